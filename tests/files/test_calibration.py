import io
import json
import os
import pickle
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.files.archive import read_archive, render_archive
from sixport.files.calibration import read_calibration, render_calibration, save_calibration
from sixport.modes.calibrate.guide import calibrate
from tests.files.samples import CAPTURE, saved
from tests.files.test_touchstone import LeavesAMark
from tests.modes.bench import FastInstrument


@pytest.fixture(scope="module")
def calibration():
    return calibrate(FastInstrument(), Sweep.between(0.8e9, 1.2e9, 7, samples=32), kit="typical-sma")


@pytest.fixture(scope="module")
def members(calibration):
    with zipfile.ZipFile(io.BytesIO(render_calibration(calibration))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def npy(array):
    out = io.BytesIO()
    np.save(out, array, allow_pickle=True)
    return out.getvalue()


def with_document(members, **changes):
    return members | {"sixport.json": json.dumps(json.loads(members["sixport.json"]) | changes)}


@pytest.mark.parametrize("name", ["bench", "bench.npz", "Zoë's 2.4 GHz.CAL"])
def test_a_calibration_of_any_name_comes_back_whole(tmp_path, calibration, name):
    save_calibration(calibration, tmp_path / name)
    assert os.listdir(tmp_path) == [name]
    back = read_calibration(tmp_path / name)
    for old, new in zip(calibration.connections, back.connections, strict=True):
        assert new.name == old.name
        assert_array_equal(new.gamma, old.gamma)
        assert_array_equal(new.capture.volts, old.capture.volts)
        assert_array_equal(new.capture.dark_v, old.capture.dark_v)
    capture = FastInstrument().capture(back.sweep)
    assert_array_equal(back.solve(capture).gamma, calibration.solve(capture).gamma)
    assert_array_equal(back.solve(capture).covariance, calibration.solve(capture).covariance)
    assert (back.notes, back.warnings, back.sweep.samples) == (calibration.notes, calibration.warnings, 32)
    assert render_calibration(back) == render_calibration(calibration)


def test_a_calibration_that_would_pack_very_well_is_read_back(tmp_path):
    """Such as one from noiseless readings of a junction that is the same at every frequency."""
    path = saved(tmp_path, "a.cal", render_archive("calibration", 1, {}, {"x": np.ones((2**10, 2**10))}))
    assert read_archive(path, "calibration", 1)[1]["x"].sum() == 2**20


def test_a_full_disk_leaves_the_old_calibration(tmp_path, calibration, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "a.cal", b"the old one")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SixportError, match=r"a\.cal: cannot write \(No space"):
        save_calibration(calibration, path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"the old one"]


def test_a_newer_version_is_refused_by_name(tmp_path, members):
    path = saved(tmp_path, "new.cal", zipped(with_document(members, version=3) | {"other.bin": b"?"}))
    with pytest.raises(SixportError, match=r"new\.cal: this calibration has format version 3, from a newer"):
        read_calibration(path)


def test_another_kind_of_file_is_named_as_such(tmp_path, members):
    for data in (CAPTURE, zipped({"a.npy": npy(np.ones(3))}), zipped(with_document(members, format="x"))):
        with pytest.raises(SixportError, match=r"a\.cal: this is not a sixport calibration"):
            read_calibration(saved(tmp_path, "a.cal", data))


def test_a_cut_file_is_refused(tmp_path, calibration):
    data = render_calibration(calibration)
    for size in (*range(4, len(data), len(data) // 40), len(data) - 1):
        with pytest.raises(SixportError, match=r"a\.cal: the calibration is damaged \(it is cut short"):
            read_calibration(saved(tmp_path, "a.cal", data[:size]))


def test_a_flipped_bit_is_refused_or_changes_nothing(tmp_path, calibration):
    data, random, refused = render_calibration(calibration), np.random.default_rng(0), 0
    for at in (*random.integers(len(data), size=60), *range(len(data) - 90, len(data), 2)):
        broken = bytearray(data)
        broken[at] ^= 1 << int(random.integers(8))
        try:
            assert render_calibration(read_calibration(saved(tmp_path, "a.cal", bytes(broken)))) == data
        except SixportError as error:
            refused += "a.cal" in str(error)
    assert refused > 60


def test_a_missing_or_misshapen_array_is_refused(tmp_path, members):
    largest = sorted((name for name in members if name.endswith(".npy")), key=lambda n: -len(members[n]))
    for name in largest:
        with pytest.raises(SixportError, match="the calibration is damaged"):
            read_calibration(saved(tmp_path, "a.cal", zipped(members | {name: npy(np.ones((2, 3, 5)))}, 0)))
    with pytest.raises(SixportError, match="the calibration is damaged"):
        read_calibration(saved(tmp_path, "a.cal", zipped({"sixport.json": members["sixport.json"]})))


def test_a_pickle_is_never_loaded(tmp_path, members):
    trap = LeavesAMark(tmp_path / "mark")
    for data in (pickle.dumps(trap), zipped(members | {"x.npy": npy(np.array([trap], dtype=object))})):
        with pytest.raises(SixportError, match=r"a\.cal"):
            read_calibration(saved(tmp_path, "a.cal", data))
    assert not (tmp_path / "mark").exists()


def understating(members):
    """A member of 64 MiB whose entry in the directory claims 200 bytes."""
    data = bytearray(zipped(members | {"x.npy": bytes(2**26)}))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 200)
    return bytes(data)


def vast_header():
    out = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        out, {"descr": "<f8", "fortran_order": False, "shape": (2**20, 2**20)}
    )
    return out.getvalue()


BOMBS = {
    "an array of zeros": lambda m: zipped(m | {"x.npy": npy(np.zeros((2**10, 2**13)))}),
    "a vast document": lambda m: zipped(m | {"sixport.json": b" " * 2**26}),
    "an understated size": understating,
    "a tighter packing": lambda m: zipped(m, zipfile.ZIP_LZMA),
    "a vast shape": lambda m: zipped(m | {"x.npy": vast_header()}),
    "many parts": lambda m: zipped(m | {f"{n}.npy": b"" for n in range(6000)}, zipfile.ZIP_STORED),
    "deep nesting": lambda m: zipped(m | {"sixport.json": "[" * 100_000}),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_small_file_that_unpacks_to_a_huge_one_is_refused_unopened(tmp_path, members, kind):
    path = saved(tmp_path, "bomb.cal", BOMBS[kind](members))
    assert path.stat().st_size < 2**20
    tracemalloc.start()
    try:
        with pytest.raises(SixportError, match=r"bomb\.cal: .*(over the limit|damaged)"):
            read_calibration(path)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()
