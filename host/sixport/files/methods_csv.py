"""Derived results as CSV. Notes and warnings stand in the first row's last cell."""

from collections.abc import Iterable, Sequence

import numpy as np

from sixport.core.flags import flag_names
from sixport.core.reflection import Reflection, loss_db_of
from sixport.files.table import notes_column, render_table
from sixport.modes.cable.solve import Cable
from sixport.modes.slotted.report import notes_of
from sixport.modes.slotted.solve import SlottedLine
from sixport.modes.tdr.solve import FaultProfile, metres_text
from sixport.modes.twoport.solve import TwoPort
from sixport.traces.operations import difference
from sixport.traces.quantities import derive

Columns = dict[str, Iterable[object]]


def view_columns(result: Reflection, view: str, overlays: Sequence[Reflection]) -> Columns:
    """What a view adds to a result's CSV."""
    if view == "match":
        return {}
    if view == "difference":
        change = difference(result, overlays[0])
        columns = {"difference_re": change.gamma.real, "difference_im": change.gamma.imag}
        columns |= {} if change.u95 is None else {"difference_u95": change.u95}
        return {
            name: np.interp(result.frequency_hz, change.frequency_hz, values, left=np.nan, right=np.nan)
            for name, values in columns.items()
        }
    derived = derive(result)
    if view == "phase":
        return {name: getattr(derived, name) for name in ("phase_deg", "residual_phase_deg", "group_delay_s")}
    return {
        "resistance_ohm": derived.impedance_ohm.real,
        "reactance_ohm": derived.impedance_ohm.imag,
        "conductance_s": derived.admittance_s.real,
        "susceptance_s": derived.admittance_s.imag,
        "inductance_h": derived.inductance_h,
        "capacitance_f": derived.capacitance_f,
    }


def render_two_port_csv(two_port: TwoPort) -> bytes:
    columns: Columns = {"frequency_hz": two_port.frequency_hz}
    for name, row, column in (("s11", 0, 0), ("s21", 1, 0), ("s22", 1, 1)):
        values = two_port.s[:, row, column]
        columns |= {f"{name}_re": values.real, f"{name}_im": values.imag}
        if two_port.u95 is not None:
            columns[f"{name}_u95"] = two_port.u95[:, row, column]
    columns["insertion_loss_db"] = loss_db_of(np.abs(two_port.s[:, 1, 0]))
    columns["flags"] = [flag_names(bits) for bits in two_port.flags]
    return _render(columns, (*two_port.notes, *two_port.warnings))


def render_cable_csv(cable: Cable) -> bytes:
    columns: Columns = {
        "frequency_hz": cable.frequency_hz,
        "loss_db": cable.loss_db,
        "fitted_loss_db": cable.fitted_loss_db,
        "loss_u95_db": cable.loss_u95_db,
        "fitted_loss_db_per_m": cable.fitted_loss_db / cable.length_m,
        "velocity_factor": np.full(cable.loss_db.size, cable.velocity_factor),
    }
    return _render(columns, (*cable.notes, *cable.warnings))


def render_faults_csv(profile: FaultProfile) -> bytes:
    scale = f"Range {metres_text(profile.range_m)}. Resolution {metres_text(profile.resolution_m)}."
    columns: Columns = {"distance_m": profile.distance_m, "magnitude": profile.magnitude}
    return _render(columns, (scale, *profile.notes, *profile.warnings))


def render_slotted_csv(line: SlottedLine) -> bytes:
    figures = {
        "wavelength_m": line.wavelength_m,
        "vswr": line.vswr,
        "re": line.gamma.real,
        "im": line.gamma.imag,
        "u95": line.u95,
        "resistance_ohm": line.impedance_ohm.real,
        "reactance_ohm": line.impedance_ohm.imag,
        "direct_vswr": line.direct_vswr,
        "width_vswr": line.width_vswr or np.nan,
        "attenuator_vswr": line.attenuator_vswr,
    }
    return _render({name: [value] for name, value in figures.items()}, (*notes_of(line), *line.warnings))


def _render(columns: Columns, notes: Sequence[str]) -> bytes:
    rows = len(list(next(iter(columns.values()))))
    return render_table({**columns, **notes_column(notes, rows)})
