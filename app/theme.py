"""The colours and sizes that the canvas, the plots and the forms share."""

from dataclasses import dataclass, replace
from functools import cache

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor

from ..engine.diagram import Diagram
from ..engine.palette import SERIES
from ..engine.truth import estimators_of


@dataclass(frozen=True)
class Theme:
    dark: bool
    window: str
    surface: str
    text: str
    muted: str
    grid: str
    border: str
    accent: str
    error: str
    warning: str
    good: str
    series: tuple[str, ...]
    presenting: bool = False

    @property
    def scale(self) -> float:
        """The factor on type and line widths."""
        return 1.5 if self.presenting else 1.0

    def series_colour(self, index: int) -> str:
        return self.series[index % len(self.series)]

    def estimator_colours(self, diagram: Diagram) -> dict[str, str]:
        """By block path, for the block and its curves alike."""
        blocks = estimators_of(diagram)
        return {block.name: self.series_colour(index) for index, block in enumerate(blocks)}


LIGHT = Theme(
    dark=False,
    window="#f2f4f7",
    surface="#ffffff",
    text="#1c2430",
    muted="#667085",
    grid="#e4e7ec",
    border="#c4cad4",
    accent="#2563eb",
    error="#c62828",
    warning="#a86400",
    good="#16794c",
    series=SERIES,
)
DARK = Theme(
    dark=True,
    window="#20252e",
    surface="#161a21",
    text="#e6e9ef",
    muted="#98a2b3",
    grid="#2a313c",
    border="#454e5e",
    accent="#6ea8fe",
    error="#ff7b72",
    warning="#f0b34a",
    good="#56d39a",
    series=("#56b4e9", "#f5843a", "#2fc89a", "#e08fbd", "#f0c040", "#4a8fe0", "#b392f0", "#d8d070"),
)


def blend(colour: str, base: str, share: float) -> QColor:
    """An opaque colour between `base` (0) and `colour` (1)."""
    a, b = QColor(colour), QColor(base)
    pairs = ((a.red(), b.red()), (a.green(), b.green()), (a.blue(), b.blue()))
    red, green, blue = (round(share * one + (1 - share) * other) for one, other in pairs)
    return QColor(red, green, blue)


class Appearance(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.theme = LIGHT

    def choose(self, *, dark: bool, presenting: bool) -> None:
        self.theme = replace(DARK if dark else LIGHT, presenting=presenting)
        self.changed.emit()


@cache
def appearance() -> Appearance:
    """The application's current theme."""
    return Appearance()
