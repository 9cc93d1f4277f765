"""What is remembered from one start to the next."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

_MOST_RECENT = 10


class Preferences:
    """Kept in the folder `home` or, without one, only for as long as this object."""

    def __init__(self, home: Path | None = None) -> None:
        self.home = home
        self._values: dict[str, Any] = {}
        self._file = home and QSettings(str(home / "settings.ini"), QSettings.Format.IniFormat)

    def get(self, key: str) -> Any:
        return self._file.value(key) if self._file else self._values.get(key)

    def set(self, key: str, value: Any) -> None:
        self._values[key] = value
        if self._file:
            self._file.setValue(key, value)
            self._file.sync()

    @property
    def recent_files(self) -> list[Path]:
        stored = self.get("recent") or []
        names = stored if isinstance(stored, list) else [stored]  # a list of one reads as text
        return [Path(name) for name in names if isinstance(name, str)]

    def note_file(self, path: Path) -> None:
        paths = dict.fromkeys([path, *self.recent_files])
        self.set("recent", [str(path) for path in paths][:_MOST_RECENT])
