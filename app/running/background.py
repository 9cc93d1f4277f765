"""
A thread for one job at a time. CasADi releases the GIL while it compiles and evaluates, and its
wheels are built with thread-safe symbolics, so a thread is enough to keep the window moving.
"""

import gc
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any
from weakref import WeakSet

from PySide6.QtCore import QObject, Qt, QTimer, Signal

_POLL_MILLISECONDS = 4
_RELEASE_MILLISECONDS = 250
_jobs: WeakSet[Future[Any]] = WeakSet()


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
        _hold_collector()
        self._job = self._pool.submit(job)
        _jobs.add(self._job)
        self._poll.start()

    def abandon(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None
        self._poll.stop()

    def shutdown(self) -> None:
        self.abandon()
        self._pool.shutdown(wait=False)

    def _collect(self) -> None:
        if (job := self._job) and job.done():
            self.abandon()
            self.done.emit(job)


def _hold_collector() -> None:
    """
    The cycle collector runs on whichever thread happens to allocate, and a Qt object destroyed
    off the UI thread can crash. So it rests during jobs, and young garbage is collected here.
    """
    if gc.isenabled():
        gc.disable()
        QTimer.singleShot(_RELEASE_MILLISECONDS, _release_collector)
    if gc.get_count()[0] > gc.get_threshold()[0]:
        gc.collect(1)


def _release_collector() -> None:
    if not all(job.done() for job in _jobs):
        QTimer.singleShot(_RELEASE_MILLISECONDS, _release_collector)
    else:
        gc.enable()
