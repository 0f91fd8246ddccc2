"""What a marker reads, and what a delta marker reads, with only the digits that the uncertainty supports."""

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.digits import bounded, measured, measured_complex
from sixport.core.flags import flag_names
from sixport.core.reflection import Reflection
from sixport.core.units import format_frequency
from sixport.gui.live.points import Result, index_at
from sixport.modes.scalar.result import ScalarResult
from sixport.traces import quantities as reading
from sixport.traces.points import select
from sixport.traces.readout import readout


def read_at(result: Result | None, frequency_hz: float) -> dict[str, str]:
    """Text by label. A quantity that `result` lacks there is left out."""
    row = {"Frequency": format_frequency(frequency_hz)}
    if result is None:
        return row
    if (index := index_at(result.frequency_hz, frequency_hz)) is None:
        return row | {"Flags": "not calibrated"}
    if isinstance(result, ScalarResult):
        return _scalar_row(result, index)
    row = readout(result, index)
    return row | {"Series L or C": row["Equivalent"].removesuffix(" in series")}


def read_change(result: Result | None, from_hz: float, to_hz: float) -> dict[str, str]:
    """Like `read_at`, for the change from one point to another. It has the flags of both."""
    row = {"Frequency": _signed(format_frequency(to_hz - from_hz, 5))}
    if result is None:
        return row
    first, second = (index_at(result.frequency_hz, hertz) for hertz in (from_hz, to_hz))
    if first is None or second is None:
        return row | {"Flags": "not calibrated"}
    flags = flag_names(result.flags[first] | result.flags[second])
    return row | _changes(result, [first, second]) | {"Flags": flags}


def _bounded_quantities(result: Result) -> list[tuple[str, Floats, tuple[Floats, Floats] | None, str]]:
    found = [
        ("VSWR", result.vswr, result.vswr_band, ""),
        ("Return loss", result.return_loss_db, result.return_loss_band_db, "dB"),
    ]
    if isinstance(result, ScalarResult):
        found.append(("Insertion loss", result.insertion_loss_db, result.insertion_loss_band_db, "dB"))
    return [(label, values, band, unit) for label, values, band, unit in found if values is not None]


def _scalar_row(result: ScalarResult, index: int) -> dict[str, str]:
    row = {
        "Frequency": format_frequency(result.frequency_hz[index]),
        "Flags": flag_names(result.flags[index]),
    }
    for label, values, band, unit in _bounded_quantities(result):
        row[label] = bounded(values[index], band and (band[0][index], band[1][index]), unit)
    return row


def _changes(result: Result, pair: list[int]) -> dict[str, str]:
    """From the first point of `pair` to the second, taking their errors as independent."""
    row = {}
    with np.errstate(invalid="ignore"):
        for label, values, band, unit in _bounded_quantities(result):
            reach = None if band is None else np.maximum(values - band[0], band[1] - values)[pair]
            row[label] = _signed(measured(np.diff(values[pair])[0], _combined(reach), unit))
        if isinstance(result, Reflection):
            first, second = (select(result, [index]) for index in pair)
            z_u95 = [reading.impedance_u95(point) for point in (first, second)]
            step = complex((reading.impedance(second) - reading.impedance(first))[0])
            doubt = None if result.covariance is None else _combined(np.array(z_u95).ravel())
            row["Impedance"] = _signed(measured_complex(step, doubt, "Ω")) if np.isfinite(step) else "unknown"
            doubt = _combined(
                reading.phase_u95_deg(result.gamma[pair], None if result.u95 is None else result.u95[pair])
            )
            turn = float(np.angle(second.gamma[0] * first.gamma[0].conjugate(), deg=True))
            row["Phase"] = "unknown" if (doubt or 0) >= 180 else _signed(measured(turn, doubt, "°"))
    return row


def _combined(u95: Floats | None) -> float | None:
    return None if u95 is None else float(np.linalg.norm(u95))


def _signed(text: str) -> str:
    return "+" + text if text[0].isdigit() else text
