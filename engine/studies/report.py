"""A study as one HTML page that needs no other file, no network and no script."""

from collections.abc import Mapping
from typing import Any

from ..metrics import CONSISTENCY_TESTS, ERROR_MEASURES
from ..palette import SERIES
from ..summary import format_seconds
from . import wording
from .charts import estimator_colours, grid_groups, time_groups
from .drawing import svg, templates
from .findings import TOLERANCE
from .overview import Cell, overview
from .result import Case, StudyResult

# Past so many cases the page would grow too large to open, so the rest have tables only.
_CHARTED_CASES = 40
_OPEN_CASES = 2

Table = tuple[list[str], list[tuple[str, str, list[Cell]]]]


def html_text(result: StudyResult) -> str:
    colours = estimator_colours(result, SERIES)
    headings, rows = overview(result)
    page: str = (
        templates()
        .get_template("report.html.jinja")
        .render(
            result=result,
            duration=format_seconds(result.seconds),
            colours=colours,
            headings=headings,
            rows=rows,
            grid=grid_groups(result, colours)[:_CHARTED_CASES],
            charts_of=lambda index: (
                time_groups(result.cases[index], colours) if index < _CHARTED_CASES else []
            ),
            tables_of=_tables,
            unfolded=len(result.cases) <= _OPEN_CASES,
            tolerance=f"{TOLERANCE:.0%}",
            wording=wording,
            svg=svg,
        )
    )
    return page


def _tables(case: Case) -> list[Table]:
    tables = [
        _by_entry(case, "State", ERROR_MEASURES),
        _by_entry(case, "Output", ("innovation_rms",)),
        _by_entry(case, "Input", ("total_variation",)),
        (
            ["", "NEES", "NIS", "Not white", "Log-likelihood", "Out of bounds", "Not ok"],
            [(name, "", _health(figures)) for name, figures in case.metrics.items()],
        ),
    ]
    return [table for table in tables if table[1]]


def _by_entry(case: Case, what: str, measures: tuple[str, ...]) -> Table:
    rows = [
        (name, entry, [Cell.of(figures[measure][entry]) for measure in measures])
        for name, figures in case.metrics.items()
        for entry in figures.get(measures[0], ())
    ]
    return [what, *map(wording.title_of, measures)], rows


def _health(figures: Mapping[str, Any]) -> list[Cell]:
    white = Cell("–")
    if share := figures.get("not_white"):
        white = Cell(f"{share.mean:.0%}", f"({share.low:.0%} to {share.high:.0%})")
    return [
        *(Cell.of(figures.get(test)) for test in CONSISTENCY_TESTS),
        white,
        *(Cell.of(figures.get(name)) for name in ("log_likelihood", "violations", "failures")),
    ]
