"""Calibrations from what is stored: a folder of captures, or the raw captures in a calibration."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sixport.calibration import (
    Calibration,
    Connection,
    MirrorHint,
    extend_port,
    fit_calibration,
    recalibrate,
    refresh_with,
)
from sixport.calibration.checks.kind import detector_shown_by
from sixport.core.errors import about
from sixport.core.progress import Progress, part_of
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, Detector, DetectorTable
from sixport.files.atomic import StrPath
from sixport.files.detector_table import as_detector
from sixport.files.folder import files_by_name
from sixport.files.kit import Kit
from sixport.files.misplaced import expecting
from sixport.modes.calibrate.folder import USUAL_FILES, connection, read_folder
from sixport.modes.calibrate.learning import learnt_from, own_kit, starting_kit


def fit(
    connections: Sequence[Connection],
    detector: Detector | None,
    *,
    kit: Kit | None,
    slope_v_per_db: float,
    mirror: Sequence[MirrorHint],
    repeatability: float = 0.0,
    progress: Progress | None,
) -> Calibration:
    """`fit_calibration`; with no `detector`, as the kind that the source's steps show.

    `kit` is what gave the standards their values. If it is to be learnt, they are fitted again as learnt.
    """
    once = partial(
        fit_calibration,
        detector=detector or detector_shown_by(connections),
        slope_v_per_db=slope_v_per_db,
        mirror=mirror,
        repeatability=repeatability,
    )
    if kit is None or not kit.to_learn:
        return once(connections, progress=progress)._noting("kit", kit.note() if kit else "")
    first = once(connections, progress=part_of(progress, 0, 2))
    learnt, warnings = learnt_from(first, kit)
    if learnt is None:
        return with_warnings(first._noting("kit", kit.note()), warnings)
    second = once(_revalued(connections, learnt), progress=part_of(progress, 1, 2))
    return with_warnings(replace(second, _learnt=True)._noting("kit", learnt.note()), warnings)


def _revalued(connections: Sequence[Connection], kit: Kit | None) -> list[Connection]:
    return [
        connection(c.name, c.capture, kit) if kit and c.name.lower() in kit.names else c for c in connections
    ]


def with_warnings(calibration: Calibration, warnings: Sequence[str]) -> Calibration:
    """These come first, since they name a cause of which the fit's own warnings may be the effects."""
    return replace(calibration, warnings=tuple(dict.fromkeys((*warnings, *calibration.warnings))))


def calibrate_folder(
    folder: StrPath,
    *,
    detector: StrPath | DetectorTable | None = None,
    kit: StrPath | None = None,
    load_ohms: float | None = None,
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB,
    mirror: Sequence[MirrorHint] = (),
    progress: Progress | None = None,
) -> Calibration:
    """Fit a calibration to a folder that holds one capture for each connection.

    `detector` is "log", "diode", "power", or a detector table or its file; left out, the source's
    steps show whether it is log or diode. `kit` is a kit's file or "typical-sma"; with none, short, open
    and load are ideal. The kit "learn" finds their errors from the cables among the loads, and from the
    load's `load_ohms` if that was measured. `MirrorError` asks for a `mirror` hint.
    """
    law, standards = None if detector is None else as_detector(detector), starting_kit(kit, load_ohms)
    table_file = [] if detector is None or isinstance(detector, DetectorTable) else [detector]
    with expecting(folder, USUAL_FILES):
        connections, warnings = read_folder(folder, standards, skip=table_file)
        with about(folder):
            fitted = fit(
                connections,
                law,
                kit=standards,
                slope_v_per_db=slope_v_per_db,
                mirror=mirror,
                progress=progress,
            )
    if not fitted._learnt:
        fitted = fitted._noting("kit", standards.note(files_by_name(folder, ".s1p")))
    return with_warnings(fitted, warnings)


def recalibrate_folder(
    calibration: Calibration, folder: StrPath, *, kit: StrPath | None = None
) -> Calibration:
    """Move the reference plane to where a folder's short, open and load were captured.

    With no `kit`, they are those that `calibration` has learnt, if it has.
    """
    standards = starting_kit(kit, base=calibration)
    with expecting(folder, USUAL_FILES):
        connections, warnings = read_folder(folder, standards, grid_hz=calibration.frequency_hz)
        with about(folder):
            moved = recalibrate(calibration, [c for c in connections if c.gamma is not None])
    warnings += [
        f"{c.name} was not used, since it is no known standard" for c in connections if c.gamma is None
    ]
    return with_warnings(moved._noting("kit", standards.note(files_by_name(folder, ".s1p"))), warnings)


def refit(
    calibration: Calibration,
    *,
    detector: DetectorTable | StrPath | None = None,
    kit: Kit | StrPath | None = None,
    load_ohms: float | None = None,
    slope_v_per_db: float | None = None,
    mirror: Sequence[MirrorHint] = (),
    progress: Progress | None = None,
) -> Calibration:
    """Fit a calibration's own raw captures again. Whatever is left out stays as it was.

    A `kit` gives new values to short, open, load and its further standards, at every reference plane. Any
    refresh is made again from its own capture.
    """
    old, new_kit = calibration._options, None if kit is None else starting_kit(kit, load_ohms)
    fitted = fit(
        _revalued(calibration.connections, new_kit),
        old.detector if detector is None else as_detector(detector),
        kit=new_kit,
        slope_v_per_db=slope_v_per_db or old.slope_v_per_db,
        mirror=mirror or old.mirror,
        repeatability=old.repeatability,
        progress=progress,
    )
    if new_kit is None:
        fitted = replace(fitted, _learnt=calibration._learnt)._noting(
            "kit", calibration._topics.get("kit", "")
        )
    elif fitted._learnt:
        new_kit = own_kit(fitted)
    refreshes = {each.plane: each.connection for each in calibration._refreshes}
    for index, plane in enumerate(((), *calibration._planes)):
        if plane:
            fitted = recalibrate(fitted, _revalued(plane, new_kit))
        if index in refreshes:
            with about("its refresh"):
                fitted = refresh_with(fitted, refreshes[index])
    return extend_port(fitted, calibration._delay_s) if calibration._delay_s else fitted
