"""
Turns the MATLAB file on standard input into an npz on standard output: the names of its arrays,
those inside structures included, and then the arrays. One of no dimensions stands for an object.
"""

import io
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if type(value) is not np.ndarray:
        yield name, np.zeros(())
    elif fields := value.dtype.names:
        for number, record in enumerate(value.ravel(), 1):
            owner = name if value.size == 1 else f"{name}({number})"
            for field in fields:
                yield from _leaves(f"{owner}.{field}", record[field])
    elif value.dtype.hasobject:
        cells = list(value.ravel())
        if all(isinstance(c, np.ndarray) and c.dtype.kind == "U" and c.size == 1 for c in cells):
            yield name, np.array([cell.item() for cell in cells])
        else:
            for number, cell in enumerate(cells, 1):
                yield from _leaves(f"{name}{{{number}}}", cell)
    else:
        yield name, value


def _convert() -> None:
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(sys.stdin.buffer.read()))
    own = (name for name in variables if not name.startswith("__"))
    arrays = {key: array for name in own for key, array in _leaves(name, variables[name])}
    np.savez(packed := io.BytesIO(), np.array(list(arrays)), *arrays.values())
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    _convert()
