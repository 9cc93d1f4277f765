"""Chooses an axis range that neither a diverging estimate nor a huge first band can flatten."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models.arrays import Array

Span = tuple[float, float]

# What lies within this many widths of the core of a plot is shown; the rest runs off its edge.
_REACH = 4.0
_REACH_WITHOUT_ANCHOR = 8.0
_BAND_REACH = 1.0
_MOST_SCATTER = 50.0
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


def _width(span: Span) -> float:
    return span[1] - span[0]


def _core(extents: Sequence[Extent]) -> tuple[Span, float] | None:
    """What must be shown, and how far beyond it other traces may take the axis."""
    core = _union([_span(e.low, e.high, 0.01 * e.scattered) for e in extents if e.anchor])
    if core and _width(core):
        # A truth that hardly moves must still leave room for an honest estimate's scatter, which
        # is about the least that its band has been.
        bands = [e.band[1] - e.band[0] for e in extents if e.band]
        scatter = min((span[0] for band in bands if (span := _span(band, band, 0.1))), default=0)
        return core, _REACH * min(max(_width(core), scatter), _MOST_SCATTER * _width(core))
    others = [_span(e.low, e.high, 0.02) for e in extents if not e.anchor]
    moving = filter(None, (_union([core, span]) for span in others if span and _width(span)))
    # Of traces that move alike, one that sits far out is the one that has gone astray.
    tamest = min(moving, key=lambda span: _width(span) + 1e-3 * abs(span[0]), default=None)
    core = tamest or _union([core, *others])
    return core and (core, _REACH_WITHOUT_ANCHOR * _width(core) or np.inf)


def _within(
    low: Array, high: Array, trims: Sequence[float], core: Span, reach: float
) -> Span | None:
    """The least trimmed span that stays within `reach` of the core."""
    spans = filter(None, (_span(low, high, trim) for trim in trims))
    return next((s for s in spans if core[0] - reach <= s[0] and s[1] <= core[1] + reach), None)


def fitting_range(extents: Sequence[Extent]) -> Span | None:
    """None if there is nothing finite to show."""
    if not (found := _core(extents)):
        return None
    core, reach = found
    spans: list[Span | None] = [core]
    for low, high, *_ in extents:
        shown = _within(low, high, (0, 0.02, 0.1), core, reach)
        if not shown and (whole := _span(low, high)):  # a little room, to see it leave
            room = _width(core) / 4
            shown = tuple(np.clip(whole, core[0] - room, core[1] + room).tolist())
        spans.append(shown)
    lines = _union(spans) or core
    reach = _BAND_REACH * _width(lines) or np.inf
    bands = [_within(*e.band, (0.08, 0.3), lines, reach) for e in extents if e.band]
    return _union([lines, *bands])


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
