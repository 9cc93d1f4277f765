"""Draws a diagram into a picture file, with or without a display."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from ...engine.diagram import analyse
from ...engine.files import replacing
from ...engine.resultfile import check_suffix
from ...engine.scene import Scene
from ..theme import LIGHT, Theme
from .drawing import Drawing

SUFFIXES = (".png", ".svg")
_MARGIN = 20
_PNG_SCALE, _MOST_PIXELS, _LONGEST_SIDE = 2, 40e6, 30000


def save_diagram(
    scene: Scene, path: str | os.PathLike[str], sheet_path: str = "", theme: Theme = LIGHT
) -> None:
    check_suffix(str(path), SUFFIXES)
    if QApplication.instance() is None:
        has_own_fonts = sys.platform in ("win32", "darwin")
        QApplication(["statecanvas"] + ([] if has_own_fonts else ["-platform", "offscreen"]))
    drawing = Drawing(editable=False)
    drawing.show_sheet(scene, analyse(scene), sheet_path, theme)
    area = drawing.bounds().adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
    content = QBuffer()
    if Path(path).suffix.lower() == ".svg":
        svg = QSvgGenerator()
        svg.setOutputDevice(content)
        svg.setSize(area.size().toSize())
        svg.setViewBox(QRectF(0, 0, area.width(), area.height()))
        svg.setTitle("Block diagram")
        svg.setDescription("Drawn by StateCanvas")
        _paint(drawing, area, svg)
    else:
        width, height = area.width(), area.height()
        scale = min(
            _PNG_SCALE, (_MOST_PIXELS / width / height) ** 0.5, _LONGEST_SIDE / max(width, height)
        )
        size = (area.size() * scale).toSize().expandedTo(QSize(1, 1))
        image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        _paint(drawing, area, image)
        image.save(content, "PNG")  # type: ignore[call-overload]
    with replacing(path) as file:
        file.write(content.data().data())


def _paint(drawing: Drawing, area: QRectF, device: QPaintDevice) -> None:
    whole = QRectF(0, 0, device.width(), device.height())
    with QPainter(device) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing)
        painter.fillRect(whole, QColor(drawing.theme.surface))
        drawing.render(painter, whole, area)
