"""Scenes and their simulation, without Qt."""

import importlib
from typing import TYPE_CHECKING, Any

from ..models.errors import InputError
from .ccode import export_c
from .diagram import check
from .problems import Problem, SceneError
from .result import Fault, Result
from .scene import Scene, load
from .simulation import RunError, Simulation, run
from .smoothing import Smoothed, estimate_batch, smooth

if TYPE_CHECKING:
    from .studies.result import StudyResult
    from .studies.running import study
    from .tuning.fitting import tune
    from .tuning.result import Tuning

# These load at their first use, so that a plain run does not wait for them.
_LATE = {
    "StudyResult": ".studies.result",
    "study": ".studies.running",
    "tune": ".tuning.fitting",
    "Tuning": ".tuning.result",
}

__all__ = [
    "Fault",
    "InputError",
    "Problem",
    "Result",
    "RunError",
    "Scene",
    "SceneError",
    "Simulation",
    "Smoothed",
    "StudyResult",
    "Tuning",
    "check",
    "estimate_batch",
    "export_c",
    "load",
    "run",
    "smooth",
    "study",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LATE[name], __name__), name)


def __dir__() -> list[str]:
    return [*globals(), *_LATE]
