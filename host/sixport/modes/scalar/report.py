"""A scalar result, or a normalisation, in words."""

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.digits import bounded
from sixport.core.reflection import vswr_of
from sixport.core.simulated import notes_to_show
from sixport.core.text import Rows, flagged_text, report, span_text
from sixport.core.units import format_frequency
from sixport.modes.scalar.passband import notch, passband
from sixport.modes.scalar.result import Magnitude, ScalarResult
from sixport.modes.scalar.solve import Normalisation

_FEWEST_STEPS = 8


def scalar_summary(result: ScalarResult) -> str:
    rows = [*match_figures(result), *passband_figures(result)]
    if result.flags.any():
        rows.append(("Flagged", flagged_text(result.flags)))
    return report(
        f"{result.name or 'Scalar'}: {span_text(result.frequency_hz)}",
        rows,
        notes_to_show(notes_on(result), result.simulated),
    )


def normalisation_report(normalisation: Normalisation) -> str:
    bridge = normalisation.bridge
    waves = {"Incident": bridge.incident, "Reflected": bridge.reflected, "Transmitted": bridge.transmitted}
    rows = [(f"{wave} wave", f"detector {n}" if n else "not read") for wave, n in waves.items()]
    heading = f"Normalisation of {span_text(normalisation.sweep.frequency_hz)}"
    return report(heading, [*rows, ("Detectors", bridge.detector)], normalisation.notes)


def notes_on(result: ScalarResult) -> tuple[str, ...]:
    """The result's own notes, and one if the sweep is too coarse for the 3 dB width that is shown."""
    wave, hertz = result._transmitted, result.frequency_hz
    if wave is None or not np.any((wave.flags == 0) & (wave.low > 0)):
        return result.notes
    band, dip = passband(result), notch(result)
    centre_hz, width_hz = (dip.frequency_hz, dip.width_hz) if dip else (band.centre_hz, band.width_hz)
    if centre_hz and width_hz:
        step_hz = float(np.interp(centre_hz, hertz[1:], np.diff(hertz)))
        if width_hz < _FEWEST_STEPS * step_hz:
            step = format_frequency(step_hz, 3)
            return (*result.notes, f"The 3 dB width is rough, as the points are {step} apart; use more.")
    return result.notes


def match_figures(result: ScalarResult) -> Rows:
    wave = result._reflected
    if wave is None or (best := _best(wave, wave.value)) is None:
        return []
    vswr, low, high = vswr_of(np.array([part[best] for part in wave[:3]])).tolist()
    return [
        ("Best match", format_frequency(result.frequency_hz[best], 5)),
        ("Return loss", _loss_text(wave, best)),
        ("VSWR", bounded(vswr, (low, high))),
    ]


def passband_figures(result: ScalarResult) -> Rows:
    wave = result._transmitted
    if wave is None or (best := _best(wave, -wave.low)) is None:
        return []
    if not wave.low[best] > 0:
        return [("Insertion loss", f"above {np.nanmin(wave.least_loss_db):.0f} dB: nothing is seen to pass")]
    band = passband(result)
    if wave.low[best] > 1:
        low, high = wave.loss_band_db
        rows = [("Greatest gain", bounded(-wave.loss_db[best], (-high[best], -low[best]), "dB"))]
    else:
        rows = [("Least loss", _loss_text(wave, best))]
    if dip := notch(result):
        return [
            *rows,
            ("Notch", format_frequency(dip.frequency_hz, 4)),
            ("3 dB width", format_frequency(dip.width_hz, 3)),
            ("Depth", f"{'above ' * dip.floored}{dip.depth_db:.0f} dB"),
        ]
    if band.centre_hz and band.width_hz:
        rows += [
            ("Centre", format_frequency(band.centre_hz, 4)),
            ("3 dB width", format_frequency(band.width_hz, 3)),
        ]
    elif edge := band.low_hz or band.high_hz:
        rows.append(("3 dB edge", format_frequency(edge, 4)))
    else:
        return [
            *rows,
            ("Flatness", f"within {np.ptp(wave.loss_db[(wave.flags == 0) & (wave.low > 0)]):.1f} dB"),
        ]
    rows.append(("Ripple", f"{band.ripple_db:.1f} dB"))
    if band.rejection_db is not None:
        floored = np.min(wave.least_loss_db, where=wave.low == 0, initial=np.inf) - band.loss_db
        rows.append(
            ("Rejection", f"{'above ' * int(floored <= band.rejection_db)}{band.rejection_db:.0f} dB")
        )
    return rows


def _best(wave: Magnitude, badness: Floats) -> int | None:
    good = (wave.flags == 0) & np.isfinite(badness)
    return int(np.argmin(np.where(good, badness, np.inf))) if good.any() else None


def _loss_text(wave: Magnitude, index: int) -> str:
    low, high = wave.loss_band_db
    return bounded(wave.loss_db[index], (low[index], high[index]), "dB")
