"""One level of a diagram, the scene's own or a subsystem's, and the edits that it allows."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..models.errors import InputError, quote, unknown

SUBSYSTEM = "subsystem"
SHEET_KEYS = ("blocks", "wires", "layout", "notes")
_WIRE = re.compile(r"([^.]+)\.([^.]+)->([^.]+)\.([^.]+)")


class Wire(NamedTuple):
    source: str
    output: str
    target: str
    input: str

    @classmethod
    def parse(cls, text: str) -> "Wire":
        match = _WIRE.fullmatch(text) if text.count("->") == 1 else None
        if not match:
            raise InputError(f"the wire {quote(text)} should read 'block.port -> block.port'")
        return cls(*(part.strip() for part in match.groups()))

    def __str__(self) -> str:
        return f"{self.source}.{self.output} -> {self.target}.{self.input}"


def check_block_name(name: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or re.search(r"[./,=]|->", name):
        raise InputError(
            f"{quote(name)} cannot name a block: a name has no . / , = or -> in it, "
            "and no space at either end"
        )


def plain(value: Any) -> Any:
    """A copy of `value` made of JSON's types alone."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"a scene cannot hold {quote(value)}: use numbers, text, lists and tables")


class Sheet:
    """A live view of `data`, which is laid out as in the file, so nothing unknown is ever lost."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data

    @property
    def blocks(self) -> dict[str, dict[str, Any]]:
        return self.data.setdefault("blocks", {})

    @property
    def wires(self) -> list[Wire]:
        """The well-formed wires. Change them with `connect` and `disconnect`."""
        return [wire for wire in map(_parse_or_none, self.data.get("wires", ())) if wire]

    @property
    def layout(self) -> dict[str, list[Any]]:
        """[x, y] by block name, with "flipped" after them for a block that faces left."""
        return self.data.setdefault("layout", {})

    def add(self, name: str, type: str, /, **parameters: Any) -> None:
        check_block_name(name)
        if name in self.blocks:
            raise InputError(f"there is already a block named '{name}'")
        self.blocks[name] = {"type": type, **plain(parameters)}

    def connect(self, source: str, target: str) -> None:
        """Wire an output such as "tank.y" to an input such as "sensor.in"."""
        self.data.setdefault("wires", []).append(str(Wire.parse(f"{source} -> {target}")))

    def disconnect(self, target: str) -> None:
        """Remove the wire that ends at an input such as "sensor.in"."""
        self._rewire(lambda wire: None if f"{wire.target}.{wire.input}" == target else wire)

    def remove(self, name: str) -> None:
        """Remove a block, with its wires."""
        self.spec(name)
        del self.blocks[name]
        self.layout.pop(name, None)
        self._rewire(lambda wire: None if name in (wire.source, wire.target) else wire)

    def rename(self, old: str, new: str) -> None:
        self.spec(old)
        check_block_name(new)
        if new != old and new in self.blocks:
            raise InputError(f"there is already a block named '{new}'")

        def renamed(name: str) -> str:
            return new if name == old else name

        for key in ("blocks", "layout"):
            self.data[key] = {renamed(name): v for name, v in self.data.get(key, {}).items()}
        self._rewire(lambda w: w._replace(source=renamed(w.source), target=renamed(w.target)))

    def spec(self, path: str) -> dict[str, Any]:
        """The type and parameters of a block, which a path such as "loop/filter" may lead to."""
        parent, _, name = path.rpartition("/")
        blocks = self.sheet(parent).blocks
        if name not in blocks:
            raise InputError(unknown("block", name, blocks))
        return blocks[name]

    def sheet(self, path: str) -> "Sheet":
        """The inside of the subsystem at `path`; the empty path is this sheet."""
        if not path:
            return self
        spec = self.spec(path)
        if spec.get("type") != SUBSYSTEM:
            raise InputError(f"'{path}' is not a subsystem")
        return Sheet(spec)

    def walk(self, prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
        """The path and spec of every block here and in subsystems."""
        for name, spec in self.blocks.items():
            yield prefix + name, spec
            if spec.get("type") == SUBSYSTEM:
                yield from Sheet(spec).walk(f"{prefix}{name}/")

    def _rewire(self, change: Callable[[Wire], Wire | None]) -> None:
        texts = []
        for text in self.data.get("wires", ()):
            wire = _parse_or_none(text)
            changed = wire and change(wire)
            if changed == wire:
                texts.append(text)
            elif changed:
                texts.append(str(changed))
        self.data["wires"] = texts


def _parse_or_none(text: str) -> Wire | None:
    try:
        return Wire.parse(text)
    except InputError:
        return None
