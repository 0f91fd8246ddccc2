"""A reciprocal two-port, from its reflection with known terminations."""

from sixport.modes.twoport import files  # noqa: F401 (it registers its writer with `save`)
