"""The types that pass between all other parts, with their errors, units, grids and uncertainty."""
