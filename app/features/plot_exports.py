"""Puts the exports of a run's samples and plots in the Export menu."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..window import MainWindow


def install(window: "MainWindow") -> None:
    tools = window.workspace.plots.tools
    window.menus["Export"].addActions(tools.exports)
    tools.failed.connect(window.show_error)
