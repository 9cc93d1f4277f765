"""Calls the blocks once with symbols, to get one step of the whole diagram as expressions."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from ..blocks.block import Block, Link
from ..blocks.execution import CONTINUOUS, Frame
from ..models.arrays import Expr
from ..models.merging import merged_function
from ..models.solvers import integrate
from .diagram import Diagram
from .ordering import Stage
from .packing import Packing, flat

# A block's path, and the name of one of its arrays.
Slot = tuple[str, str]
STEP_COUNT: Slot = ("", "k")


def pack_tunables(blocks: Iterable[Block]) -> Packing[Slot]:
    return Packing({(b.name, name): value for b in blocks for name, value in b.tunables().items()})


def pack_state(blocks: Iterable[Block]) -> Packing[Slot]:
    """The step count, each block's state, and the outputs that slower blocks hold."""
    values: dict[Slot, Any] = {STEP_COUNT: 0.0}
    for block in blocks:
        values |= {(block.name, name): value for name, value in block.initial_state().items()}
        if block.every > 1:
            values |= {(block.name, f".{p}"): np.zeros(s.width) for p, s in block.outputs.items()}
    return Packing(values)


class Trace:
    """
    One step of the chosen blocks (by default, all that are not stepped): `signals` and
    `next_state` in terms of the four columns in `arguments`. Those are the state, the blocks'
    feeds, their tunables, and the external signals, which come from blocks left out.
    """

    def __init__(self, diagram: Diagram, only: Collection[str] | None = None) -> None:
        self.diagram = diagram
        self.blocks = [
            block
            for block in diagram.canonical
            if (not block.stepped if only is None else block.name in only)
        ]
        inside = set(self.blocks)
        if only is None:
            outside = [Link(b, port) for b in diagram.canonical if b.stepped for port in b.outputs]
        else:
            outside = [s for b in self.blocks for s in b.sources.values() if s.block not in inside]
        self.state = pack_state(self.blocks)
        self.feed = Packing({b.name: np.zeros(b.feed_width) for b in self.blocks if b.feed_width})
        self.tuned = pack_tunables(self.blocks)
        self.external = Packing({link: np.zeros(_width(link)) for link in outside})
        packings: dict[str, Packing[Any]] = {
            "state": self.state, "feed": self.feed, "tuned": self.tuned, "external": self.external
        }  # fmt: skip
        self.arguments = [ca.SX.sym(name, p.values.size) for name, p in packings.items()]

        self._now = self.state.unpack(self.arguments[0])
        self._k = self._now[STEP_COUNT]
        self._frames = self._make_frames()
        self._stages = [stage for stage in diagram.stages if stage.block in inside]
        self.signals: dict[Link, Expr] = self.external.unpack(self.arguments[3])
        self._next = self._now | {STEP_COUNT: self._k + 1}
        for stage in self._stages:
            self._trace_outputs(stage)
        self._integrate()
        for block in self.blocks:
            self._trace_update(block)
        self.next_state = ca.vertcat(
            *(
                flat(self._next[slot], s.stop - s.start, ".".join(slot))
                for slot, s in self.state.slices.items()
            )
        )

    def function(self, name: str, results: list[Expr]) -> ca.Function:
        return merged_function(name, self.arguments, results)

    def stack(self, links: Iterable[Link]) -> Expr:
        return ca.vertcat(ca.SX(0, 1), *(self.signals[link] for link in links))

    def _make_frames(self) -> dict[Block, Frame]:
        t = self._k * self.diagram.context.step
        feeds = self.feed.unpack(self.arguments[1])
        frames = {b.name: Frame(t, self._k, {}, {}, {}, feeds.get(b.name)) for b in self.blocks}
        for (path, name), symbols in self._now.items():
            if path:
                frames[path].state[name] = symbols
        for (path, name), symbols in self.tuned.unpack(self.arguments[2]).items():
            frames[path].tuned[name] = symbols
        return {block: frames[block.name] for block in self.blocks}

    def _when_due(self, block: Block, fresh: Expr, otherwise: Expr) -> Expr:
        return ca.if_else(ca.fmod(self._k, block.every) == 0, fresh, otherwise)

    def _trace_outputs(self, stage: Stage) -> None:
        block = stage.block
        for port, value in _outputs(stage, self._frames[block], self.signals).items():
            if block.every > 1:
                slot = (block.name, f".{port}")
                value = self._next[slot] = self._when_due(block, value, self._now[slot])
            self.signals[Link(block, port)] = value

    def _trace_update(self, block: Block) -> None:
        frame = self._frames[block]
        frame.inputs = {port: self.signals[link] for port, link in block.sources.items()}
        frame.integrated = self._next.get((block.name, CONTINUOUS))
        for name, value in block.update(frame).items():
            slot = (block.name, name)
            if block.every > 1 and value.numel():
                value = self._when_due(block, value, self._now[slot])
            self._next[slot] = value

    def _integrate(self) -> None:
        """Advance all continuous states together, tracing the blocks between them once more."""
        flowing = {
            block: frame.state[CONTINUOUS]
            for block, frame in self._frames.items()
            if CONTINUOUS in frame.state and frame.state[CONTINUOUS].numel()
        }
        if not flowing:
            return
        time = ca.SX.sym("time")
        moving = {block: ca.SX.sym("x", x.numel()) for block, x in flowing.items()}

        def frame_within_step(block: Block) -> Frame:
            frame = self._frames[block]
            state = frame.state | ({CONTINUOUS: moving[block]} if block in moving else {})
            return replace(frame, t=time, state=state, memo={})

        # Walk back from the derivatives' inputs, as far as the outputs that are held.
        needed = dict.fromkeys(link for block in flowing for link in block.sources.values())
        following = []
        for stage in reversed(self._stages):
            block = stage.block
            wanted = any(Link(block, port) in needed for port in stage.outputs)
            if wanted and not (block.held or block.is_periodic):
                following.append(stage)
                needed |= dict.fromkeys(block.sources[port] for port in sorted(stage.inputs))
        retraced = {Link(stage.block, port) for stage in following for port in stage.outputs}
        held = {link: ca.SX.sym("held", _width(link)) for link in needed if link not in retraced}
        signals = dict(held)
        for stage in reversed(following):
            outputs = _outputs(stage, frame_within_step(stage.block), signals)
            signals |= {Link(stage.block, port): value for port, value in outputs.items()}

        rates = []
        for block, x in moving.items():
            frame = frame_within_step(block)
            frame.inputs = {port: signals[link] for port, link in block.sources.items()}
            rates.append(flat(block.derivative(frame), x.numel(), f"{block.name}'s derivative"))
        rate, x = ca.vertcat(*rates), ca.vertcat(*moving.values())

        integrated = {symbol.element_hash() for symbol in ca.vertcat(x, time).elements()}
        fixed = ca.vertcat(
            ca.SX(0, 1), *(s for s in ca.symvar(rate) if s.element_hash() not in integrated)
        )
        values = ca.substitute(fixed, ca.vertcat(ca.SX(0, 1), *held.values()), self.stack(held))
        context = self.diagram.context
        end = integrate(
            ca.Function("rate", [x, time, fixed], [rate]),
            ca.vertcat(*flowing.values()),
            self._k * context.step,
            values,
            context.step,
            context.solver,
            context.substeps,
        )
        offsets = np.cumsum([0, *(x.numel() for x in flowing.values())]).tolist()
        for block, part in zip(flowing, ca.vertsplit(end, offsets), strict=True):
            self._next[block.name, CONTINUOUS] = part


def _width(link: Link) -> int:
    return link.block.outputs[link.port].width


def _outputs(stage: Stage, frame: Frame, signals: dict[Link, Expr]) -> dict[str, Expr]:
    block = stage.block
    frame.inputs = {
        port: signals[link] if link in signals else ca.SX.zeros(_width(link))
        for port, link in block.sources.items()
    }
    values = block.output(frame)
    return {
        port: flat(values[port], block.outputs[port].width, f"{block.name}.{port}")
        for port in stage.outputs
    }
