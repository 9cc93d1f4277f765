"""A study as CSV and as JSON."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..resultfile import spreadsheet_text
from ..summary import json_safe
from .plan import describe_value
from .result import Case, StudyResult
from .statistics import Interval

_COLUMNS = ("estimator", "measure", "entry", "value", "low", "high")


def csv_text(result: StudyResult) -> str:
    """A row for each figure. It has no timings, so the same study always gives the same bytes."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, (*result.vary, *_COLUMNS)))
    for case in result.cases:
        for row in _case_rows(case):
            padding = [None] * (len(_COLUMNS) - len(row))
            writer.writerow(map(_cell, (*case.values.values(), *row, *padding)))
    return text.getvalue()


def _case_rows(case: Case) -> Iterator[tuple[Any, ...]]:
    yield None, "runs", None, case.runs
    yield None, "failed", None, case.failed
    for name, figures in case.metrics.items():
        for measure, value in figures.items():
            if isinstance(value, dict):
                yield from ((name, measure, entry, *interval) for entry, interval in value.items())
            elif isinstance(value, Interval):
                yield name, measure, None, *value
            elif measure.endswith("_bounds"):
                yield name, measure, None, figures[measure.replace("bounds", "expected")], *value
            elif measure in ("runs", "diverged", "verdict"):
                yield name, measure, None, value


def _cell(value: Any) -> Any:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        # The last digits would differ between the processors of a cluster.
        return f"{value:.10g}"
    if isinstance(value, int):
        return value
    return spreadsheet_text(describe_value(value).replace("\r", " "))


def json_text(result: StudyResult) -> str:
    data = {
        "title": result.scene.title,
        "runs": len(result.seeds),
        "seed": result.seeds[0],
        "vary": result.vary,
        "between": result.between,
        "complete": result.complete,
        "cases": [
            {
                "values": case.values,
                "runs": case.runs,
                "failed": case.failed,
                "failures": [{"seed": s, "reason": why} for s, why in case.failures.items()],
                "notes": case.notes,
                "metrics": _listed(case.metrics),
                "time_per_step": case.time_per_step,
                "curves": _listed(case.curves),
            }
            for case in result.cases
        ],
    }
    return json.dumps(json_safe(data), indent=1) + "\n"


def _listed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _listed(entry) for key, entry in value.items()}
    if isinstance(value, Interval):
        return value._asdict()
    return value.tolist() if isinstance(value, np.ndarray) else value
