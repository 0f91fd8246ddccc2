"""A cable's loss and velocity factor."""

from sixport.modes.cable import files  # noqa: F401 (it registers its writer with `save`)
