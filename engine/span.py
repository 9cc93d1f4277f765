"""A span of time within a run."""

import math

import numpy as np

from ..blocks.context import GRID_TOLERANCE, Context
from ..models.arrays import Array
from ..models.errors import InputError

# From a start to a stop, inclusive.
Span = tuple[float, float]
WHOLE_RUN: Span = (0.0, math.inf)


def samples_within(t: Array, span: Span, step: float) -> slice:
    slack = GRID_TOLERANCE * step
    return slice(*t.searchsorted([span[0] - slack, span[1] + slack]).tolist())


def planned_times(context: Context) -> Array:
    return np.arange(context.samples) * context.step


def check_span(span: Span, context: Context) -> None:
    start, stop = span
    first = max(context.first_step_from(start), 0)
    if not (first < context.samples and first <= stop / context.step + GRID_TOLERANCE):
        raise InputError(
            f"no sample lies between {start:g} and {stop:g}; the run lasts {context.duration:g}"
        )
