"""Version 1 Touchstone files, as `# Hz S RI`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import skrf

from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.core.simulated import notes_to_show
from sixport.files.numbers import number_text
from sixport.files.touchstone.remarks import count_line, note_lines, point_lines
from sixport.traces.points import select

_NUMBER = "{: .12e}"  # all equally long, so that a cut in the last one shows


def render_touchstone(result: Reflection) -> bytes:
    """A .s1p file. Flags and uncertainty go in comments below the data, where other programs ignore them."""
    known = np.isfinite(result.gamma)
    if not known.any():
        raise SixportError(
            "no point of this result has a value, so no Touchstone file can hold it; write a .csv"
        )
    if not known.all():
        left_out = f"{np.sum(~known)} frequencies had no solution and are left out."
        result = replace(select(result, known), notes=(*result.notes, left_out))
    beside = "uncertainty" if result.covariance is not None else "flags" if result.flags.any() else ""
    notes = notes_to_show(result.notes, result.simulated)
    return _render(result.to_network(), notes, beside, point_lines(result) if beside else ())


def render_network(network: skrf.Network, notes: Iterable[str] = ()) -> bytes:
    """Any number of ports, which must share one real reference impedance."""
    if not np.all(network.z0 == network.z0[0, 0].real):
        raise SixportError("the ports have different or complex reference impedances; renormalise first")
    if not np.isfinite(network.s).all():
        raise SixportError(
            "some S-parameters have no value, so no Touchstone file can hold them; write a .csv"
        )
    return _render(network, notes)


def _render(
    network: skrf.Network, notes: Iterable[str], beside: str = "", below: Iterable[str] = ()
) -> bytes:
    """scikit-rf lays out the data. The comments are ours, since it writes a network's own unguarded."""
    bare = skrf.Network(frequency=skrf.Frequency.from_f(network.f, unit="Hz"), s=network.s)
    text = bare.write_touchstone("data", return_string=True, format_spec_A=_NUMBER, format_spec_B=_NUMBER)
    lines = [
        "! Written by sixport",
        *note_lines(notes),
        f"# Hz S RI R {number_text(network.z0[0, 0].real)}",
        count_line(len(network.f), beside),
        *(line for line in text.splitlines() if not line.startswith(("!", "#"))),
        *below,
    ]
    return "\n".join([*lines, ""]).encode("utf-8")
