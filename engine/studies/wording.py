"""A study's findings in words, the same in the terminal, the report and the window."""

import math
from collections.abc import Mapping
from typing import Any

from ...models.errors import count
from ..metrics import CONSISTENCY_TESTS
from ..span import WHOLE_RUN
from ..summary import format_number
from .result import Case, StudyResult
from .statistics import Interval

# A sound filter fails the whiteness test in about 1% of runs, but the test is only approximate.
_NOT_WHITE_SHARE = 0.1

TITLES = {"innovation_rms": "RMS innovation", "total_variation": "Total variation"}


def title_of(measure: str) -> str:
    return TITLES.get(measure, measure.upper())


def margin(interval: Interval) -> str:
    """The reach of the interval, or nothing if there is none to tell."""
    reach = max(interval.high - interval.mean, interval.mean - interval.low)
    return f"± {format_number(reach, 2)}" if reach > 1e-12 * abs(interval.mean) else ""


def with_margin(interval: Interval) -> str:
    return f"{format_number(interval.mean)} {margin(interval)}".strip()


def expected_range(figures: Mapping[str, Any], test: str) -> str:
    return " to ".join(format_number(bound, 3) for bound in figures[f"{test}_bounds"])


def headline(result: StudyResult) -> str:
    """What was run."""
    if not result.complete:
        text = f"{result.done:,} of {count(result.planned, 'run')} finished"
    elif len(result.cases) > 1:
        text = f"{count(len(result.seeds), 'run')} of each of {len(result.cases):,} cases"
    else:
        text = count(result.done, "run")
    text += f", from seed {result.seeds[0]}"
    if result.between != WHOLE_RUN:
        start, stop = result.between
        text += f", measured from t = {start:g}" + (f" to {stop:g}" if stop < math.inf else "")
    return "; ".join(
        filter(None, (text, f"{result.failed:,} failed" if result.failed else "", result.fault))
    )


def remarks(figures: Mapping[str, Any]) -> list[str]:
    """Sentences on the verdict, and on whatever else went wrong for one estimator."""
    sentences = _verdict_sentences(figures)
    if diverged := figures["diverged"]:
        seeds = ", ".join(map(str, figures["diverged_seeds"]))
        more = ", …" if diverged > len(figures["diverged_seeds"]) else ""
        sentences.append(
            f"It diverged in {diverged:,} of {count(diverged + figures['runs'], 'run')} "
            f"(seed {seeds}{more}); its figures leave those out."
        )
    if "not_white" in figures and figures["not_white"].low > _NOT_WHITE_SHARE:
        sentences.append(
            f"Its innovations are not white in {figures['not_white'].mean:.0%} of the runs: "
            "the model, or the ratio of Q to R, is off."
        )
    for name, what in (("violations", "is outside its bounds"), ("failures", "reports a failure")):
        if name in figures and figures[name].mean:
            sentences.append(f"It {what} at {format_number(figures[name].mean, 3)} samples a run.")
    return sentences


def _verdict_sentences(figures: Mapping[str, Any]) -> list[str]:
    tests = [test for test in CONSISTENCY_TESTS if test in figures]
    subjects = {"nees": "errors", "nis": "innovations"}
    if figures["verdict"] == "consistent":
        return [f"Its {' and '.join(map(subjects.__getitem__, tests))} are as large as it claims."]
    for test in tests:
        mean, (low, high) = figures[test].mean, figures[f"{test}_bounds"]
        ratio = math.sqrt(mean / figures[f"{test}_expected"])
        if figures["verdict"] == "overconfident" and mean > high:
            return [
                f"Its {subjects[test]} are {format_number(ratio, 3)} times as large as it claims."
            ]
        if figures["verdict"] == "pessimistic" and mean < low:
            return [f"Its {subjects[test]} are only {ratio:.2g} times as large as it claims."]
    return []


def case_remarks(case: Case) -> list[str]:
    """On the failed runs, and what the blocks reported."""
    lines = []
    if case.failed:
        lines.append(
            f"{case.failed:,} of {count(case.runs, 'run')} failed; figures leave them out."
        )
        lines += [f"Seed {seed}: {reason}" for seed, reason in case.failures.items()]
    return lines + [f"Note: {note}" for note in case.notes]
