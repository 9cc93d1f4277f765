from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...estimators.gains import lqr
from ...estimators.system import wrap_angles
from ...models.analysis import Linearisation, equilibrium_input, linearise
from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Port
from ..execution import Frame
from ..math.saturation import check_order, saturate
from ..modelled import Modelled, nearest
from ..parameters import Bound, Choice, Covariance, Entries, Flag, Period, Vector
from ..plants.plant import Plant
from ..signal import Signal


class Lqr(Modelled):
    """u = u_op − K (x − ref), with K from the Riccati equation of the model at (x_op, u_op)"""

    kind = "lqr"
    title = "LQR"
    category = "Control"
    icon = "mdi6.steering"
    takes: ClassVar = (
        Port("x", "The state or its estimate; estimated parameters after it are ignored."),
        Port("ref", "The state to reach; unwired, x_op.", optional=True),
    )
    gives: ClassVar = (Port("u", "The plant's input."), Port("K", "The gain.", minor=True))
    held = True

    Q = Covariance(1, "The weight of the state's error.", tunable=True)
    R = Covariance(1, "The weight of the input.", tunable=True)
    x_op = Vector(None, "The state to design at; left out, the model's own point.", tunable=True)
    u_op = Vector(None, "The input to design at; left out, the model's own.", tunable=True)
    design = Choice(("discrete", "continuous"), "Which Riccati equation gives K.")
    u_min = Bound(-1, "The least input; left out, the model's bound.")
    u_max = Bound(+1, "The greatest input; left out, the model's bound.")
    equilibrium = Flag(False, "Solve for the u_op that holds x_op, and shift it along with ref.")
    integrate = Entries([], "Outputs whose error is integrated, to remove a steady offset.")
    Qi = Covariance(1, "The weight of those integrals.", tunable=True, advanced=True)
    period = Period()

    def lender(self) -> Modelled | None:
        return nearest(self.upstream("x"), Modelled) or nearest(self.downstream("u"), Plant)

    def resolve(self) -> None:
        super().resolve()
        model = self.equations
        if not model.inputs:
            raise InputError(f"model '{model.name}' has no input to control it with", "model")
        if self.design == "continuous" and model.discrete:
            raise InputError("a discrete model needs the discrete design", "design")
        self.tracked: list[int] = []
        with self.checking("integrate"):
            self.tracked = [Signal.of(model, model.outputs).index(e) for e in self.integrate]
        low, high = model.bounds_of(model.inputs)
        for name, default, names in (
            ("x_op", model.x_op, model.states),
            ("u_op", model.u_op, model.inputs),
            ("u_min", low, model.inputs),
            ("u_max", high, model.inputs),
        ):
            self.infer(name, default)
            self.fit_vector(name, names)
        self.fit_covariance("Q", model.states)
        self.fit_covariance("R", model.inputs)
        self.fit_covariance("Qi", len(self.integrate))
        with self.checking():
            check_order(self.u_min, self.u_max, "u_max")
            if not self.errors:
                self._design()

    def _design(self) -> None:
        model = self.equations
        if self.equilibrium:
            self.u_op = equilibrium_input(model, self.x_op, self.u_op, self.dt)
            self.inferred["u_op"] = self.u_op
        linear = linearise(model, self.x_op, self.u_op, self.dt)
        self.feedforward = linear.steady_input_slope()
        discrete = self.design == "discrete"
        A, B = self._with_integrals(linear.sampled(self.dt) if discrete else linear)
        n = len(model.states)
        Q = np.zeros_like(A)
        Q[:n, :n], Q[n:, n:] = self.Q, self.Qi
        names = (*model.states, *(f"the integral of {model.outputs[i]}" for i in self.tracked))
        self.regulator = lqr(A, B, Q, self.R, discrete, names)
        if not discrete:
            A, B = self._with_integrals(linear.sampled(self.dt))
            loop = A - B @ self.regulator.K
            if not np.isfinite(loop).all() or np.abs(np.linalg.eigvals(loop)).max() >= 1:
                self.warnings.append(
                    f"this continuous gain is unstable when sampled every {self.dt:g} s; "
                    "use the discrete design or a shorter period"
                )

    def _with_integrals(self, linear: Linearisation) -> tuple[Array, Array]:
        count, weight = len(self.tracked), self.dt if linear.discrete else 1.0
        A = np.block(
            [
                [linear.A, np.zeros((len(linear.A), count))],
                [weight * linear.C[self.tracked], np.eye(count) * linear.discrete],
            ]
        )
        return A, np.vstack([linear.B, weight * linear.D[self.tracked]])

    def wanted(self, port: str) -> Signal:
        return Signal.of(self.equations, self.equations.states)

    def accepts(self, port: str, signal: Signal) -> bool:
        states = self.equations.states
        return super().accepts(port, signal) or signal.names[: len(states)] == states

    def signals(self) -> dict[str, Signal]:
        model = self.equations
        shape = (len(model.inputs), len(model.states) + len(self.integrate))
        return {"u": Signal.of(model, model.inputs), "K": Signal(shape)}

    def facts(self) -> dict[str, Any]:
        plane = "z" if self.design == "discrete" else "s"
        return {
            "Gain K": self.regulator.K,
            f"Closed-loop poles ({plane})": self.regulator.poles,
            **self.describe_model(self.x_op, self.u_op),
        }

    def initial_state(self) -> dict[str, Array]:
        return {"integrals": np.zeros(len(self.tracked))}

    def tunables(self) -> dict[str, Any]:
        return {
            **{name: self.values[name] for name in ("x_op", "u_op", "u_min", "u_max")},
            "K": self.regulator.K,
            "feedforward": self.feedforward,
            "p": self.equations.parameter_values,
        }

    def output(self, frame: Frame) -> dict[str, Expr]:
        model, tuned = self.equations, frame.tuned
        n = len(model.states)
        x, ref = frame.inputs["x"][:n], ca.SX(frame.inputs.get("ref", tuned["x_op"]))[:n]
        steady = tuned["u_op"]
        if self.equilibrium:
            steady = steady + ca.mtimes(tuned["feedforward"], ref - tuned["x_op"])
        error = ca.vertcat(
            wrap_angles(x - ref, model.states, model.angles), frame.state["integrals"]
        )
        demand = steady - ca.mtimes(tuned["K"], error)
        u = saturate(demand, tuned["u_min"], tuned["u_max"])
        frame.memo.update(actual=(x, u), target=(ref, steady), excess=demand - u)
        return {"u": u, "K": tuned["K"]}

    def update(self, frame: Frame) -> dict[str, Expr]:
        if not self.tracked:
            return {}
        model, tuned = self.equations, frame.tuned
        actual, target = (
            model.output(*frame.memo[point], tuned["p"], frame.t, self.dt)
            for point in ("actual", "target")
        )
        growth = self.dt * wrap_angles(actual - target, model.outputs, model.angles)[self.tracked]
        # Anti-windup: an integral rests while growing would push a saturated input further.
        push = -ca.mtimes(tuned["K"][:, len(model.states) :].T, frame.memo["excess"]) * growth
        return {"integrals": frame.state["integrals"] + ca.if_else(push > 0, 0, growth)}
