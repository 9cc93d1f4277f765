"""Keeps a copy of unsaved work, which outlives the window only if that crashes."""

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from ...engine import Scene
from ...engine.files import replacing
from ...models.errors import InputError
from ..document import Document

_DELAY_MS = 1000


class Draft:
    """A recovery file. Its lock is held for as long as a living window answers for it."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._lock = QLockFile(str(file.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # stale only when its process is gone, however old

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, scene: Scene) -> None:
        self.file.parent.mkdir(parents=True, exist_ok=True)
        self.claim()
        with replacing(self.file) as file:
            file.write(json.dumps({"path": str(scene.path or ""), "scene": scene.data}).encode())

    def read(self) -> Scene | None:
        try:
            content = json.loads(self.file.read_bytes())
            scene = Scene.from_dict(content["scene"])
            scene.path = Path(content["path"]) if content["path"] else None
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return scene

    def discard(self) -> None:
        with suppress(OSError):
            self.file.unlink()
        self.release()


class Recovery(QObject):
    def __init__(self, document: Document, folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document, self.folder = document, folder
        self._draft = Draft(folder / f"{secrets.token_hex(8)}.json")
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.keep)
        document.history_changed.connect(self._schedule)

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def keep(self) -> bool:
        """Whether the work is safe. A failure is no reason to interrupt it."""
        if self.document.undo_stack.isClean():
            self._draft.discard()
            return True
        try:
            self._draft.write(self.document.scene)
        except (InputError, OSError):
            return False
        return True

    def close(self) -> None:
        self._timer.timeout.disconnect(self.keep)
        self._draft.discard()

    def abandoned(self) -> Iterator[tuple[Draft, Scene]]:
        """What crashed windows left behind. Each is claimed until it is discarded or released."""
        for draft in map(Draft, sorted(self.folder.glob("*.json"))):
            if draft.claim():
                if scene := draft.read():
                    yield draft, scene
                else:
                    draft.release()
