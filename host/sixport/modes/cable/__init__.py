"""A cable's loss and velocity factor."""
