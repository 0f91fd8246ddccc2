"""The slotted line."""

from sixport.modes.slotted import files  # noqa: F401 (it registers its writer with `save`)
