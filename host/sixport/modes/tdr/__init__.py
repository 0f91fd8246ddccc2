"""Distance to fault."""

from sixport.modes.tdr import files  # noqa: F401 (it registers its writer with `save`)
