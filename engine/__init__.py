"""Scenes and their simulation, without Qt."""

from ..models.errors import InputError
from .ccode import export_c
from .diagram import check
from .problems import Problem, SceneError
from .result import Fault, Result
from .scene import Scene, load
from .simulation import RunError, Simulation, run
from .smoothing import Smoothed, estimate_batch, smooth
from .studies.result import StudyResult
from .studies.running import study
from .tuning.fitting import tune
from .tuning.result import Tuning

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
