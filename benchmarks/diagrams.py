"""A plain diagram beside PathSim and bdsim, and how our time grows with blocks and steps."""

import contextlib
import io
import math
from collections.abc import Callable

import numpy as np
from harness import best_seconds, report_limit, report_ratio

from statecanvas.engine import Scene, Simulation, run

STEP, DURATION, LAGS = 0.01, 10.0, 5
STEPS = round(DURATION / STEP)


def chain(lags: int, duration: float = DURATION) -> Scene:
    """A sine through first-order lags, each made of a sum, a gain and an integrator."""
    scene = Scene(STEP, duration)
    scene.add("x0", "sine", frequency=0.2)
    for lag in range(1, lags + 1):
        scene.add(f"e{lag}", "sum", signs="+-")
        scene.add(f"g{lag}", "gain", gain=2)
        scene.add(f"x{lag}", "integrator")
        scene.connect(f"x{lag - 1}.out", f"e{lag}.in1")
        scene.connect(f"x{lag}.out", f"e{lag}.in2")
        scene.connect(f"e{lag}.out", f"g{lag}.in")
        scene.connect(f"g{lag}.out", f"x{lag}.in")
    return scene


def pathsim_chain() -> Callable[[], float]:
    import pathsim
    from pathsim.blocks import Adder, Amplifier, Integrator, Scope, Source
    from pathsim.solvers import RK4

    last, scope = Source(lambda t: math.sin(0.4 * math.pi * t)), Scope()
    blocks, wires = [last, scope], []
    for _ in range(LAGS):
        error, gain, state = Adder("+-"), Amplifier(2), Integrator(0)
        pairs = [(last, error[0]), (state, error[1]), (error, gain), (gain, state)]
        wires += [pathsim.Connection(*pair) for pair in pairs]
        blocks += [error, gain, state]
        last = state
    wires.append(pathsim.Connection(last, scope))
    simulation = pathsim.Simulation(blocks, wires, dt=STEP, Solver=RK4, log=False)

    def simulate() -> float:
        simulation.run(DURATION, reset=True, adaptive=False)
        t, (values,) = scope.read()
        return float(np.interp(DURATION, t, values))

    return simulate


def bdsim_chain() -> Callable[[], float]:
    """bdsim has no fixed-step solver; RK45 is held to our step."""
    import bdsim

    with contextlib.redirect_stdout(io.StringIO()):
        simulator = bdsim.BDSim(
            banner=False, sysargs=False, graphics=False, progress=False, quiet=True
        )
        diagram = simulator.blockdiagram()
        last = diagram.WAVEFORM("sine", freq=0.2)
        for _ in range(LAGS):
            error, gain, state = diagram.SUM("+-"), diagram.GAIN(2), diagram.INTEGRATOR(0)
            for pair in [(last, error[0]), (state, error[1]), (error, gain), (gain, state)]:
                diagram.connect(*pair)
            last = state
        diagram.compile()

    def simulate() -> float:
        with contextlib.redirect_stdout(io.StringIO()):
            return float(simulator.run(diagram, DURATION, max_step=STEP).x[-1, -1])

    return simulate


def main() -> None:
    simulation = Simulation(chain(LAGS))

    def ours() -> float:
        simulation.reset()
        return float(simulation.run()[f"x{LAGS}.out"][-1, 0])

    for name, peer in (("PathSim", pathsim_chain()), ("bdsim", bdsim_chain())):
        np.testing.assert_allclose(ours(), peer(), rtol=1e-6)
        mine, theirs = best_seconds(ours, peer, rounds=3)
        report_ratio(f"{3 * LAGS + 1} blocks", name, mine / STEPS, theirs / STEPS, 50)

    few, many, short, long = chain(33), chain(333), chain(33, 100), chain(33, 1000)
    base, wide = best_seconds(lambda: run(few), lambda: run(many))
    report_limit("100 to 1,000 blocks, compiling included", wide / base, 12, "times the time")
    base, far = best_seconds(lambda: run(short), lambda: run(long))
    report_limit("10,000 to 100,000 steps, compiling included", far / base, 12, "times the time")


if __name__ == "__main__":
    main()
