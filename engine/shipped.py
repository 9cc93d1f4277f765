"""The scenes that come with StateCanvas, a folder per topic."""

from pathlib import Path

from ..models.errors import InputError, unknown

SUFFIX = ".scene.json"
DEMO = "four_tanks_lqr"
FOLDER = Path(__file__).resolve().parent.parent / "scenes"


def shipped_scenes() -> dict[str, Path]:
    """Each scene's file by its name; the file's folder is its topic."""
    return {path.name.removesuffix(SUFFIX): path for path in sorted(FOLDER.glob(f"*/*{SUFFIX}"))}


def locate(name: str | Path) -> Path:
    """The file at this path, or else the shipped scene of this name."""
    path, shipped = Path(name), shipped_scenes()
    stem = path.name.removesuffix(SUFFIX)
    try:
        if path.is_file():
            return path
        if stem in shipped and str(path.parent) in (".", shipped[stem].parent.name):
            return shipped[stem]
        if path.exists():
            return path
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    if path.suffix or str(path.parent) != ".":
        raise InputError(f"{name}: no such file")
    raise InputError(unknown("scene", stem, shipped))
