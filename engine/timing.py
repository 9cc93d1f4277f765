"""Times one traced block. Inside the fused step it has no time of its own, so it runs alone."""

from collections.abc import Mapping
from time import perf_counter

from ..blocks.block import Block, Link
from ..models.arrays import Array
from ..models.buffered import BufferedFunction
from .diagram import Diagram, signal_key
from .trace import Trace

# Many short rounds, so that some escape waiting for a busy UI thread to give the GIL back.
_ROUNDS = 12
_ROUND_SECONDS = 6e-5
_CYCLE = 16


def time_alone(diagram: Diagram, block: Block, signals: Mapping[str, Array]) -> float:
    """Seconds per step, on the first recorded sample of the block's inputs."""
    trace = Trace(diagram, only=[block.name])
    external = trace.external.values.copy()
    for link, part in trace.external.slices.items():
        if (samples := signals.get(signal_key(link))) is not None and len(samples):
            external[part] = samples[0].ravel()
    outputs = trace.stack(Link(block, port) for port in block.outputs)
    step = BufferedFunction(
        trace.function("alone", [trace.next_state, outputs]),
        [trace.state.values, trace.feed.values, trace.tuned.values, external],
    )

    def one_round(k: int) -> float:
        trace.state.values[0] = k
        start, calls = perf_counter(), 0
        while (elapsed := perf_counter() - start) < _ROUND_SECONDS or not calls:
            step.evaluate()
            calls += 1
        return elapsed / calls

    # Some filters do extra work at every n-th sample, which k = 0 always is.
    first, later = (min(one_round(k) for _ in range(_ROUNDS)) for k in (0, 1))
    return (first + (_CYCLE - 1) * later) / _CYCLE
