"""What the jump plant and its filters share: the modes, and the signals that follow from them."""

from typing import Any

import numpy as np

from ..models.errors import InputError, count
from ..models.modes import Mode, read_modes
from ..models.values import Variables
from .block import Block, Port
from .parameters import Names, Parameter
from .signal import Signal
from .sources.markov_chain import MODE, MarkovChain

MODE_PORT = Port("mode", "The active mode, counted from 1.")


class Modes(Parameter[tuple[Mode, ...]]):
    """A table of the matrices A, B, G, C and D for each mode."""

    def parse(self, raw: Any, variables: Variables) -> tuple[Mode, ...]:
        return read_modes(raw, variables)

    def schema(self) -> dict[str, Any]:
        matrices = {letter: {"type": ["number", "string", "array"]} for letter in Mode._fields}
        table = {"type": "object", "properties": matrices, "additionalProperties": False}
        return {"type": "array", "minItems": 1, "items": table}


class Units(Names):
    """Unlike names, they may repeat."""

    def parse(self, raw: Any, variables: Variables) -> tuple[str, ...]:
        units = raw if isinstance(raw, list | tuple) else [raw]
        return tuple(Names.parse(self, [unit], variables)[0] for unit in units)


class Jumping(Block):
    held = True

    modes = Modes(
        None, "The matrices A, B, G, C and D of each mode; left out, the plant's.", advanced=True
    )
    states = Names(
        None, "Names for the states; left out, the plant's or x1, x2, ...", advanced=True
    )
    units = Units(None, "The unit of each state, for the plots.", advanced=True)

    def resolve(self) -> None:
        size = len(self.modes[0].A)
        self.infer("states", tuple(f"x{index + 1}" for index in range(size)))
        for key, word in (("states", "name"), ("units", "unit")):
            if (texts := self.values[key]) is not None and len(texts) != size:
                raise InputError(f"expected {count(size, word)}, not {len(texts)}", key)
        chain = self.sources["mode"].block if "mode" in self.sources else None
        if isinstance(chain, MarkovChain):
            chain.settle()
            if len(chain.transitions) > len(self.modes):
                reason = f"{chain.name} has {len(chain.transitions)} modes, but only"
                raise InputError(f"{reason} {len(self.modes)} can be found here", "modes")

    @property
    def state_signal(self) -> Signal:
        return Signal((len(self.states),), self.states, self.units or ())

    @property
    def output_signal(self) -> Signal:
        """An output that is one state in every mode takes its name, so that plots pair them."""
        names: list[str] = []
        for index, rows in enumerate(zip(*(mode.C for mode in self.modes), strict=True)):
            state = int(np.argmax(rows[0]))
            is_copy = (np.array(rows) == np.eye(len(self.states))[state]).all()
            is_new = self.states[state] not in names
            names.append(self.states[state] if is_copy and is_new else f"y{index + 1}")
        units = dict(zip(self.states, self.units or (), strict=False))
        return Signal((len(names),), tuple(names), tuple(units.get(name, "") for name in names))

    def requires(self, port: Port) -> bool:
        return bool(self.modes[0].B.size) if port.name == "u" else super().requires(port)

    def wanted(self, port: str) -> Signal:
        first = self.modes[0]
        entries = {"u": first.B, "w": first.G, "v": first.D}
        if port in entries:
            return Signal.vector(entries[port].shape[1])
        return MODE if port == "mode" else self.output_signal
