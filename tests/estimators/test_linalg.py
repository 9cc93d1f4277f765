import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.estimators.linalg import congruence, factorise


@pytest.mark.parametrize(("n", "rank"), [(1, 1), (5, 5), (5, 2), (70, 70), (70, 40)])
def test_factors_match_numpy_at_any_size_rank_and_scale(n, rank):
    rng = np.random.default_rng(0)
    scale = np.logspace(-8, 8, n)
    # Whole numbers, and dependent rows that are copies, so that the rank is exact.
    G = np.resize(rng.integers(-3, 4, (rank, 3 * rank + 5)), (n, 3 * rank + 5))
    unit = G @ G.T
    S, b = unit * np.outer(scale, scale), scale * (G @ rng.standard_normal(G.shape[1]))
    symbol = ca.SX.sym("S", n, n)
    factors = factorise(symbol)
    results = [
        factors.root(),
        factors.solve(ca.SX(b)),
        congruence(symbol, ca.SX(np.diag(scale**-2))),
    ]
    root, solution, squared = (M.full() for M in ca.Function("f", [symbol], results)(S))
    size = np.outer(scale, scale)
    assert_allclose(root @ root.T / size, unit, atol=1e-8)
    assert_allclose(S @ solution.ravel() / scale, b / scale, atol=1e-8)
    assert_allclose(squared / size, unit @ unit, atol=1e-8)
