"""What a junction promises across a band, as numbers and as text."""

from dataclasses import dataclass, replace

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import runs
from sixport.core.errors import SixportError
from sixport.core.simulated import says_simulated
from sixport.core.units import format_frequency, format_range
from sixport.design.circuit import tapped_line
from sixport.design.error import Response, expected_error, worst_error
from sixport.design.lines import Line
from sixport.design.taps import TapLayout, find_taps

GOOD_ERROR = 0.015
"""The reference board's target, by which any junction's useful band is judged."""
_BAND_HZ = (1e6, 20e9)
_WIDEST_RATIO = 20
_SWAP = [1, 0, 2, 3, 4, 5]
_BLOCK = 512  # frequencies at a time, which bounds the memory for a long file


@dataclass(frozen=True, eq=False)
class JunctionReport:
    name: str
    frequency_hz: Floats
    s: Complexes
    """(F, 6, 6)."""
    noise_db: float
    response: Response
    error: Floats
    """(F,): the worst rms error in Γ over the chart."""
    error_vswr_2: Floats
    """(F,): the same, over loads with a VSWR up to 2."""
    notes: tuple[str, ...] = ()
    simulated: bool = False
    recipe: tuple[str, ...] = ()
    """How to build it, for a junction that was designed here."""
    outline: str = ""
    """The recipe in one line."""

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the file, or that its ports were taken rightly."""
        levels = np.abs(self.s[:, 2:, :2]).max(axis=(0, 2))
        found = [f"{self.name}: no signal reaches detector {n + 1}" for n in np.flatnonzero(levels < 1e-7)]
        some = slice(None, None, 1 + len(self.s) // 20)
        swapped = self.s[some][:, _SWAP][:, :, _SWAP]
        if np.abs(swapped[:, 1, 0]).min() > 0:
            other = expected_error(swapped, self.noise_db).max()
            if other < min(self.error[some].max() / 3, 5 * self.noise_db):
                found.append(
                    f"{self.name} does much better with source and test port swapped; check which is which"
                )
        if np.linalg.svd(self.s, compute_uv=False).max() > 1.05:
            found.append(f"{self.name}: it gives out more power than it takes in, so it is not passive")
        return found


def assess_junction(
    name: str, frequency_hz: Floats, s: Complexes, noise_db: float, notes: tuple[str, ...] = ()
) -> JunctionReport:
    """Judge S-matrices (F, 6, 6): port 1 the source, 2 the test port, 3 to 6 matched detectors."""
    if (dead := np.abs(s[:, 1, 0]) < 1e-6).any():
        raise SixportError(
            f"{name}: no signal passes from the source to the test port at "
            f"{format_frequency(frequency_hz[dead.argmax()])}; check which ports they are, and the band"
        )
    blocks = [Response.of_junction(s[first : first + _BLOCK]) for first in range(0, len(s), _BLOCK)]
    whole, inner = (np.concatenate([worst_error(b, noise_db, radius=r) for b in blocks]) for r in (1, 1 / 3))
    # Where Γ cannot be told at all, first-order figures run to any size. The chart is only 2 across.
    whole, inner = (np.where(error < 1, error, np.inf) for error in (np.maximum(whole, inner), inner))
    return JunctionReport(
        name, frequency_hz, s, noise_db, Response.of_junction(s), whole, inner, notes, says_simulated(notes)
    )


def design_junction(start_hz: float, stop_hz: float, line: Line, noise_db: float) -> JunctionReport:
    """Find the best tapped line for a band, and judge its simulated circuit."""
    layout = find_taps(start_hz, stop_hz, line.propagation, min_gap_m=line.min_gap_m)
    frequency_hz = np.linspace(start_hz, stop_hz, 401 if stop_hz > start_hz else 1)
    s = tapped_line(layout, line.propagation, frequency_hz)
    report = assess_junction("Tapped line", frequency_hz, s, noise_db, ("Simulated, with ideal parts.",))
    outline = (
        f"Reference, {layout.isolating_pad_db:g} dB pad, taps {layout.gaps_m[0] * 1e3:.1f} and "
        f"{layout.gaps_m[1] * 1e3:.1f} mm apart, {layout.test_pad_db:g} dB pad; {line.description}"
    )
    return replace(report, recipe=_recipe(layout, line), outline=outline)


def check_band(start_hz: float, stop_hz: float) -> None:
    """Refuse a band that no tapped line can be designed for."""
    span = format_range([start_hz, stop_hz])
    if not _BAND_HZ[0] <= start_hz <= stop_hz <= _BAND_HZ[1]:
        raise SixportError(f"cannot design for {span}; give a rising band within 1 MHz to 20 GHz")
    if stop_hz > _WIDEST_RATIO * start_hz:
        raise SixportError(
            f"three taps cannot cover {span}; split it into bands of at most {_WIDEST_RATIO}:1"
        )


def _recipe(layout: TapLayout, line: Line) -> tuple[str, ...]:
    first, second = (gap * 1e3 for gap in layout.gaps_m)
    return (
        f"Line: {line.description}",
        f"Each tap is {layout.tap_ohms:g} Ω in series with a 50 Ω detector. From the source:",
        "  tap for detector 1 (the reference)",
        f"  {layout.isolating_pad_db:g} dB pad",
        "  tap for detector 2, at 0.0 mm",
        f"  tap for detector 3, at {first:.1f} mm",
        f"  tap for detector 4, at {first + second:.1f} mm",
        f"  {layout.test_pad_db:g} dB pad, then the test port",
    )


def good_bands(frequency_hz: Floats, error: Floats) -> list[tuple[float, float]]:
    """The first and last frequency of each run of points whose error is within `GOOD_ERROR`."""
    return [(frequency_hz[first], frequency_hz[last]) for first, last in runs(error <= GOOD_ERROR)]


def junction_summary(report: JunctionReport) -> str:
    frequency_hz = report.frequency_hz
    lines = [f"{report.name}, {format_range(frequency_hz, 4)}", *report.notes, *report.recipe, ""]
    lines.append(f"Expected rms error in Γ from {report.noise_db:g} dB of noise on each detector:")
    for label, error in (("any passive load", report.error), ("VSWR up to 2", report.error_vswr_2)):
        worst, best = error.argmax(), error.argmin()
        ends = (
            f"{word} {_error(error[at])} at {format_frequency(frequency_hz[at], 4)}"
            for word, at in (("worst", worst), ("best", best))
        )
        lines += [
            f"  {label:<17} "
            + (", ".join(ends) if error[best] < 1 else "some are undetermined at every frequency"),
            f"  {'':<17} within {GOOD_ERROR}: {_bands(frequency_hz, error)}",
        ]
    lines += ["", "Detector  |q|               Swing over the chart  Level from the source"]
    q, swing = np.abs(report.response.q_points), report.response.swing_db.max(axis=0)
    for n in range(4):
        needs = f"{swing[n]:.1f} dB" if swing[n] < 60 else "down to a null"
        lines.append(f"{n + 1:<9} {_q_range(q[:, n]):<17} {needs:<21} {_level(report.s[:, n + 2, 0])}")
    lines.append(f"{'Test port':<49} {_level(report.s[:, 1, 0])}")
    return "\n".join(lines)


def _error(error: float) -> str:
    return f"{error:.4f}" if error < 1 else "undetermined"


def _bands(frequency_hz: Floats, error: Floats) -> str:
    if np.all(error <= GOOD_ERROR):
        return "the whole band"
    bands = [format_range(band, 4) for band in good_bands(frequency_hz, error)]
    return ", ".join(bands[:4]) + (f" and {len(bands) - 4} more" if len(bands) > 4 else "") or "nowhere"


def _q_range(q: Floats) -> str:
    low, high = (f"{value:.3g}" if value < 999 else "infinite" for value in (q.min(), q.max()))
    return low if low == high else f"{low} to {high}"


def _level(s: Complexes) -> str:
    db = 20 * np.log10(np.maximum(np.abs(s), 1e-10))
    ends = dict.fromkeys(f"{end:.1f}" for end in (db.min(), db.max()))
    return "none" if db.max() < -150 else " to ".join(ends) + " dB"
