"""Γ of a one-port, by the six-port."""
