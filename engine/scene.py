"""The scene document: plain data that can be built from code, saved and opened."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..blocks.modelled import Modelled
from ..blocks.parameters import FileName
from ..blocks.registry import find_block_type
from ..models.errors import InputError, unknown
from . import scenefile
from .files import replacing
from .problems import Problem, SceneError
from .sheet import Sheet, plain
from .shipped import locate
from .structure import FORMAT, check_structure

SETTINGS: dict[str, Any] = {"step": 0.01, "duration": 10, "seed": 0, "solver": "rk4", "substeps": 1}


class _Field:
    """A top-level key of the file, as an attribute."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, scene: "Scene", owner: type) -> Any:
        return scene.data.get(self.name, SETTINGS.get(self.name, ""))

    def __set__(self, scene: "Scene", value: Any) -> None:
        scene.data[self.name] = plain(value)


class Scene(Sheet):
    """A diagram with its settings. It may be unfinished or wrong; `check` says how."""

    title = _Field()
    description = _Field()
    step = _Field()
    duration = _Field()
    seed = _Field()
    solver = _Field()
    substeps = _Field()

    def __init__(
        self, step: float = SETTINGS["step"], duration: float = SETTINGS["duration"]
    ) -> None:
        super().__init__(
            plain({"statecanvas": FORMAT, "step": step, "duration": duration, "blocks": {}})
        )
        self.path: Path | None = None

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Scene":
        """A scene that holds a copy of `data`, which is laid out as in a file."""
        scene = cls()
        try:
            scene.data = plain(data)
        except RecursionError:
            raise SceneError([Problem("values nest deeper than the limit allows")]) from None
        check_structure(scene.data)
        return scene

    @property
    def variables(self) -> dict[str, Any]:
        return self.data.setdefault("variables", {})

    @property
    def models(self) -> dict[str, dict[str, Any]]:
        return self.data.setdefault("models", {})

    @property
    def folder(self) -> Path:
        """Where the scene's data files are looked for."""
        return self.path.parent if self.path else Path.cwd()

    def copy(self) -> "Scene":
        twin = Scene()
        twin.data, twin.path = plain(self.data), self.path
        return twin

    def changed(self, changes: Mapping[str, Any]) -> "Scene":
        """A copy with these changes, each as for `set`."""
        twin = self.copy()
        for target, value in changes.items():
            twin.set(target, value)
        return twin

    def set(self, target: str, value: Any) -> None:
        """
        Change a parameter ("filter.R"), a model parameter of a block ("tank.parameters.k"), a
        variable ("sigma") or a setting ("duration"). None restores a parameter's default.
        """
        table, key = self._slot(target)
        if value is None:
            table.pop(key, None)
        else:
            table[key] = plain(value)

    def _slot(self, target: str) -> tuple[dict[str, Any], str]:
        path, _, key = target.partition(".")
        if not key:
            if target not in self.variables and target not in SETTINGS:
                raise InputError(
                    unknown("variable or setting", target, [*self.variables, *SETTINGS])
                )
            return self.variables if target in self.variables else self.data, target
        if path == "variables" and path not in self.blocks:
            if key not in self.variables:
                raise InputError(unknown("variable", key, self.variables))
            return self.variables, key
        spec = self.spec(path)
        kind = find_block_type(spec["type"])
        if kind and issubclass(kind, Modelled) and key.startswith("parameters."):
            if not isinstance(spec.get("parameters"), dict):
                spec["parameters"] = {}
            return spec["parameters"], key.removeprefix("parameters.")
        if kind and key not in kind.declared() and key not in (*spec, "type"):
            raise InputError(f"{path}: {unknown('parameter', key, kind.declared())}")
        return spec, key

    def dumps(self) -> str:
        """The text that `save` writes."""
        return scenefile.encode(plain(self.data))

    def save(self, path: str | os.PathLike[str] | None = None) -> None:
        """Write the file, or leave the old one whole. Data files stay found from a new folder."""
        if path is None and self.path is None:
            raise InputError("the scene has no file yet: give a path")
        target = Path(path or self.path or "").absolute()
        moved = self.copy()
        moved.relocate(target)
        with replacing(target) as output:
            output.write(moved.dumps().encode("utf-8"))
        self.relocate(target)

    def relocate(self, path: Path) -> None:
        """Take `path` as the scene's file, without writing it."""
        for spec, key, file in self._files_left_behind(path.parent):
            spec[key] = file
        self.path = path

    def _files_left_behind(self, folder: Path) -> list[tuple[dict[str, Any], str, str]]:
        """Each data file that `folder` lacks, with the name that finds it from there."""
        found = []
        for _, spec in self.walk():
            kind = find_block_type(spec["type"])
            for key in kind.declared_as(FileName) if kind else ():
                if not isinstance(name := spec.get(key), str):
                    continue
                if os.path.isfile(self.folder / name) and not os.path.isfile(folder / name):  # noqa: PTH113
                    found.append((spec, key, relative_name(self.folder / name, folder)))
        return found


def relative_name(file: Path, folder: Path) -> str:
    """How a scene in `folder` names `file`, on any system."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return file.absolute().as_posix()


def load(path: str | os.PathLike[str]) -> Scene:
    """Open a scene file, or a shipped scene by its name. Raises SceneError."""
    try:
        file = locate(Path(path))
    except InputError as error:
        raise SceneError([Problem(str(error))]) from None
    try:
        data = scenefile.decode(scenefile.read_bytes(file))
    except InputError as error:
        raise SceneError([Problem(f"{path}: {error}")]) from None
    check_structure(data)
    scene = Scene()
    scene.data, scene.path = data, file.absolute()
    return scene
