import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from statecanvas.engine.diagram import analyse
from support.logs import play, refusal, scene_of, warnings_of

START = datetime.datetime(2024, 1, 9, 23, 59, 58, tzinfo=datetime.UTC)
SECONDS = (0, 1, 3, 4)
MOMENTS = [START + datetime.timedelta(seconds=s) for s in SECONDS]
EXPECTED = [0, 1, np.nan, 2, 3]


def log(times, name="time", separator=";"):
    return f"{name}{separator}x\n" + "".join(f"{t}{separator}{x}\n" for x, t in enumerate(times))


def played(path, **settings):
    settings = {"time": 1, "duration": 4, "columns": "x", "between": "missing", **settings}
    return play(path, **settings)[:, 0]


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S,250",
        "%Y/%m/%d %H:%M:%S UTC",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y, %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        "%B %d, %Y %H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%a, %d %b %Y %H:%M:%S %z",
        "%H:%M:%S",
        "%M:%S.0",
    ],
)
def test_dates_through_midnight(write, pattern):
    assert_array_equal(played(write(log(f"{m:{pattern}}" for m in MOMENTS))), EXPECTED)


@pytest.mark.parametrize("time", ["date", "time"])
@pytest.mark.parametrize("separator", [",", " "])
def test_the_date_and_the_clock_in_two_columns(write, time, separator):
    times = [f"2024-01-{day}{separator}12:00:00" for day in (10, 11, 13, 14)]
    path = write(log(times, f"date{separator}time", separator))
    assert_array_equal(played(path, time=time, step=86400, duration=4 * 86400), EXPECTED)


@pytest.mark.parametrize("factor", [1, 10**3, 10**6, 10**9])
def test_unix_time_in_any_unit(write, factor):
    assert_array_equal(played(write(log(int(m.timestamp()) * factor for m in MOMENTS))), EXPECTED)


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("t (ms)", 1e3),
        ("time_us", 1e6),
        ("timeMs", 1e3),
        ("millis", 1e3),
        ("t/min", 1 / 60),
        ("time;x\nms", 1e3),
        ("time of day", 1),
        ("year", 1),
    ],
)
def test_the_heading_gives_the_unit(write, name, factor):
    text = log((f"{s * factor:e}" for s in SECONDS), name).replace("\nms;x", "\nms;V")
    assert_array_equal(played(write(text)), EXPECTED)


def test_fractions_of_any_length_agree_with_the_standard_library(write):
    steps = np.random.default_rng(1).choice([0.25, 1, 7.000125, 3599.5, 40_000], 300)
    moments = [START + datetime.timedelta(seconds=s) for s in np.cumsum(steps)]
    block = analyse(scene_of(write(log(m.isoformat() for m in moments)), time=1)).blocks["log"]
    expected = [(m - moments[0]).total_seconds() for m in moments]
    np.testing.assert_allclose(block.recording.times.seconds, expected, rtol=0, atol=1e-8)


def test_offsets_carry_a_log_over_the_end_of_summer_time(write):
    times = ["02:59:58+02:00", "02:59:59+02:00", "02:00:01+01:00", "01:00:02Z"]
    assert_array_equal(played(write(log(f"2024-10-27T{t}" for t in times))), EXPECTED)


@pytest.mark.parametrize(
    ("times", "setting", "value", "step"),
    [
        ([f"0{d}/02/2024" for d in (1, 2, 4, 5)], "date_order", "day_first", 86400),
        ([f"02/0{d}/2024" for d in (1, 2, 4, 5)], "date_order", "month_first", 86400),
        ([f"12:0{s}" for s in SECONDS], "time_unit", "h", 60),
        ([f"12:0{s}" for s in SECONDS], "time_unit", "min", 1),
        ([f"{45300 + s / 1440:.8f}" for s in SECONDS], "time_unit", "day", 60),
    ],
)
def test_ambiguous_times_name_the_setting(write, times, setting, value, step):
    path = write(log(times))
    assert refusal(path, time=1).parameter == setting
    assert_array_equal(played(path, step=step, duration=4 * step, **{setting: value}), EXPECTED)


def test_a_day_past_the_twelfth_settles_the_order(write):
    path = write(log(f"02/{d}/2024" for d in (10, 11, 13, 14)))
    assert_array_equal(played(path, step=86400, duration=4 * 86400), EXPECTED)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ([0, 1, 2, 0, 1], "line 5: the time goes back by 2 s"),
        (["2024-02-28", "2024-02-30", "2024-03-01"], "line 3: 'time' holds '2024-02-30'"),
        (["2024-01-01 10:00", "2024-01-01 10:01Z"], "time zone differs"),
        (["10:00:00", "10:00:01", "10:61:00"], "line 4"),
        ([-1e308, 1e308], "too large"),
    ],
)
def test_faulty_times_are_refused(write, times, words):
    assert words in refusal(write(log(times)), time=1).message


def test_uneven_times_go_to_the_nearest_step(write):
    path = write(log([100, 100.7, 101.1, 102.6, 104.4]))
    assert_array_equal(played(path), [0, 2, np.nan, 3, 4])
    assert_array_equal(played(path, between="hold"), [0, 2, 2, 3, 4])
    assert_array_equal(played(path, between="linear"), [0, 2, 2.5, 3, 4])
    assert "leaves out 1 row" in warnings_of(path, time=1)[0]


def test_late_rows_and_rows_without_a_time_are_mentioned(write):
    path = write(log([0, 2, 1, "", 3, 4]))
    assert_array_equal(played(path), [0, 2, 1, 4, 5])
    untimed, late = warnings_of(path, time=1)
    assert "without a time" in untimed and "line 5" in untimed
    assert "put in order" in late


def test_a_period_stands_in_for_the_times(write):
    path = write("x\n0\n1\n2\n3\n4\n")
    assert_array_equal(played(path, time=None, period=2), [0, np.nan, 1, np.nan, 2])
    assert_array_equal(played(path, time=None, period=0.5, duration=2), [0, 2, 4])
    assert refusal(path, time=1, period=1).parameter == "period"


def test_no_row_is_lost_to_round_off(write):
    path = write("t,x\n" + "".join(f"{k * 0.015:.3f},{k}\n" for k in range(5000)))
    assert_array_equal(played(path, step=0.015, duration=4999 * 0.015), np.arange(5000))


def test_an_unused_time_and_an_early_end_are_mentioned(write):
    path = write(log(SECONDS))
    assert "set `time` to 'time'" in warnings_of(path)[0]
    assert "it ends at 4 s" in warnings_of(path, time=1, duration=9)[0]
    assert np.isnan(played(path, duration=9)[5:]).all()
