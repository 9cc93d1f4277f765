"""Places where batches run: processes on this machine, or a Dask cluster."""

import signal
import sys
from collections import deque
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from ...models.errors import InputError, quote
from ..interrupts import Stop
from .batch import run_batch
from .plan import Batch
from .tally import Tally

_DIED = "its worker process died"
_LOOK_SECONDS = 0.05
_CONNECT_SECONDS = 5
# Workers that lose their parent end themselves after this.
_IDLE_SECONDS = 600
# Batches handed out at a time, for each worker, so that none waits for its next.
_QUEUED = 3
# The workers already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(Protocol):
    def size(self) -> int: ...

    def submit(self, batch: Batch) -> "futures.Future[Tally]": ...

    def recover(self, batch: Batch, error: BaseException, stop: Stop) -> Tally:
        """The tally of a batch that ended in `error`, if that was no more than a dead worker."""

    def close(self) -> None: ...


def local_cores() -> int:
    import loky

    return int(loky.cpu_count())


class Processes:
    def __init__(self, count: int) -> None:
        self._pool, self._spare = _Pool(count), _Pool(1)

    def size(self) -> int:
        return self._pool.count

    def submit(self, batch: Batch) -> "futures.Future[Tally]":
        return self._pool.submit(batch)

    def recover(self, batch: Batch, error: BaseException, stop: Stop) -> Tally:
        """A dead worker takes every waiting batch with it, so each gets one more try, alone."""
        if not isinstance(error, futures.BrokenExecutor):
            raise error
        future = self._spare.submit(batch)
        try:
            return future.result() if _wait_for(future, stop) else Tally()
        except futures.BrokenExecutor:
            self._spare.close()
            return Tally.of_failure(batch.seeds, _DIED)

    def close(self) -> None:
        self._pool.close()
        self._spare.close()


class _Pool:
    """
    Starts at its first use, and again after a worker has died. Loky spawns fresh interpreters
    without running the user's script once more in each.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._executor: Any = None

    def submit(self, batch: Batch) -> "futures.Future[Tally]":
        import loky

        with _interrupts_held():
            if self._executor:
                with suppress(futures.BrokenExecutor):
                    return self._executor.submit(run_batch, batch)
                self.close()
            # Ctrl-C reaches every process of the terminal, and only the parent should answer it.
            self._executor = loky.ProcessPoolExecutor(
                self.count,
                timeout=_IDLE_SECONDS,
                initializer=signal.signal,
                initargs=(signal.SIGINT, signal.SIG_IGN),
                env=_ONE_THREAD,
            )
            return self._executor.submit(run_batch, batch)

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started meanwhile inherits this, which covers it until its initializer runs."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'statecanvas[dask]'") from None
        if not address.strip():
            raise InputError("the scheduler's address is empty")
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {quote(address)}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._size = max(sum(self._client.nthreads().values()), 1)
        self._dead_worker = distributed.KilledWorker

    def size(self) -> int:
        return self._size

    def submit(self, batch: Batch) -> "futures.Future[Tally]":
        try:
            return self._executor.submit(run_batch, batch)
        except Exception:  # Dask's type for this differs from version to version
            if self._client.status == "running":
                raise
            raise futures.CancelledError from None

    def recover(self, batch: Batch, error: BaseException, stop: Stop) -> Tally:
        if isinstance(error, self._dead_worker):  # Dask has already tried other workers
            return Tally.of_failure(batch.seeds, _DIED)
        if isinstance(error, InputError):
            raise InputError(f"on the cluster: {error}") from None
        raise error

    def close(self) -> None:
        self._client.close()


def _wait_for(future: "futures.Future[Tally]", stop: Stop) -> bool:
    while not (future.done() or stop()):
        futures.wait([future], _LOOK_SECONDS)
    return future.done()


def in_order(
    workers: Workers, batches: Iterator[Batch], stop: Stop
) -> Iterator[tuple[Batch, Tally]]:
    """
    Each batch with its tally. After a stop, those that were finished by then. Raises
    CancelledError if the workers are lost for good.
    """
    waiting: deque[tuple[Batch, futures.Future[Tally]]] = deque()
    while not stop():
        while len(waiting) < _QUEUED * workers.size() and (batch := next(batches, None)):
            waiting.append((batch, workers.submit(batch)))
        if not waiting:
            return
        if _wait_for(waiting[0][1], stop):
            batch, future = waiting.popleft()
            error = future.exception()
            yield batch, workers.recover(batch, error, stop) if error else future.result()
    for batch, future in waiting:
        if future.done() and not future.cancelled() and not future.exception():
            yield batch, future.result()
