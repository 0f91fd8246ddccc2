"""The scalar analyzer: return loss and insertion loss, with no phase."""

from sixport.modes.scalar import files  # noqa: F401 (it registers its writer with `save`)
