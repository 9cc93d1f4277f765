"""Copies part of a sheet as the text of a small scene, with the models and variables it uses."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...blocks.parameters import FileName, ModelName
from ...blocks.registry import find_block_type
from ...engine.scene import Scene, relative_name
from ...engine.scenefile import decode
from ...engine.sheet import Sheet
from ...models import limits
from ...models.errors import InputError
from .editing import PORT_KINDS, Selection, SheetEdit, free_name
from .shapes import Place, Point, snap


class Pasted(NamedTuple):
    selection: Selection
    # Variables that the scene already had with another value, which it keeps.
    kept_variables: list[str]


def copy_text(scene: Scene, path: str, selection: Selection) -> str:
    source = SheetEdit(scene.copy(), path)
    part = Scene(scene.step, scene.duration)
    for name, spec in source.sheet.blocks.items():
        if name in selection.blocks:
            part.blocks[name], part.layout[name] = spec, source.sheet.layout[name]
    inside = [w for w in source.sheet.wires if {w.source, w.target} <= selection.blocks]
    part.data["wires"] = list(map(str, inside))
    part.data["notes"] = [source.notes[index] for index in sorted(selection.notes)]
    for spec, key in _parameters(part, FileName):
        spec[key] = (scene.folder / spec[key]).absolute().as_posix()
    models = {spec[key] for spec, key in _parameters(part, ModelName)}
    part.models.update({name: model for name, model in scene.models.items() if name in models})
    words = _words([part.blocks, part.models])
    while fresh := (words & scene.variables.keys()) - part.variables.keys():
        part.variables.update({name: scene.variables[name] for name in sorted(fresh)})
        words = _words(part.variables)
    return part.dumps()


def paste_text(edit: SheetEdit, text: str, corner: Point | None = None) -> Pasted:
    """With its top left at `corner`, or else a little aside from where it was copied."""
    try:
        if len(text) > limits.SCENE_BYTES:
            raise InputError("too long")
        part = Scene.from_dict(decode(text))
    except InputError:
        raise InputError("The clipboard holds no blocks to paste.") from None
    scene, incoming = edit.scene, SheetEdit(part)
    _give_free_names(part, edit.names_in_use())
    _bring_models(part, scene)
    kept = [
        n for n, value in part.variables.items() if scene.variables.setdefault(n, value) != value
    ]
    for spec, key in _parameters(part, FileName):
        if Path(spec[key]).is_absolute():
            spec[key] = relative_name(Path(spec[key]), scene.folder)
    places = [*map(incoming.place, part.blocks), *(Place.read(n["at"]) for n in incoming.notes)]
    everything = Selection.of(part.blocks, notes=range(len(incoming.notes)))
    if corner and places:
        left, top = min(place.x for place in places), min(place.y for place in places)
        incoming.move(everything, snap(corner[0]) - left, snap(corner[1]) - top)
    taken = {edit.place(name)[:2] for name in edit.sheet.blocks}
    taken |= {Place.read(note["at"])[:2] for note in edit.notes}
    while any(incoming.place(name)[:2] in taken for name in part.blocks) or any(
        Place.read(note["at"])[:2] in taken for note in incoming.notes
    ):
        incoming.move(everything, 30, 30)
    edit.sheet.blocks.update(part.blocks)
    edit.sheet.layout.update({name: part.layout[name] for name in part.blocks})
    inside = [wire for wire in part.wires if {wire.source, wire.target} <= part.blocks.keys()]
    edit.sheet.data.setdefault("wires", []).extend(map(str, inside))
    first_note = len(edit.notes)
    edit.notes.extend(incoming.notes)
    return Pasted(Selection.of(part.blocks, notes=range(first_note, len(edit.notes))), kept)


def _parameters(sheet: Sheet, kind: type) -> Iterator[tuple[dict[str, Any], str]]:
    """Each parameter of this kind that a block gives as text."""
    for _, spec in sheet.walk():
        block = find_block_type(spec["type"])
        for key in block.declared_as(kind) if block else ():
            if isinstance(spec.get(key), str):
                yield spec, key


def _words(value: Any) -> set[str]:
    if isinstance(value, dict):
        value = [entry for key, entry in value.items() if key not in ("type", "wires", "notes")]
    if isinstance(value, list):
        return set().union(*map(_words, value))
    return set(re.findall(r"[^\W\d]\w*", value)) if isinstance(value, str) else set()


def _give_free_names(part: Scene, taken: set[str]) -> None:
    """Inside subsystems too, so that a copy's noise is its own. Their ports keep their names."""
    blocks = list(part.walk())
    own = {path.rpartition("/")[2] for path, _ in blocks}
    for path, spec in reversed(blocks):
        parent, _, name = path.rpartition("/")
        if name in taken and not (parent and spec["type"] in PORT_KINDS):
            own.add(new := free_name(name, taken | own))
            part.sheet(parent).rename(name, new)


def _bring_models(part: Scene, scene: Scene) -> None:
    """A model whose name means something else in this scene gets a new one."""
    in_use = {spec[key] for spec, key in _parameters(scene, ModelName)} | scene.models.keys()
    known = {json.dumps(model, sort_keys=True): name for name, model in scene.models.items()}
    names = {}
    for name, model in part.models.items():
        twin = (
            name
            if scene.models.get(name) == model
            else known.get(json.dumps(model, sort_keys=True))
        )
        names[name] = twin or free_name(name, in_use)
        in_use.add(names[name])
        scene.models[names[name]] = model
    for spec, key in _parameters(part, ModelName):
        spec[key] = names.get(spec[key], spec[key])
