"""The window's own commands, with their shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton, QWidget

from ..canvas.editing import ALIGNMENTS
from ..theme import appearance
from .gallery import Gallery
from .help import show_about, show_shortcuts

if TYPE_CHECKING:
    from .main_window import MainWindow

_ZOOM_STEP = 1.25


class Commands(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self.window, self.canvas, self.editor = window, window.canvas, window.canvas.editor
        self.left, self.right = QToolBar("File"), QToolBar("View")
        self._conditions: dict[QAction, Callable[[], object]] = {}
        self._file_menu()
        self._edit_menu()
        self._diagram_menu()
        self._view_menu()
        window.add_action("Help", "Gestures and Shortcuts", partial(show_shortcuts, window), "F1")
        window.add_action("Help", "About StateCanvas", partial(show_about, window))
        self.editor.selection_changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))

    def _on_canvas(
        self,
        menu: str,
        text: str,
        slot: Callable[[], object],
        keys: str | None = None,
        icon: str | None = None,
        when: Callable[[], object] | None = None,
    ) -> QAction:
        """Its keys act only on the canvas, so that the forms keep their own Delete and Paste."""
        action = self.window.add_action(menu, text, slot, keys, icon)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.canvas.addAction(action)
        if when:
            self._conditions[action] = when
        return action

    def _file_menu(self) -> None:
        window, files = self.window, self.window.files
        add, menu = partial(window.add_action, "File"), window.menus["File"]
        new = add("New", files.new, "Ctrl+N", "mdi6.file-outline")
        add("New Window", window.new_window, "Ctrl+Shift+N")
        choose = add("Open…", files.choose, "Ctrl+O", "mdi6.folder-open-outline")
        recent = menu.addMenu("Open Recent")
        recent.aboutToShow.connect(partial(files.fill_recent, recent))
        gallery = add("Gallery…", self._open_gallery, "Ctrl+Shift+O", "mdi6.view-grid-outline")
        menu.addSeparator()
        save = add("Save", files.save, "Ctrl+S", "mdi6.content-save-outline")
        add("Save As…", files.save_as, "Ctrl+Shift+S")
        menu.addMenu(window.menus["Export"])
        window.add_action("Export", "Diagram…", files.export_diagram, icon="mdi6.sitemap-outline")
        self.left.addActions([gallery, new, choose, save])
        _show_text(self.left, gallery)

    def _open_gallery(self) -> None:
        Gallery(self.window, self.window.files.open).open()

    def finish(self) -> None:
        """What comes last in a menu, after the features have added theirs."""
        self.window.menus["File"].addSeparator()
        self.window.add_action("File", "Close", self.window.close, "Ctrl+W; Ctrl+Q")
        for menu in self.window.menus.values():
            menu.menuAction().setVisible(not menu.isEmpty())

    def _edit_menu(self) -> None:
        window, editor, stack = self.window, self.editor, self.window.document.undo_stack
        undo = window.add_action("Edit", "Undo", stack.undo, "Ctrl+Z", "mdi6.undo")
        redo = window.add_action("Edit", "Redo", stack.redo, "Ctrl+Shift+Z; Ctrl+Y", "mdi6.redo")
        self._steps = undo, redo
        window.document.history_changed.connect(self._name_steps)
        self._name_steps()
        self.left.addSeparator()
        self.left.addActions([undo, redo])
        self.left.addSeparator()
        window.menus["Edit"].addSeparator()
        add = partial(self._on_canvas, "Edit")

        def has_things() -> object:
            return editor.selection.blocks or editor.selection.notes

        actions = [
            add("Cut", editor.cut, "Ctrl+X", "mdi6.content-cut", has_things),
            add("Copy", editor.copy, "Ctrl+C", "mdi6.content-copy", has_things),
            add("Paste", self.canvas.paste, "Ctrl+V", "mdi6.content-paste"),
            add("Duplicate", editor.duplicate, "Ctrl+D", "mdi6.content-duplicate", has_things),
            add(
                "Delete",
                editor.delete,
                "Del; Backspace",
                "mdi6.delete-outline",
                lambda: editor.selection,
            ),
            add("Rename", self.canvas.edit_text, "F2", "mdi6.form-textbox", has_things),
        ]
        add("Select All", editor.select_all, "Ctrl+A")
        self.canvas.context_menu.addActions(actions)

    def _name_steps(self) -> None:
        stack, (undo, redo) = self.window.document.undo_stack, self._steps
        undo.setEnabled(stack.canUndo())
        redo.setEnabled(stack.canRedo())
        undo.setText(f"Undo {stack.undoText()}".replace("&", "&&"))
        redo.setText(f"Redo {stack.redoText()}".replace("&", "&&"))

    def _diagram_menu(self) -> None:
        editor, canvas, menu = self.editor, self.canvas, self.window.menus["Diagram"]
        add = partial(self._on_canvas, "Diagram")

        def has_blocks() -> object:
            return editor.selection.blocks

        def has_subsystems() -> object:
            return editor.subsystems

        add("Add Block…", canvas.offer_blocks, "A", "mdi6.plus-box-outline")
        add("Add Note", canvas.add_note, "N", "mdi6.note-text-outline")
        menu.addSeparator()
        add("Flip", editor.flip, "Ctrl+I", "mdi6.flip-horizontal", has_blocks)
        align = QMenu("Align", menu)
        menu.addMenu(align)
        for how in ALIGNMENTS:
            align.addAction(how.capitalize(), partial(editor.align, how))
        self._conditions[align.menuAction()] = lambda: len(editor.selection.blocks) > 1
        arrange = self.window.add_action(
            "Diagram", "Arrange", editor.arrange, "Ctrl+L", "mdi6.auto-fix"
        )
        menu.addSeparator()
        add("Group", editor.group, "Ctrl+G", "mdi6.group", has_blocks)
        add("Ungroup", editor.ungroup, "Ctrl+Shift+G", "mdi6.ungroup", has_subsystems)
        add("Enter Subsystem", editor.enter, "Return; Enter", when=has_subsystems)
        add("Leave Subsystem", editor.leave, "Alt+Up", when=lambda: editor.path)
        canvas.context_menu.addSeparator()
        canvas.context_menu.addActions(menu.actions())
        self.right.addAction(arrange)

    def _view_menu(self) -> None:
        window, canvas, space = self.window, self.canvas, self.window.workspace
        add, menu = partial(window.add_action, "View"), window.menus["View"]
        add(
            "Zoom In",
            partial(canvas.zoom_by, _ZOOM_STEP),
            "Ctrl++; Ctrl+=",
            "mdi6.magnify-plus-outline",
        )
        add(
            "Zoom Out",
            partial(canvas.zoom_by, 1 / _ZOOM_STEP),
            "Ctrl+-",
            "mdi6.magnify-minus-outline",
        )
        fit = self._on_canvas(
            "View", "Fit to View", canvas.fit, "Space; Ctrl+0", "mdi6.fit-to-screen-outline"
        )
        menu.addSeparator()
        panels = {
            "Palette": space.blocks,
            "Diagram": space.diagram,
            "Plots": space.plots,
            "Side Panel": space.side,
        }
        self._panels = {
            add(name, partial(_toggle, panel), f"Ctrl+{number}"): panel
            for number, (name, panel) in enumerate(panels.items(), 1)
        }
        menu.addSeparator()
        self._dark = add("Dark Theme", window.toggle_dark, "Ctrl+T", "mdi6.theme-light-dark")
        self._presenting = add(
            "Presentation Mode", window.toggle_presenting, "Ctrl+P", "mdi6.presentation"
        )
        add("Full Screen", window.toggle_full_screen, "F11")
        for action in (*self._panels, self._dark, self._presenting):
            action.setCheckable(True)
        menu.aboutToShow.connect(self.show_choices)
        self.right.addActions([fit, self._dark, self._presenting])

    def show_choices(self) -> None:
        for action, panel in self._panels.items():
            action.setChecked(not panel.isHidden())
        self._dark.setChecked(appearance().theme.dark)
        self._presenting.setChecked(appearance().theme.presenting)


def _toggle(panel: QWidget) -> None:
    panel.setVisible(panel.isHidden())


def _show_text(bar: QToolBar, action: QAction) -> None:
    if isinstance(button := bar.widgetForAction(action), QToolButton):
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
