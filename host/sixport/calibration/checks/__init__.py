"""Mistakes in a calibration or a measurement, and what would mend them."""
