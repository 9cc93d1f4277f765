"""Works out the size and names of every signal by passing them along the wires."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress

from ..blocks.block import Block, Undecided
from ..blocks.signal import Signal
from ..models import limits
from ..models.errors import InputError


def infer_signals(blocks: Iterable[Block]) -> None:
    """Fill in `inputs` and `outputs`. Blocks behind a broken one stay without them."""
    sound = [block for block in blocks if not block.broken]
    sized: set[Block] = set()

    def propagate(first: Block, method: Callable[[], dict[str, Signal] | None]) -> None:
        queue = deque([(first, method)])
        while queue:
            block, method = queue.popleft()
            if block in sized or block.broken or (signals := _ask(block, method)) is None:
                continue
            sized.add(block)
            block.outputs = signals
            for port, links in block.targets.items():
                for link in links:
                    link.block.inputs[link.port] = signals[port]
                    queue.append((link.block, link.block.signals))

    for block in sound:
        propagate(block, block.signals)
    waiting = _behind_broken(blocks, sized)
    guessed = []
    for block in sorted(sound, key=lambda block: block.random):
        if block not in sized and block not in waiting:
            guessed.append(block)
            propagate(block, block.guess)
    for block in guessed:
        if block.outputs and block.knows_inputs:
            _confirm(block)


def _ask(block: Block, method: Callable[[], dict[str, Signal] | None]) -> dict[str, Signal] | None:
    block.broken = True
    with block.checking(), suppress(Undecided):
        signals = method()
        for port, signal in (signals or {}).items():
            if max(signal.shape) > limits.SIGNAL_WIDTH:
                reason = f"passes the limit of {limits.SIGNAL_WIDTH:,} entries in a row or column"
                raise InputError(f"output '{port}' {reason}")
        block.broken = False
        return signals
    return None


def _behind_broken(blocks: Iterable[Block], sized: set[Block]) -> set[Block]:
    """Unsized blocks that wait for a broken one: a guess there would only breed false errors."""
    waiting = {block for block in blocks if block.broken}
    queue = deque(waiting)
    while queue:
        for links in queue.popleft().targets.values():
            fresh = {link.block for link in links} - sized - waiting
            waiting |= fresh
            queue.extend(fresh)
    return waiting


def _confirm(block: Block) -> None:
    for port, signal in (_ask(block, block.signals) or {}).items():
        if signal.width != block.outputs[port].width:
            block.errors.append(
                InputError(
                    f"the loop through this block takes {block.outputs[port].describe()} and "
                    f"returns {signal.describe()}; write its x0 as a list of the right size"
                )
            )
