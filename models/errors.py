"""The error for anything a user got wrong, and the wording that goes with it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input, in words fit to show the user. `parameter` names the setting at fault."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}", error.parameter) from None


@contextmanager
def blaming(parameter: str) -> Iterator[None]:
    """Name `parameter` as the setting at fault for any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), parameter) from None


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Say that `name` is not a known `what`, and offer the nearest choice or a short list."""
    options = list(choices)
    message = f"unknown {what} {quote(name)}"
    by_lower_case = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(str(name)[:100].lower(), by_lower_case, n=1)
    if nearest:
        return f"{message}; did you mean '{by_lower_case[nearest[0]]}'?"
    if 0 < len(options) <= 12:
        return f"{message}; choose from {', '.join(options)}"
    return message


def quote(value: object) -> str:
    """A user's value, shortened to fit in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def count(number: int, noun: str) -> str:
    """'1 entry', '2 entries'."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"
