"""Amateur and ISM bands within the source's range. Each is the widest that any ITU region allows."""

BANDS_MHZ = {
    "6 m": (50, 54),
    "2 m": (144, 148),
    "1.25 m": (219, 225),
    "70 cm": (420, 450),
    "ISM 433": (433.05, 434.79),
    "SRD 868": (863, 870),
    "33 cm, ISM 915": (902, 928),
    "23 cm": (1240, 1300),
    "GNSS L1": (1559, 1610),
    "13 cm": (2300, 2450),
    "ISM 2450": (2400, 2500),
    "9 cm": (3300, 3500),
}


def band_hz(name: str) -> tuple[float, float]:
    low, high = BANDS_MHZ[name]
    return round(low * 1e6), round(high * 1e6)


def sweep_for(name: str) -> tuple[float, float]:
    """A band with a margin, so that an antenna which is some way off can be seen and trimmed into it."""
    low, high = band_hz(name)
    margin = max(0.04 * low, (high - low) / 4)
    return round(low - margin, -6), round(high + margin, -6)
