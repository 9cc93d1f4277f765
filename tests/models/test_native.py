import itertools
import sys

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from statecanvas.engine import Simulation, load, run
from statecanvas.models.buffered import BufferedFunction
from statecanvas.models.functions import FUNCTIONS, OPERATORS
from statecanvas.models.native import NativeFunction, compile_natively, only_if

pytest.importorskip("llvmlite")

AWKWARD = [0.0, 1.0, -1.0, 0.3, -2.5, 7.0, 1e-310, 1e300, np.inf, -np.inf, np.nan]


def natively(function):
    native, memory = NativeFunction(function), BufferedFunction(function)

    def call(*values):
        for array, value in zip(memory.arguments, values, strict=True):
            array[:] = value
        native.bind(memory.arguments, memory.results)
        native.evaluate()
        return np.concatenate(memory.results)

    return call


def test_every_operation_gives_the_interpreters_bits():
    x, y = ca.SX.sym("x"), ca.SX.sym("y")
    results = [f.apply(*(x, y, 2)[:arity]) for f in FUNCTIONS.values() for arity in f.arities]
    results += [apply(x, y) for name, apply in OPERATORS.items() if name != "negate"]
    results += [
        -x,
        x * x,
        2 * x,
        1 / x,
        x**2.5,
        ca.fmod(x, y),
        ca.logic_and(x, y),
        ca.logic_or(x, y),
    ]
    function = ca.Function("all", [x, y], [ca.vertcat(*results)])
    call = natively(function)
    for pair in itertools.product(AWKWARD, repeat=2):
        assert_array_equal(call(*pair), function(*pair).nonzeros(), str(pair))


def test_values_pass_between_pieces_and_through_calls():
    x = ca.SX.sym("x", 30)
    inner = ca.Function("inner", [x], [ca.sin(x), ca.sumsqr(x)], {"never_inline": True})
    M = ca.mtimes(x, inner(x)[0].T)
    function = ca.Function("long", [x], [ca.mtimes(M, M) @ x + inner(2 * x)[1]])
    values = np.random.default_rng(0).standard_normal(30)
    assert function.n_instructions() > 10_000
    assert_array_equal(natively(function)(values), function(values).nonzeros())


def test_a_guarded_call_is_really_skipped():
    argument, x = ca.MX.sym("argument"), ca.SX.sym("x")
    fussy = ca.Function("fussy", [argument], [(2 * argument).attachAssert(argument > 5, "small")])
    function = ca.Function("guarded", [x], only_if(x > 1, fussy, x))
    call = natively(function)
    assert [call(6).item(), call(0).item()] == [float(function(6)), float(function(0))] == [12, 0]
    with pytest.raises(RuntimeError, match="small"):
        call(2)


def test_what_cannot_be_compiled_is_left_to_the_interpreter(monkeypatch):
    x = ca.SX.sym("x")
    assert compile_natively(ca.Function("odd", [x], [ca.erfinv(x)]), [np.zeros(1)]) is None
    monkeypatch.setitem(sys.modules, "llvmlite.binding", None)
    monkeypatch.setenv("STATECANVAS_NATIVE", "always")
    doubling = BufferedFunction(ca.Function("twice", [x], [2 * x]), [np.ones(1)])
    doubling.evaluate()
    assert doubling.results[0] == 2


@pytest.mark.parametrize("solver", ["rk4", "radau"])
def test_a_run_is_the_same_in_machine_code(monkeypatch, solver):
    scene = load("ball_and_beam_lqr")
    scene.solver, scene.duration = solver, 2
    monkeypatch.setenv("STATECANVAS_NATIVE", "never")
    interpreted = run(scene)
    monkeypatch.setenv("STATECANVAS_NATIVE", "always")
    simulation = Simulation(scene)
    for steps in (1, 2, 7):
        simulation.step(steps)
    native = simulation.run()
    assert simulation._program._native
    for key in interpreted:
        assert_array_equal(native[key], interpreted[key], key)
