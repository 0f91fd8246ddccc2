"""The figures in the manual. Each is written between `<!-- NAME -->` and `<!-- end -->` in its page."""

import re
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hardware import lists
from hardware.simulation import chain, choice, elements, modules, rf, spice
from hardware.source import catalog, values
from hardware.source.board import reference_board
from hardware.source.modules import BAND_HZ as MODULES_BAND_HZ
from sixport.design.error import Response, chart_points, expected_error

PAGES = ("docs/board.md", "docs/build.md")
BUILDS = 100
READINGS_HZ = (433e6, 915e6, 2450e6)
WARMINGS_C = (-10.0, 5.0, 10.0)
WARM_CASES = (
    *((433e6, -33, degrees, 1.0) for degrees in (-10, 5, 10, 25)),
    *((433e6, -24, 10, saturation) for saturation in (0.7, 1.0, 1.3)),
    (2450e6, -30, 10, 1.0),
    *((4400e6, dbm, 10, 1.3) for dbm in (-37, -28)),
)
"""Hertz, dBm, degrees above 25 °C, and the saturation current over the nominal."""


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def filled(page: str, tables: Mapping[str, str]) -> str:
    for name, table in tables.items():
        page = re.sub(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{table}\n\2", page)
    return page


def cost() -> str:
    board = reference_board()
    titles = {"module": "RP2040-Zero", "switch": "Two RF switches", "amplifier": "Four amplifiers"}
    titles |= {"diode": "Eight diodes", "sma": "Two SMA jacks"}
    rows = [
        (title, sum(p.component.usd for p in board.parts if p.component.kind == kind))
        for kind, title in titles.items()
    ]
    rest = [part for part in board.parts if part.component.kind not in titles and part.component.number]
    rows.append(
        (
            f"{len(rest) - 1} resistors, capacitors and inductors, and a header",
            sum(p.component.usd for p in rest),
        )
    )
    body = [(title, f"{usd:.2f}") for title, usd in [*rows, *catalog.OFF_BOARD]]
    return _table(("Item", "US dollars"), [*body, ("**Total**", f"**{lists.total_usd(board):.0f}**")])


def readings() -> str:
    frequency_hz = np.array(READINGS_HZ)
    volts = chain.readings_v(frequency_hz, np.array([0j, 1, -1]))
    rows = [("RF off", "anything", *[f"{values.DARK_V:.2f}"] * 4)]
    for hertz, by_load in zip(frequency_hz, volts, strict=True):
        for load, row in zip(("50 Ω load", "open", "short"), by_load, strict=True):
            rows.append((f"{hertz / 1e6:.0f} MHz", load, *(f"{v:.2f}" for v in row)))
    return _table(("Source", "Test port", *(f"{k} (GP{values.GPIO[f'ADC{k}']})" for k in (1, 2, 3, 4))), rows)


def self_test() -> str:
    """The end of what `sixport info` prints for the virtual board."""
    command = [sys.executable, "-X", "utf8", "-m", "sixport", "info", "--port", "sim"]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    return f"```text\n{printed[printed.index('Self-test') :].strip()}\n```"


def junction() -> str:
    frequency_hz = np.linspace(*values.BAND_HZ, 101)
    s = rf.junction(frequency_hz)
    built = [expected_error(rf.junction(frequency_hz[::2], seed)).max() for seed in range(BUILDS)]
    sizes = np.abs(Response.of_junction(s).q_points)
    volts = chain.readings_v(frequency_hz, chart_points(1, 24))
    path = rf.source_paths(frequency_hz)[chain.filter_index(frequency_hz), np.arange(frequency_hz.size), 1, 0]
    sent_dbm = 20 * np.log10(chain.source_peak_v(frequency_hz) * np.abs(path * s[:, 1, 0]) / np.sqrt(0.1))
    return _table(
        ("Over the band and the chart", "Simulated", "Target"),
        [
            (
                "Worst rms error in Γ, for 0.01 dB of noise on each detector",
                f"{expected_error(s).max():.4f}",
                "0.015",
            ),
            (f"The same, in the worst of {BUILDS} builds", f"{max(built):.4f}", ""),
            ("95th-percentile error from the laminate warming by 5 °C", f"{choice.laminate_error():.4f}", ""),
            (
                "Distance of the taps' q-points from the centre",
                f"{sizes[:, 1:].min():.1f} to {sizes[:, 1:].max():.1f}",
                "",
            ),
            ("Readings at the top source step", f"{volts.min():.2f} to {volts.max():.2f} V", "under 3.2 V"),
            (
                "Power into a matched load, at that step",
                f"{sent_dbm.min():.0f} to {sent_dbm.max():.0f} dBm",
                "",
            ),
        ],
    )


def filters() -> str:
    rows = []
    for number, design in enumerate(values.FILTERS, 1):
        band = np.linspace(max(design.start_hz, values.BAND_HZ[0]), design.stop_hz, 8)
        frequency_hz, where = np.unique(np.outer([1, 2, 3], band), return_inverse=True)
        paths = np.array(
            [rf.source_paths(frequency_hz, seed)[number - 1, :, 1, 0] for seed in (None, *range(20))]
        )
        db = 20 * np.log10(np.abs(paths[:, where.reshape(3, -1)]))
        rejection = (db[:, :1] - db[:, 1:]).min(axis=2)
        cells = [f"{rejection[0, k]:.0f} ({rejection[:, k].min():.0f})" for k in (0, 1)]
        loss = f"{-db[0, 0].max():.1f} to {-db[0, 0].min():.1f}"
        rows.append((f"{band[0] / 1e6:.0f} to {band[-1] / 1e6:.0f}", str(design.code), loss, *cells))
    return _table(("MHz", "Code", "Loss, dB", "Rejection of 2f, dB", "Rejection of 3f, dB"), rows)


def detectors() -> str:
    rows = []
    for name in choice.DETECTORS:
        errors = [choice.harmonic_error(name, count) for count in choice.BANKS.values()]
        others = (
            ["", ""]
            if name == "true power"
            else [
                f"{choice.adc_error(name):.4f}",
                "" if name == "one diode" else f"{choice.drift_error(name):.4f}",
            ]
        )
        rows.append((name, *(f"{error:.4f}" if error < 0.1 else f"{error:.1f}" for error in errors), *others))
    return _table(("Detector", *choice.BANKS, "ADC", "5 °C"), rows)


def tees() -> str:
    band = np.linspace(*MODULES_BAND_HZ, 8)
    nominal, *built = (expected_error(modules.junction(band, seed)).max() for seed in (None, *range(BUILDS)))
    return (
        f"With 0.01 dB of noise on each detector, the worst rms error in Γ is {nominal:.4f} as drawn,\n"
        f"{np.median(built):.4f} in the median of {BUILDS} builds, and {max(built):.4f} in the worst."
    )


def ngspice() -> str:
    rows = []
    for hertz, volts in ((433e6, 0.25), (433e6, 2.0), (4400e6, 0.25), (4400e6, 2.0)):
        dbm, formula, simulated = spice.compare(hertz, volts)
        apart_db = 10 * np.log10((simulated - values.DARK_V) / (formula - values.DARK_V))
        cells = (f"{formula:.3f} V", f"{simulated:.3f} V", f"{apart_db:+.3f} dB")
        rows.append((f"{hertz / 1e6:.0f} MHz", f"{dbm} dBm", *cells))
    table = _table(("Carrier", "Drive", "scikit-rf and formula", "ngspice", "Difference"), rows)
    trace = spice.settling()
    dark, final = trace[0], trace[max(trace)]
    settled = min(t for t, v in trace.items() if abs(v - final) < 2.3e-4 * (final - dark))
    return f"{table}\n\nThe whole channel rests at {dark:.3f} V, and settles to 0.001 dB within {settled} µs."


def warmth() -> str:
    rows = [
        (
            f"{spread:.0%} rms" if spread else "Equal",
            *(f"{choice.drift_error('two diodes', degrees, spread):.4f}" for degrees in WARMINGS_C),
        )
        for spread in (0.0, 0.1, 0.3)
    ]
    return _table(("Saturation currents", *(f"{degrees:+.0f} °C" for degrees in WARMINGS_C)), rows)


def ngspice_warmth() -> str:
    rows = []
    for hertz, dbm, degrees, saturation in WARM_CASES:
        cells = (f"{db:+.3f} dB" for db in spice.drift_db(hertz, dbm, degrees, saturation))
        current = f"{1e6 * saturation * elements.DIODE['is_a']:.1f} µA"
        rows.append((f"{hertz / 1e6:.0f} MHz", f"{dbm} dBm", current, f"{degrees:+d} °C", *cells))
    return _table(
        ("Carrier", "Drive", "Saturation current", "Warming", "scikit-rf and formula", "ngspice"), rows
    )


def quick() -> dict[str, str]:
    return {"cost": cost(), "readings": readings()}


def slow() -> dict[str, str]:
    return {
        "junction": junction(),
        "filters": filters(),
        "detectors": detectors(),
        "warmth": warmth(),
        "tees": tees(),
    }
