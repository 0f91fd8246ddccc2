"""Making and verifying a calibration of the six-port."""
