"""Dynamic models: the equation language, solvers and the built-in plants."""

from .definition import build_model
from .errors import InputError
from .library import builtin_definitions
from .model import Model

__all__ = ["InputError", "Model", "build_model", "builtin_definitions"]
