"""Fills the templates and writes the folder."""

import os
from collections.abc import Iterable
from pathlib import Path

import casadi as ca

from ...models.errors import InputError
from ..diagram import runnable, signal_key
from ..files import replacing
from ..scene import Scene
from ..shipped import SUFFIX
from ..simulation import Simulation
from ..trace import Trace
from .interface import Interface, comment, identifier, literal
from .selection import choose_blocks

_EXAMPLE_STEPS = 10


def export_c(
    scene: Scene, folder: str | os.PathLike[str], blocks: Iterable[str] | None = None
) -> list[Path]:
    """
    Write C99 for these blocks (by default, the estimators and controllers), and return the files:
    a header, its implementation, the generated kernel and an example main.
    """
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    diagram = runnable(scene)
    chosen = choose_blocks(diagram, blocks)
    name = identifier(scene.path.name.removesuffix(SUFFIX) if scene.path else "diagram").lower()
    interface = Interface(Trace(diagram, only=chosen), name)
    keys = [signal_key(link) for link in interface.input_links]
    example = Simulation(scene, record=keys, endless=True).step(_EXAMPLE_STEPS)

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"comment": comment, "literal": literal}
    templates.globals |= {
        "name": name,
        "title": scene.title or name,
        "blocks": chosen,
        "step": diagram.context.step,
        "api": interface,
        "samples": [
            [example[key][k].ravel().tolist() for key in keys] for k in range(len(example.t))
        ],
    }
    generator = ca.CodeGenerator(
        f"{name}_kernel", {"casadi_int": "long long", "avoid_stack": False}
    )
    generator.add(interface.kernel)
    texts = {
        f"{name}.h": templates.get_template("header.h.jinja").render(),
        f"{name}.c": templates.get_template("source.c.jinja").render(),
        f"{name}_kernel.c": generator.dump(),
        f"{name}_example.c": templates.get_template("example.c.jinja").render(),
    }
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for file, text in texts.items():
        with replacing(Path(folder, file)) as output:
            output.write(text.encode("utf-8"))
    return [Path(folder, file) for file in texts]
