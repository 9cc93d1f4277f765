"""Logs from real instruments, which are not ours to ship. They are read where they are found."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.logs import play, signal_of, warnings_of

FOLDER = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the real logs are absent")


@pytest.mark.parametrize(
    ("name", "time", "step"),
    [
        ("nile.csv", "year", 1),
        ("tclab_mimo_3s.txt", "time", 3),
        ("flight_rome_telaviv.csv", "timestamp", 10),
    ],
)
def test_plain_logs(name, time, step):
    rows = np.loadtxt(FOLDER / name, delimiter=",", skiprows=1)
    settings = {"time": time, "step": step, "duration": step * (len(rows) - 1)}
    assert_array_equal(play(FOLDER / name, between="missing", **settings), rows[:, 1:])
    assert warnings_of(FOLDER / name, **settings) == []


def test_a_german_water_level_logger():
    path = FOLDER / "ori_mlog_level.csv"
    _, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines(), delimiter=";")
    levels = [float(row[1].replace(",", ".")) for row in rows]
    settings = {"time": "Date & Time", "step": 60, "duration": 60 * 2009, "between": "missing"}
    assert_array_equal(play(path, columns="höhe", **settings)[:, 0], levels)
    assert signal_of(path, **settings).units == ("m", "mA", "°", "°", "m", "V")


def test_an_oscilloscope_capture():
    path = FOLDER / "rigol_DS1054Z-A.csv"
    volts = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(1, 2))
    played = play(path, columns=["CH1", "ch2"], period=5e-10, step=5e-10, duration=1199 * 5e-10)
    assert_array_equal(played, volts)
    assert "its period as 5e-10 s" in warnings_of(path, time="X")[0]
