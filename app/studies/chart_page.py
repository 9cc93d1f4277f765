"""Shows the report's charts in the window."""

from PySide6.QtCore import QByteArray, QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from ...engine.studies.charts import Group
from ...engine.studies.drawing import Chart, Ink, svg
from ..inspector.widgets import Label, Themed, column
from ..theme import appearance

_LEAST_SIZE = QSize(300, 190)


class ChartView(QWidget):
    """Draws only when it is seen, and at its own size, so that the type is never stretched."""

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._drawn: tuple[object, QSvgRenderer] | None = None

    def show_chart(self, chart: Chart | None) -> None:
        self.chart, self._drawn = chart, None
        self.setMinimumHeight(round(_LEAST_SIZE.height() * appearance().theme.scale))
        self.setAccessibleName(chart.title if chart else "")
        self.setVisible(chart is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.chart is None:
            return
        theme = appearance().theme
        if not self._drawn or self._drawn[0] != (self.size(), theme):
            size = (self.size() / theme.scale).expandedTo(_LEAST_SIZE / 2)
            ink = Ink(theme.text, theme.muted, theme.grid, theme.good, self.font().family())
            text = svg(self.chart, size.width(), size.height(), ink)
            self._drawn = (self.size(), theme), QSvgRenderer(QByteArray(text.encode()))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.grid))
            painter.setBrush(QColor(theme.surface))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            self._drawn[1].render(painter, QRectF(self.rect()))


class ChartPage(QScrollArea):
    """A group's charts in as many columns as fit."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.views: list[ChartView] = []
        self._caption, self._tiles = Label("help"), QGridLayout()
        self._tiles.setSpacing(8)
        self._count = 0
        page = Themed()
        layout = column(self._caption, parent=page, spacing=6)
        layout.setContentsMargins(8, 8, 8, 8)
        layout.addLayout(self._tiles, 1)
        self.setWidget(page)

    def show_group(self, group: Group) -> None:
        self._caption.say(group.caption)
        self._count = len(group.charts)
        self.views += [ChartView() for _ in range(self._count - len(self.views))]
        self._arrange()
        for index, view in enumerate(self.views):
            view.show_chart(group.charts[index] if index < self._count else None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _arrange(self) -> None:
        fitting = max(int(self.width() / (_LEAST_SIZE.width() * appearance().theme.scale)), 1)
        rows = max(-(-self._count // fitting), 1)
        columns = max(-(-self._count // rows), 1)
        for index, view in enumerate(self.views):
            self._tiles.removeWidget(view)
            self._tiles.addWidget(view, *divmod(index, columns))
