"""The gallery, the lesson, the themes and the arrangement of the window."""

from collections import Counter

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QColor, QImage
from PySide6.QtWidgets import QApplication, QDialog

from statecanvas.app.theme import DARK, LIGHT
from statecanvas.app.window.gallery import Gallery
from statecanvas.app.window.lesson import Lesson
from statecanvas.app.window.preferences import Preferences
from statecanvas.engine import load
from statecanvas.engine.shipped import shipped_scenes


def test_the_gallery_lists_every_scene_and_opens_the_one_searched_for(drive, qtbot):
    user = drive()
    user.press("Ctrl+Shift+O")
    (gallery,) = user.shown(Gallery)
    titles = {gallery.titles.item(row).text() for row in range(gallery.titles.count())}
    assert titles > {load(path).title for path in shipped_scenes().values()}
    qtbot.waitUntil(gallery.field.hasFocus)
    user.type("spring_lqr")
    assert user.scene.path == shipped_scenes()["spring_lqr"]
    assert user.window.workspace.lesson.toPlainText().startswith(user.scene.title)


def test_a_lesson_has_no_html_and_loads_no_image(qtbot, tmp_path):
    picture = QImage(200, 200, QImage.Format.Format_RGB32)
    picture.fill(QColor("#ff00ff"))
    picture.save(str(path := tmp_path / "picture.png"))
    lesson = Lesson()
    qtbot.addWidget(lesson)
    markdown = (
        f"![a cat]({path.as_uri()}) **bold** [![link]({path})](x)\n\n"
        f"<img src='{path}'>\n\n|a|\n|-|\n|![cell]({path})|"
    )
    lesson.show_markdown("<i>Title</i>", markdown)
    text = lesson.toPlainText()
    assert text.startswith("<i>Title</i>\n[a cat] bold [link]") and "<img src=" in text
    assert "<img" not in lesson.toHtml()


def test_the_inspector_comes_forward_for_a_block_and_the_lesson_returns(drive):
    user = drive(load("four_tanks_lqr"))
    space = user.window.workspace
    user.click(user.block("filter"))
    assert space.inspector.isVisible()
    user.click(user.empty())
    assert space.lesson.isVisible()


def test_the_dark_theme_reaches_the_canvas_and_is_remembered(drive, tmp_path):
    user = drive(load("four_tanks_lqr"), Preferences(tmp_path))
    assert user.canvas.grab().toImage().pixelColor(3, 3).name() == LIGHT.surface
    user.press("Ctrl+T")
    assert user.canvas.grab().toImage().pixelColor(3, 3).name() == DARK.surface
    assert Preferences(tmp_path).get("theme") == "dark"


def test_all_is_usable_at_1280_by_720_even_when_presenting(drive):
    user = drive(load("four_tanks_lqr"))
    space, usual = user.window.workspace, user.window.workspace.lesson.document().defaultFont()
    for _ in range(2):
        QApplication.processEvents()
        assert user.window.size() == QSize(1280, 720)
        for panel in (user.canvas, space.lesson, space.plots):
            assert panel.isVisible() and min(panel.width(), panel.height()) > 260
        assert user.canvas.zoom > 0.8 and user.canvas.visible_area.contains(user.drawing.bounds())
        is_large = space.lesson.document().defaultFont().pointSizeF() > 1.3 * usual.pointSizeF()
        assert is_large == user.drawing.theme.presenting == space.blocks.isHidden()
        user.press("Ctrl+P")


def test_no_two_commands_share_a_shortcut_and_help_lists_them(drive):
    user = drive()
    actions = user.window.findChildren(QAction)
    keys = Counter(keys.toString() for action in actions for keys in action.shortcuts())
    assert max(keys.values()) == 1
    user.press("F1")
    assert "Ungroup" in user.shown(QDialog)[0].findChild(Lesson).toPlainText()
