"""The rows of a block's form, from its declaration and from what the checks worked out."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...blocks.block import Block
from ...blocks.estimators.model_estimator import ModelEstimator
from ...blocks.modelled import Modelled
from ...blocks.parameters import Entries, ModelName, Names, Number, Overrides, Parameter
from ...blocks.sources.data import Data
from ...engine.diagram import Diagram
from ...engine.scene import Scene
from ...engine.sheet import SHEET_KEYS, SUBSYSTEM
from ...models.errors import InputError, quote
from ...models.library import builtin_definitions, builtin_model
from ...models.model import Model
from .notation import brief, write_value
from .setting import Setting

_UNDECLARED: Parameter[Any] = Parameter(None, "")
_MOST_OPTIONS = 200


def declared_settings(scene: Scene, diagram: Diagram, path: str) -> list[Setting]:
    """All but the model's parameters. A key that the block does not know can be removed."""
    spec, block = scene.spec(path), diagram.blocks.get(path)
    declared = block.declared() if block else {}
    settings = [
        Setting(
            f"{path}.{name}",
            name,
            parameter,
            spec.get(name),
            block.values[name],
            _fallback(block, name),
            name in block.inferred,
            _problems(diagram, path, name) + _model_errors(block, name),
            _entry_names(block, name),
            _options(scene, block, name),
        )
        for name, parameter in declared.items()
        if block and not is_model_overrides(block, name, spec.get(name))
    ]
    structure = SHEET_KEYS if spec["type"] == SUBSYSTEM else ()
    return settings + [
        Setting(
            f"{path}.{key}",
            key,
            _UNDECLARED,
            raw,
            problems=_problems(diagram, path, key),
            removable=True,
        )
        for key, raw in spec.items()
        if key not in ("type", *declared, *structure)
    ]


def is_model_overrides(block: Block, name: str, raw: Any) -> bool:
    return isinstance(block, Modelled) and name == "parameters" and isinstance(raw, dict | None)


def model_of(block: Block) -> Model | None:
    """The block's model, even while its own parameters have a problem, if it names one."""
    if model := getattr(block, "equations", None):
        return model if isinstance(model, Model) else None
    name, library = block.values.get("model"), block.context.models
    if name in library.own or name in library.errors:
        return library.own.get(name)
    return builtin_model(name) if name in builtin_definitions() else None


def model_settings(scene: Scene, diagram: Diagram, path: str, model: Model | None) -> list[Setting]:
    """A row for each of the model's parameters, and for each override that it does not know."""
    overrides = scene.spec(path).get("parameters")
    if not is_model_overrides(diagram.blocks[path], "parameters", overrides):
        return []
    overrides = overrides or {}
    known, units = (model.parameters, model.units) if model else ({}, {})
    problems = _problems(diagram, path, "parameters")
    return [
        Setting(
            f"{path}.parameters.{name}",
            name,
            Number(None, "", unit=units.get(name, ""), tunable=name in known),
            overrides.get(name),
            known.get(name),
            brief(known.get(name)),
            problems=tuple(
                text.removeprefix(f"parameter {quote(name)}: ")
                for text in problems
                if f"parameter {quote(name)}" in text
            ),
            removable=model is not None and name not in known,
            store=partial(_store_override, path, name),
        )
        for name in dict.fromkeys([*known, *overrides])
    ]


def _store_override(path: str, name: str, scene: Scene, raw: Any) -> None:
    scene.set(f"{path}.parameters.{name}", raw)
    if not scene.spec(path)["parameters"]:
        scene.set(f"{path}.parameters", None)


def _problems(diagram: Diagram, path: str, name: str) -> tuple[str, ...]:
    return tuple(p.message for p in diagram.problems if (p.block, p.parameter) == (path, name))


def _model_errors(block: Block, name: str) -> tuple[str, ...]:
    """A model's error is the scene's, but it is looked for where the model is named."""
    errors, value = block.context.models.errors, block.values[name]
    is_faulty = isinstance(block.declared()[name], ModelName) and value in errors
    return (errors[value],) if is_faulty else ()


def _fallback(block: Block, name: str) -> str:
    parameter = block.declared()[name]
    if name in block.inferred:
        value = block.inferred[name]
        unbounded = isinstance(value, np.ndarray) and np.isinf(value).all()
        return "none" if unbounded else brief(value)
    if isinstance(parameter, Overrides) or parameter.default == []:
        return "none"
    if parameter.default is None:
        return brief(block.context.step) if name == "period" else ""
    return (brief if isinstance(parameter, Entries | Names) else write_value)(parameter.default)


def _entry_names(block: Block, name: str) -> tuple[str, ...]:
    """By the library's convention: x0 and dx_min run over the states, u_op over the inputs."""
    model = getattr(block, "believed", None) or getattr(block, "equations", None)
    if not isinstance(model, Model):
        return block.outputs["out"].names if "out" in block.outputs else ()
    estimates = isinstance(block, ModelEstimator)
    by_letter = {
        **dict.fromkeys(("x", "x0", "dx", "P0"), model.states),
        "u": model.inputs,
        "v": model.outputs,
        "w": model.noise_names,
        "Q": model.noise_names if estimates else model.states,
        "R": model.outputs if estimates else model.inputs,
    }
    return tuple(by_letter.get(name.partition("_")[0], ()))


def _options(scene: Scene, block: Block, name: str) -> tuple[str, ...]:
    if isinstance(block.declared()[name], ModelName):
        return tuple(dict.fromkeys([*scene.data.get("models", {}), *builtin_definitions()]))
    if isinstance(block, Data):
        with suppress(InputError):
            return _log_options(block, name)
    if model := model_of(block):
        by_name = {"estimate": tuple(model.parameters), "integrate": model.outputs}
        return by_name.get(name, ())
    if isinstance(block.declared()[name], Entries) and block.inputs:
        return next(iter(block.inputs.values())).names
    return ()


def _log_options(block: Data, name: str) -> tuple[str, ...]:
    if name == "sheet" and (contents := block.contents()).has_sheets:
        return tuple(contents.tables)
    columns = block.table().columns[:_MOST_OPTIONS] if name in ("columns", "time") else []
    return tuple(c.name for c in columns if c.holds_numbers or (name == "time" and c.holds_times))
