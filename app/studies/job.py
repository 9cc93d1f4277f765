"""Long work in a process of its own, where it can neither stall the window nor crash it."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QCoreApplication, QObject, Signal

from .tasks import FAILED, FINISHED, PROGRESS, serve

# Work that has not stopped this long after being asked to is ended.
_GRACE_SECONDS = 4.0
_LOOK_SECONDS = 0.03


class Job(QObject):
    """
    Runs one task at a time: a function that takes `progress` and `stop`, as `study` does. Each
    ends with `finished` or `failed`, unless it is abandoned.
    """

    progressed = Signal(object)
    finished = Signal(object)
    failed = Signal(str)
    running_changed = Signal()
    _arrived = Signal(object, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stop: threading.Event | None = None
        self._arrived.connect(self._deliver)
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(self.abandon)

    @property
    def running(self) -> bool:
        return self._stop is not None

    def start(self, task: Callable[..., Any]) -> None:
        self.abandon()
        self._stop = threading.Event()
        threading.Thread(target=self._attend, args=(task, self._stop)).start()
        self.running_changed.emit()

    def cancel(self) -> None:
        """Ask the task to finish with what it has."""
        if self._stop:
            self._stop.set()

    def abandon(self) -> None:
        if self._stop:
            self.cancel()
            self._stop = None
            self.running_changed.emit()

    def _deliver(self, stop: threading.Event, kind: str, value: Any) -> None:
        if stop is self._stop:
            if kind != PROGRESS:
                self.abandon()
            {PROGRESS: self.progressed, FINISHED: self.finished, FAILED: self.failed}[kind].emit(
                value
            )

    def _attend(self, task: Callable[..., Any], stop: threading.Event) -> None:
        def pass_on(kind: str, value: Any) -> None:
            with contextlib.suppress(RuntimeError):  # the window may be gone by now
                self._arrived.emit(stop, kind, value)

        try:
            _run_in_process(task, stop, pass_on)
        except (EOFError, OSError) as error:
            pass_on(FAILED, f"Its process ended unexpectedly. {error}".strip())


def _run_in_process(
    task: Callable[..., Any], stop: threading.Event, pass_on: Callable[[str, Any], None]
) -> None:
    from loky.backend import get_context

    context = get_context("loky")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(task, theirs))
    with theirs:
        process.start()
    kind, deadline = PROGRESS, None
    try:
        while kind == PROGRESS:
            if deadline is None and (stop.is_set() or not threading.main_thread().is_alive()):
                deadline = time.monotonic() + _GRACE_SECONDS
                with contextlib.suppress(OSError):  # it may just have finished
                    ours.send(None)
            if ours.poll(_LOOK_SECONDS):
                kind, value = ours.recv()
                pass_on(kind, value)
            elif deadline and time.monotonic() > deadline:
                process.terminate()
                pass_on(FAILED, "Stopped before anything was finished.")
                return
    finally:
        ours.close()
        process.join()
