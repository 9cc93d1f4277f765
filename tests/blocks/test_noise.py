import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from statecanvas.engine import run
from support.scenes import block, make

SAMPLES = 40_000
# Five standard errors of a mean, or of a correlation, of unit variables.
SLACK = 5 / np.sqrt(SAMPLES)


def draw(spec):
    scene = make(
        {"zero": block("constant", value=[0, 0]), "n": spec},
        "zero.out -> n.in",
        duration=SAMPLES / 10,
    )
    return run(scene)["n.out"]


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        (block("gaussian_noise", std=2, mean=1), stats.norm(1, 2)),
        (block("uniform_noise", low=-1, high=3), stats.uniform(-1, 4)),
        (block("half_normal_noise", std=2), stats.halfnorm(0, 2)),
    ],
)
def test_white_noise_follows_its_law(spec, law):
    samples = draw(spec)
    assert stats.kstest(samples.ravel(), law.cdf).pvalue > 1e-5
    assert abs(np.corrcoef(samples.T)[0, 1]) < SLACK
    assert abs(np.corrcoef(samples[1:, 0], samples[:-1, 0])[0, 1]) < SLACK


@pytest.mark.parametrize("covariance", [[[1, 0.6], [0.6, 0.5]], [[1, 1], [1, 1]]])
def test_correlated_noise(covariance):
    assert_allclose(
        np.cov(draw(block("gaussian_noise", covariance=covariance)).T), covariance, atol=1.5 * SLACK
    )


def test_the_std_can_come_from_a_wire():
    wired = make(
        {"s": block("step", time=0.5, before=1, after=3), "n": block("gaussian_noise")},
        "s.out -> n.std",
    )
    unit = run(make({"n": block("gaussian_noise", std=1)}))["n.out"][:, 0]
    assert_array_equal(run(wired)["n.out"][:, 0], unit * ([1] * 5 + [3] * 6))


def test_coloured_noise():
    samples = draw(block("coloured_noise", std=2, time_constant=0.2))[:, 0]
    assert samples.std() == pytest.approx(2, rel=2 * SLACK)
    assert np.corrcoef(samples[2:], samples[:-2])[0, 1] == pytest.approx(np.exp(-1), abs=2 * SLACK)


def test_a_bias_drifts_with_the_root_of_time():
    samples = draw(block("bias_drift", bias=5, std=2))
    assert_array_equal(samples[0], 5)
    assert np.diff(samples, axis=0).std() == pytest.approx(2 * np.sqrt(0.1), rel=SLACK)


def test_outliers():
    samples = draw(block("outliers", probability=0.25, std=3))
    assert (samples != 0).mean() == pytest.approx(0.25, abs=SLACK / 2)
    assert samples[samples != 0].std() == pytest.approx(3, rel=2 * SLACK)


@pytest.mark.parametrize(("together", "both"), [(False, 0.09), (True, 0.3)])
def test_dropout(together, both):
    lost = np.isnan(draw(block("dropout", probability=0.3, together=together)))
    assert lost.mean() == pytest.approx(0.3, abs=SLACK / 2)
    assert lost.all(axis=1).mean() == pytest.approx(both, abs=SLACK / 2)


def test_noise_summed_with_a_vector_is_drawn_for_each_entry():
    blocks = {"c": block("constant", value=[0, 0]), "n": block("gaussian_noise"), "s": block("sum")}
    total = run(make(blocks, "c.out -> s.in1; n.out -> s.in2"))["s.out"]
    assert (total[:, 0] != total[:, 1]).all()
