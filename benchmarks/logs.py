"""Loads CSV logs through the data block: the time for a million rows, and how it grows."""

import os
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import best_seconds, report_limit

from statecanvas.engine import Scene
from statecanvas.engine.diagram import runnable

ROWS, STEP = 1_000_000, 0.01


def write(path: Path, rows: int, german: bool) -> np.ndarray:
    """The time and four channels. The German form has dates, decimal commas and gaps."""
    values = np.random.default_rng(0).normal(0, 10, (rows, 4)).round(5)
    times = (np.arange(rows) * STEP).round(2)
    if german:
        values[::97, 1] = np.nan
        stamps = np.datetime64("2024-01-09T23:00") + np.arange(rows) * np.timedelta64(10, "ms")
        times = np.strings.replace(stamps.astype(str), "2024-01-", "")
    lines = zip(times.tolist(), values.tolist(), strict=True)
    text = "".join(f"{t},{a},{b},{c},{d}\n" for t, (a, b, c, d) in lines)
    if german:
        text = text.replace(",", ";").replace(".", ",").replace("T", ".01.2024 ").replace("nan", "")
    path.write_text("time,a,b,c,d\n".replace(",", ";" if german else ",") + text)
    return values


def load(path: Path) -> Callable[[int], np.ndarray]:
    """The file is touched first, so that the cache cannot answer."""
    os.utime(path, ns=(0, path.stat().st_mtime_ns + 10**9))
    scene = Scene(step=STEP, duration=1)
    scene.add("log", "data", file=str(path), time="time", between="missing")
    block = runnable(scene).blocks["log"]
    return lambda rows: block.feed(np.arange(rows), np.random.default_rng())


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large, german = (Path(folder, f"{name}.csv") for name in "abc")
        for path, rows in ((small, ROWS // 4), (large, ROWS), (german, ROWS)):
            values = write(path, rows, path is german)
            np.testing.assert_array_equal(load(path)(rows), values)
        peer = partial(np.loadtxt, large, delimiter=",", skiprows=1)
        np.testing.assert_array_equal(load(large)(ROWS), peer()[:, 1:])
        tasks = (partial(load, path) for path in (small, large, german))
        quarter, whole, dated, theirs = best_seconds(*tasks, peer, rounds=3)
        size, peak = large.stat().st_size, peak_bytes(large)
        report_limit(f"A million rows of five columns ({size / 1e6:.0f} MB)", whole, 3)
        print(f"That is {whole / theirs:.2f} times what numpy.loadtxt takes ({theirs:.2f} s)")
        report_limit("With dates, semicolons, decimal commas and gaps", dated, 3)
        report_limit("Time for four times the rows", whole / quarter, 5, "times")
        report_limit("Peak memory for four times the rows", peak / peak_bytes(small), 5, "times")
        print(f"Peak memory is {peak / size:.1f} times the file's size")


if __name__ == "__main__":
    main()
