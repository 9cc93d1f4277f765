"""The rows of the scene's own form: its texts, its settings and its variables."""

from functools import partial
from typing import Any

from ...blocks.parameters import Matrix, Text
from ...engine.diagram import Diagram
from ...engine.scene import SETTINGS, Scene
from ...engine.settings import DECLARED
from ...engine.structure import REQUIRED
from ...models.errors import InputError, quote
from ...models.values import check_name
from .notation import read_value, write_value
from .pins import unpin
from .setting import Prose, Setting

_TEXTS = (
    ("title", "title", Text(None, "")),
    ("description", "lesson", Prose(None, "Markdown: what to watch, and what to try.")),
)
_VARIABLE = Matrix(None, "", tunable=True)


def text_settings(scene: Scene) -> list[Setting]:
    return [
        Setting(key, label, parameter, scene.data.get(key), store=partial(_store, key))
        for key, label, parameter in _TEXTS
    ]


def run_settings(scene: Scene, diagram: Diagram) -> list[Setting]:
    return [
        Setting(
            name,
            name,
            parameter,
            scene.data.get(name),
            fallback=write_value(SETTINGS[name]),
            problems=_problems(diagram, name),
            store=partial(_store, name),
        )
        for name, parameter in DECLARED.items()
    ]


def variable_settings(scene: Scene, diagram: Diagram) -> list[Setting]:
    return [
        Setting(
            name,
            name,
            _VARIABLE,
            raw,
            diagram.context.variables.get(name),
            problems=_problems(diagram, f"variables.{name}"),
            removable=True,
            store=partial(_store_variable, name),
        )
        for name, raw in scene.data.get("variables", {}).items()
    ]


def add_variable(scene: Scene, text: str) -> None:
    """`text` is "name = value", or just a name, which starts at 1."""
    name, _, value = (part.strip() for part in text.partition("="))
    if check_name(name) in scene.variables:
        raise InputError(f"there is already a variable named {quote(name)}")
    if name in SETTINGS:
        raise InputError(f"{quote(name)} is the name of a setting")
    scene.variables[name] = read_value(value or "1")


def _store(key: str, scene: Scene, raw: Any) -> None:
    if raw is None and key not in REQUIRED:
        scene.data.pop(key, None)
    else:
        scene.data[key] = SETTINGS[key] if raw is None else raw


def _store_variable(name: str, scene: Scene, raw: Any) -> None:
    if raw is None:
        scene.variables.pop(name, None)
        unpin(scene, name)
    else:
        scene.variables[name] = raw


def _problems(diagram: Diagram, name: str) -> tuple[str, ...]:
    return tuple(p.message for p in diagram.problems if (p.block, p.parameter) == (None, name))
