"""A moving picture of each plant that has a drawing, with its estimates as ghosts."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy

from ....blocks.plants.plant import Plant
from ....engine.diagram import Diagram
from ....engine.truth import estimators_of, truth_link
from ...theme import Theme
from ..display import Display, Tab, View
from ..drawings import HEIGHT, WIDTH, Drawing, State, drawing_for
from ..style import draw_elided, line_height, plot_font

_MOST_PLANTS = 2
_SAMPLES_FOR_SCALE = 500


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    plants = [b for b in diagram.blocks.values() if isinstance(b, Plant)]
    drawn = [(plant.name, kind) for plant in plants if (kind := drawing_for(plant.equations))]
    for name, kind in drawn[:_MOST_PLANTS]:
        build = partial(AnimationView, plant=name, kind=kind)
        yield Tab(name, build, order=45, exported=False, beside=True)


class AnimationView(View):
    """It follows the cursor of the time plots, so moving that plays the run back."""

    def __init__(self, display: Display, plant: str, kind: type[Drawing]) -> None:
        super().__init__(display)
        self._plant, self._kind = plant, kind
        self._reach: State = {}
        self._run_number = display.run_number
        self._estimators = [
            estimator.name
            for estimator in estimators_of(display.diagram)
            if (link := truth_link(estimator)) and link.block.name == plant
            if set(kind.states) <= set(estimator.outputs["x"].names)
        ]
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(60)

    def sizeHint(self) -> QSize:
        return QSize(WIDTH, HEIGHT)

    def poses(self) -> dict[str, State]:
        """The state to draw for the plant and for each estimator on show, by block."""
        display, plant = self.display, self.display.diagram.blocks[self._plant]
        values = {self._plant: plant.values["x0"]}
        if display.result is not None and display.has_samples:
            names = [self._plant, *(n for n in self._estimators if n not in display.hidden)]
            values = {name: display.result[f"{name}.x"][display.sample_index()] for name in names}
        return {
            name: dict(zip(display.diagram.signals[f"{name}.x"].names, x.tolist(), strict=True))
            for name, x in values.items()
            if np.isfinite(x).all()
        }

    def draw(self) -> None:
        """The scale only widens during a run, and starts from that of the previous one."""
        display, key = self.display, f"{self._plant}.x"
        if self._run_number != display.run_number:
            self._run_number, self._reach = display.run_number, {}
        signal = display.diagram.signals[key]
        seen = [np.array([display.diagram.blocks[self._plant].values["x0"]])]
        for result in (display.result, display.previous):
            if result is not None and result.diagram.signals.get(key) == signal:
                seen.append(result[key][:: 1 + len(result.t) // _SAMPLES_FOR_SCALE])
        for name, size in zip(signal.names, np.abs(np.vstack(seen)).max(axis=0), strict=True):
            self._reach[name] = max(self._reach.get(name, 0), _round_up(size))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, plant = self.display.theme, self.display.diagram.blocks[self._plant]
        colours = theme.estimator_colours(self.display.diagram)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.surface))
            heading = QRectF(10, 2, self.width() - 20, line_height(theme))
            draw_elided(painter, heading, self._plant, plot_font(theme, bold=True), theme.text)
            if not (self._reach and isinstance(plant, Plant)):
                return
            room = QRectF(self.rect()).adjusted(6, heading.bottom(), -6, -4)
            scale = max(min(room.width() / WIDTH, room.height() / HEIGHT), 0.01)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(room)
            painter.translate(room.center())
            painter.scale(scale, scale)
            painter.translate(-WIDTH / 2, -HEIGHT / 2)
            drawing = self._kind(painter, theme, plant.equations.parameters, self._reach)
            drawing.scenery()
            for name, state in self.poses().items():
                drawing.pose(state, colours.get(name))


def _round_up(size: float) -> float:
    """To one of a few steps in each decade, so that the picture's scale seldom changes."""
    return 10 ** (math.ceil(6 * math.log10(min(size, 1e300))) / 6) if size > 1e-300 else 0.0
