"""For scripts/check-install: the installed gallery lists every shipped scene, and opens one."""

import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication

from statecanvas.app.window import MainWindow
from statecanvas.app.window.gallery import Gallery
from statecanvas.engine import check, load
from statecanvas.engine.shipped import FOLDER, SUFFIX


def main(checkout: Path) -> None:
    assert checkout.resolve() != FOLDER, "this is the checkout, not an installed copy"
    scenes = {
        path: load(FOLDER / path.relative_to(checkout)) for path in checkout.glob(f"*/*{SUFFIX}")
    }
    for path, scene in scenes.items():
        assert all(problem.warning for problem in check(scene)), path

    application = QApplication([])
    window = MainWindow()
    window.show()
    gallery = Gallery(window, window.files.open)
    gallery.open()
    application.processEvents()
    listed = {gallery.titles.item(row).text() for row in range(gallery.titles.count())}
    assert {scene.title for scene in scenes.values()} <= listed
    gallery.accept()
    application.processEvents()
    assert window.document.scene.title in listed
    window.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
