from collections.abc import Mapping
from typing import Any, ClassVar

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ...estimators.bounds import Bounds
from ...estimators.gaussian import Belief
from ...estimators.horizon.collocation import Collocation
from ...estimators.horizon.moving import MOST_ELEMENTS, MovingHorizon
from ...estimators.horizon.slide import Options
from ...estimators.horizon.stage import Settings, Transcription
from ...models import limits
from ...models.arrays import Array
from ...models.errors import InputError, count
from ..block import Port
from ..execution import Stepper
from ..parameters import Bound, Choice, Covariance, Integer, Number
from ..signal import Signal
from ..sizing import compact
from .bounded_estimator import BoundedEstimator
from .model_estimator import ModelEstimator


class Mhe(BoundedEstimator):
    """
    Moving horizon estimation: over the last `horizon` + 1 measurements, it minimises
    dxᵀP⁻¹dx + Σ wᵀQ⁻¹w + Σ vᵀR⁻¹v within the bounds, where dx is the change to the prior of the
    window's first sample. If no point meets every bound, those on dx, w and v give way; if the
    solvers fail, the CEKF's correction stands in. Either way `ok` is 0.
    """

    kind = "mhe"
    title = "Moving horizon"
    icon = "mdi6.arrow-expand-horizontal"
    gives: ClassVar = (
        *BoundedEstimator.gives,
        Port("window", "The window's states: a row per sample, the newest last.", minor=True),
        Port("cost", "The weighted sum of squares at the solution.", minor=True),
        Port("iterations", "The solvers' iterations at this sample.", minor=True),
    )
    stepped = True

    horizon = Integer(10, "N, the steps that the window spans.", minimum=0, maximum=limits.HORIZON)
    w_min = Bound(-1, "The lowest process noise; left out, the model's bounds.")
    w_max = Bound(+1, "The highest process noise; left out, the model's bounds.")
    arrival = Choice(
        ("filtered", "smoothed", "none"),
        "The prior of the window's first sample: the prediction made back then, the last "
        "window's estimate of it, or none.",
    )
    forgetting = Number(
        1,
        "Multiplies the arrival term; below 1, data before the window counts for less.",
        positive=True,
        maximum=1,
        tunable=True,
        advanced=True,
    )
    arrival_weight = Covariance(
        None, "A fixed weight for dx, in place of the Riccati P⁻¹.", tunable=True, advanced=True
    )
    strategy = Choice(
        ("multiple_shooting", "single_shooting", "collocation"),
        "How the model enters the problem.",
    )
    points = Integer(2, "Collocation points in an element.", minimum=1, maximum=5, advanced=True)
    elements = Integer(
        1,
        "Collocation elements in a sample; doubled whenever their error is too large.",
        minimum=1,
        maximum=MOST_ELEMENTS,
        advanced=True,
    )
    optimiser = Choice(
        ("gauss_newton", "ipopt"),
        "Gauss–Newton, with IPOPT behind it; or IPOPT from the start.",
        advanced=True,
    )
    tolerance = Number(
        1e-4,
        "A solve ends at a step this small, in standard deviations of the estimate.",
        minimum=1e-9,
        maximum=1,
        advanced=True,
    )

    def resolve(self) -> None:
        super().resolve()
        self.fit_covariance("arrival_weight", self.believed.states)
        if self.strategy == "collocation" and not self.believed.continuous:
            self.warnings.append("the model is discrete, so collocation is multiple shooting")
        if self.arrival == "none":
            for name in self.given & {"arrival_weight", "dx_min", "dx_max"}:
                self.errors.append(InputError("it needs an `arrival` other than none", name))
        elif self.arrival_weight is not None and not self.errors:
            self.fixed_covariance()

    def fixed_covariance(self) -> Array | None:
        if self.arrival_weight is None:
            return None
        size = np.sqrt(np.diag(self.arrival_weight))
        sizes = np.outer(size, size)
        if not size.all() or np.linalg.eigvalsh(self.arrival_weight / sizes)[0] < 1e-12:
            reason = "must be positive definite; for no arrival term, set `arrival` to none"
            raise InputError(reason, "arrival_weight")
        return np.linalg.inv(self.arrival_weight / sizes) / sizes

    def signals(self) -> dict[str, Signal]:
        numbers = {name: Signal((1,), (name,)) for name in ("cost", "iterations")}
        rows = min(self.horizon + 1, limits.SIGNAL_WIDTH)
        return super().signals() | numbers | {"window": Signal((rows, len(self.believed.states)))}

    def transcription(self) -> Transcription:
        collocation = None
        if self.strategy == "collocation" and self.believed.continuous:
            collocation = Collocation(self.sampled, self.points, self.elements)
        single = self.strategy == "single_shooting"
        return Transcription(self.sampled, single, collocation, self.arrival != "none")

    def stepper(self) -> Stepper:
        return _MheStepper(self)


def window_settings(estimator: ModelEstimator, bounds: Bounds) -> Settings:
    Q, R, p = compact(estimator.Q), compact(estimator.R), estimator.believed.parameter_values
    return Settings(ca.DM(Q), ca.DM(R), ca.DM(p), bounds)


def _tuning(block: Mhe) -> tuple[Settings, Options, Belief]:
    options = Options(
        block.horizon,
        block.arrival,
        block.tolerance,
        block.optimiser == "ipopt",
        block.forgetting,
        block.fixed_covariance(),
    )
    return window_settings(block, block.bounds), options, Belief(block.x0, block.P0)


class _MheStepper(Stepper):
    def __init__(self, block: Mhe) -> None:
        self._block = block
        self._mhe = MovingHorizon(block.transcription(), *_tuning(block))
        self._has_inputs = bool(block.believed.inputs)
        self._has_feedthrough = block.believed.has_feedthrough
        newest = self._mhe.results["window"][-block.outputs["window"].shape[0] :]
        self._outputs: dict[str, Any] = self._mhe.results | {"window": newest}

    def reset(self, rng: np.random.Generator) -> None:
        self._mhe.reset()

    def output(self, t: float, inputs: Mapping[str, Array]) -> Mapping[str, ArrayLike]:
        self._mhe.y[:] = inputs["y"].ravel()
        if self._has_feedthrough:
            self._mhe.u[:] = inputs["u"].ravel()
        self._outputs["ok"], self._outputs["iterations"] = self._mhe.advance(t)
        return self._outputs

    def update(self, t: float, inputs: Mapping[str, Array]) -> None:
        if self._has_inputs:
            self._mhe.u_before[:] = inputs["u"].ravel()

    def retune(self, block: Any) -> None:
        self._mhe.retune(*_tuning(block))

    def notes(self) -> list[str]:
        block, mhe = self._block, self._mhe
        events = {
            "infeasible": "no point met every bound at {}; those on dx, w and v gave way",
            "failed": "the solve failed at {}; the CEKF's correction stood in",
            "inexact": f"collocation was too coarse at {{}}, even with {mhe.elements} elements",
        }
        if block.optimiser != "ipopt":
            events["ipopt"] = "IPOPT took over from Gauss–Newton at {}"
        notes = [
            text.format(count(mhe.counts[event], "sample"))
            for event, text in events.items()
            if mhe.counts[event]
        ]
        if mhe.elements > block.elements:
            notes.append(f"collocation was refined to {mhe.elements} elements a sample")
        return notes
