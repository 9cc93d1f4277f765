"""A study as tables for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..metrics import CONSISTENCY_TESTS, ERROR_MEASURES
from ..summary import format_seconds, format_table
from .result import Case, StudyResult
from .wording import case_remarks, expected_range, headline, remarks, title_of, with_margin


def study_lines(result: StudyResult) -> list[str]:
    lines = [result.scene.title] if result.scene.title else []
    lines.append(f"{headline(result)}. Means over the runs, with 95% intervals.")
    for case in result.cases:
        if case.runs:
            lines += _case_lines(case)
    # A title or a name must not send control codes to the terminal.
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]


def _case_lines(case: Case) -> list[str]:
    lines = ["", f"== {case.label} =="] if case.values else []
    for name, figures in case.metrics.items():
        heading = [f"{name} ({figures['kind']})", figures["verdict"]]
        heading.append(f"{format_seconds(case.time_per_step[name])} a step")
        lines += ["", ", ".join(filter(None, heading)), *_estimator_lines(figures)]
    if notes := case_remarks(case):
        lines += ["", *notes]
    return lines


def _estimator_lines(figures: Mapping[str, Any]) -> list[str]:
    if "mse" in figures:
        lines = _table(figures, "state", ERROR_MEASURES[:3])
        lines += _table(figures, "state", ERROR_MEASURES[3:])
    else:
        lines = _table(figures, "output", ["innovation_rms"])
    lines += _table(figures, "input", ["total_variation"])
    tests = [
        f"{test.upper()} {with_margin(figures[test])} (expected {expected_range(figures, test)})"
        for test in CONSISTENCY_TESTS
        if test in figures
    ]
    return lines + [f"  {line}" for line in (", ".join(tests), *remarks(figures)) if line]


def _table(figures: Mapping[str, Any], what: str, measures: Sequence[str]) -> list[str]:
    rows = [
        [entry, *(with_margin(figures[measure][entry]) for measure in measures)]
        for entry in figures.get(measures[0], ())
    ]
    return format_table([[what, *map(title_of, measures)], *rows]) if rows else []
