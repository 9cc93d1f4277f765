import numpy as np
import pytest

from statecanvas.app.plots.envelope import Envelope
from statecanvas.app.plots.ranges import Extent, fitting_range, padded, steady_range
from statecanvas.app.plots.style import short_number


@pytest.mark.parametrize("expected", [0, 50_000])
def test_the_envelope_holds_the_true_extremes_however_the_samples_came(expected):
    rng = np.random.default_rng(0)
    values = rng.normal(size=50_000)
    values[rng.integers(len(values), size=500)] = np.inf
    values[:300] = np.nan
    envelope = Envelope(expected)
    for part in np.split(values, np.sort(rng.integers(len(values), size=200))):
        envelope.extend(part)
    values[np.isinf(values)] = np.nan
    for first, last, columns in [(0, 49_999, 300), (-50, 90, 500), (20_001, 70_000, 1000)]:
        outline = envelope.outline(first, last, columns)
        assert len(outline.places) <= 4 * columns + 3
        starts = (outline.places // outline.size * outline.size).astype(int)
        assert starts[0] <= max(first, 0)
        assert starts[-1] + outline.size > min(last, len(values) - 1)
        runs = [values[start : start + outline.size] for start in starts]
        np.testing.assert_array_equal(outline.low, [np.fmin.reduce(run) for run in runs])
        np.testing.assert_array_equal(outline.high, [np.fmax.reduce(run) for run in runs])


T = np.linspace(0, 20, 200)
WAVE = np.sin(T)


def line(values, spread=None, anchor=False):
    band = None if spread is None else (values - spread, values + spread)
    return Extent(values, values, band, anchor)


@pytest.mark.parametrize("wild", [np.exp(T), -np.exp(30 * T), WAVE + 1e6])
@pytest.mark.parametrize("anchor", [True, False])
def test_a_diverging_estimate_does_not_flatten_the_rest(wild, anchor):
    low, high = fitting_range([line(WAVE, anchor=anchor), line(wild, np.abs(wild))])
    assert low <= WAVE.min() < WAVE.max() <= high
    assert high - low < 4


def test_a_huge_first_band_does_not_flatten_the_curve():
    spread = 0.3 + 1e4 * np.exp(-10 * T)
    assert fitting_range([line(WAVE, anchor=True), line(WAVE, spread)]) == pytest.approx(
        (-1.3, 1.3), abs=0.1
    )


def test_an_estimate_is_seen_to_settle_on_a_constant():
    assert fitting_range([line(1 + 0 * T, anchor=True), line(1 + 2 * np.exp(-T))]) == (1, 3)


@pytest.mark.parametrize("size", [0, 1e-200, 1, 1e308])
def test_a_level_line_gets_a_usable_range(size):
    low, high = padded(fitting_range([line(size + 0 * T, anchor=True)]))
    assert 0 < high - low < np.inf


def test_nothing_finite_has_no_range():
    assert fitting_range([line(np.nan * T), line(T[:0], anchor=True)]) is None


def test_a_growing_curve_seldom_moves_its_axis():
    ranges = [None]
    for top in np.linspace(1, 10, 1000):
        ranges.append(steady_range((0, top), ranges[-1]))
        assert ranges[-1][1] >= top
    assert len(set(ranges)) < 25


def test_short_numbers():
    numbers = (243.0, -0.0, -1.5e-7, 2.84e9, np.nan)
    assert [short_number(n, 2) for n in numbers] == ["240", "0", "−1.5e−7", "2.8e9", "–"]
