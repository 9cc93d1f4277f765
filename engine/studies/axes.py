"""Places values along one axis of a chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...models.arrays import Array

# Values that span more than this factor get a logarithmic axis, of at most so many decades.
_LOG_RATIO = 30
_MOST_DECADES = 12
_MARGIN = 0.04
# Past this, ranges and ticks would overflow.
_LARGEST = 1e300


@dataclass(frozen=True)
class Axis:
    """`low` and `high` are exponents of ten if the axis is `log`."""

    low: float
    high: float
    log: bool
    ticks: tuple[tuple[float, str], ...]

    def share(self, values: Array | float) -> Array:
        """From 0 at one end to 1 at the other; what lies beyond is drawn at the edge."""
        place = np.log10(np.maximum(values, 1 / _LARGEST)) if self.log else values
        return np.clip((np.asarray(place) - self.low) / (self.high - self.low), 0, 1)


def time_axis(t: Array, room: int) -> Axis:
    low, high = float(t.min()), float(t.max())
    return _linear(low, high if high > low else low + 1, room)


def size_axis(values: Array, room: int) -> Axis:
    """For sizes: from zero, unless the small ones would then be lost."""
    positive = np.minimum(values[np.isfinite(values) & (values > 0)], _LARGEST)
    if not positive.size:
        return _linear(0, 1, room)
    small, large = float(np.quantile(positive, 0.1, method="lower")), float(positive.max())
    if large <= _LOG_RATIO * small:
        return _linear(0, large * (1 + _MARGIN), room)
    high = math.log10(large)
    low = math.log10(max(float(positive.min()), small / 10))
    if math.log10(small) > high - _MOST_DECADES:
        low = max(low, high - _MOST_DECADES)
    margin = _MARGIN * (high - low)
    exponents = range(math.ceil(low - margin), min(math.floor(high + margin), 300) + 1)
    exponents = exponents[:: max(-(-len(exponents) // room), 1)]
    factors = (1, 3) if 2 * len(exponents) <= room else (1,)
    ticks = [factor * 10.0**exponent for exponent in exponents for factor in factors]
    shown = tuple((v, _label(v)) for v in ticks if math.log10(v) <= high + margin)
    return Axis(low - margin, high + margin, True, shown)


def grid_axis(places: Array, labels: Sequence[str], room: int) -> Axis:
    """With a tick at the places themselves, as far as there is room."""
    log = bool(places.min() > 0 and places.max() > _LOG_RATIO / 3 * places.min())
    scaled = np.log10(places) if log else places
    width = float(np.ptp(scaled)) or 1.0
    ticks, last = [], -math.inf
    for index in np.argsort(scaled):
        if scaled[index] - last >= 0.99 * width / room:
            ticks.append((float(places[index]), labels[index]))
            last = scaled[index]
    margin = 3 * _MARGIN * width
    return Axis(float(scaled.min()) - margin, float(scaled.max()) + margin, log, tuple(ticks))


def _linear(low: float, high: float, room: int) -> Axis:
    least = (high - low) / room
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Axis(low, high, False, tuple((n * step, _label(n * step)) for n in counts))


def _label(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:.6g}"
    mantissa, _, exponent = f"{value:.3e}".partition("e")
    return f"{float(mantissa):g}e{int(exponent)}"
