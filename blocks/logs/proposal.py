"""What to suggest for a log that has just been opened. The user sees it before it is used."""

from typing import Any

import numpy as np

from .recording import Recording
from .table import Column, Table
from .times import likely_time


def entry_for(table: Table, column: Column) -> str | int:
    """Its name, unless that would also fit another column."""
    is_unique = table.matches(column.name) == [column]
    return column.name if is_unique and not column.unnamed else table.columns.index(column) + 1


def proposed_timing(table: Table) -> dict[str, Any]:
    """The data block's `time` or `period`, if the file suggests one."""
    if clock := likely_time(table):
        return {"time": entry_for(table, clock)}
    return {"period": table.period} if table.period else {}


def fitting_run(recording: Recording, period: float | None) -> tuple[float, float] | None:
    """A step and a duration: the roundest that give each row a step of its own, if any do."""
    if recording.times is None:
        return (period, float(f"{period * (len(recording.values) - 1):.12g}")) if period else None
    seconds = recording.times.seconds
    times = np.unique(seconds[~np.isnan(seconds)])
    if len(times) < 2:
        return None
    usual = float(np.median(np.diff(times)))
    intervals = np.rint(np.diff(times) / usual)
    mean = times[-1] / intervals.sum()
    candidates = (float(f"{mean:.{digits}g}") for digits in range(1, 13))
    exact = (s for s in candidates if np.array_equal(np.diff(np.rint(times / s)), intervals))
    step = next((s for s in exact if abs(s / mean - 1) < 1e-3), float(f"{usual:.3g}"))
    return step, float(f"{np.floor(times[-1] / step + 0.5) * step:.12g}")
