"""Adds the study panel and the tuning dialog to the Tools menu. Each is built at its first use."""

from functools import cache, partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..studies.tool import Tool
    from ..window import MainWindow


def install(window: "MainWindow") -> None:
    @cache
    def panel() -> "Tool":
        from ..studies.study_panel import StudyPanel

        return StudyPanel(window.document, window)

    @cache
    def dialog() -> "Tool":
        from ..studies.tuning_dialog import TuningDialog

        return TuningDialog(window.document, window)

    add = partial(window.add_action, "Tools")
    add("Monte Carlo study…", lambda: panel().present(), "Ctrl+Shift+M", "mdi6.dice-multiple")
    add("Tune an estimator…", lambda: dialog().present(), "Ctrl+Shift+T", "mdi6.tune-vertical")
