"""Draws a diagram into a picture file."""

import os

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPaintDevice, QPainter

from ...engine.diagram import analyse
from ...engine.scene import Scene
from ..pictures import ensure_application, save_picture
from ..theme import LIGHT, Theme
from .drawing import Drawing

_MARGIN = 20
_PNG_DENSITY = 2
# A larger diagram is drawn smaller.
_LONGEST_SIDE, _LARGEST_AREA = 15_000, 10e6


def save_diagram(
    scene: Scene, path: str | os.PathLike[str], sheet_path: str = "", theme: Theme = LIGHT
) -> None:
    ensure_application()
    drawing = Drawing(editable=False)
    drawing.show_sheet(scene, analyse(scene), sheet_path, theme)
    area = drawing.bounds().adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
    width, height = area.width(), area.height()
    scale = min(1, (_LARGEST_AREA / width / height) ** 0.5, _LONGEST_SIDE / max(width, height))
    whole = QRectF(QPointF(), area.size() * scale)

    def paint(device: QPaintDevice) -> None:
        with QPainter(device) as painter:
            painter.fillRect(whole.toAlignedRect(), QColor(theme.surface))
            painter.setRenderHints(QPainter.RenderHint.Antialiasing)
            drawing.render(painter, whole, area)

    save_picture(path, "StateCanvas diagram", whole.toAlignedRect().size(), _PNG_DENSITY, paint)
