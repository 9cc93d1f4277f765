"""One row of a form, described without any widget."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...blocks.parameters import Parameter
from ...engine.scene import Scene


@dataclass(frozen=True)
class Setting:
    """`target` is as for `Scene.set`, which also stores the value unless `store` is given."""

    target: str
    label: str
    parameter: Parameter[Any]
    # What the scene holds, or None if it leaves this out.
    raw: Any
    # What the run uses: checked, inferred and at full size, as far as that is known.
    value: Any = None
    # Shown greyed while the scene leaves this out.
    fallback: str = ""
    inferred: bool = False
    problems: tuple[str, ...] = ()
    # The names of a vector's entries, or of a square matrix's rows.
    names: tuple[str, ...] = ()
    # Values to offer in a menu.
    options: tuple[str, ...] = ()
    removable: bool = False
    store: Callable[[Scene, Any], None] | None = None

    def write(self, scene: Scene, raw: Any) -> None:
        if self.store:
            self.store(scene, raw)
        else:
            scene.set(self.target, raw)


class Prose(Parameter[str]):
    """Text of several lines."""
