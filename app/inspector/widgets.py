"""The small widgets that forms are made of, and their look in the current theme."""

import html
from collections.abc import Callable
from typing import TypeVar

import qtawesome
from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QFontDatabase, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..theme import appearance

L = TypeVar("L", bound=QBoxLayout)


class Label(QLabel):
    """Plain text that wraps, hides while empty, and never widens the panel."""

    def __init__(self, role: str = "", text: str = "") -> None:
        super().__init__()
        self.setProperty("role", role)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)
        self.say(text)

    def say(self, text: str) -> None:
        self.setText(text)
        if not text or self.parentWidget():
            self.setVisible(bool(text))


def caption(text: str = "", role: str = "help") -> QLabel:
    """A few words of plain text that keep their width."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText)
    label.setProperty("role", role)
    return label


class Messages(QWidget):
    """Problems in words. The lines that point at a column are set in fixed-width type."""

    def __init__(self, role: str = "error") -> None:
        super().__init__()
        self.words, self.pointer = Label(role), Label("pointer")
        self.pointer.setWordWrap(False)
        column(self.words, self.pointer, parent=self)
        self.hide()

    def say(self, messages: list[str]) -> None:
        lines = [line for message in messages if message for line in message.split("\n")]
        pointing = [line[4:] for line in lines if line.startswith("    ")][:2]
        # The excerpt is cut so that the pointer stays in sight in a narrow panel.
        start = max(len(pointing[-1]) - 24, 0) if pointing else 0
        self.words.say("\n".join(line for line in lines if not line.startswith("    ")))
        self.pointer.say("\n".join(line[start:] for line in pointing))
        self.setVisible(bool(lines))


class IconButton(QToolButton):
    """Takes no focus from a click, and redraws its icon when the theme changes."""

    def __init__(
        self, icon: str, tip: str, slot: Callable[[], object] | None = None, on_icon: str = ""
    ) -> None:
        super().__init__()
        self._icons = icon, on_icon or icon
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setCheckable(bool(on_icon))
        self.setAutoRaise(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if slot:
            self.clicked.connect(lambda: slot())
        appearance().changed.connect(self._paint)
        self._paint()

    def _paint(self) -> None:
        theme = appearance().theme
        off, on = self._icons
        self.setIcon(qtawesome.icon(off, color=theme.muted, on=on, color_on=theme.accent))
        self.setIconSize(QSize(16, 16) * theme.scale)


class ComboBox(QComboBox):
    """Scrolling the form past it does not change it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Themed(QWidget):
    """Gives everything inside it the look of a form."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("form")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        appearance().changed.connect(self._restyle)
        self._restyle()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ApplicationFontChange:
            self._restyle()
        return super().event(event)

    def _restyle(self) -> None:
        self.setStyleSheet(style_sheet())


def style_sheet() -> str:
    theme, size = appearance().theme, max(QApplication.font().pointSizeF(), 6)
    fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
    return f"""
        #form, #form QScrollArea {{ background: {theme.window}; border: none; }}
        QLabel {{ color: {theme.text}; background: transparent; }}
        QCheckBox::indicator:unchecked, QTableView::indicator:unchecked {{
            width: 12px; height: 12px; background: {theme.surface};
            border: 1px solid {theme.muted}; border-radius: 2px; }}
        QLabel[role=heading] {{ font-size: {size * 1.25}pt; font-weight: 600; }}
        QLabel[role=muted], QLabel[role=help] {{ color: {theme.muted}; }}
        QLabel[role=help] {{ font-size: {size * 0.88}pt; }}
        QLabel[role=error] {{ color: {theme.error}; }}
        QLabel[role=warning] {{ color: {theme.warning}; }}
        QLabel[role=good] {{ color: {theme.good}; }}
        QLabel[role=pointer] {{ color: {theme.error}; }}
        QLabel[role=pointer], QLabel[role=numbers], QPlainTextEdit[code=true] {{
            font-family: "{fixed}"; font-size: {size * 0.95}pt; }}
        QLineEdit, QPlainTextEdit, QTableView {{
            background: {theme.surface}; color: {theme.text};
            placeholder-text-color: {theme.muted}; gridline-color: {theme.grid};
            border: 1px solid {theme.border}; border-radius: 4px; }}
        QLineEdit {{ padding: 2px 3px; }}
        QTableView QLineEdit {{ padding: 0; border-radius: 0; }}
        QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {theme.accent}; }}
        QLineEdit[wrong=true], QPlainTextEdit[wrong=true] {{ border-color: {theme.error}; }}
        QHeaderView, QHeaderView::section, QTableCornerButton::section {{
            background: {theme.window}; color: {theme.muted}; border: none; }}
        QHeaderView::section {{ padding: 1px 5px; }}
        QToolButton {{ border: none; border-radius: 4px; padding: 2px; background: transparent; }}
        QToolButton:hover {{ background: {theme.grid}; }}
        QToolButton::menu-indicator {{ image: none; }}
        QToolButton[role=section] {{
            color: {theme.text}; font-weight: 600; text-align: left; padding: 6px 0 2px 0;
            border-top: 1px solid {theme.border}; border-radius: 0; background: transparent; }}
        QToolButton[role=section]:focus {{ color: {theme.accent}; }}
    """


def mark_wrong(widget: QWidget, wrong: bool) -> None:
    if bool(widget.property("wrong")) != wrong:
        widget.setProperty("wrong", wrong)
        widget.style().polish(widget)


def plain_tip(text: str) -> str:
    """Qt takes a tooltip for HTML whenever it looks like it, so this one always is."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def row(*widgets: QWidget, parent: QWidget | None = None, spacing: int = 2) -> QHBoxLayout:
    return _filled(QHBoxLayout(), widgets, parent, spacing)


def column(*widgets: QWidget, parent: QWidget | None = None, spacing: int = 2) -> QVBoxLayout:
    return _filled(QVBoxLayout(), widgets, parent, spacing)


def _filled(layout: L, widgets: tuple[QWidget, ...], parent: QWidget | None, spacing: int) -> L:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    if parent:
        parent.setLayout(layout)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
