"""Parts of a form that fold away. Rows outlive changes of the document, and so keep the focus."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from ..document import Document
from .field import Field
from .setting import Setting
from .widgets import IconButton, column


class Section(QWidget):
    def __init__(self, title: str, *, folded: bool = False) -> None:
        super().__init__()
        self.body = QWidget()
        self.rows = column(parent=self.body, spacing=7)
        self.header = IconButton("mdi6.chevron-right", "", on_icon="mdi6.chevron-down")
        self.header.setText(title)
        self.header.setProperty("role", "section")
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.header.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        column(self.header, self.body, parent=self, spacing=4)
        self.header.setChecked(not folded)
        self.body.setHidden(folded)
        self.header.toggled.connect(self.body.setVisible)


class SettingsSection(Section):
    """Unfolds by itself to show a problem."""

    def __init__(self, document: Document, title: str, *, folded: bool = False) -> None:
        super().__init__(title, folded=folded)
        self.document = document
        self.fields: dict[str, Field] = {}

    def present(self, settings: list[Setting]) -> None:
        for target in self.fields.keys() - {setting.target for setting in settings}:
            gone = self.fields.pop(target)
            self.rows.removeWidget(gone)
            gone.hide()
            gone.deleteLater()
        metrics = self.fontMetrics()
        widths = [metrics.horizontalAdvance(setting.label) + 2 for setting in settings]
        width = min(max([*widths, metrics.horizontalAdvance("x" * 5)]), metrics.height() * 7)
        # Where most rows have a unit, as a model's parameters do, the boxes line up.
        units = [metrics.horizontalAdvance(s.parameter.unit[:12]) for s in settings]
        unit_width = max(units) if 2 * sum(map(bool, units)) > len(units) else 0
        for index, setting in enumerate(settings):
            field = self.fields.get(setting.target)
            if setting.problems and not (field and field.setting.problems):
                self.header.setChecked(True)
            if field is None:
                field = self.fields[setting.target] = Field(self.document, setting)
                self.rows.insertWidget(index, field)
            field.present(setting, width, unit_width)
        self.setVisible(self.rows.count() > 0)
