"""A reciprocal two-port, from its reflection with known terminations."""
