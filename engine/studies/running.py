"""Runs a study."""

from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import CancelledError
from contextlib import closing
from time import perf_counter, thread_time
from typing import Any

from ...models import limits
from ...models.errors import InputError
from ..interrupts import Stop, stopping
from ..scene import Scene
from ..span import Span
from .batch import forget_compiled, run_batch
from .plan import Batch, Plan, whole_number
from .result import StudyResult
from .tally import Tally

# Processes take about a second to start, so shorter work than this is done without them. It is
# judged by processor time: on a busy machine more processes would not help.
_WORTH_PROCESSES_SECONDS = 3.0
_TRIAL_SECONDS = 1.0


def study(
    scene: Scene,
    *,
    runs: int,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    between: Span | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[StudyResult], object] | None = None,
    stop: Stop | None = None,
) -> StudyResult:
    """
    Run the scene with `runs` consecutive seeds for each combination of the values in `vary`,
    whose keys are as for `Scene.set`. `between` is the span of time that is measured.

    The runs are shared among `workers` processes (by default, one for each core) or sent to the
    Dask `scheduler`. `progress` is called with the result so far. On Ctrl-C, or once `stop`
    returns true, the result holds the finished runs and is not `complete`.
    """
    if workers is not None:
        whole_number("workers", workers, limits.STUDY_WORKERS)
        if scheduler is not None:
            raise InputError("give either workers or a scheduler, not both")
    scene = scene.changed(overrides or {})
    if seed is not None:
        scene.seed = seed
    started, plan = perf_counter(), Plan(scene, runs, vary or {}, between)
    tallies = [Tally()] * len(plan.cases)

    def so_far(fault: str | None = None) -> StudyResult:
        return StudyResult(plan, tuple(tallies), perf_counter() - started, fault)

    with stopping(stop) as asked, closing(_tallies(plan, workers, scheduler, asked)) as arriving:
        try:
            for batch, tally in arriving:
                tallies[batch.case] += tally
                if progress:
                    progress(so_far())
        except CancelledError:
            return so_far("the cluster was lost")
    return so_far()


def _tallies(
    plan: Plan, workers: int | None, scheduler: str | None, stop: Stop
) -> Generator[tuple[Batch, Tally], None, None]:
    from .workers import Cluster, Processes, Workers, in_order, local_cores

    batches, left = plan.batches(), plan.total
    if scheduler is None:
        count = min(workers or local_cores(), plan.total)
        slow = any(case.stepped for case in plan.cases)
        if count == 1 or not (workers or slow):
            try:
                started = None  # the first batch, which compiles, is left out of the pace
                for batch in batches:
                    yield batch, run_batch(batch, stop)
                    left -= len(batch.seeds)
                    started = started or (thread_time(), left)
                    if stop() or (count > 1 and _worth_processes(*started, left)):
                        break
            finally:
                forget_compiled()
        if stop() or not left:
            return
    pool: Workers = Processes(min(count, left)) if scheduler is None else Cluster(scheduler)
    with closing(pool):
        yield from in_order(pool, batches, stop)


def _worth_processes(start: float, left_at_start: int, left: int) -> bool:
    elapsed, done = thread_time() - start, left_at_start - left
    return elapsed > _TRIAL_SECONDS and elapsed * left > _WORTH_PROCESSES_SECONDS * done
