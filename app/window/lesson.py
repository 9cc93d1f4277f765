"""Shows a scene's Markdown. It is a user's text, so it gets no HTML and loads nothing."""

from collections.abc import Iterator

from PySide6.QtCore import QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QFontDatabase,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtWidgets import QApplication, QFrame, QTextBrowser

from ...engine import Scene
from ..theme import appearance

_MARKDOWN = (
    QTextDocument.MarkdownFeature.MarkdownDialectGitHub
    | QTextDocument.MarkdownFeature.MarkdownNoHTML
)
_MOST_LETTERS = 50_000
_NO_LESSON = "*This scene has no lesson yet. Write one in the inspector, with nothing selected.*"


class Lesson(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._shown: object = None
        self._text: QTextDocument | None = None
        self.anchorClicked.connect(self._follow_link)

    def show_scene(self, scene: Scene) -> None:
        self.show_markdown(scene.title, scene.description or _NO_LESSON)

    def show_markdown(self, title: str, markdown: str) -> None:
        if (title, markdown, appearance().theme) == self._shown:
            return
        self._shown = title, markdown, appearance().theme
        # Built apart from the view: laying out an image would read its file.
        text = QTextDocument()
        text.setDefaultFont(QApplication.font())
        text.setDocumentMargin(10)
        text.setMarkdown(markdown[:_MOST_LETTERS], _MARKDOWN)
        _restyle(text)
        if title:
            _put_title(text, title)
        self.setDocument(text)
        self._text = text

    def _follow_link(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)


def _blocks(text: QTextDocument) -> Iterator[QTextBlock]:
    block = text.begin()
    while block.isValid():
        yield block
        block = block.next()


def _restyle(text: QTextDocument) -> None:
    """Images give way to their descriptions, and code follows the size of the text."""
    cursor, theme = QTextCursor(text), appearance().theme
    spans = [
        (block.position() + span.start, span.length, QTextCharFormat(span.format))
        for block in _blocks(text)
        for span in block.textFormats()
    ]
    for start, length, style in reversed(spans):
        cursor.setPosition(start)
        cursor.setPosition(start + length, QTextCursor.MoveMode.KeepAnchor)
        if style.isImageFormat():
            words = style.stringProperty(QTextFormat.Property.ImageAltText) or "image"
            cursor.insertText(f"[{words}]", QTextCharFormat())
        elif style.isAnchor():
            style.setForeground(QColor(theme.accent))
            cursor.setCharFormat(style)
        elif style.fontFixedPitch():
            code = QTextCharFormat()
            fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
            code.setFontFamilies([fixed.family()])
            code.setForeground(QColor(theme.accent))
            cursor.setCharFormat(code)


def _put_title(text: QTextDocument, title: str) -> None:
    cursor, style, spacing = QTextCursor(text), QTextCharFormat(), QTextBlockFormat()
    cursor.insertBlock()
    cursor.movePosition(QTextCursor.MoveOperation.Start)
    spacing.setBottomMargin(8)
    cursor.setBlockFormat(spacing)
    style.setFontWeight(700)
    style.setFontPointSize(1.2 * text.defaultFont().pointSizeF())
    cursor.insertText(title, style)
