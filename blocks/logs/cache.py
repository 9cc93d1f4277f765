"""Keeps what was made of a file until the file changes, for a scene is checked at every edit."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from ...models import limits
from ...models.errors import InputError
from .files import Version

T = TypeVar("T")

_MOST_ENTRIES = 128


class Remembered(Generic[T]):
    """Wraps a function of a file and some settings. A refusal is kept just as a result is."""

    def __init__(self, function: Callable[..., T]) -> None:
        self._function = function
        self._outcomes: dict[tuple[Version, tuple[Hashable, ...]], T | InputError] = {}
        self._lock = threading.Lock()

    def __call__(self, file: Version, *settings: Hashable) -> T:
        key = file, settings
        if (outcome := self._outcomes.get(key)) is None:
            try:
                with np.errstate(all="ignore"):
                    outcome = self._function(file, *settings)
            except InputError as error:
                outcome = InputError(str(error), error.parameter)
        with self._lock:
            self._outcomes.pop(key, None)
            self._make_room(file)
            self._outcomes[key] = outcome
        if isinstance(outcome, InputError):
            raise InputError(str(outcome), outcome.parameter)
        return outcome

    def _make_room(self, file: Version) -> None:
        """Older versions of the file go, and then whatever was used longest ago."""
        room = 2 * limits.LOG_BYTES - file.size
        for age, key in enumerate(reversed(list(self._outcomes)), 1):
            other = key[0]
            room -= other.size
            if room < 0 or age >= _MOST_ENTRIES or (other.path == file.path and other != file):
                del self._outcomes[key]
