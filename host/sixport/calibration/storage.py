"""A calibration as a JSON document and named arrays of numbers, and back.

The names here are the calibration file's format, and so is the meaning that `law`, `noise` and `constants`
give to each array. To change either takes a new version of the file, and a way to read the old one.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sixport.calibration.calibration import Calibration, Refresh, Topic
from sixport.calibration.constants import Constants
from sixport.calibration.inputs import Connection, MirrorHint, Options
from sixport.calibration.junction import CONSTANTS, Junction
from sixport.core.arrays import shaped
from sixport.core.capture import DETECTORS, Capture
from sixport.core.errors import SixportError
from sixport.core.grids import frequency_axis
from sixport.detectors.kinds import DetectorTable, check_detector
from sixport.detectors.law import EXTRAS, DetectorLaw
from sixport.detectors.noise import Noise

Arrays = Mapping[str, NDArray[Any]]
_CAPTURE = ("frequency_hz", "source_dbm", "volts", "sigma_v", "dark_v", "flags")
_CONSTANTS = {
    "frequency_hz": "frequency_hz",
    "covariance": "covariance",
    "own": "from_readings",
    "modes": "modes",
    "jitter": "white_error",
    "typical": "power_shares",
    "excess": "excess",
    "strength": "total_power",
    "flags": "flags",
}
"""Each array's name in the file, and the field of `Constants` that it holds."""
_OPENINGS: dict[Topic, str] = {
    "kit": "Kit: ",
    "exactness": "Standards with no",
    "extension": "The port is extended",
    "refresh": "Refreshed with ",
}
"""The file holds notes as plain text, so how each of these begins is part of its format."""
_JUNCTION = ("c", "log_gain", "inverted")
_NOISE = ("stated_v", "volts2", "relative2", "white_share", "samples")
_LAW = (
    *("origin_v", "per_volt", "dark_v", "knee", "table", "band_hz", "domain", "fitted", "blind"),
    *("coefficients", "modes", "rest"),
)


def _named(prefix: str, owner: object, names: Sequence[str]) -> dict[str, NDArray[Any]]:
    values = {name: getattr(owner, name) for name in names}
    return {f"{prefix}.{name}": np.asarray(value) for name, value in values.items() if value is not None}


def _under(prefix: str, arrays: Arrays) -> dict[str, NDArray[Any]]:
    return {name.removeprefix(f"{prefix}."): arrays[name] for name in arrays if name.startswith(f"{prefix}.")}


def _of_constants(prefix: str, constants: Constants) -> dict[str, NDArray[Any]]:
    arrays = {f"{prefix}constants.{name}": getattr(constants, field) for name, field in _CONSTANTS.items()}
    return arrays | _named(f"{prefix}junction", constants.junction, _JUNCTION)


def _of_connection(prefix: str, connection: Connection) -> dict[str, NDArray[Any]]:
    return _named(prefix, connection.capture, _CAPTURE) | _named(prefix, connection, ("gamma", "uncertainty"))


def to_stored(calibration: Calibration) -> tuple[dict[str, Any], Arrays]:
    options, planes = calibration._options, (calibration.connections, *calibration._planes)
    about = {
        "planes": [[{"name": c.name, "metadata": c.capture.metadata} for c in plane] for plane in planes],
        "loads": list(calibration._loads),
        "warnings": list(calibration.warnings),
        "notes": list(calibration.notes),
        "detector": calibration.law.kind,
        "slope_v_per_db": float(options.slope_v_per_db),
        "mirror": [
            {
                "name": h.name,
                "inductive": bool(h.inductive),
                "frequency_hz": h.frequency_hz and float(h.frequency_hz),
            }
            for h in options.mirror
        ],
        "repeatability": float(options.repeatability),
        "delay_s": float(calibration._delay_s),
        "learnt": calibration._learnt,
        "refreshes": [
            {"plane": each.plane, "name": each.connection.name, "metadata": each.connection.capture.metadata}
            for each in calibration._refreshes
        ],
    }
    arrays = {
        "loads": np.stack(list(calibration._loads.values()), axis=1),
        "misfit": calibration.misfit,
        "level_dbm": np.asarray(calibration._level_dbm),
        **_of_constants("", calibration._constants),
        **_named("noise", calibration._noise, _NOISE),
        **_named("law", calibration.law, _LAW),
    }
    if isinstance(options.detector, DetectorTable):
        arrays |= _named("table", options.detector, ("power_dbm", "volts"))
    for p, plane in enumerate(planes):
        for n, connection in enumerate(plane):
            arrays |= _of_connection(f"raw.{p}.{n}", connection)
    for n, each in enumerate(calibration._refreshes):
        arrays |= _of_connection(f"refresh.{n}", each.connection)
    if calibration._unrefreshed is not None:
        arrays |= _of_constants("unrefreshed.", calibration._unrefreshed)
    return about, arrays


def _connection(entry: Mapping[str, Any], parts: dict[str, Any]) -> Connection:
    gamma, uncertainty = parts.pop("gamma", None), parts.pop("uncertainty", None)
    metadata = {str(key): str(value) for key, value in entry["metadata"].items()}
    return Connection(str(entry["name"]), Capture(**parts, metadata=metadata), gamma, uncertainty)


def _finite(arrays: Arrays, name: str, dtype: type, *shape: int) -> Any:
    array = shaped(name, arrays[name].astype(dtype, casting="same_kind"), dtype, shape)
    if not np.all(np.isfinite(array)):
        raise SixportError(f"{name} has values that are not finite")
    return array


def _constants(arrays: Arrays, modes: int) -> Constants:
    frequency_hz = frequency_axis(arrays["constants.frequency_hz"])

    def rows(name: str, *shape: int, dtype: type = np.float64) -> Any:
        return _finite(arrays, name, dtype, frequency_hz.size, *shape)

    covariance = rows("constants.covariance", CONSTANTS, CONSTANTS)
    return Constants(
        frequency_hz=frequency_hz,
        junction=Junction(
            rows("junction.c", DETECTORS, dtype=np.complex128),
            rows("junction.log_gain", DETECTORS),
            rows("junction.inverted", DETECTORS, dtype=np.bool_),
        ),
        covariance=covariance,
        from_readings=rows("constants.own", CONSTANTS, CONSTANTS)
        if "constants.own" in arrays
        else 0 * covariance,
        modes=rows("constants.modes", CONSTANTS, modes),
        white_error=rows("constants.jitter"),
        power_shares=rows("constants.typical", DETECTORS),
        excess=rows("constants.excess", 2),
        total_power=rows("constants.strength"),
        flags=rows("constants.flags", dtype=np.int64),
    )


def _law(kind: str, arrays: Arrays) -> DetectorLaw:
    size = max(arrays["law.coefficients"].shape[1], EXTRAS + 4)
    shapes = dict.fromkeys(("origin_v", "per_volt", "dark_v", "knee", "blind"), (DETECTORS,)) | {
        "table": (DETECTORS, 2, max(arrays["law.table"].shape[2], 2) if kind == "table" else 0),
        "band_hz": (2,),
        "domain": (DETECTORS, 2),
        "fitted": (DETECTORS, 2),
        "coefficients": (DETECTORS, size),
        "modes": (DETECTORS * size, arrays["law.modes"].shape[1]),
        "rest": (DETECTORS, size - EXTRAS - 2),
    }

    def part(name: str) -> Any:
        if name in ("dark_v", "fitted"):  # these may be NaN or infinite
            return shaped(f"law.{name}", arrays[f"law.{name}"], np.float64, shapes[name])
        return _finite(arrays, f"law.{name}", np.float64, *shapes[name])

    return DetectorLaw(kind, **{name: part(name) for name in _LAW})


def _refreshes(
    about: Mapping[str, Any], arrays: Arrays, planes: Sequence[Sequence[Connection]]
) -> tuple[Refresh, ...]:
    """Version 1 has none."""
    found = tuple(
        Refresh(int(entry["plane"]), _connection(entry, _under(f"refresh.{n}", arrays)))
        for n, entry in enumerate(about.get("refreshes", ()))
    )
    for each in found:
        if not 0 <= each.plane < len(planes):
            raise SixportError("a refresh is of no reference plane")
        known = [c.name for c in planes[each.plane] if c.gamma is not None]
        if each.connection.gamma is None and each.connection.name not in known:
            raise SixportError("a refresh is of no known standard")
    return found


def _is_learnt(about: Mapping[str, Any], connections: Sequence[Connection]) -> bool:
    """Version 1 never is."""
    learnt, valued = about.get("learnt") is True, {c.name for c in connections if c.uncertainty is not None}
    if learnt and not valued >= {"short", "open", "load"}:
        raise SixportError("its learnt kit lacks a standard")
    return learnt


def _rebuilt(about: Mapping[str, Any], arrays: Arrays) -> Calibration:
    law = _law(about["detector"], arrays)
    constants = _constants(arrays, law.modes.shape[1])
    planes = [
        tuple(_connection(entry, _under(f"raw.{p}.{n}", arrays)) for n, entry in enumerate(plane))
        for p, plane in enumerate(about["planes"])
    ]
    detector = DetectorTable(**_under("table", arrays)) if about["detector"] == "table" else about["detector"]
    hints = tuple(MirrorHint(**hint) for hint in about["mirror"])
    options = Options(detector, float(about["slope_v_per_db"]), hints, float(about["repeatability"]))
    check_detector(options.detector, options.slope_v_per_db)
    noise = Noise(
        np.asarray(shaped("noise.stated_v", arrays["noise.stated_v"], np.float64, (DETECTORS,)), np.float64),
        _finite(arrays, "noise.volts2", np.float64, DETECTORS),
        float(_finite(arrays, "noise.relative2", np.float64)),
        float(_finite(arrays, "noise.white_share", np.float64)),
        float(arrays["noise.samples"]),
    )
    loads = _finite(arrays, "loads", np.complex128, len(constants), len(about["loads"]))
    if not planes[0]:
        raise SixportError("it holds no captures")
    notes = tuple(map(str, about["notes"]))
    refreshes, unrefreshed = _refreshes(about, arrays, planes), None
    if refreshes and refreshes[-1].plane == len(planes) - 1:
        unrefreshed = _constants(_under("unrefreshed", arrays), law.modes.shape[1])
        if not np.array_equal(unrefreshed.frequency_hz, constants.frequency_hz):
            raise SixportError("its frequencies differ from those before its refresh")
    return Calibration(
        planes[0],
        law,
        dict(zip(map(str, about["loads"]), loads.T, strict=True)),
        _finite(arrays, "misfit", np.float64, len(constants)),
        tuple(map(str, about["warnings"])),
        notes,
        options,
        constants,
        noise,
        float(arrays["level_dbm"]),
        tuple(planes[1:]),
        float(about["delay_s"]),
        {topic: note for topic, opening in _OPENINGS.items() for note in notes if note.startswith(opening)},
        refreshes,
        unrefreshed,
        _is_learnt(about, planes[0]),
    )


def from_stored(document: Mapping[str, Any], arrays: Arrays) -> Calibration:
    try:
        return _rebuilt(document, arrays)
    except (SixportError, LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise SixportError(f"the calibration is damaged ({cause}); calibrate again") from error
