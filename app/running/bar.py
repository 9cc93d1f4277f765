"""The toolbar that starts, pauses and paces a run."""

from collections.abc import Callable

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QComboBox, QLabel, QToolBar, QToolButton

from ..theme import appearance
from .runner import FLAT_OUT, Runner, RunState

_SPEEDS: dict[str, float | None] = {
    "Auto": None,
    "0.01×": 0.01,
    "0.1×": 0.1,
    "0.3×": 0.3,
    "Real time": 1,
    "3×": 3,
    "10×": 10,
    "30×": 30,
    "100×": 100,
    "1000×": 1000,
    "Flat out": FLAT_OUT,
}


class RunBar(QToolBar):
    """`commands` are its actions, for a menu to show too."""

    def __init__(self, runner: Runner) -> None:
        super().__init__("Run")
        self.setObjectName("run_bar")
        self.runner = runner
        self.commands: list[QAction] = []
        self._icons: dict[QAction, str] = {}
        self.run = self._add("Run", "play", "F5", "Run or pause", self._run_or_pause)
        self.step = self._add("Step", "step-forward", "F6", "Take one sample", runner.step)
        self.reset = self._add("Reset", "skip-backward", "F7", "Go back to t = 0", runner.reset)
        self.new_seed = self._add(
            "New seed", "dice-5-outline", "F8", "Run again with other noise", runner.new_seed
        )
        self.endless = self._add(
            "Endless", "infinity", "F9", "Run on past the duration", self._toggle_endless
        )
        self.endless.setCheckable(True)
        if isinstance(button := self.widgetForAction(self.run), QToolButton):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            self._run_button = button
        self.speed = QComboBox(maxVisibleItems=len(_SPEEDS))
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("Simulated seconds per second. It changes no result.")
        self.speed.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.speed.addItems(list(_SPEEDS))
        self.speed.currentIndexChanged.connect(self._choose_speed)
        self.addWidget(self.speed)
        self.clock = QLabel(indent=8)
        self.addWidget(self.clock)
        runner.state_changed.connect(self._show_state)
        runner.advanced.connect(self._show_time)
        runner.document.changed.connect(self._show_scene)
        appearance().changed.connect(self._show_state)
        self._show_state()
        self._show_scene()

    def _add(self, text: str, icon: str, key: str, tip: str, slot: Callable[[], None]) -> QAction:
        action = self.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.setToolTip(f"{tip} ({key})")
        action.triggered.connect(slot)
        self.commands.append(action)
        self._icons[action] = icon
        return action

    def _run_or_pause(self) -> None:
        if self.runner.state is RunState.RUNNING:
            self.runner.pause()
        else:
            self.runner.start()

    def _toggle_endless(self) -> None:
        self.runner.set_endless(self.endless.isChecked())

    def _choose_speed(self, index: int) -> None:
        self.runner.speed = list(_SPEEDS.values())[index]

    def _show_state(self) -> None:
        theme, running = appearance().theme, self.runner.state is RunState.RUNNING
        self._icons[self.run] = "pause" if running else "play"
        for action, icon in self._icons.items():
            colour = theme.good if action is self.run else theme.text
            action.setIcon(qtawesome.icon(f"mdi6.{icon}", color=colour))
        self.run.setText("Pause" if running else "Run")
        # As wide as either word needs, so that the other buttons stay under the pointer.
        width = self.fontMetrics().horizontalAdvance("Pause") + self.iconSize().width()
        self._run_button.setMinimumWidth(width + 28)
        self.reset.setEnabled(self.runner.state is not RunState.READY)
        self.endless.setChecked(self.runner.endless)
        self._show_time()

    def _show_scene(self) -> None:
        speed = float(f"{self.runner.automatic_speed:.2g}")
        self.speed.setItemText(0, f"Auto ({speed:g}×)")
        self._show_time()

    def _show_time(self) -> None:
        runner, result = self.runner, self.runner.result()
        context = (runner.document.diagram if result is None else result.diagram).context
        now = result.t[-1] if result is not None and len(result.t) else 0
        decimals = min(len(f"{context.step:.9f}".rstrip("0").partition(".")[2]), 6)
        end = "∞" if runner.endless else f"{context.duration:g}"
        text = "Compiling…" if runner.compiling else f"t = {now:.{decimals}f} / {end} s"
        widest = f"t = {max(now, context.duration):.{decimals}f} / {end} s"
        self.clock.setMinimumWidth(self.clock.fontMetrics().horizontalAdvance(widest) + 16)
        self.clock.setText(text)
