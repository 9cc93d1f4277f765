"""The buttons beside the plots' tabs: what to show, and the exports."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

import qtawesome
from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from ...engine import InputError
from ..document import Document
from ..file_dialogs import PICTURES, choose_file, output_folder
from .display import Display, Tab
from .export import figure_tabs, save_tabs
from .time_plot import overlay_types

_SAMPLES = {"CSV table (*.csv)": "csv", "NumPy arrays (*.npz)": "npz", "MATLAB file (*.mat)": "mat"}

_EXPORT_ICONS = ("table-arrow-right", "chart-multiple", "chart-line")


class Switch(QToolButton):
    """Shows a part of the panel. Until it is clicked, it does so whenever there is room."""

    def __init__(self) -> None:
        super().__init__()
        self.setCheckable(True)
        self._chosen: bool | None = None
        self.clicked.connect(self._choose)

    def _choose(self, checked: bool) -> None:
        self._chosen = checked

    def settle(self, available: bool, fits: bool) -> bool:
        """Whether to show the part."""
        self.setVisible(available)
        self.setChecked(fits if self._chosen is None else self._chosen)
        return available and self.isChecked()


class PlotTools(QWidget):
    """`exports` are its actions, for a menu to show too."""

    failed = Signal(str)

    def __init__(
        self, display: Display, document: Document, current_tab: Callable[[], Tab | None]
    ) -> None:
        super().__init__()
        self._display, self._document, self._current_tab = display, document, current_tab
        self._icons: dict[QToolButton, str] = {}
        self._menu_buttons: dict[QMenu, QToolButton] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 2, 0)
        self._row.setSpacing(1)
        self.whole, self.side, self.table = QToolButton(), Switch(), Switch()
        self._add(self.whole, "magnify-minus-outline", "Show the whole run")
        self._add(self.side, "animation-play-outline", "Animation and readouts")
        self._add(self.table, "table", "Table of errors and times")
        self.whole.clicked.connect(self._zoom_out)
        for button in (self.whole, self.side, self.table):
            button.clicked.connect(display.changed)
        self.overlays = self._add_menu("layers-outline", "Overlays")
        for kind in overlay_types():
            if kind.title:
                action = self.overlays.addAction(kind.title)
                action.setCheckable(True)
                action.setChecked(kind.on)
                action.toggled.connect(partial(self._switch_overlay, kind.title))
        menu = self._add_menu("tray-arrow-down", "Export")
        self.exports = [
            menu.addAction("Samples…", self._export_samples),
            menu.addAction("All plots…", self._export_figure),
            menu.addAction("This plot…", self._export_tab),
        ]
        self.refresh()

    def _add(self, button: QToolButton, icon: str, tip: str) -> None:
        button.setAutoRaise(True)
        button.setToolTip(tip)
        button.setAccessibleName(tip)
        self._icons[button] = icon
        self._row.addWidget(button)

    def _add_menu(self, icon: str, tip: str) -> QMenu:
        button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("QToolButton::menu-indicator { image: none }")
        button.setMenu(menu := QMenu(button))
        self._add(button, icon, tip)
        self._menu_buttons[menu] = button
        return menu

    def restyle(self) -> None:
        theme = self._display.theme
        for action, icon in zip(self.exports, _EXPORT_ICONS, strict=True):
            action.setIcon(qtawesome.icon(f"mdi6.{icon}", color=theme.text))
        for button, icon in self._icons.items():
            button.setIcon(qtawesome.icon(f"mdi6.{icon}", color=theme.muted, color_on=theme.accent))
            button.setIconSize(QSize(18, 18) * theme.scale)

    def refresh(self, overlays: Collection[str | None] = ()) -> None:
        """Offer only these overlays."""
        for action in self.overlays.actions():
            action.setVisible(action.text() in overlays)
        self._menu_buttons[self.overlays].setVisible(not self.overlays.isEmpty())
        self.whole.setVisible(self._display.zoom is not None)
        for action in self.exports:
            action.setEnabled(self._display.has_samples)

    def _zoom_out(self) -> None:
        self._display.zoom = None

    def _switch_overlay(self, title: str, on: bool) -> None:
        self._display.switches[title] = on
        self._display.changed.emit()

    def _export_samples(self) -> None:
        if (result := self._display.result) is not None:
            self._ask("Export samples", _SAMPLES, result.save)

    def _export_figure(self) -> None:
        self._export_tabs(figure_tabs(self._display))

    def _export_tab(self) -> None:
        self._export_tabs(list(filter(None, [self._current_tab()])))

    def _export_tabs(self, tabs: Sequence[Tab]) -> None:
        still, title = self._display.for_figure(), self._document.scene.title
        self._ask("Export plots", PICTURES, lambda path: save_tabs(still, tabs, path, title))

    def _ask(self, title: str, kinds: dict[str, str], write: Callable[[str], None]) -> None:
        def take(path: Path) -> None:
            try:
                write(str(path))
            except InputError as error:
                self.failed.emit(str(error))

        scene = self._document.scene
        start = output_folder(scene) / (scene.path.name.partition(".")[0] if scene.path else "run")
        choose_file(self.window(), title, start, kinds, take, saving=True)
