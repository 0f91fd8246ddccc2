"""Mistakes in a calibration, and what would mend it."""
