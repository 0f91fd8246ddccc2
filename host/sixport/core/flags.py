"""Reasons to doubt a point."""

from enum import IntFlag


class Flag(IntFlag):
    """One bit a reason. Files hold the lower-case names, so neither names nor values may change."""

    NO_LOCK = 1
    """The synthesizer was not locked."""
    CLIPPED = 2
    """A sample hit an end of the ADC's scale."""
    OVERRUN = 4
    """The ADC lost a sample."""
    ADC_RANGE = 8
    """A reading lies where the ADC is not linear."""
    LAW_RANGE = 16
    """A reading lies outside the range over which its detector's curve is known."""
    MISFIT = 32
    """The readings disagree with each other by more than noise explains."""
    ABOVE_ONE = 64
    """The magnitude exceeds 1 by more than its uncertainty."""
    WEAK_CAL = 128
    """The calibration is poorly determined at this frequency, or in this part of the chart."""
    AMBIGUOUS = 256
    """A second, distant value fits the readings about as well."""
    NO_VALUE = 512
    """Γ is NaN: there is no reading, or the calibration cannot be interpolated to this frequency."""
    GATE_EDGE = 1024
    """A time gate has spoilt the point: it lies near an end of the band, or the gate cuts a reflection."""
    INTERFERENCE = 2048
    """A signal that entered the test port has spoilt the reading."""


def flag_names(bits: int) -> str:
    """Such as "clipped|misfit"; empty for a good point."""
    return "|".join(str(flag.name).lower() for flag in Flag(int(bits)))
