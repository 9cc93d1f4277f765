import datetime
import io
import os
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook
from scipy.io import savemat

from statecanvas.blocks.logs import recording
from statecanvas.engine import load, run
from statecanvas.models import limits
from support.logs import play, refusal, signal_of

T = np.array([0.0, 1, 2, 3])
X = np.array([[1.234, 10], [2.345, 20], [3.456, 30], [4.567, 40]])


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def mat(options=None, **arrays):
    savemat(file := io.BytesIO(), arrays, **(options or {}))
    return file.getvalue()


def rows_at(times):
    return [["time", "a", "b"], *([t, *x] for t, x in zip(times, X.tolist(), strict=True))]


NOON = datetime.datetime(2024, 1, 9, 12)
LATER = [datetime.timedelta(seconds=t) for t in T]
FORMS = {
    "xlsx": workbook(run=rows_at(T)),
    "xlsx with a title": workbook(run=[["Tank"], [], *([None, *row] for row in rows_at(T))]),
    "xlsx with dates": workbook(run=rows_at([NOON + t for t in LATER])),
    "xlsx with clock times": workbook(run=rows_at([(NOON + t).time() for t in LATER])),
    "xlsx with durations": workbook(run=rows_at(LATER)),
    "xlsx with other sheets": workbook(about=[["key", "n"], ["version", 2]], run=rows_at(T)),
    "npz": npz(time=T, a=X[:, 0], b=X[:, 1], gain=2.0, other=np.arange(7)),
    "npz with dates": npz(time=np.datetime64(NOON) + T.astype("m8[s]"), a=X[:, 0], b=X[:, 1]),
    "npz with records": npz(log=np.rec.fromarrays([T, *X.T], names="time,a,b")),
    "mat": mat(time=T, a=X[:, :1], b=X[:, 1].astype(np.int16), note="a rig"),
    "mat compressed": mat({"do_compression": True}, Time=T, A=X[:, 0], B=X[:, 1]),
    "mat version 4": mat({"format": "4"}, time=T, a=X[:, 0], b=X[:, 1]),
    "mat with structures": mat(out={"time": T, "signals": {"a": X[:, 0], "b": X[:, 1]}}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_as_the_clean_file(write, form):
    path = write(FORMS[form], "." + form.split()[0])
    assert_array_equal(play(path, time="time", columns=["a", "b"]), X)


def test_the_content_counts_and_not_the_name(write):
    assert_array_equal(play(write(FORMS["xlsx"], ".csv"), time="time"), X)
    assert_array_equal(play(write("a\n1\n2\n3\n4\n", ".xlsx"))[:, 0], [1, 2, 3, 4])


def test_two_sheets_that_fit_need_a_choice(write):
    path = write(workbook(first=rows_at(T[::-1]), second=rows_at(T)))
    assert refusal(path, time="time").parameter == "sheet"
    assert_array_equal(play(path, time="time", sheet="Second"), X)
    assert "did you mean 'second'" in refusal(path, sheet="secnd").message


@pytest.mark.parametrize("save", [npz, mat])
def test_the_time_shows_which_way_a_matrix_runs(write, save):
    for matrix in (X, X.T):
        assert_array_equal(play(write(save(t=T, x=matrix)), time="t", columns="x"), X)
    assert signal_of(write(save(t=T, x=X)), time="t").names == ("x[1]", "x[2]")
    alone = write(save(x=X.T))
    assert refusal(alone).parameter == "samples"
    assert_array_equal(play(alone, samples="columns"), X)


def test_arrays_of_different_lengths_are_refused(write):
    path = write(npz(t=T, x=np.arange(5)))
    assert "differ in length" in refusal(path).message
    assert "4 and 5" in refusal(path, time="t", columns="x").message


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_nothing_is_unpickled(write, tmp_path):
    path = write(npz(x=X, trap=np.array([Trap(tmp_path / "sprung")] * 4)))
    assert "Python objects" in refusal(path, columns="trap").message
    assert_array_equal(play(path), X)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
def test_saved_results_can_be_played_back(tmp_path, suffix):
    result = run(load("first_kalman_filter"), record=["sensor.out"])
    result.save(path := tmp_path / f"run{suffix}")
    assert_array_equal(play(path, time="t", step=0.1, duration=30), result["sensor.out"])


@pytest.mark.parametrize("form", ["xlsx", "npz", "mat compressed"])
def test_a_file_cut_short_is_refused(write, form):
    assert "damaged or incomplete" in refusal(write(FORMS[form][:-30])).message


def test_a_byte_that_crashes_scipy_does_not_crash_us(write):
    damaged = bytearray(mat(x=T))
    damaged[176] = 200  # the type of the numbers
    assert "damaged" in refusal(write(bytes(damaged), ".mat")).message


def test_other_formats_are_told_what_to_do(write):
    assert "-v7" in refusal(write(b"MATLAB 7.3 MAT-file" + bytes(600), ".mat")).message
    with zipfile.ZipFile(path := write(b"", ".zip"), "w") as archive:
        archive.writestr("log.csv", "x\n1\n")
    assert "unpack it" in refusal(path).message


def test_the_size_limit(write, monkeypatch):
    with (path := write(b"")).open("wb") as file:
        file.truncate(limits.LOG_BYTES + 1)
    assert "limit of 500 MB" in refusal(path).message
    path.unlink()
    monkeypatch.setattr(limits, "LOG_BYTES", 50_000)
    for packed in (npz(x=np.zeros(10_000)), mat({"do_compression": True}, x=np.zeros(10_000))):
        assert "unpacked, it passes the limit" in refusal(write(packed)).message


def test_what_is_not_a_file_is_refused(tmp_path):
    assert "no such file" in refusal(tmp_path / "gone.csv").message
    assert "not a file" in refusal(tmp_path).message


def test_a_file_is_read_once_until_it_changes(write, monkeypatch):
    reads, read_file = [], recording.read_file
    monkeypatch.setattr(recording, "read_file", lambda *a: reads.append(a) or read_file(*a))
    path = write("a,b\n1,2\n")
    for name in ("a", "b", "a"):
        play(path, columns=name)
    assert len(reads) == 1
    path.write_text("a,b\n30,40\n")
    assert play(path, columns="a")[0, 0] == 30
