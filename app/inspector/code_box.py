"""A box for lines of equations, which colours them and underlines the place of an error."""

import re

from PySide6.QtGui import (
    QColor,
    QFont,
    QSyntaxHighlighter,
    QTextCharFormat,
    QTextCursor,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from ...models.functions import FUNCTIONS
from ...models.syntax import NAME
from ..theme import appearance

_TOKENS = re.compile(
    rf"(?P<comment>#.*)|(?P<state>^\s*{NAME}\s*['’+](?=\s*=))|(?P<name>{NAME})"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
)


class _Colours(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        theme = appearance().theme
        colours = {"comment": theme.muted, "number": theme.good, "name": theme.accent}
        for token in _TOKENS.finditer(text):
            style = QTextCharFormat()
            if token.lastgroup == "state":
                style.setFontWeight(QFont.Weight.Bold)
            elif token.lastgroup != "name" or token[0] in FUNCTIONS:
                style.setForeground(QColor(colours[str(token.lastgroup)]))
            self.setFormat(token.start(), len(token[0]), style)


class CodeBox(QPlainTextEdit):
    def __init__(self, example: str) -> None:
        super().__init__()
        self.setProperty("code", True)
        self.setPlaceholderText(example)
        self.setTabChangesFocus(True)
        self.setMinimumHeight(self.fontMetrics().lineSpacing() * 3)
        _Colours(self.document())

    def point_at(self, line: int, column: int) -> None:
        """Tint a line and mark the word at a column, both from 1. Line 0 clears the marks."""
        block = self.document().findBlockByNumber(line - 1)
        if not block.isValid():
            self.setExtraSelections([])
            return
        text = block.text()
        marks = [self._mark(block.position(), len(text), 28)]
        if column:
            # An error past the end of the line, such as a missing bracket, marks its last letter.
            start = max(min(column, len(text.rstrip())) - 1, 0)
            word = re.match(r"[\w.]+|.?", text[start:])
            marks.append(self._mark(block.position() + start, len(word[0]) if word else 1, 90))
            marks[-1].format.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        self.setExtraSelections(marks)

    def _mark(self, start: int, length: int, opacity: int) -> QTextEdit.ExtraSelection:
        colour, style = QColor(appearance().theme.error), QTextCharFormat()
        style.setUnderlineColor(colour)
        colour.setAlpha(opacity)
        style.setBackground(colour)
        cursor = QTextCursor(self.document())
        cursor.setPosition(start)
        cursor.setPosition(start + length, QTextCursor.MoveMode.KeepAnchor)
        mark = QTextEdit.ExtraSelection()
        mark.cursor, mark.format = cursor, style
        return mark
