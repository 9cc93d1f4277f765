"""Paces a run, and keeps it in step with the document."""

import logging
import math
import secrets
from collections.abc import Callable
from concurrent.futures import Future
from enum import Enum
from functools import partial
from time import perf_counter

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ...engine import InputError, Result, SceneError
from ...engine.diagram import Diagram
from ...models.arrays import Array
from ..document import Document
from .background import Background
from .worker import Progress, Worker

FLAT_OUT = math.inf
_FRAME_SECONDS = 0.028
# A replay that fits in this appears whole, instead of growing from nothing at each slider move.
_REPLAY_SECONDS = 0.15
# At the automatic speed a run takes between these many seconds: real time, where that fits.
_SHORTEST_SHOW, _LONGEST_SHOW = 5.0, 12.0
# A run that falls further behind than this gives the time up, instead of racing later.
_MOST_LAG_SECONDS = 0.25
_MOST_PROBLEMS_SHOWN = 5


class RunState(Enum):
    READY = "ready"
    RUNNING = "running"
    PAUSED = "paused"
    FINISHED = "finished"


class Runner(QObject):
    """
    `speed` is simulated seconds per second: a number, FLAT_OUT, or None for automatic. Neither
    it nor pausing changes any sample. `message` says why the run stopped or would not start.
    """

    # There are new samples, or the old ones have gone.
    advanced = Signal()
    state_changed = Signal()
    finished = Signal()
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.state = RunState.READY
        self.speed: float | None = None
        self.endless = False
        self.message = ""
        # The run before this one, and a number that tells one run's samples from the next's.
        self.previous: Result | None = None
        self.run_number = 0
        self._progress: Progress | None = None
        self._worker: Worker | None = None
        # The worker that made `_progress`; after a restart it lags until new samples come.
        self._shown: Worker | None = None
        self._followed: Diagram | None = None
        self._replaying = self._keep_previous = self._replay_again = False
        # Whether the user has just asked to go on, so that an edit made meanwhile may restart.
        self._resumed = False
        self._once_mended: Callable[[], None] | None = None
        self._single_steps = 0
        self._owed_steps = self._paced_at = 0.0
        self._background = Background(self)
        self._background.done.connect(self._receive)
        self._frames = QTimer(
            self, interval=round(1000 * _FRAME_SECONDS), timerType=Qt.TimerType.PreciseTimer
        )
        self._frames.timeout.connect(self._send)
        document.replaced.connect(self._forget)
        document.changed.connect(self._notice_mending)

    def result(self) -> Result | None:
        """The samples so far."""
        return self._progress.result if self._progress else None

    def latest(self, key: str) -> Array | None:
        """The last sample of "block.port", if there is one."""
        result = self.result()
        return result[key][-1] if result is not None and key in result and len(result.t) else None

    def time_per_step(self) -> dict[str, float]:
        return self._progress.timings if self._progress else {}

    @property
    def compiling(self) -> bool:
        return self._worker is not None and self._worker is not self._shown

    @property
    def labouring(self) -> bool:
        """Whether blocks stepped from Python keep the run below its speed."""
        return self.state is RunState.RUNNING and bool(self._progress and self._progress.laboured)

    @property
    def automatic_speed(self) -> float:
        context = self.document.diagram.context
        duration = max(context.duration, context.step)
        return duration / min(max(duration, _SHORTEST_SHOW), _LONGEST_SHOW)

    def start(self) -> None:
        """Go on after a pause; otherwise begin a new run."""
        if self.state is not RunState.RUNNING and self._prepare():
            self._owed_steps, self._paced_at = 1.0, perf_counter()
            self._enter(RunState.RUNNING)
            self._send()

    def pause(self) -> None:
        if self.state is RunState.RUNNING:
            self._replaying = self._replay_again = False
            self._enter(RunState.PAUSED)

    def step(self) -> None:
        """Take one sample, and stay paused."""
        self.pause()
        if self._prepare():
            self._single_steps += 1
            self._enter(RunState.PAUSED)
            self._send()

    def reset(self) -> None:
        """Go back to t = 0. The samples so far become `previous`."""
        self._drop_worker()
        self._show(None)
        self._enter(RunState.READY)
        self.advanced.emit()

    def new_seed(self) -> None:
        """Give the scene another seed, as an edit, and run it from the start."""
        with self.document.edit("New seed") as scene:
            while scene.seed == self.document.scene.seed:
                scene.seed = secrets.randbelow(100_000)
        self.reset()
        self.start()

    def replay(self, *, keep_previous: bool = False) -> None:
        """If the run is over, do it again flat out, to show the effect of an edit at once."""
        if self._replaying and self.compiling:
            self._replay_again = True  # a drag must not starve the plots by restarting for ever
        elif (self._replaying or self.state is RunState.FINISHED) and not self.endless:
            self._drop_worker()
            if self._prepare(quietly=True):
                self._replaying, self._keep_previous = True, keep_previous
                self._enter(RunState.RUNNING)
                self._send()

    def set_endless(self, endless: bool) -> None:
        """A run that is under way starts again, since the two kinds are recorded differently."""
        if endless == self.endless:
            return
        was, self.endless = self.state, endless
        if was in (RunState.RUNNING, RunState.PAUSED):
            self.reset()
        if was is RunState.RUNNING:
            self.start()
        self.state_changed.emit()

    def shutdown(self) -> None:
        self._drop_worker()
        self._frames.stop()
        self._background.shutdown()

    def _forget(self) -> None:
        self._progress = self.previous = None
        self.reset()

    def _prepare(self, *, quietly: bool = False) -> bool:
        """Have a worker ready, unless the scene has problems."""
        if errors := self.document.diagram.errors:
            lines = [str(problem) for problem in errors[:_MOST_PROBLEMS_SHOWN]]
            lines += [f"and {len(errors) - len(lines):,} more"] * (len(errors) > len(lines))
            message = "\n".join(["The scene cannot run:", *lines])
            self._enter(RunState.FINISHED if quietly else self.state, message)
            self._once_mended = self._clear_message
            if not quietly:
                self.failed.emit(message)
            return False
        if self._worker is None:
            self._worker, self._followed = Worker(self.endless), None
        self._resumed = True
        return True

    def _drop_worker(self) -> None:
        self._background.abandon()
        self._worker, self._single_steps = None, 0
        self._replaying = self._keep_previous = self._replay_again = False

    def _enter(self, state: RunState, message: str = "") -> None:
        self.state, self.message, self._once_mended = state, message, None
        if state is RunState.RUNNING:
            self._frames.start()
        else:
            self._frames.stop()
        self.state_changed.emit()

    def _send(self) -> None:
        """Ask the worker for the samples that are due, along with any edit of the scene."""
        if self._worker is None or self._background.busy or not (steps := self._steps_due()):
            return
        diagram = self.document.diagram
        edited = None if diagram is self._followed else self.document.scene.copy()
        self._followed = diagram
        seconds = _REPLAY_SECONDS if self._replaying and self.compiling else _FRAME_SECONDS
        self._background.submit(partial(self._worker.advance, edited, steps, seconds))

    def _steps_due(self) -> float:
        if self._single_steps:
            self._single_steps -= 1
            return 1
        if self.state is not RunState.RUNNING:
            return 0
        if self._hurrying:
            return math.inf
        rate = (self.speed or self.automatic_speed) / self.document.diagram.context.step
        now = perf_counter()
        self._owed_steps += min(now - self._paced_at, _MOST_LAG_SECONDS) * rate
        steps, self._owed_steps = divmod(self._owed_steps, 1)
        self._paced_at = now
        return steps

    @property
    def _hurrying(self) -> bool:
        return self._replaying or self.speed == FLAT_OUT

    def _receive(self, job: Future[Progress]) -> None:
        if error := job.exception():
            self._refuse(error)
            return
        progress, first = job.result(), self.compiling
        self._resumed = False
        self._show(progress)
        if first:
            self._paced_at = perf_counter()
            self.state_changed.emit()
        if self._replay_again:
            self.replay(keep_previous=True)
        elif progress.finished:
            self._finish(progress.result)
            return
        elif self._hurrying or self._single_steps or progress.laboured:
            self._send()
        self.advanced.emit()

    def _show(self, progress: Progress | None) -> None:
        if self._shown is not self._worker:
            self.run_number += 1
            if (old := self.result()) is not None and len(old.t) > 1 and not self._keep_previous:
                self.previous = old
        self._progress, self._shown = progress, self._worker

    def _finish(self, result: Result) -> None:
        message = f"The run stopped: {result.fault}" if result.fault else ""
        # A slider dragged through values that fail should not raise an alarm at each one.
        alarming = message and not self._replaying
        self._drop_worker()
        self._enter(RunState.FINISHED, message)
        self.advanced.emit()
        if alarming:
            self.failed.emit(message)
        self.finished.emit()

    def _refuse(self, error: BaseException) -> None:
        """The worker could not go on. The samples so far stay."""
        by_an_edit = isinstance(error, InputError) and not self.compiling
        was_running, restart = self.state is RunState.RUNNING, self._resumed
        if by_an_edit and isinstance(error, SceneError):
            self._followed, self._single_steps = None, 0
            self._enter(RunState.PAUSED, f"Paused until this is mended: {error.problems[0]}")
            self._once_mended = self._resume if was_running else self._clear_message
            self._notice_mending()
            return
        self._drop_worker()
        ended = RunState.FINISHED if self._progress else RunState.READY
        if by_an_edit:
            self._enter(ended, f"An edit ended the run: {error}.")
            if restart:
                (self.start if was_running else self.step)()
            return
        if not isinstance(error, InputError | MemoryError):
            logging.getLogger(__name__).error("the run failed", exc_info=error)
        reason = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        self._enter(ended, f"The run failed: {reason}")
        self.failed.emit(self.message)

    def _notice_mending(self) -> None:
        if self._once_mended and not self.document.diagram.errors:
            self._once_mended()

    def _resume(self) -> None:
        self.start()
        self._resumed = False

    def _clear_message(self) -> None:
        self._enter(self.state)
