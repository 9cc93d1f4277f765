"""Paints into a PNG or SVG file, with or without a display."""

import html
import os
import re
import sys
from collections.abc import Callable

from PySide6.QtCore import QBuffer, QPoint, QRect, QSize
from PySide6.QtGui import QFontInfo, QImage, QPaintDevice
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from ..engine.files import replacing
from ..engine.resultfile import check_suffix

SUFFIXES = (".png", ".svg")


def ensure_application() -> None:
    if QApplication.instance() is None:
        # Windows and macOS always have a display, and their offscreen platform lacks fonts.
        native = sys.platform in ("win32", "darwin")
        QApplication(["statecanvas"] + ([] if native else ["-platform", "offscreen"]))


def save_picture(
    path: str | os.PathLike[str],
    title: str,
    size: QSize,
    density: float,
    paint: Callable[[QPaintDevice], None],
) -> None:
    """`paint` fills `size`. A PNG has `density` pixels to each of its units."""
    buffer, is_png = QBuffer(), check_suffix(path, SUFFIXES) == ".png"
    if is_png:
        image = QImage((size * density).expandedTo(QSize(1, 1)), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(density)
        paint(image)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        svg.setOutputDevice(buffer)
        svg.setSize(size)
        svg.setViewBox(QRect(QPoint(), size))
        svg.setTitle(title)
        paint(svg)
    content = bytes(buffer.data().data())
    with replacing(path) as file:
        file.write(content if is_png else _with_fallback_font(content))


def _with_fallback_font(svg: bytes) -> bytes:
    """Qt names an alias such as "Sans Serif", for which browsers would pick a serif face."""
    family = html.escape(QFontInfo(QApplication.font()).family())
    attribute = f'''font-family="'{family}', Verdana, sans-serif"'''.encode()
    return re.sub(rb'font-family="[^"]*"', lambda _: attribute, svg)
