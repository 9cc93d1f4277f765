"""
A thread for one job at a time. CasADi releases the GIL while it compiles and evaluates, and its
wheels are built with thread-safe symbolics, so a thread is enough to keep the window moving.
"""

import gc
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

_POLL_MILLISECONDS = 4
_IDLE_MILLISECONDS = 1000
_SHUTDOWN_SECONDS = 0.2


class Background(QObject):
    """`done` carries the job's Future, on the UI thread. The job itself must not touch Qt."""

    done = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, "statecanvas")
        self._job: Future[Any] | None = None
        self._poll = QTimer(self, interval=_POLL_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._poll.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def submit(self, job: Callable[[], Any]) -> None:
        """A job that is still going is abandoned; this one starts when it ends."""
        self.abandon()
        _collector().hold()
        self._job = self._pool.submit(job)
        _collector().jobs.append(self._job)
        self._poll.start()

    def abandon(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None
        self._poll.stop()

    def shutdown(self) -> None:
        self.abandon()
        _collector().release(_SHUTDOWN_SECONDS)

    def _collect(self) -> None:
        if (job := self._job) and job.done():
            self.abandon()
            self.done.emit(job)


class _Collector:
    """
    Python's cycle collector runs on whichever thread happens to allocate, and a Qt object that is
    destroyed off the UI thread can crash. A full collection also stalls the window for a tenth
    of a second. So while jobs keep coming, only young garbage is collected, and only from here.
    """

    def __init__(self) -> None:
        self.jobs: list[Future[Any]] = []
        self._idle = QTimer(interval=_IDLE_MILLISECONDS)
        self._idle.timeout.connect(self.release)

    def hold(self) -> None:
        gc.disable()
        self.jobs = [job for job in self.jobs if not job.done()]
        self._idle.start()
        if gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)

    def release(self, patience: float = 0) -> None:
        self.jobs = list(wait([job for job in self.jobs if not job.done()], patience).not_done)
        if not self.jobs:
            self._idle.stop()
            gc.enable()


@cache
def _collector() -> _Collector:
    return _Collector()
