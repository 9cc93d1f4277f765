"""Runs a scene: all at once with `run`, or under the caller's control with `Simulation`."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..models.arrays import Array
from ..models.errors import InputError
from .diagram import runnable
from .program import StepperError, compile_program
from .recorder import Recorder
from .result import Fault, Result
from .retuning import changes_structure
from .scene import Scene
from .settings import DECLARED
from .streams import make_stream, stream_names
from .structure import check_structure
from .timing import time_alone
from .trace import pack_state, pack_tunables
from .truth import estimators_of

# Steps between checks for faults: few with stepped blocks, whose every step is dear.
_FUSED_CHUNK, _STEPPED_CHUNK = 4096, 16


class RunError(RuntimeError):
    """The run stopped early. `result` holds the samples so far, and the fault."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"the run stopped: {result.fault}")
        self.result = result


class Simulation:
    """
    A compiled scene. `overrides` are changes as for `Scene.set`, and `record` names the signals
    to keep (by default, all). An `endless` one ignores the duration and keeps only recent samples.
    The scene that was passed in is never changed.
    """

    def __init__(
        self,
        scene: Scene,
        *,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        record: Iterable[str] | None = None,
        endless: bool = False,
    ) -> None:
        self.scene = scene.changed(overrides or {})
        if seed is not None:
            self.scene.seed = seed
        check_structure(self.scene.data)
        self.diagram = runnable(self.scene)
        self._recorder = Recorder(self.diagram, record, endless)
        self._watched = self._recorder.column_indices(self._recorder.watched)
        self._halting = self._recorder.column_indices(self._recorder.halting)
        self._program = compile_program(self.diagram, self._recorder.links(self.diagram))
        self._initial_state = self._program.state.copy()
        self._times_alone: dict[str, float] = {}
        self.reset()

    @property
    def steps_done(self) -> int:
        return self._recorder.stop

    @property
    def time(self) -> float:
        """The time of the next sample."""
        return self.steps_done * self.diagram.context.step

    @property
    def finished(self) -> bool:
        at_end = not self._recorder.endless and self.steps_done == self._recorder.capacity
        return at_end or self._halted or self.fault is not None

    def reset(self, seed: int | None = None) -> None:
        """Go back to t = 0, with another seed if one is given. Changes made by `set` stay."""
        if seed is not None:
            DECLARED["seed"].parse(seed, {})
            self.scene.seed = seed
        seed = int(self.scene.seed)
        names = stream_names(self.diagram)
        self._streams = {path: make_stream(seed, name) for path, name in names.items()}
        self.fault: Fault | None = None
        self._halted = False
        self._recorder.clear()
        self._program.state[:] = self._initial_state
        for path, stepped in self._program.steppers.items():
            stepped.seconds = 0.0
            stepped.stepper.reset(self._streams.get(path) or make_stream(seed, path))

    def step(self, steps: int = 1) -> Result:
        """Take up to `steps` samples and return just those. A fault sets `fault` and ends it."""
        recorder = self._recorder
        start, steps = recorder.stop, max(operator.index(steps), 0)
        if not recorder.endless:
            steps = min(steps, recorder.capacity - start)
        rows = recorder.reserve(steps)
        chunk = _STEPPED_CHUNK if self._program.steppers else _FUSED_CHUNK
        while recorder.stop < start + steps and not self.finished:
            done = recorder.stop - start
            recorder.stop += self._advance(rows[done : done + chunk], steps - done)
        return self._result_from(start)

    def run(self) -> Result:
        """Go on to the end, and return all samples. Raises RunError after a fault."""
        if self._recorder.endless:
            raise InputError("an endless simulation has no end to run to; use `step`")
        self.step(self._recorder.capacity)
        if self.fault:
            raise RunError(self.result())
        return self.result()

    def result(self) -> Result:
        """The samples so far."""
        return self._result_from(self._recorder.first)

    def set(self, target: str, value: Any) -> None:
        """Change a value, as `Scene.set` does, from the next sample on; see `apply`."""
        self.apply(self.scene.changed({target: value}))

    def apply(self, scene: Scene) -> None:
        """
        Go on with an edited scene. Tunable values need no compiling, and start values wait for
        `reset`. Raises InputError, and changes nothing, if the edit needs a new Simulation.
        """
        diagram = runnable(scene)
        traced = [block for block in diagram.canonical if not block.stepped]
        recompile = changes_structure(self.diagram, diagram)
        state, tuned, old = pack_state(traced), pack_tunables(traced), self._program
        if not state.matches(old.trace.state):
            raise InputError("this changes the size of a state, so it needs a new run")
        if recompile or not tuned.matches(old.trace.tuned):
            self._program = compile_program(diagram, self._recorder.links(diagram))
            self._program.take_over(old)
        self._program.retune(tuned.values)
        for path, stepped in self._program.steppers.items():
            stepped.stepper.retune(diagram.blocks[path])
        self.scene, self.diagram, self._initial_state = scene.copy(), diagram, state.values

    def time_per_step(self) -> dict[str, float]:
        """Seconds that each estimator takes for one of its own samples."""
        times = {}
        for block in estimators_of(self.diagram):
            if stepped := self._program.steppers.get(block.name):
                times[block.name] = stepped.seconds / max(-(-self.steps_done // block.every), 1)
                continue
            if block.name not in self._times_alone:
                self._times_alone[block.name] = time_alone(self.diagram, block, self.result())
            times[block.name] = self._times_alone[block.name]
        return times

    def _result_from(self, start: int) -> Result:
        t = np.arange(start, self.steps_done) * self.diagram.context.step
        notes = [str(problem) for problem in self.diagram.problems]
        for path, stepped in self._program.steppers.items():
            notes += [f"{path}: {note}" for note in stepped.stepper.notes()]
        return Result(self.diagram, t, self._recorder.signals(start), self.fault, tuple(notes))

    def _advance(self, rows: Array, ahead: int) -> int:
        """Fill `rows`, and return how many of them count."""
        steps = np.arange(self.steps_done, self.steps_done + len(rows))
        layout = self._program.trace.feed
        feeds = np.empty((len(rows), layout.values.size))
        for path, columns in layout.slices.items():
            feeds[:, columns] = self.diagram.blocks[path].feed(
                steps, self._streams.get(path, _NO_STREAM)
            )
        fault = None
        try:
            self._program.run(feeds, rows, ahead)
        except StepperError as error:
            rows, path, cause = rows[: error.done], error.block.name, error.__cause__
            fault = Fault(path, path, self._time_of(error.done), f"{type(cause).__name__}: {cause}")
        if self._watched and not (finite := np.isfinite(rows[:, self._watched])).all():
            index = int(np.argmin(finite.all(axis=1)))
            rows, fault = rows[:index], self._describe_fault(rows[index], self._time_of(index))
        if self._halting and (halts := rows[:, self._halting].any(axis=1)).any():
            self._halted = True
            return int(np.argmax(halts)) + 1
        self.fault = fault
        return len(rows)

    def _time_of(self, index: int) -> float:
        return (self.steps_done + index) * self.diagram.context.step

    def _describe_fault(self, row: Array, time: float) -> Fault:
        values = {key: row[self._recorder.columns[key]] for key in self._recorder.watched}
        key = next(key for key in values if not np.isfinite(values[key]).all())
        entry, signal = int(np.argmin(np.isfinite(values[key]))), self.diagram.signals[key]
        name = signal.labels()[entry] if signal.names else f"entry {entry + 1}"
        reason = (
            f"{name} became {'NaN' if np.isnan(values[key][entry]) else 'infinite'}. Check the "
            "equations and the inputs; a stiff model needs more substeps or the radau solver"
        )
        return Fault(key.partition(".")[0], key, time, reason)


# For blocks that feed without declaring themselves random: drawing from it fails at once.
_NO_STREAM: Any = None


def run(
    scene: Scene,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    record: Iterable[str] | None = None,
) -> Result:
    """Run a scene to its end. Raises SceneError for bad input and RunError after a fault."""
    return Simulation(scene, seed=seed, overrides=overrides, record=record).run()
