"""The built-in plants: one JSON file each, in the form of a scene's own models."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from .definition import build_model
from .errors import InputError, unknown, within
from .model import Model
from .values import Variables


@cache
def _builtin_texts() -> dict[str, str]:
    files = sorted((Path(__file__).parent / "plants").glob("*.json"))
    return {file.stem: file.read_text(encoding="utf-8") for file in files}


def builtin_definitions() -> dict[str, dict[str, Any]]:
    """Fresh copies, safe to edit."""
    return {name: json.loads(text) for name, text in _builtin_texts().items()}


@cache
def builtin_model(name: str) -> Model:
    return build_model(name, json.loads(_builtin_texts()[name]))


class ModelLibrary:
    """A scene's own models, in front of the built-in ones."""

    def __init__(self, definitions: Mapping[str, Mapping[str, Any]], variables: Variables) -> None:
        self.own: dict[str, Model] = {}
        self.errors: dict[str, str] = {}
        for name, definition in definitions.items():
            try:
                with within(f"model '{name}'"):
                    self.own[name] = build_model(name, definition, variables)
            except InputError as error:
                self.errors[name] = str(error)

    def find(self, name: str) -> Model:
        if name in self.errors:
            raise InputError(f"model '{name}' has an error")
        if name in self.own:
            return self.own[name]
        if name not in _builtin_texts():
            raise InputError(unknown("model", name, [*self.own, *_builtin_texts()]))
        return builtin_model(name)
