from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...estimators.adaptive.adaptation import Adaptation, Evidence, Levels, acceptable
from ...estimators.adaptive.correlation import InnovationCorrelation, OutputCorrelation
from ...estimators.adaptive.ema import EmaInnovation, EmaMeasurement
from ...estimators.adaptive.likelihood import Likelihood
from ...estimators.adaptive.matching import InnovationMatching, Maybeck, MyersTapley
from ...estimators.adaptive.probe import Probe
from ...estimators.ekf import ExtendedKalmanFilter
from ...estimators.gaussian import GaussianFilter
from ...estimators.system import System
from ...estimators.ukf import UnscentedKalmanFilter
from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Link, Port, Undecided
from ..context import GRID_TOLERANCE
from ..control.lqr import Lqr
from ..execution import Frame
from ..modelled import nearest
from ..parameters import Choice, Flag, Integer, Number
from ..signal import Signal
from .adapting_estimator import AdaptingEstimator

_AVERAGING = {"ema_measurement": (EmaMeasurement, 0.8), "ema_innovation": (EmaInnovation, 0.95)}
_WINDOWED = {"maybeck": Maybeck, "myers_tapley": MyersTapley, "likelihood": Likelihood}
_CORRELATING = {
    "output_correlation": OutputCorrelation,
    "innovation_correlation": InnovationCorrelation,
}
_WITH_R = (*_CORRELATING, "innovation_matching")


class Adaptive(AdaptingEstimator):
    """
    An EKF or a UKF that estimates the variances of its process noise as it runs, and with the
    last three methods those of its sensors too. Q and R are where they start.
    """

    kind = "adaptive"
    title = "Adaptive filter"
    icon = "mdi6.tune-variant"
    takes: ClassVar = (
        *AdaptingEstimator.takes,
        Port(
            "ref",
            "For ema_measurement and output_correlation: the output (or state) there would be "
            "without noise. Unwired, the model is run without noise to find it.",
            optional=True,
            minor=True,
        ),
    )

    filter = Choice(("ekf", "ukf"), "The filter that the adaptation attaches to.")
    method = Choice((*_AVERAGING, *_WINDOWED, *_WITH_R), "How the noise levels are estimated.")
    alpha = Number(
        None,
        "For the EMA methods, the share of the average that each sample keeps; left out, 0.95 "
        "for innovations and 0.8 for measurements.",
        minimum=0,
        tunable=True,
    )
    window = Integer(
        100, "For the other methods, the samples that they look at.", minimum=2, maximum=10**7
    )
    adapt_Q = Flag(
        None, "Whether Q is estimated; left out, yes, unless innovation_matching estimates R."
    )
    adapt_R = Flag(None, "Whether R is estimated; left out, it is if the method can.")
    start = Number(
        0,
        "Until then, and until a window has filled, Q and R stay as given.",
        unit="s",
        minimum=0,
        tunable=True,
        advanced=True,
    )
    negative = Choice(
        ("absolute", "keep"),
        "A negative variance takes its absolute value, or keeps the previous estimate.",
        advanced=True,
    )
    floor = Number(
        0,
        "The least variance: under it an estimate is raised to it or, with keep, is not used.",
        minimum=0,
        tunable=True,
        advanced=True,
    )
    variant = Choice(
        ("lyapunov", "system"),
        "The EMA methods fit the outputs' variances, or as a system their covariances too.",
        advanced=True,
    )
    loop = Choice(
        ("auto", "open", "closed"),
        "Whether ema_measurement explains y − ref by the loop that an LQR closes. With auto it "
        "does if there is one, and the model is unstable or ref is wired.",
        advanced=True,
    )
    lags = Integer(
        None,
        "The autocovariances that the correlation methods fit; left out, one a state, at least 5.",
        minimum=1,
        maximum=200,
        advanced=True,
    )

    # The regulator of the closed-loop form, if that is used.
    regulator: Lqr | None = None
    _advice = ""

    def resolve(self) -> None:
        super().resolve()
        self.infer("adapt_R", self.method in _WITH_R)
        # Matching both at once lets Q dwindle while R takes up the difference.
        self.infer("adapt_Q", not (self.method == "innovation_matching" and self.adapt_R))
        if self.adapt_R and self.method not in _WITH_R:
            message = f"{self.method} takes R as known; {', '.join(_WITH_R)} estimate it"
            self.errors.append(InputError(message, "adapt_R"))
        if self.method in _AVERAGING:
            self.infer("alpha", _AVERAGING[self.method][1])
            if self.alpha >= 1:
                raise InputError("must be less than 1, or the average never moves", "alpha")
        if self.method in _CORRELATING:
            self.infer("lags", max(self.sizes.states, 5))

    def prepare(self) -> None:
        if self.errors or not self.adapted:
            return
        adaptation = self.adaptation(self.tunables())
        if self.method == "ema_measurement" and self.loop != "open":
            self.regulator = self._regulator_to_use()
        try:
            super().prepare()
        except InputError as error:
            reason = f"{self.method} cannot work here: {error}{self._advice}"
            raise InputError(reason, error.parameter or "method") from None
        if "ref" in self.sources and not adaptation.uses_reference:
            self.warnings.append(f"{self.method} does not use the input 'ref'")
        if adaptation.window * self.every > self.context.samples:
            self.warnings.append("the run ends before the window has filled, so nothing is adapted")
        for name in self.adapted:
            level = self.values[name]
            if np.triu(level, 1).any() and not (name == "Q" and adaptation.correlated):
                self.warnings.append(f"{self.method} keeps only the diagonal of {name}")

    def _lqr(self) -> Lqr | None:
        """The regulator behind the input u, if it is for a model of this size."""
        lqr, model = nearest(self.upstream("u"), Lqr), self.equations
        if lqr is None:
            return None
        if lqr.errors:
            raise Undecided
        fits = (lqr.x_op.size, lqr.u_op.size) == (len(model.states), len(model.inputs))
        return lqr if fits else None

    def operating_points(self) -> list[tuple[Array, Array]]:
        """An LQR holds the plant at its own point, which may be less stable than the model's."""
        if lqr := self._lqr():
            return [(np.append(lqr.x_op, self.x0[lqr.x_op.size :]), lqr.u_op)]
        return super().operating_points()

    def _regulator_to_use(self) -> Lqr | None:
        x, u = self.operating_points()[0]
        probe = self.probe(System(self.sampled, u, self.believed.parameter_values, 0), x)
        unstable = np.isfinite(probe.A).all() and probe.lasting_pole()
        lqr = self._lqr()
        if lqr is None or lqr.sources.get("x") != Link(self, "x"):
            lack = "an LQR that takes this block's x and gives its u"
        elif lqr.integrate:
            lack = "an LQR without integral action"
        elif self.every % lqr.every:
            lack = "an LQR that acts at each of this block's samples"
        else:
            return lqr if self.loop == "closed" or unstable or "ref" in self.sources else None
        if self.loop == "closed":
            raise InputError(f"the closed-loop form needs {lack}", "loop")
        self._advice = f"; on an unstable model it has a closed-loop form, with {lack}" * bool(
            unstable
        )
        return None

    def probe(self, system: System, x: Array) -> Probe:
        probe = super().probe(system, x)
        if self.regulator is None:
            return probe
        B = system.input_slope(x).full()[: self.sizes.states]
        return replace(probe, feedback=B @ self.regulator.regulator.K)

    def accepts(self, port: str, signal: Signal) -> bool:
        is_state = port == "ref" and signal.width == self.sizes.states
        return is_state or super().accepts(port, signal)

    def wanted(self, port: str) -> Signal | None:
        return super().wanted("y" if port == "ref" else port)

    @property
    def adapted(self) -> Collection[str]:
        return [name for name in ("Q", "R") if self.values[f"adapt_{name}"]]

    def algorithm(self, frame: Frame) -> GaussianFilter:
        return (
            UnscentedKalmanFilter(averaged=True) if self.filter == "ukf" else ExtendedKalmanFilter()
        )

    def adaptation(self, tuned: Mapping[str, Expr]) -> Adaptation:
        if self.method in _AVERAGING:
            average = _AVERAGING[self.method][0]
            return average(tuned["alpha"], self.variant == "system", self.regulator is not None)
        if self.method in _WINDOWED:
            return _WINDOWED[self.method](self.window)
        if self.method in _CORRELATING:
            m = self.sizes.noises
            start = Levels(tuned["Q"][:m, :m], tuned["R"])
            fit = _CORRELATING[self.method]
            return fit(self.window, self.lags, start, self.adapt_Q, self.adapt_R)
        return InnovationMatching(self.window, self.adapt_Q, self.adapt_R)

    def ready(self, frame: Frame, k: Expr) -> Expr:
        started = k + GRID_TOLERANCE >= frame.tuned["start"] / self.dt
        return ca.logic_and(started, super().ready(frame, k))

    def accept(self, frame: Frame, variances: Expr, previous: Expr) -> Expr:
        return acceptable(variances, previous, frame.tuned["floor"], self.negative == "keep")

    @property
    def _runs_reference(self) -> bool:
        """Whether the model is run without noise, for want of a wired reference."""
        uses_reference = self.adaptation(self.tunables()).uses_reference
        return bool(self.adapted) and uses_reference and "ref" not in self.sources

    def tunables(self) -> dict[str, Any]:
        return super().tunables() | ({"Kc": self.regulator.regulator.K} if self.regulator else {})

    def initial_state(self) -> dict[str, Array]:
        return super().initial_state() | ({"reference": self.x0} if self._runs_reference else {})

    def evidence(self, frame: Frame, A: Expr, W: Expr) -> Evidence:
        seen, system = super().evidence(frame, A, W), self.system(frame)
        if not self.adaptation(frame.tuned).uses_reference:
            return seen
        reading, x = seen.innovation.reading, frame.memo["correction"].belief.x
        if self.regulator:
            B = system.input_slope(x)[: self.sizes.states, :]
            seen = seen._replace(feedback=ca.mtimes(B, frame.tuned["Kc"]))
        deviation = system.wrap_outputs(reading.y - self._reference_output(frame, system, x))
        return seen._replace(deviation=reading.rows(deviation))

    def _reference_output(self, frame: Frame, system: System, x: Expr) -> Expr:
        n = self.sizes.states
        if "ref" in self.sources:
            ref = frame.inputs["ref"]
            return system.output(ca.vertcat(ref, x[n:, 0])) if self._ref_is_state() else ref
        quiet = ca.vertcat(frame.state["reference"][:n], x[n:, 0])
        if self.regulator:
            # The input that the regulator would give if it saw the quiet state.
            shift = ca.mtimes(frame.tuned["Kc"], system.wrap_states(x - quiet)[:n])
            system = replace(system, u=system.u + shift)
        frame.memo["reference"] = system.step(quiet)
        return system.output(quiet)

    def _ref_is_state(self) -> bool:
        """With as many outputs as states, only if it is named so or an LQR takes it too."""
        signal, (block, port), model = self.inputs["ref"], self.sources["ref"], self.equations
        return (
            signal.width != len(model.outputs)
            or signal.names == model.states != model.outputs
            or any(isinstance(link.block, Lqr) for link in block.targets[port])
        )

    def update(self, frame: Frame) -> dict[str, Expr]:
        state = super().update(frame)
        return state | ({"reference": frame.memo["reference"]} if self._runs_reference else {})
