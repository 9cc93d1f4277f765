"""Times Cerri's 3,000 runs, and what a second worker gains on a long study."""

import subprocess
import sys

import numpy as np
from harness import best_seconds, report_limit

from statecanvas.engine import load, run, study

CERRI = ("cerri_jumps", 3000)
LONG = ("four_tanks_lqr", 3000)
AIM_SECONDS, AIM_GAIN = 5, 1.6


def command(name: str, runs: int, *options: str) -> None:
    """As a user would wait for it, from the start of the interpreter."""
    words = [sys.executable, "-m", "statecanvas.app", "study", name, "--runs", str(runs)]
    subprocess.run([*words, *options], check=True, stdout=subprocess.DEVNULL)


def check_against_single_runs() -> None:
    scene = load(CERRI[0])
    singles = [run(scene, seed=seed).metrics["optimal"]["nees"] for seed in range(20)]
    figures = study(scene, runs=20, seed=0).cases[0].metrics["optimal"]
    np.testing.assert_allclose(figures["nees"].mean, np.mean(singles), rtol=1e-12)


def time_cerri() -> None:
    default, alone = best_seconds(
        lambda: command(*CERRI), lambda: command(*CERRI, "--workers", "1"), rounds=3
    )
    report_limit("Cerri's 3,000 runs, the whole command", default, AIM_SECONDS)
    report_limit("Cerri's 3,000 runs, the whole command, one worker", alone, AIM_SECONDS)


def time_two_workers() -> None:
    name, runs = LONG
    results = {}

    def with_workers(count: int) -> None:
        results[count] = study(load(name), runs=runs, workers=count).cases[0].metrics

    one, two = best_seconds(lambda: with_workers(1), lambda: with_workers(2), rounds=2)
    assert results[1] == results[2], "the figures depend on the workers"
    verdict = "met" if one / two >= AIM_GAIN else "NOT met"
    print(
        f"{runs:,} runs of {name}: one worker {one:.3g} s, two {two:.3g} s: "
        f"{one / two:.3g} times (aim {AIM_GAIN:g}, {verdict})"
    )


if __name__ == "__main__":
    check_against_single_runs()
    time_cerri()
    time_two_workers()
