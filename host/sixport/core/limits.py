"""The largest input that is accepted. Anything past these is refused before work starts."""

MAX_POINTS = 65_535
MAX_SAMPLES = 4_096
MAX_LEVELS = 16
MAX_CONNECTIONS = 64
MAX_TEXT_BYTES = 128 * 2**20
MAX_CALIBRATION_BYTES = 2**30  # unpacked
