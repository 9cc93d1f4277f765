import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from support.scenes import block, make


def open_grid(user, target):
    editor = user.field(target).editor
    user.click(editor.toggle)
    return editor.cells


def click_cell(user, cells, row, column):
    QApplication.processEvents()
    user.click(cells.viewport(), cells.visualItemRect(cells.item(row, column)).center())
    cells.setFocus()


def type_in_cell(user, cells, row, column, text):
    click_cell(user, cells, row, column)
    QTest.keyClicks(cells, text[0])
    QTest.keyClicks(QApplication.focusWidget(), text[1:])
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    QApplication.processEvents()


def test_a_matrix_is_pasted_into_the_line(inspect):
    user = inspect(make({"g": block("gain")}), "g")
    user.type(user.box("g.gain"), "")
    user.paste("1\t2,5\r\n3\t4\r\n")
    assert user.scene.spec("g")["gain"] == [[1, 2.5], [3, 4]]
    assert user.box("g.gain").text() == "[1, 2.5; 3, 4]"
    user.paste("1\t2\n3")
    assert "differ in length" in user.problem("g.gain")
    assert user.scene.spec("g")["gain"] == [[1, 2.5], [3, 4]]


def test_a_covariance_opens_at_full_size_and_stays_symmetric(inspect):
    user = inspect("four_tanks_lqr", "filter")
    cells = open_grid(user, "filter.R")
    assert [cells.verticalHeaderItem(row).text() for row in range(cells.rowCount())] == ["h1", "h2"]
    type_in_cell(user, cells, 0, 0, "4")
    type_in_cell(user, cells, 1, 1, "9")
    assert user.scene.spec("filter")["R"] == [4, 9]
    type_in_cell(user, cells, 0, 1, "1.5")
    assert user.scene.spec("filter")["R"] == [[4, 1.5], [1.5, 9]]
    user.window.addAction("Delete the block", QKeySequence("Del"), pytest.fail)
    click_cell(user, cells, 1, 0)
    user.press("Del")
    assert user.scene.spec("filter")["R"] == [4, 9]


def test_cells_keep_their_expressions_and_copy_and_paste_as_a_spreadsheets_do(inspect):
    user = inspect(make({"g": block("gain", gain=[["k", 2], [3, 4]])}, variables={"k": 1}), "g")
    cells = open_grid(user, "g.gain")
    click_cell(user, cells, 1, 1)
    user.paste("7\t8")
    assert user.scene.spec("g")["gain"] == [["k", 2, 0], [3, 7, 8]]
    user.press("Ctrl+A")
    user.press("Ctrl+C")
    assert QApplication.clipboard().text() == "k\t2\t0\n3\t7\t8"
    click_cell(user, cells, 0, 0)
    user.paste("K =\n\n     5     6\n     7     8\n")
    assert user.scene.spec("g")["gain"] == [[5, 6], [7, 8]]


def test_a_list_grows_and_an_empty_bound_means_none(inspect):
    user = inspect("four_tanks_lqr", "lqr")
    open_grid(user, "lqr.u_max")
    user.field("lqr.u_max").editor.sizes[0].setFocus()
    user.press("Up")
    assert user.scene.spec("lqr")["u_max"] == [10, 10, None]
    assert "expected 2 numbers" in user.problem("lqr.u_max")
