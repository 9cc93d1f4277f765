"""Writes docs/blocks.md and docs/scene.schema.json from the declarations."""

import inspect
import json
from itertools import groupby
from pathlib import Path
from typing import Any

from statecanvas.blocks import Block, Choice, Port, block_types
from statecanvas.blocks.parameters import Parameter
from statecanvas.engine.scenefile import format_json
from statecanvas.engine.schema import scene_schema
from statecanvas.models import build_model, builtin_definitions

DOCS = Path(__file__).resolve().parent.parent / "docs"
CATEGORIES = [
    "Sources",
    "Plants",
    "Noise",
    "Estimators",
    "Control",
    "Math",
    "Dynamics",
    "Tracking",
    "Sinks",
    "Structure",
]
HEAD = """# Block reference

Written by `scripts/reference.py` from the blocks' declarations. A parameter marked ◆ can change
during a run. An input in brackets may stay unwired, and numbered inputs grow as they are wired.
"""


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|").replace("*", "\\*")


def ports(heading: str, listed: tuple[Port, ...], described: set[Port]) -> list[str]:
    """A port's help is given where it first appears in its category."""
    parts = []
    for port in listed:
        name = f"[`{port.name}`]" if port.optional else f"`{port.name}`"
        fresh = len(port.help) > 1 and port not in described
        parts.append(f"{name} ({cell(port.help).rstrip('.')})" if fresh else name)
        described.add(port)
    return [f"- {heading}: {', '.join(parts)}"] if parts else []


def row(name: str, parameter: Parameter[Any]) -> str:
    default = "" if parameter.default is None else f"`{json.dumps(parameter.default)}`"
    meaning = cell(parameter.help)
    if isinstance(parameter, Choice):
        meaning += " One of " + ", ".join(f"`{option}`" for option in parameter.options) + "."
    return f"| `{name}`{' ◆' * parameter.tunable} | {default} | {parameter.unit} | {meaning} |"


def section(
    kind: type[Block], first_user: dict[Parameter[Any], str], described: set[Port]
) -> list[str]:
    inputs, outputs = kind.ports({}, ())
    lines = [f"### `{kind.kind}`: {kind.title}", "", cell(inspect.cleandoc(kind.__doc__ or "")), ""]
    lines += ports("Inputs", inputs, described) + ports("Outputs", outputs, described)
    rows, shared = [], {}
    for name, parameter in kind.declared().items():
        if (owner := first_user.setdefault(parameter, kind.kind)) == kind.kind:
            rows.append(row(name, parameter))
        else:
            shared.setdefault(owner, []).append(f"`{name}`")
    lines += [f"- As for `{owner}`: {', '.join(names)}" for owner, names in shared.items()]
    if rows:
        lines += ["", "| Parameter | Default | Unit | Meaning |", "|---|---|---|---|", *rows]
    return [*lines, ""]


def models() -> list[str]:
    lines = [
        "## Built-in models",
        "",
        "| `model` | What it is | States | Inputs | Outputs |",
        "|---|---|---|---|---|",
    ]
    for name, definition in builtin_definitions().items():
        model = build_model(name, definition)
        names = (", ".join(group) for group in (model.states, model.inputs, model.outputs))
        lines.append(f"| `{name}` | {cell(definition['description'])} | {' | '.join(names)} |")
    return [*lines, ""]


def block_reference() -> str:
    # The simplest of a category comes first, so that the others can refer to it.
    kinds = sorted(
        (kind for kind in block_types().values() if kind.__module__.startswith("statecanvas.")),
        key=lambda kind: (CATEGORIES.index(kind.category), kind.kind != "ekf", kind.kind),
    )
    lines = [HEAD]
    for category, members in groupby(kinds, lambda kind: kind.category):
        lines += [f"## {category}", ""]
        first_user: dict[Parameter[Any], str] = {}
        described: set[Port] = set()
        for kind in members:
            lines += section(kind, first_user, described)
    return "\n".join(lines + models())


def pages() -> dict[Path, str]:
    schema = format_json(scene_schema())
    return {DOCS / "blocks.md": block_reference(), DOCS / "scene.schema.json": schema}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
