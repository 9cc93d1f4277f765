"""Tunes an estimator."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ...blocks.estimators.estimator import Estimator
from ...models.arrays import Array
from ...models.errors import InputError, unknown, within
from ..diagram import Diagram, analyse, runnable, signal_key
from ..interrupts import Stop, stopping
from ..result import Result
from ..scene import Scene
from ..simulation import RunError, run
from ..span import WHOLE_RUN, Span, check_span
from ..structure import check_structure
from ..truth import estimators_of
from .replay import Replay, Score
from .result import Fitted, Gain, Tuning
from .search import Search, Stopped
from .unknowns import Unknown, changes_for, select

_DIGITS = 6
_NORMAL_95 = 1.959964
# With a standard error past this, which for a variance is a factor of 20, there is no interval.
_UNDETERMINED = 3.0


def tune(
    scene: Scene,
    estimator: str | None = None,
    *,
    fit: str | Iterable[str] | None = None,
    seed: int | None = None,
    between: Span | None = None,
    progress: Callable[[Tuning], object] | None = None,
    stop: Stop | None = None,
) -> Tuning:
    """
    Run the scene once, then find the values under which the estimator finds those measurements
    most likely. `fit` lists "Q" (each variance), "Q*" (one factor on all of it), "Q[name]", the
    same for R, and model parameters by name; left out, Q and R. Only the samples `between` two
    times count.

    `progress` is called with each better fit. On Ctrl-C, or once `stop` returns true, the result
    is the best fit so far and is not `converged`.
    """
    scene = scene.changed({} if seed is None else {"seed": seed})
    check_structure(scene.data)
    diagram = runnable(scene)
    block = _find_estimator(diagram, estimator)
    with within(block.name):
        unknowns = select(block, fit)
    check_span(between or WHOLE_RUN, diagram.context)
    replay = Replay(_record(scene, block), block.name, int(scene.seed), between or WHOLE_RUN)
    if not replay.readings:
        raise InputError(f"{block.name}: it gets no readings to fit")
    with stopping(stop) as stopped, np.errstate(all="ignore"):
        return _Fit(scene, block, unknowns, replay, progress, stopped).run(replay.score(diagram))


def _find_estimator(diagram: Diagram, name: str | None) -> Estimator:
    blocks = {block.name: block for block in estimators_of(diagram)}
    if not blocks:
        raise InputError("the scene has no estimator to tune")
    if name is None and len(blocks) > 1:
        raise InputError(f"say which estimator to tune: {', '.join(blocks)}")
    if name is not None and name not in blocks:
        raise InputError(unknown("estimator", name, blocks))
    return blocks[name or next(iter(blocks))]


def _record(scene: Scene, block: Estimator) -> Result:
    try:
        return run(scene, record=[signal_key(link) for link in block.sources.values()])
    except RunError as error:
        raise InputError(f"there are no data to fit, because {error}") from None


class _Fit:
    def __init__(
        self,
        scene: Scene,
        block: Estimator,
        unknowns: list[Unknown],
        replay: Replay,
        progress: Callable[[Tuning], object] | None,
        stop: Stop,
    ) -> None:
        self.scene, self.block, self.unknowns, self.replay = scene, block, unknowns, replay
        self.progress, self.stop = progress, stop
        self.search = Search(self.likelihood, [each.is_variance for each in unknowns])
        self.evaluations = 0

    def run(self, first: Score) -> Tuning:
        self.first, self.best = first, first._replace(log_likelihood=-math.inf)
        self.best_z: Array | None = None
        # Resampling makes the likelihood jump, so it has neither slope nor curvature.
        smooth, errors = not self.block.random, None
        try:
            converged = self.search.run(self.replay.readings, smooth)
            if self.search.value == -math.inf:
                raise InputError(
                    f"{self.block.name}: it diverges for every value tried; "
                    "check its model, x0 and P0"
                )
            errors = self.search.standard_errors() if smooth and converged else None
        except Stopped:
            return replace(self.result(), notes=("it was stopped; this is the best fit so far",))
        notes = [] if converged else ["the search did not settle; tune again to go on from here"]
        if not smooth:
            notes.append("this estimator draws random numbers, so the fit is rough")
        keys = dict.fromkeys(each.key for each in self.unknowns if each.is_variance)
        if adapted := [key for key in keys if key in self.block.outputs]:
            notes.append(
                f"where it adapts {' or '.join(adapted)}, the fitted value is only a start"
            )
        result = self.result(errors)
        if errors is not None:
            notes += self._doubts(result)
        return replace(result, converged=converged, notes=tuple(notes))

    def likelihood(self, z: Array) -> float:
        if self.stop():
            raise Stopped
        self.evaluations += 1
        diagram = analyse(self.scene.changed(changes_for(self.block, self.unknowns, z)))
        if diagram.errors:  # such as a model for which no gain can be designed
            return -math.inf
        score = self.replay.score(diagram)
        if score.log_likelihood > self.best.log_likelihood:
            self.best, self.best_z = score, z.copy()
            if self.progress:
                self.progress(self.result())
        return score.log_likelihood

    def result(self, errors: Array | None = None) -> Tuning:
        z, fitted = self.best_z, {}
        best = self.first if z is None else self.best
        for index, each in enumerate(self.unknowns):
            centre = 0.0 if z is None else z[index]
            error = math.inf if errors is None else errors[index]
            reach = _NORMAL_95 * error if error < _UNDETERMINED else math.nan
            value = each.before if z is None else each.value(centre)
            fitted[each.name] = Fitted(
                each.before, value, each.value(centre - reach), each.value(centre + reach)
            )
        return Tuning(
            self.block.name,
            {} if z is None else changes_for(self.block, self.unknowns, z, _DIGITS),
            fitted,
            Gain(self.first.log_likelihood, best.log_likelihood),
            Gain(self.first.nis, best.nis),
            self.replay.readings,
            self.evaluations,
            converged=False,
        )

    def _doubts(self, result: Tuning) -> list[str]:
        loose = [each for each in self.unknowns if math.isnan(result.fitted[each.name].low)]
        reasons = {
            True: "the best value is near zero, or other noises could do the same",
            False: "the measurements hardly depend on it, or another quantity could do the same",
        }
        return [
            f"the data do not determine {', '.join(names)}: {reason}"
            for is_variance, reason in reasons.items()
            if (names := [each.name for each in loose if each.is_variance == is_variance])
        ]
