"""Dresses the whole application in the current theme."""

from functools import cache

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from ..theme import Theme, appearance, blend

_ROLE = QPalette.ColorRole
# Less than the factor on lines, so that a 1280×720 projector still has room for the plots.
_PRESENTING_TYPE = 1.4


@cache
def follow_theme() -> None:
    """From now on, for as long as the application lasts."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    usual = application.font()

    def dress() -> None:
        theme, font = appearance().theme, QFont(usual)
        if theme.presenting:
            font.setPointSizeF(_PRESENTING_TYPE * usual.pointSizeF())
        application.setFont(font)
        application.setPalette(_palette(theme))

    appearance().changed.connect(dress)
    dress()


def _palette(theme: Theme) -> QPalette:
    button = blend(theme.text, theme.window, 0.08) if theme.dark else QColor(theme.surface)
    palette = QPalette(button, QColor(theme.window))
    colours = {
        theme.text: (_ROLE.WindowText, _ROLE.Text, _ROLE.ButtonText, _ROLE.ToolTipText),
        theme.surface: (_ROLE.Base, _ROLE.ToolTipBase, _ROLE.HighlightedText),
        theme.window: (_ROLE.AlternateBase,),
        theme.accent: (_ROLE.Highlight, _ROLE.Link, _ROLE.Accent),
        theme.muted: (_ROLE.PlaceholderText,),
        theme.border: (_ROLE.Mid,),
    }
    for colour, roles in colours.items():
        for role in roles:
            palette.setColor(role, QColor(colour))
    for role in colours[theme.text]:
        palette.setColor(QPalette.ColorGroup.Disabled, role, blend(theme.text, theme.window, 0.45))
    return palette


def style_sheet(theme: Theme) -> str:
    wash = blend(theme.accent, theme.surface, 0.16).name()
    return f"""
        QToolBar {{ border: none; background: {theme.window}; padding: 2px; spacing: 1px; }}
        QToolBar::separator {{ background: {theme.border}; width: 1px; margin: 6px; }}
        QMenuBar {{ border: none; background: {theme.window}; }}
        QMenuBar::item:selected, QMenu::item:selected:enabled {{
            background: {wash}; color: {theme.text};
        }}
        QMenu {{ background: {theme.window}; border: 1px solid {theme.border}; padding: 3px; }}
        QMenu::separator {{ background: {theme.border}; height: 1px; margin: 3px 6px; }}
        QSplitter::handle {{ background: {theme.border}; }}
        QTabWidget::pane {{ border: none; }}
        QTabBar::tab {{
            background: transparent; color: {theme.muted}; padding: 5px 10px;
            border: none; border-bottom: 2px solid transparent;
        }}
        QTabBar::tab:hover {{ color: {theme.text}; }}
        QTabBar::tab:selected {{ color: {theme.text}; border-bottom-color: {theme.accent}; }}
        QListWidget::item {{ padding: 2px; }}
        QListWidget::item:hover:enabled, QListWidget::item:selected {{
            background: {wash}; color: {theme.text};
        }}
        QScrollBar {{ background: transparent; }}
        QScrollBar:vertical {{ width: 10px; }}
        QScrollBar:horizontal {{ height: 10px; }}
        QScrollBar::handle {{
            background: {theme.border}; border-radius: 3px; margin: 2px;
            min-width: 6px; min-height: 6px;
        }}
        QScrollBar::handle:vertical {{ min-height: 24px; }}
        QScrollBar::handle:horizontal {{ min-width: 24px; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
        #workspace {{ border-top: 1px solid {theme.border}; }}
        #sheet, #sheet > QListWidget {{ background: {theme.surface}; }}
        #sheet > QLineEdit {{ border: 1px solid {theme.border}; border-radius: 4px; padding: 2px; }}
        #sheet > QLineEdit:focus {{ border-color: {theme.accent}; }}
        #card, #notice, #popup {{
            background: {theme.window}; color: {theme.text}; border: 1px solid {theme.border};
        }}
        #card, #notice {{ border-radius: 4px; padding: 5px; }}
        #notice {{ background: {wash}; border-color: {theme.accent}; }}
        #heading {{ color: {theme.muted}; font-weight: 600; padding: 5px 8px; }}
    """
