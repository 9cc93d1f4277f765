"""Checks what a study is asked to do, and cuts it into batches of runs."""

import itertools
import json
import math
import numbers
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...blocks.estimators.estimator import Estimator
from ...models import limits
from ...models.errors import InputError, quote, within
from ..diagram import Diagram, runnable
from ..problems import SceneError
from ..scene import Scene
from ..sheet import plain
from ..span import WHOLE_RUN, Span, check_span
from ..structure import check_structure
from ..truth import estimators_of, measured_signals

# A batch's size depends on the scene alone, never on timing or the workers. The order of every
# sum is thus fixed, and so are the last digits of the results.
_BATCH_NUMBERS = 400_000
_LARGEST_BATCH = 64
_FEWEST_BATCHES = 8


@dataclass(frozen=True)
class Batch:
    """Runs that one worker takes together. Those with the same `key` share a compiled scene."""

    key: str
    case: int
    scene: Scene
    seeds: range
    between: Span


@dataclass(frozen=True)
class CasePlan:
    """One point of the grid."""

    values: dict[str, Any]
    batch_size: int
    stepped: bool
    # Whether each seed gives the estimators other data.
    random: bool


class Plan:
    def __init__(
        self,
        scene: Scene,
        runs: int,
        vary: Mapping[str, Iterable[Any]],
        between: Span | None,
    ) -> None:
        self.scene = scene
        self.runs = whole_number("runs", runs, limits.STUDY_RUNS)
        self.between = between or WHOLE_RUN
        self.vary = {target: _values_of(target, values) for target, values in vary.items()}
        if (cases := math.prod(map(len, self.vary.values()))) > limits.STUDY_CASES:
            raise InputError(
                f"a grid of {cases:,} cases passes the limit of {limits.STUDY_CASES:,}"
            )
        self.cases = [
            self._plan_case(dict(zip(self.vary, values, strict=True)))
            for values in itertools.product(*self.vary.values())
        ]
        # Every case gets the same noise, so that differences between cases are not luck.
        self.seeds = range(int(scene.seed), int(scene.seed) + self.runs)

    @property
    def total(self) -> int:
        return self.runs * len(self.cases)

    def batches(self) -> Iterator[Batch]:
        for index, case in enumerate(self.cases):
            key, scene = uuid.uuid4().hex, self._scene_with(case.values)
            for start in range(0, self.runs, case.batch_size):
                seeds = self.seeds[start : start + case.batch_size]
                yield Batch(key, index, scene, seeds, self.between)

    def _scene_with(self, values: Mapping[str, Any]) -> Scene:
        scene = self.scene.copy()
        # A worker's own folder may differ from the one in which the data files are looked for.
        scene.path = scene.path or scene.folder / "unsaved"
        for target, value in values.items():
            with within("cannot vary " + quote(target)):
                scene.set(target, value)
        return scene

    def _plan_case(self, values: dict[str, Any]) -> CasePlan:
        scene = self._scene_with(values)
        try:
            check_structure(scene.data)
            diagram = runnable(scene)
        except SceneError as error:
            case = f" (with {describe_values(values)})" if values else ""
            raise SceneError(replace(p, message=p.message + case) for p in error.problems) from None
        if not estimators_of(diagram):
            raise InputError("the scene has no estimator to study")
        check_span(self.between, diagram.context)
        blocks = diagram.blocks.values()
        stepped = any(block.stepped for block in blocks)
        random = any(block.random and not isinstance(block, Estimator) for block in blocks)
        return CasePlan(values, 1 if stepped else self._batch_size(diagram), stepped, random)

    def _batch_size(self, diagram: Diagram) -> int:
        width = sum(diagram.signals[key].width for key in measured_signals(diagram))
        fitting = _BATCH_NUMBERS // (width * diagram.context.samples * diagram.context.substeps)
        return max(min(fitting, _LARGEST_BATCH, self.runs // _FEWEST_BATCHES), 1)


def describe_value(value: Any) -> str:
    """As one would type it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def describe_values(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{target} = {describe_value(value)}" for target, value in values.items())


def whole_number(name: str, value: Any, most: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < 1:
        raise InputError(f"{name} must be a whole number from 1, not {quote(value)}")
    if int(value) > most:
        raise InputError(f"{value:,} {name} pass the limit of {most:,}")
    return int(value)


def _values_of(target: str, values: Iterable[Any]) -> list[Any]:
    if target == "seed":
        raise InputError("cannot vary 'seed': each run already has its own")
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"cannot vary {quote(target)}: expected a list, not {quote(values)}")
    listed = plain(list(itertools.islice(values, 10 * limits.STUDY_CASES)))
    if not listed:
        raise InputError(f"cannot vary {quote(target)}: no values are given")
    return list(listed)
