"""From the connections of a calibration to the constants of the junction. Start at `stages.py`."""
