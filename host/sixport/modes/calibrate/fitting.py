"""Calibrations from what is stored: a folder of captures, or the raw captures in a calibration."""

from collections.abc import Sequence
from dataclasses import replace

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
from sixport.core.progress import Progress
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, Detector, DetectorTable
from sixport.files.atomic import StrPath
from sixport.files.detector_table import as_detector
from sixport.files.folder import files_by_name
from sixport.files.kit import Kit, as_kit
from sixport.files.misplaced import expecting
from sixport.modes.calibrate.folder import USUAL_FILES, connection, read_folder


def fit(
    connections: Sequence[Connection],
    detector: Detector | None,
    *,
    slope_v_per_db: float,
    mirror: Sequence[MirrorHint],
    repeatability: float = 0.0,
    progress: Progress | None,
) -> Calibration:
    """`fit_calibration`; with no `detector`, as the kind that the source's steps show."""
    return fit_calibration(
        connections,
        detector=detector or detector_shown_by(connections),
        slope_v_per_db=slope_v_per_db,
        mirror=mirror,
        repeatability=repeatability,
        progress=progress,
    )


def with_warnings(calibration: Calibration, warnings: Sequence[str]) -> Calibration:
    """These come first, since they name a cause of which the fit's own warnings may be the effects."""
    return replace(calibration, warnings=tuple(dict.fromkeys((*warnings, *calibration.warnings))))


def _from_folder(calibration: Calibration, folder: StrPath, kit: Kit, warnings: Sequence[str]) -> Calibration:
    return with_warnings(calibration._noting("kit", kit.note(files_by_name(folder, ".s1p"))), warnings)


def calibrate_folder(
    folder: StrPath,
    *,
    detector: StrPath | DetectorTable | None = None,
    kit: StrPath | None = None,
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB,
    mirror: Sequence[MirrorHint] = (),
    progress: Progress | None = None,
) -> Calibration:
    """Fit a calibration to a folder that holds one capture for each connection.

    `detector` is "log", "diode", "power", or a detector table or its file; left out, the source's
    steps show whether it is log or diode. `kit` is a kit's file or "typical-sma"; with none, short, open
    and load are ideal. `MirrorError` asks for a `mirror` hint.
    """
    law, standards = None if detector is None else as_detector(detector), as_kit(kit)
    table_file = [] if detector is None or isinstance(detector, DetectorTable) else [detector]
    with expecting(folder, USUAL_FILES):
        connections, warnings = read_folder(folder, standards, skip=table_file)
        with about(folder):
            fitted = fit(connections, law, slope_v_per_db=slope_v_per_db, mirror=mirror, progress=progress)
    return _from_folder(fitted, folder, standards, warnings)


def recalibrate_folder(
    calibration: Calibration, folder: StrPath, *, kit: StrPath | None = None
) -> Calibration:
    """Move the reference plane to where a folder's short, open and load were captured."""
    standards = as_kit(kit)
    with expecting(folder, USUAL_FILES):
        connections, warnings = read_folder(folder, standards, grid_hz=calibration.frequency_hz)
        with about(folder):
            moved = recalibrate(calibration, [c for c in connections if c.gamma is not None])
    warnings += [
        f"{c.name} was not used, since it is no known standard" for c in connections if c.gamma is None
    ]
    return _from_folder(moved, folder, standards, warnings)


def refit(
    calibration: Calibration,
    *,
    detector: DetectorTable | StrPath | None = None,
    kit: Kit | StrPath | None = None,
    slope_v_per_db: float | None = None,
    mirror: Sequence[MirrorHint] = (),
    progress: Progress | None = None,
) -> Calibration:
    """Fit a calibration's own raw captures again. Whatever is left out stays as it was.

    A `kit` gives new values to short, open, load and its further standards, at every reference plane. Any
    refresh is made again from its own capture.
    """
    old, new_kit = calibration._options, None if kit is None else as_kit(kit)

    def revalued(connections: Sequence[Connection]) -> list[Connection]:
        return [
            connection(c.name, c.capture, new_kit) if new_kit and c.name.lower() in new_kit.names else c
            for c in connections
        ]

    fitted = fit(
        revalued(calibration.connections),
        old.detector if detector is None else as_detector(detector),
        slope_v_per_db=slope_v_per_db or old.slope_v_per_db,
        mirror=mirror or old.mirror,
        repeatability=old.repeatability,
        progress=progress,
    )
    refreshes = {each.plane: each.connection for each in calibration._refreshes}
    for index, plane in enumerate(((), *calibration._planes)):
        if plane:
            fitted = recalibrate(fitted, revalued(plane))
        if index in refreshes:
            with about("its refresh"):
                fitted = refresh_with(fitted, refreshes[index])
    if calibration._delay_s:
        fitted = extend_port(fitted, calibration._delay_s)
    return fitted._noting("kit", new_kit.note() if new_kit else calibration._topics.get("kit", ""))
