"""Chooses the charts of a study, for the report and the window alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.errors import count
from ..metrics import CONSISTENCY_TESTS
from .drawing import Chart, Line
from .plan import describe_value, describe_values
from .result import Case, StudyResult
from .statistics import Interval
from .wording import title_of

# Of a larger model, the first so many states are drawn.
_MOST_STATES = 12
_LONGEST_TICK = 18
_NO_VALUE = Interval(np.nan, np.nan, np.nan)


class Group(NamedTuple):
    """Charts under one heading, with a line on how to read them."""

    heading: str
    caption: str
    charts: list[Chart]


def estimator_colours(result: StudyResult, palette: Sequence[str]) -> dict[str, str]:
    names = dict.fromkeys(name for case in result.cases for name in case.metrics)
    return {name: palette[index % len(palette)] for index, name in enumerate(names)}


def headline_measure(cases: Sequence[Case]) -> tuple[str, list[str]]:
    """The measure to rank by, with its entries: errors if there is a truth, else innovations."""
    every = [figures for case in cases for figures in case.metrics.values()]
    measure = "rmse" if any("rmse" in figures for figures in every) else "innovation_rms"
    entries = dict.fromkeys(entry for figures in every for entry in figures.get(measure, ()))
    return measure, list(entries)[:_MOST_STATES]


def time_groups(case: Case, colours: Mapping[str, str]) -> list[Group]:
    runs = count(case.runs - case.failed, "run")
    groups = [
        Group(
            "Error over time",
            f"Solid: the RMS error over {runs}. Dashed: the standard deviation that the "
            "estimator claims. For a sound filter the two lie together.",
            _error_charts(case, colours),
        ),
        Group(
            "Consistency over time",
            "The mean over the runs, against the chi-square band that holds a sound filter 99% "
            "of the time. Above the band is overconfident, below it pessimistic.",
            [chart for test in CONSISTENCY_TESTS for chart in _test_charts(case, test, colours)],
        ),
    ]
    return [group for group in groups if group.charts]


def _with_unit(name: str, case: Case) -> str:
    return f"{name} ({case.units[name]})" if name in case.units else name


def _error_charts(case: Case, colours: Mapping[str, str]) -> list[Chart]:
    charts = []
    measure, states = headline_measure([case])
    for state in states if measure == "rmse" else ():
        lines = [
            Line(colours[name], curves["t"], curves[kind][state], dashed=kind == "sigma")
            for kind in ("sigma", "rmse")
            for name, curves in case.curves.items()
            if state in curves.get(kind, ())
        ]
        charts.append(Chart(_with_unit(state, case), "time", lines))
    if len(charts) > 1:
        norms = {name: curves for name, curves in case.curves.items() if "error_norm" in curves}
        lines = [Line(colours[name], c["t"], c["error_norm"]) for name, c in norms.items()]
        charts.append(Chart("Mean norm of the error", "time", lines))
    return charts


def _test_charts(case: Case, test: str, colours: Mapping[str, str]) -> list[Chart]:
    """Estimators share a chart where they share their bounds."""
    sharing: dict[bytes, dict[str, Any]] = {}
    for name, curves in case.curves.items():
        if test in case.metrics[name]:
            sharing.setdefault(curves[f"{test}_bounds"].tobytes(), {})[name] = curves
    return [
        Chart(
            test.upper() + (f" of {', '.join(group)}" if len(sharing) > 1 else ""),
            "time",
            [Line(colours[name], curves["t"], curves[test]) for name, curves in group.items()],
            next(iter(group.values()))[f"{test}_bounds"],
        )
        for group in sharing.values()
    ]


def grid_groups(
    result: StudyResult, colours: Mapping[str, str], through: Case | None = None
) -> list[Group]:
    """
    Against the target that has the most values: a group for each setting of the others, or only
    for that of the case `through`.
    """
    if len(result.cases) < 2:
        return []
    target = max(reversed(result.vary), key=lambda name: len(result.vary[name]))
    rows: dict[str, list[Case]] = {}
    for case in result.cases:
        others = {name: value for name, value in case.values.items() if name != target}
        rows.setdefault(describe_values(others), []).append(case)
    caption = (
        "Means over the runs, with 95% intervals. NEES and NIS are divided by their expected "
        "values, so a sound filter lies near 1."
    )
    groups = [
        Group(
            f"Against {target}" + (f", with {others}" if others else ""),
            caption,
            _grid_charts(cases, target, colours),
        )
        for others, cases in rows.items()
        if through is None or through in cases
    ]
    return [group for group in groups if group.charts]


def _grid_charts(cases: Sequence[Case], target: str, colours: Mapping[str, str]) -> list[Chart]:
    values = [case.values[target] for case in cases]
    numeric = all(isinstance(value, int | float) for value in values)
    x = np.array(values if numeric else range(len(values)), float)
    ticks = [f"{v:g}" if numeric else _shortened(describe_value(v)) for v in values]
    figures = {name: [case.metrics.get(name, {}) for case in cases] for name in colours}

    def chart(title: str, intervals: Mapping[str, Sequence[Any]], *extra: Line) -> Chart:
        tables = {name: np.array(rows, float) for name, rows in intervals.items()}
        lines = [Line(colours[name], x, t[:, 0], bars=t[:, 1:]) for name, t in tables.items()]
        return Chart(title, target, [*extra, *lines], ticks=ticks)

    measure, entries = headline_measure(cases)
    charts = [
        chart(
            f"{title_of(measure)} of {_with_unit(entry, cases[0])}",
            {
                name: [each.get(measure, {}).get(entry, _NO_VALUE) for each in row]
                for name, row in figures.items()
            },
        )
        for entry in entries
    ]
    for test in CONSISTENCY_TESTS:
        ratios = {
            name: [np.divide(f.get(test, _NO_VALUE), f.get(f"{test}_expected", 1)) for f in row]
            for name, row in figures.items()
            if any(test in each for each in row)
        }
        if ratios:
            level = Line("#98a2b3", x, np.ones_like(x), dashed=True)
            charts.append(chart(f"{test.upper()} over its expected value", ratios, level))
    return charts


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TICK else text[: _LONGEST_TICK - 1] + "…"
