"""What is wrong with a scene, and where."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..models.errors import InputError


@dataclass(frozen=True)
class Problem:
    """
    `block` is a path such as "loop/filter", or None for the scene itself. `loop` lists the
    blocks of an algebraic loop. A `warning` does not stop the scene from running.
    """

    message: str
    block: str | None = None
    parameter: str | None = None
    loop: tuple[str, ...] = ()
    warning: bool = False

    def __str__(self) -> str:
        place = ".".join(part for part in (self.block, self.parameter) if part)
        return f"{place}: {self.message}" if place else self.message


class SceneError(InputError):
    """A scene cannot be opened or run; `problems` holds every reason found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return SceneError, (self.problems,)
