"""The table that ranks every estimator in every case, for the report and the window alike."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..metrics import CONSISTENCY_TESTS
from ..summary import format_number, format_seconds
from .charts import headline_measure
from .result import Case, StudyResult
from .statistics import Interval
from .wording import expected_range, margin, title_of


class Cell(NamedTuple):
    """`aside` is the small print; `best` marks the least error in a column."""

    text: str
    aside: str = ""
    best: bool = False

    @classmethod
    def of(cls, interval: Interval | None, best: float | None = None) -> "Cell":
        if interval is None:
            return cls("–")
        return cls(format_number(interval.mean), margin(interval), interval.mean == best)


class Row(NamedTuple):
    case: int
    estimator: str
    verdict: str
    cells: list[Cell]


def overview(result: StudyResult) -> tuple[list[str], list[Row]]:
    """The headings of the cells, and a row for each estimator in each case."""
    measure, entries = headline_measure(result.cases)
    found = [
        (index, name, figures)
        for index, case in enumerate(result.cases)
        for name, figures in case.metrics.items()
    ]
    tests = [test for test in CONSISTENCY_TESTS if any(test in row[2] for row in found)]
    best = {}
    for entry in entries:
        # Leaving out diverged runs flatters an estimator, so such a one cannot be the best.
        rivals = [figures for *_, figures in found if entry in figures.get(measure, ())]
        means = [rival[measure][entry].mean for rival in rivals if not rival["diverged"]]
        best[entry] = min(means, default=None) if len(rivals) > 1 else None
    headings = [f"{title_of(measure)} {entry}" for entry in entries]
    headings += [*map(str.upper, tests), "Diverged", "Time a step"]
    rows = [
        Row(
            index,
            name,
            figures["verdict"] or "",
            [Cell.of(figures.get(measure, {}).get(entry), best[entry]) for entry in entries]
            + [_test_cell(figures, test) for test in tests]
            + _cost_cells(result.cases[index], name),
        )
        for index, name, figures in found
    ]
    return headings, rows


def _test_cell(figures: Mapping[str, Any], test: str) -> Cell:
    if test not in figures:
        return Cell("–")
    return Cell(format_number(figures[test].mean, 3), f"({expected_range(figures, test)})")


def _cost_cells(case: Case, name: str) -> list[Cell]:
    diverged = case.metrics[name]["diverged"]
    return [Cell(f"{diverged:,}"), Cell(format_seconds(case.time_per_step[name]))]
