"""Finds block types: every one in this package, and those of installed plug-ins."""

import importlib
import inspect
import pkgutil
import warnings
from functools import cache
from pathlib import Path

from .block import Block

ENTRY_POINT_GROUP = "statecanvas.blocks"


@cache
def _built_in() -> dict[str, type[Block]]:
    found = {}
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        for member in vars(importlib.import_module(module.name)).values():
            if _is_block_type(member):
                found[member.kind] = member
    return found


@cache
def _plug_ins() -> dict[str, type[Block]]:
    from importlib.metadata import entry_points

    found = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            member = entry.load()
        except Exception as error:  # one broken plug-in must not take the program with it
            warnings.warn(f"plug-in '{entry.name}' did not load: {error}", stacklevel=2)
            continue
        if _is_block_type(member):
            found[member.kind] = member
        else:
            warnings.warn(f"plug-in '{entry.name}' is not a Block with a `kind`", stacklevel=2)
    return found


def _is_block_type(member: object) -> bool:
    return inspect.isclass(member) and issubclass(member, Block) and "kind" in vars(member)


def block_types() -> dict[str, type[Block]]:
    """Every block class, by the `type` that a scene gives it."""
    return _plug_ins() | _built_in()


def find_block_type(kind: str) -> type[Block] | None:
    return _built_in().get(kind) or _plug_ins().get(kind)
