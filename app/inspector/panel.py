"""Shows the form that fits the selection."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget

from ...models.errors import count
from ..document import Document
from ..theme import appearance
from .forms import BlockForm, Form, SceneForm
from .text_boxes import Draft
from .widgets import Themed, column


class Inspector(Themed):
    """The selected block's parameters and design or, with nothing selected, the scene's own."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._area = QScrollArea()
        self._area.setWidgetResizable(True)
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        column(self._area, parent=self)
        self.setMinimumWidth(250)
        self._subject: object = None
        self.form = Form(document, "")
        for signal in (document.changed, document.selection_changed, appearance().changed):
            signal.connect(self._follow)
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(300, 600) * appearance().theme.scale

    def _follow(self) -> None:
        document = self.document
        kinds = {path: spec["type"] for path, spec in document.scene.walk()}
        chosen = [(path, kinds[path]) for path in document.selection if path in kinds]
        if (document.scene, chosen) != self._subject:
            self._subject = document.scene, chosen
            old, self.form = self.form, self._form_for([path for path, _ in chosen])
            self.form.refresh()  # or the first frame would have the empty form's height
            self._area.takeWidget()
            self._area.setWidget(self.form)
            for draft in old.findChildren(Draft):
                draft.flush()
            old.deleteLater()
        else:
            self.form.refresh()
        self._order_tabs()

    def _form_for(self, paths: list[str]) -> Form:
        if len(paths) == 1:
            return BlockForm(self.document, paths[0])
        if not paths:
            return SceneForm(self.document)
        form = Form(self.document, count(len(paths), "block"), "Select one to see its parameters.")
        form.lay_out()
        return form

    def _order_tabs(self) -> None:
        """Rows come and go, and Qt would visit them in the order in which they were made."""
        stops = list(_tab_stops(self.form))
        for first, second in pairwise(stops):
            QWidget.setTabOrder(first, second)


def _tab_stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for item in filter(None, map(part.itemAt, range(part.count()))):
            yield from _tab_stops(item.widget() or item.layout())
    elif part and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
    elif part:
        yield from _tab_stops(part.layout())
