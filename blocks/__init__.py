"""The block contract and the library. A plug-in needs only the names exported here."""

from ..models.errors import InputError
from .block import Block, Port
from .execution import Frame, Stepper
from .parameters import Choice, Covariance, Flag, Integer, Matrix, Number, Period, Text, Vector
from .registry import block_types
from .signal import Signal

__all__ = [
    "Block",
    "Choice",
    "Covariance",
    "Flag",
    "Frame",
    "InputError",
    "Integer",
    "Matrix",
    "Number",
    "Period",
    "Port",
    "Signal",
    "Stepper",
    "Text",
    "Vector",
    "block_types",
]
