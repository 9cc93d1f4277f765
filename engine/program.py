"""Runs a traced diagram: many steps to a call, or step by step around stepped blocks."""

import math
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from ..blocks.block import Block, Link
from ..models.arrays import Array
from ..models.buffered import BufferedFunction
from ..models.native import NativeFunction, calls_to_break_even, compile_natively
from .diagram import Diagram
from .packing import slices_for
from .trace import Trace

# Steps to a call of the interpreter (more would take longer to set up than they save), and the
# numbers that one call may touch and still stay in the cache.
_BATCHES = (48, 1)
_BATCH_NUMBERS = 200_000


class StepperError(Exception):
    """A stepped block raised an exception; `done` of the steps asked for were completed."""

    def __init__(self, block: Block, done: int) -> None:
        self.block = block
        self.done = done


class Program:
    """Holds the compiled step and the state. Each step writes one row of the kept signals."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.state = trace.state.values.copy()
        self.tuned = trace.tuned.values.copy()
        self.external = trace.external.values.copy()
        self.steppers: dict[str, SteppedBlock] = {}

    def take_over(self, old: "Program") -> None:
        """Go on from where a program with the same state and stepped blocks stands."""
        self.state[:], self.external[:] = old.state, old.external
        for path, stepped in self.steppers.items():
            stepped.stepper, stepped.seconds = (
                old.steppers[path].stepper,
                old.steppers[path].seconds,
            )

    def retune(self, values: Array) -> None:
        self.tuned[:] = values

    def run(self, feeds: Array, rows: Array, ahead: int) -> None:
        """Take one step for each row of `feeds`, and fill `rows`; `ahead` steps are due in all."""
        raise NotImplementedError


class FusedProgram(Program):
    def __init__(self, trace: Trace, kept: Sequence[Link]) -> None:
        super().__init__(trace)
        self._step = trace.function("step", [trace.next_state, trace.stack(kept)])
        numbers = self._step.nnz_in() + self._step.nnz_out()
        self._sizes = [size for size in _BATCHES if size * numbers <= _BATCH_NUMBERS or size == 1]
        self._repeated = np.tile(self.tuned, (self._sizes[0], 1))
        self._batches: dict[int, BufferedFunction] = {}
        self._native: NativeFunction | None = None
        self._steps_to_native = calls_to_break_even(self._step)

    def retune(self, values: Array) -> None:
        super().retune(values)
        self._repeated[:] = values

    def _batch(self, size: int) -> BufferedFunction:
        if size not in self._batches:
            steps = self._step.mapaccum("steps", size, {"base": -1})
            batch = self._batches[size] = BufferedFunction(steps)
            batch.set_argument(0, self.state)
            batch.set_argument(2, self._repeated[:size].ravel())
        return self._batches[size]

    def run(self, feeds: Array, rows: Array, ahead: int) -> None:
        if ahead >= self._steps_to_native:
            self._steps_to_native = math.inf
            self._native = compile_natively(self._step, self._arguments(feeds[0]))
        if self._native:
            states = [self.state, np.empty_like(self.state)]
            self._native.bind(self._arguments(feeds), [states[1], rows])
            self._native.evaluate(len(rows))
            self.state[:] = states[len(rows) % 2]
        else:
            self._steps_to_native -= len(rows)
            self._interpret(feeds, rows)

    def _arguments(self, feeds: Array) -> list[Array]:
        return [self.state, feeds, self.tuned, self.external]

    def _interpret(self, feeds: Array, rows: Array) -> None:
        done = 0
        for size in self._sizes:
            while len(rows) - done >= size:
                batch = self._batch(size)
                batch.set_argument(1, feeds[done : done + size].ravel())
                batch.set_result(1, rows[done : done + size].ravel())
                batch.evaluate()
                self.state[:] = batch.results[0][-self.state.size :]
                done += size


class SteppedBlock:
    """A block's stepper, with the arrays that it reads and writes, and the time that it took."""

    def __init__(
        self, block: Block, trace: Trace, needed: frozenset[str], arguments: list[Array]
    ) -> None:
        self.block = block
        self.stepper = block.stepper()
        self.seconds = 0.0
        self.outputs = {
            port: arguments[3][trace.external.slices[Link(block, port)]].reshape(signal.shape)
            for port, signal in block.outputs.items()
        }
        early = {port: block.sources[port] for port in sorted(needed)}
        self.gather = BufferedFunction(
            trace.function("inputs", [trace.stack(early.values())]), arguments
        )
        self.early = {port: np.zeros(signal.shape) for port, signal in block.inputs.items()}
        self.early |= self.views(list(early), self.gather.results[0])
        self.late: dict[str, Array] = {}

    def views(self, ports: list[str], memory: Array) -> dict[str, Array]:
        inputs = self.block.inputs
        slices = slices_for({port: inputs[port].width for port in ports})
        return {port: memory[part].reshape(inputs[port].shape) for port, part in slices.items()}

    def output(self, t: float) -> None:
        self.gather.evaluate()
        start = perf_counter()
        values = self.stepper.output(t, self.early)
        self.seconds += perf_counter() - start
        for port, memory in self.outputs.items():
            memory[...] = values[port]

    def update(self, t: float) -> None:
        start = perf_counter()
        self.stepper.update(t, self.late)
        self.seconds += perf_counter() - start


class SteppedProgram(Program):
    """
    Each stepped block's inputs come from a function of their own; a last one then finishes the
    step. What lies upstream of a stepped block is thus computed twice, which costs less than
    passing every intermediate value between functions.
    """

    def __init__(self, trace: Trace, kept: Sequence[Link]) -> None:
        super().__init__(trace)
        # A row is picked from the traced signals and the steppers' outputs, laid end to end.
        traced = [link for link in kept if not link.block.stepped]
        widths = {
            link: link.block.outputs[link.port].width for link in (*traced, *trace.external.slices)
        }
        places = slices_for(widths)
        self._picks = np.r_[(slice(0, 0), *(places[link] for link in kept))]
        self._signals = np.zeros(sum(widths.values()))
        row, self.external = np.split(self._signals, [self._signals.size - self.external.size])

        self._feed = trace.feed.values.copy()
        arguments = [self.state, self._feed, self.tuned, self.external]
        self.steppers = {
            stage.block.name: SteppedBlock(stage.block, trace, stage.inputs, arguments)
            for stage in trace.diagram.stages
            if stage.block.stepped
        }
        inputs = [trace.stack(s.block.sources.values()) for s in self.steppers.values()]
        results = [trace.next_state, trace.stack(traced), *inputs]
        self._finish = BufferedFunction(trace.function("step", results), arguments)
        self._finish.set_result(1, row)
        for stepped, memory in zip(self.steppers.values(), self._finish.results[2:], strict=True):
            stepped.late = stepped.views(list(stepped.block.sources), memory)

    def run(self, feeds: Array, rows: Array, ahead: int) -> None:
        step, first = self.trace.diagram.context.step, int(self.state[0])
        steppers = list(self.steppers.values())
        for index, row in enumerate(rows):
            k = first + index
            due = [stepped for stepped in steppers if k % stepped.block.every == 0]
            self._feed[:] = feeds[index]
            try:
                for stepped in due:
                    stepped.output(k * step)
                self._finish.evaluate()
                for stepped in due:
                    stepped.update(k * step)
            except Exception as error:
                raise StepperError(stepped.block, index) from error
            self._signals.take(self._picks, out=row, mode="clip")
            self.state[:] = self._finish.results[0]


def compile_program(diagram: Diagram, kept: Sequence[Link]) -> Program:
    stepped = any(block.stepped for block in diagram.blocks.values())
    return (SteppedProgram if stepped else FusedProgram)(Trace(diagram), kept)
