"""Two switches in the Tools menu that add estimates in hindsight to each finished run."""

from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from ...engine import InputError, Result, Smoothed, estimate_batch, smooth
from ...engine.smoothing import smoothable
from ..plots import PlotPanel
from ..plots.overlays.hindsight import attach
from ..running import RunState
from ..running.background import Background

if TYPE_CHECKING:
    from ..window import MainWindow

_METHODS = {
    "smoothed": (smooth, "Smooth finished runs (RTS)", "mdi6.vector-curve"),
    "batch": (estimate_batch, "Estimate finished runs in one batch, within bounds", "mdi6.set-all"),
}
_Findings = tuple[Result, dict[tuple[str, str], Smoothed], list[str]]


def install(window: "MainWindow") -> None:
    Smoothing(window)


class Smoothing(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.switches = {
            method: window.add_action("Tools", text, self._start, icon=icon)
            for method, (_, text, icon) in _METHODS.items()
        }
        for switch in self.switches.values():
            switch.setCheckable(True)
        self.background = Background(self)
        self.background.done.connect(self._show)
        window.runner.finished.connect(self._start)

    def _start(self) -> None:
        runner, status = self._window.runner, self._window.statusBar()
        methods = [method for method, switch in self.switches.items() if switch.isChecked()]
        if (result := runner.result()) is not None and runner.state is RunState.FINISHED:
            self.background.submit(partial(_estimate, result, methods))
            if methods:
                status.showMessage("Estimating in hindsight…")
        elif methods:
            status.showMessage("The estimates in hindsight appear when a run has finished.")

    def _show(self, job: "Future[_Findings]") -> None:
        result, estimates, problems = job.result()
        attach(result, estimates)
        if problems or estimates:
            self._window.statusBar().showMessage("; ".join(problems))
        for panel in self._window.findChildren(PlotPanel):
            panel.display.changed.emit()


def _estimate(result: Result, methods: list[str]) -> _Findings:
    estimates, problems = {}, []
    for method in methods:
        # With no name, the refusal says that there is nothing to smooth.
        for name in list(smoothable(result.diagram)) or [""]:
            try:
                estimates[name, method] = estimate = _METHODS[method][0](result, name)
            except InputError as error:
                problems.append(str(error))
                continue
            if not estimate.ok:
                problems.append(f"{name}: {estimate.problem}")
    return result, estimates, list(dict.fromkeys(problems))
