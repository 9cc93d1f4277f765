"""Type names for numbers and symbols, shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Poles: TypeAlias = NDArray[np.complexfloating[Any, Any]]

# A CasADi matrix: symbols while a diagram is traced, numbers when called directly.
Expr: TypeAlias = Any
