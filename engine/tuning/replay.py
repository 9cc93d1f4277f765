"""
Runs one estimator again and again on the inputs that it had in one run. The rest of the scene is
left out, so the data stay the same even where the estimate steered the plant.
"""

import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...blocks.block import Block, Link
from ...models.arrays import Array
from ..diagram import Diagram, signal_key
from ..metrics import own_samples
from ..packing import Packing
from ..program import FusedProgram
from ..result import Result
from ..span import Span, samples_within
from ..streams import make_stream, stream_names
from ..trace import Trace, pack_state, pack_tunables
from ..truth import estimators_of

_PORTS = ("likelihood", "nis", "ok")


class Score(NamedTuple):
    """The log-likelihood is −inf if the estimator ends up diverged or failing."""

    log_likelihood: float
    nis: float


class Replay:
    def __init__(self, data: Result, name: str, seed: int, between: Span) -> None:
        self._data, self._name, self._seed = data, name, seed
        self._stream = stream_names(data.diagram).get(name, name)
        estimator = next(block for block in estimators_of(data.diagram) if block.name == name)
        span = samples_within(data.t, between, estimator.context.step)
        self._steps = np.arange(span.stop)
        self._scored = self._steps[span][own_samples(estimator, data.t[span])]
        measured = data[signal_key(estimator.sources["y"])][self._scored]
        self.readings = int(np.isfinite(measured).any(axis=1).sum())
        self._program: FusedProgram | None = None
        self._stepper = estimator.stepper() if estimator.stepped else None

    def score(self, diagram: Diagram) -> Score:
        """Of the estimator as it is set up in `diagram`."""
        block = diagram.blocks[self._name]
        try:
            rows = self._run_stepped(block) if block.stepped else self._run_traced(diagram, block)
        except np.linalg.LinAlgError:
            return Score(-math.inf, math.nan)
        likelihood, nis, ok = rows[self._scored].T
        total, read = float(likelihood.sum()), nis[~np.isnan(nis)]
        # A filter that has blown up may go on giving finite numbers, but never becomes ok again.
        if not (math.isfinite(total) and len(read) and ok[-1]):
            return Score(-math.inf, math.nan)
        return Score(total, float(read.mean()))

    def _run_traced(self, diagram: Diagram, block: Block) -> Array:
        tuned, program = pack_tunables([block]), self._program
        if program is None or not tuned.matches(program.trace.tuned):
            trace = _FedTrace(diagram, block)
            program = self._program = FusedProgram(trace, [Link(block, port) for port in _PORTS])
            feeds = [self._data[signal_key(link)][self._steps] for link in trace.fed]
            if block.feed_width:
                feeds.insert(0, block.feed(self._steps, make_stream(self._seed, self._stream)))
            self._feeds = np.hstack([rows.reshape(len(rows), -1) for rows in feeds])
        program.retune(tuned.values)
        program.state[:] = pack_state([block]).values
        rows = np.empty((len(self._steps), len(_PORTS)))
        program.run(self._feeds, rows, len(rows))
        return rows

    def _run_stepped(self, block: Block) -> Array:
        assert self._stepper
        stepper, rows = self._stepper, np.full((len(self._steps), len(_PORTS)), np.nan)
        recorded = {port: self._data[signal_key(link)] for port, link in block.sources.items()}
        stepper.retune(block)
        stepper.reset(make_stream(self._seed, self._stream))
        for k in self._steps[:: block.every]:
            inputs = {port: values[k].copy() for port, values in recorded.items()}
            outputs = stepper.output(self._data.t[k], inputs)
            rows[k] = [np.asarray(outputs[port]).item() for port in _PORTS]
            stepper.update(self._data.t[k], inputs)
        return rows


class _FedTrace(Trace):
    """One block, whose inputs `fed` come after its own feed and so can change at every step."""

    def __init__(self, diagram: Diagram, block: Block) -> None:
        super().__init__(diagram, only=[block.name])
        state, feed, tuned, external = self.arguments
        self.arguments = [state, ca.vertcat(feed, external), tuned, ca.SX(0, 1)]
        self.fed, self.external = list(self.external.slices), Packing({})
