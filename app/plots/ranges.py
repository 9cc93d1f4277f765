"""Chooses an axis range that neither a diverging estimate nor a huge first band can flatten."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models.arrays import Array

Span = tuple[float, float]

# What lies within this many widths of the core of a plot is shown; the rest runs off its edge.
_REACH = 4.0
_REACH_WITHOUT_ANCHOR = 8.0
_LARGEST = 1e150


class Extent(NamedTuple):
    """The extremes of a trace and of its band, over equal stretches of time."""

    low: Array
    high: Array
    band: tuple[Array, Array] | None = None
    anchor: bool = False
    scattered: bool = False


def _span(low: Array, high: Array, trim: float = 0) -> Span | None:
    """Leaving out the share `trim` of the stretches at either end."""
    low, high = np.sort(low[np.isfinite(low)]), np.sort(high[np.isfinite(high)])
    if not len(low) or not len(high):
        return None
    ends = low[int(trim * len(low))], high[-1 - int(trim * len(high))]
    return max(min(float(ends[0]), _LARGEST), -_LARGEST), max(
        min(float(ends[1]), _LARGEST), -_LARGEST
    )


def _union(spans: Sequence[Span | None]) -> Span | None:
    known = [span for span in spans if span]
    return (min(low for low, _ in known), max(high for _, high in known)) if known else None


def _core(extents: Sequence[Extent]) -> tuple[Span, float] | None:
    """What must be shown, and how far beyond it other traces may take the axis."""
    core = _union([_span(e.low, e.high, 0.01 * e.scattered) for e in extents if e.anchor])
    if core and core[1] > core[0]:
        # A truth that hardly moves must still leave room for an honest estimate's scatter.
        widths = [e.band[1] - e.band[0] for e in extents if e.band]
        usual = [span[0] for width in widths if (span := _span(width, width, 0.25))]
        return core, _REACH * max(core[1] - core[0], min(usual, default=0))
    others = [_span(e.low, e.high, 0.02) for e in extents if not e.anchor]
    moving = [_union([core, span]) for span in others if span and span[1] > span[0]]
    tamest = min(filter(None, moving), key=lambda span: span[1] - span[0], default=None)
    core = tamest or _union([core, *others])
    return core and (core, _REACH_WITHOUT_ANCHOR * (core[1] - core[0]) or np.inf)


def fitting_range(extents: Sequence[Extent]) -> Span | None:
    """None if there is nothing finite to show."""
    if not (found := _core(extents)):
        return None
    (low, high), reach = found

    def first_within(*choices: Span | None) -> Span | None:
        return next(
            (s for s in choices if s and low - reach <= s[0] and s[1] <= high + reach), None
        )

    spans: list[Span | None] = [(low, high)]
    for extent in extents:
        whole = _span(extent.low, extent.high)
        shown = first_within(whole, *(_span(extent.low, extent.high, t) for t in (0.02, 0.1)))
        if whole and not shown:  # a little room, to see it leave
            room = (high - low) / 4
            shown = min(max(whole[0], low - room), low), max(min(whole[1], high + room), high)
        spans.append(shown)
        if extent.band:
            spans.append(first_within(*(_span(*extent.band, trim) for trim in (0.08, 0.3))))
    return _union(spans)


def padded(span: Span, share: float = 0.06) -> Span:
    low, high = span
    size = max(abs(low), abs(high))
    margin = share * (high - low) if high - low > 1e-12 * size else 0.1 * size or 1.0
    return low - margin, high + margin


def steady_range(wanted: Span, current: Span | None) -> Span:
    """While samples arrive the axis moves seldom, and with room to spare."""
    roomy = padded(wanted, 0.15)
    covered = current and current[0] <= wanted[0] and wanted[1] <= current[1]
    if current and covered and current[1] - current[0] < 1.6 * (roomy[1] - roomy[0]):
        return current
    return roomy
