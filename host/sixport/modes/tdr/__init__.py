"""Distance to fault."""
