"""Takes a batch of runs and tallies them. This is all that a worker does."""

import threading
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..diagram import Diagram, runnable
from ..interrupts import Stop
from ..metrics import measure_runs, own_samples
from ..result import Result
from ..simulation import Simulation
from ..span import Span, planned_times, samples_within
from ..truth import estimators_of, measured_signals
from .plan import Batch
from .statistics import Moments
from .tally import Tally, tally_estimator

# Steps between looks at whether to stop.
_FUSED_STEPS, _STEPPED_STEPS = 16_384, 16

# A Dask worker takes several batches at once, each in a thread.
_compiled = threading.local()
_compiling = threading.Lock()


def run_batch(batch: Batch, stop: Stop = lambda: False) -> Tally:
    """If `stop` says so, the tally holds only the runs that were finished by then."""
    simulation = _simulation_for(batch)
    diagram, tally = simulation.diagram, Tally()
    stepped = any(block.stepped for block in diagram.blocks.values())
    # A stop block gives runs of different lengths.
    by_length: dict[int, dict[int, Result]] = defaultdict(dict)
    for seed in batch.seeds:
        try:
            simulation.reset(seed)
            while not (simulation.finished or stop()):
                simulation.step(_STEPPED_STEPS if stepped else _FUSED_STEPS)
        except Exception as error:  # whatever a plug-in raises spoils only this run
            tally += Tally.of_failure([seed], f"{type(error).__name__}: {error}")
            continue
        if simulation.fault:
            tally += Tally.of_failure([seed], str(simulation.fault))
        elif simulation.finished:
            by_length[simulation.steps_done][seed] = simulation.result()
        else:
            break
    for results in by_length.values():
        tally += _tally_runs(diagram, results, batch.between)
    if by_length:
        with _compiling:
            times = simulation.time_per_step()
        tally += Tally(seconds_per_step={k: Moments.of(np.array([v])) for k, v in times.items()})
    return tally


def forget_compiled() -> None:
    vars(_compiled).clear()


def _simulation_for(batch: Batch) -> Simulation:
    if getattr(_compiled, "key", None) != batch.key:
        forget_compiled()
        with _compiling:
            record = measured_signals(runnable(batch.scene))
            _compiled.simulation = Simulation(batch.scene, record=record)
        _compiled.key = batch.key
    return _compiled.simulation


def _tally_runs(diagram: Diagram, results: Mapping[int, Result], between: Span) -> Tally:
    """Of runs of one length, by their seeds."""
    planned, runs = planned_times(diagram.context), list(results.values())
    span = samples_within(planned, between, diagram.context.step)
    planned, t = planned[span], runs[0].t[span]
    signals = {key: np.stack([run[key][span] for run in runs]) for key in runs[0]}
    estimators = {
        block.name: tally_estimator(
            block,
            measure_runs(block, t, signals),
            list(results),
            planned[own_samples(block, planned)],
        )
        for block in estimators_of(diagram)
    }
    notes = tuple(dict.fromkeys(note for run in runs for note in run.notes))
    return Tally(len(runs), notes=notes, estimators=estimators)
