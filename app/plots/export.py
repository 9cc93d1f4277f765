"""Draws a run's plots into a PNG or SVG file. It needs no display."""

import html
import os
import re
import sys
from collections.abc import Sequence

import numpy as np
import shiboken6
from PySide6.QtCore import QBuffer, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontInfo, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from ...engine import Result
from ...engine.files import replacing
from ...engine.resultfile import check_suffix
from ...engine.truth import estimators_of
from ..theme import LIGHT, Theme
from .display import Display, Tab, View, find_tabs
from .scoreboard import Scoreboard
from .style import draw_elided, plot_font

SUFFIXES = (".png", ".svg")
_WIDTH, _MARGIN, _HEADING = 1100, 14, 30
_PNG_DENSITY = 1.5
_MOST_SECTIONS = 16


def save_plots(result: Result, path: str | os.PathLike[str], title: str = "") -> None:
    """One figure with the scene's scopes and its estimators' errors."""
    _ensure_application()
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
    suffix, display = check_suffix(path, SUFFIXES), shown.for_figure()
    sections = [(tab.title, _drawn(tab, display)) for tab in tabs]
    fault = display.result.fault if display.result is not None else None
    lines = [(title, display.theme.text)] * bool(title)
    lines += [(f"The run stopped: {fault}", display.theme.error)] * bool(fault)
    lines += [("There is nothing to plot.", display.theme.muted)] * (not sections)
    height = _HEADING * len(lines) + sum(_HEADING + view.height() for _, view in sections)
    size = QSize(_WIDTH + 2 * _MARGIN, height + 2 * _MARGIN)
    buffer = QBuffer()
    if suffix == ".png":
        image = QImage(size * _PNG_DENSITY, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_DENSITY)
        _paint(image, size, lines, sections, display.theme)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        svg.setOutputDevice(buffer)
        svg.setSize(size)
        svg.setViewBox(QRect(QPoint(), size))
        svg.setTitle("StateCanvas plots")
        _paint(svg, size, lines, sections, display.theme)
    for _, view in sections:
        shiboken6.delete(view)
    with replacing(path) as file:
        content = bytes(buffer.data().data())
        file.write(_with_fallback_font(content) if suffix == ".svg" else content)


def _with_fallback_font(svg: bytes) -> bytes:
    """Qt names an alias such as "Sans Serif", for which browsers would pick a serif face."""
    family = html.escape(QFontInfo(plot_font(LIGHT)).family())
    attribute = f'''font-family="'{family}', Verdana, sans-serif"'''.encode()
    return re.sub(rb'font-family="[^"]*"', lambda _: attribute, svg)


def _ensure_application() -> None:
    if QApplication.instance() is None:
        # Windows and macOS always have a display, and their offscreen platform lacks fonts.
        native = sys.platform in ("win32", "darwin")
        QApplication(["statecanvas"] + ([] if native else ["-platform", "offscreen"]))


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
            top += _HEADING + view.height()


def _paint_heading(painter: QPainter, top: int, text: str, colour: str, pixels: int) -> None:
    font = plot_font(LIGHT, bold=True)
    font.setPixelSize(pixels)
    draw_elided(painter, QRectF(_MARGIN + 10, top, _WIDTH - 10, _HEADING), text, font, colour)
