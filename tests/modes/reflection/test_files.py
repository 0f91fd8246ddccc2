import csv
import io

import numpy as np
import pytest

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.files.capture import read_capture
from sixport.files.touchstone import read_touchstone
from sixport.modes.reflection.files import render_result_csv


def rows_of(result, **options):
    return list(csv.DictReader(io.StringIO(render_result_csv(result, **options).decode())))


def test_a_solved_result_is_a_plain_table():
    covariance = np.tile(np.eye(2) * 1e-6, (2, 1, 1))
    flags = [0, Flag.ABOVE_ONE | Flag.MISFIT]
    first, second = rows_of(
        Reflection([2**31, 2**32], [0.3 - 0.4j, 1.01], covariance=covariance, flags=flags)
    )
    assert [first[key] for key in ("frequency_hz", "re", "im", "flags")] == ["2147483648", "0.3", "-0.4", ""]
    assert float(first["vswr"]) == pytest.approx(3)
    assert float(first["u95"]) == pytest.approx(1e-3 * np.sqrt(-2 * np.log(0.05)))
    assert float(first["vswr_low"]) < 3 < float(first["vswr_high"])
    assert [second[key] for key in ("re", "vswr", "flags")] == ["1.01", "inf", "misfit|above_one"]


def test_a_result_with_no_uncertainty_claims_none_and_names_its_reference():
    (row,) = rows_of(Reflection([1e9], [0.1], z0=75), extra={"r_ohm": [91.5]})
    assert "u95" not in row
    assert (row["r_ohm"], row["notes"]) == ("91.5", "Referred to 75 ohms.")


@pytest.mark.parametrize("words", ["=1+1", "+A1", "-A1", "@SUM(A1)", "a,=1", 'a;"=1', "a\n=1", "\t=1"])
def test_a_note_never_becomes_a_formula(words):
    _, line = render_result_csv(Reflection([1e9], [0.1], notes=(words,))).decode().splitlines()
    assert line.count(",") == 5
    for delimiter in ",;\t":
        assert not any(
            cell.startswith(tuple("=+-@")) for cell in next(csv.reader([line], delimiter=delimiter))
        )


def test_a_result_given_for_another_kind_of_file_is_not_to_be_edited(tmp_path):
    path = tmp_path / "result.csv"
    path.write_bytes(render_result_csv(Reflection([1e9], [0.5])))
    with pytest.raises(SixportError, match="not a Touchstone file"):
        read_touchstone(path)
    with pytest.raises(SixportError, match="right kind of file"):
        read_capture(path)
