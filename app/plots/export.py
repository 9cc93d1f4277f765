"""Draws a run's plots into a PNG or SVG file. It needs no display."""

import os
from collections.abc import Sequence
from functools import partial

import numpy as np
import shiboken6
from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPaintDevice, QPainter

from ...engine import Result
from ...engine.truth import estimators_of
from ..pictures import ensure_application, save_picture
from ..theme import LIGHT, Theme
from .display import Display, Tab, View, find_tabs
from .scoreboard import Scoreboard
from .style import draw_elided, plot_font

_WIDTH, _MARGIN, _HEADING = 1100, 14, 30
_PNG_DENSITY = 1.5
_MOST_SECTIONS = 16


def save_plots(result: Result, path: str | os.PathLike[str], title: str = "") -> None:
    """One figure with the scene's scopes and its estimators' errors."""
    ensure_application()
    display = Display(result.diagram, LIGHT)
    display.result, display.finished = _with_gaps_for_unrecorded(result), True
    save_tabs(display, figure_tabs(display), path, title)


def _with_gaps_for_unrecorded(result: Result) -> Result:
    if result.keys() >= result.diagram.signals.keys():
        return result
    signals = {
        key: result[key] if key in result else np.broadcast_to(np.nan, (len(result.t), *kind.shape))
        for key, kind in result.diagram.signals.items()
    }
    whole = Result(result.diagram, result.t, signals, result.fault, result.notes)
    whole.metrics = result.metrics
    return whole


def figure_tabs(display: Display) -> list[Tab]:
    tabs = [tab for tab in find_tabs(display.diagram, display.theme) if tab.exported]
    table = [Tab("Measures", Scoreboard)] * bool(estimators_of(display.diagram))
    return tabs[:_MOST_SECTIONS] + table


def save_tabs(
    shown: Display, tabs: Sequence[Tab], path: str | os.PathLike[str], title: str = ""
) -> None:
    """These tabs one above the other, with the zoom and the hidden curves of `shown`."""
    display = shown.for_figure()
    sections = [(tab.title, _drawn(tab, display)) for tab in tabs]
    fault = display.result.fault if display.result is not None else None
    lines = [(title, display.theme.text)] * bool(title)
    lines += [(f"The run stopped: {fault}", display.theme.error)] * bool(fault)
    lines += [("There is nothing to plot.", display.theme.muted)] * (not sections)
    height = _HEADING * len(lines) + sum(_HEADING + view.height() for _, view in sections)
    size = QSize(_WIDTH + 2 * _MARGIN, height + 2 * _MARGIN)
    paint = partial(_paint, size=size, lines=lines, sections=sections, theme=display.theme)
    try:
        save_picture(path, "StateCanvas plots", size, _PNG_DENSITY, paint)
    finally:
        for _, view in sections:
            shiboken6.delete(view)


def _drawn(tab: Tab, display: Display) -> View:
    view = tab.build(display)
    view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    view.setFixedSize(view.figure_size(_WIDTH))
    view.show()
    view.draw()
    return view


def _paint(
    device: QPaintDevice,
    size: QSize,
    lines: Sequence[tuple[str, str]],
    sections: Sequence[tuple[str, View]],
    theme: Theme,
) -> None:
    with QPainter(device) as painter:
        painter.fillRect(QRect(QPoint(), size), QColor(theme.surface))
        top = _MARGIN
        for text, colour in lines:
            _paint_heading(painter, top, text, colour, 17 if colour == theme.text else 12)
            top += _HEADING
        for title, view in sections:
            _paint_heading(painter, top, title, theme.accent, 14)
            painter.save()
            painter.translate(_MARGIN, top + _HEADING)
            view.paint_figure(painter)
            painter.restore()
            painter.setClipRect(QRect(QPoint(), size))  # an SVG would keep the view's last clip
            top += _HEADING + view.height()


def _paint_heading(painter: QPainter, top: int, text: str, colour: str, pixels: int) -> None:
    font = plot_font(LIGHT, bold=True)
    font.setPixelSize(pixels)
    draw_elided(painter, QRectF(_MARGIN + 10, top, _WIDTH - 10, _HEADING), text, font, colour)
