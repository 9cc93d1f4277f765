"""List the shipped scenes, the block types and the built-in models."""

import argparse
from collections.abc import Iterable
from itertools import groupby

from ...blocks import block_types
from ...engine import load
from ...engine.shipped import shipped_scenes
from ...models import builtin_definitions
from ..cli import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def execute(arguments: argparse.Namespace) -> int:
    for topic, scenes in groupby(shipped_scenes().items(), lambda item: item[1].parent.name):
        _section(f"Scenes: {topic}", ((name, load(path).title) for name, path in scenes))
    kinds = sorted(block_types().values(), key=lambda kind: (kind.category, kind.kind))
    for category, members in groupby(kinds, lambda kind: kind.category):
        _section(f"Blocks: {category.lower()}", ((kind.kind, kind.title) for kind in members))
    _section("Models", ((name, model["title"]) for name, model in builtin_definitions().items()))
    return DONE


def _section(heading: str, rows: Iterable[tuple[str, str]]) -> None:
    print(heading, *(f"  {name:<34} {title}" for name, title in rows), "", sep="\n")
