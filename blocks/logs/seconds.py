"""Takes the seconds out of many clock times at once, so that only the minutes need parsing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array

_LONGEST = 64
_ZERO, _COLON, _POINT, _COMMA = b"0:.,"


class Split(NamedTuple):
    """Cell k is `minutes[minute_of[k]]`, whose seconds are zero, and `seconds[k]` later."""

    minutes: list[str]
    minute_of: NDArray[np.int64]
    seconds: Array


def split_seconds(cells: Sequence[str]) -> Split | None:
    """None unless every cell has a clock of the form h:mm:ss, with or without a fraction."""
    width = max(map(len, cells)) + 8  # room to look past the end
    if width > _LONGEST or not all(map(str.isascii, cells)):
        return None
    texts = np.array(cells, f"S{width}")
    letters = texts.view(np.uint8)
    starts = np.arange(len(cells)) * width
    at = starts + np.strings.find(texts, b":") + 3
    tens, ones = letters[at + 1] - _ZERO, letters[at + 2] - _ZERO
    if not ((at >= starts + 3) & (letters[at] == _COLON) & (tens < 6) & (ones < 10)).all():
        return None
    letters[at + 1] = letters[at + 2] = _ZERO
    whole, scale = tens * 10.0 + ones, np.ones(len(cells))
    rows = np.flatnonzero(np.isin(letters[at + 3], (_POINT, _COMMA)))
    at = at[rows] + 4
    while (is_digit := letters[at] - _ZERO < 10).any():
        rows, at = rows[is_digit], at[is_digit]
        whole[rows] = whole[rows] * 10 + (letters[at] - _ZERO)
        scale[rows] *= 10
        letters[at] = _ZERO
        at += 1
    is_new = np.append(True, texts[1:] != texts[:-1])
    return Split(texts[is_new].astype(str).tolist(), np.cumsum(is_new) - 1, whole / scale)
