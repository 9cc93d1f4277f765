"""Block parameters. Checks, forms, the schema and the reference derive from them."""

import math
from collections.abc import Sequence
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np

from ..models.arrays import Array
from ..models.definition import evaluate_parameters
from ..models.errors import InputError, quote, unknown
from ..models.values import Variables, describe_shape, evaluate

T = TypeVar("T")

_NUMERIC_SCHEMA = {"type": ["number", "string", "array", "null"]}


class Parameter(Generic[T]):
    """
    Declared on a block's class; on a block it reads as the checked value. One whose default is
    None reads as None until the scene or the block fills it in. A `tunable` one can change
    during a run, and an `advanced` one is tucked away in forms.
    """

    name: str

    def __init__(
        self,
        default: object,
        help: str,
        *,
        unit: str = "",
        tunable: bool = False,
        advanced: bool = False,
    ) -> None:
        self.default = default
        self.help = help
        self.unit = unit
        self.tunable = tunable
        self.advanced = advanced

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, block: None, owner: type) -> Self: ...

    @overload
    def __get__(self, block: object, owner: type) -> T: ...

    def __get__(self, block: Any, owner: type) -> Any:
        return self if block is None else block.values[self.name]

    def __set__(self, block: Any, value: T) -> None:
        block.values[self.name] = value

    def parse(self, raw: Any, variables: Variables) -> T:
        """The value for what the scene holds; raises InputError."""
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of what the scene may hold."""
        return _NUMERIC_SCHEMA


class _Numeric(Parameter[T]):
    """`blank` is the number that null stands for; only it may be other than finite."""

    def __init__(
        self,
        default: object,
        help: str,
        *,
        unit: str = "",
        tunable: bool = False,
        advanced: bool = False,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        positive: bool = False,
        blank: float | None = None,
    ) -> None:
        super().__init__(default, help, unit=unit, tunable=tunable, advanced=advanced)
        self.minimum = 0 if positive else minimum
        self.maximum = maximum
        self.positive = positive
        self.blank = blank

    def numbers(self, raw: Any, variables: Variables) -> Array:
        value = evaluate(raw, variables, self.blank)
        if value.size == 0:
            raise InputError("the list is empty")
        for odd in value[~np.isfinite(value)]:
            if str(odd) != str(self.blank):
                raise InputError(f"must be finite, not {odd}")
        if self.positive and (value <= 0).any():
            raise InputError(f"must be greater than 0, not {value.min():g}")
        if (value < self.minimum).any():
            raise InputError(f"must be at least {self.minimum:,}, not {value.min():g}")
        if (value > self.maximum).any():
            raise InputError(f"{value.max():g} passes the limit of {self.maximum:,}")
        return value

    def number(self, raw: Any, variables: Variables) -> float:
        value = self.numbers(raw, variables)
        if value.size != 1:
            raise InputError(f"expected one number, not {describe_shape(value.shape)}")
        return float(value.item())


class Number(_Numeric[float]):
    def parse(self, raw: Any, variables: Variables) -> float:
        return self.number(raw, variables)


class Period(Number):
    """Declaring this as `period` lets a block run more slowly than the scene."""

    def __init__(self, help: str = "Time between samples; left out, the scene's step.") -> None:
        super().__init__(None, help, unit="s", positive=True)


class Integer(_Numeric[int]):
    def parse(self, raw: Any, variables: Variables) -> int:
        value = self.number(raw, variables)
        if value % 1:
            raise InputError(f"expected a whole number, not {value:g}")
        return int(value)


class Matrix(_Numeric[Array]):
    """Kept as written: a single number, a flat list or a matrix."""

    def parse(self, raw: Any, variables: Variables) -> Array:
        return self.numbers(raw, variables)


class Vector(Matrix):
    """A flat list, or a single number that stands for every entry."""

    def parse(self, raw: Any, variables: Variables) -> Array:
        value = self.numbers(raw, variables)
        if value.ndim == 2 and 1 not in value.shape:
            raise InputError(f"expected a flat list, not {describe_shape(value.shape)}")
        return value.ravel() if value.ndim else value


class Bound(Vector):
    """A lower (`side` −1) or upper (+1) limit for each entry; null means none."""

    def __init__(self, side: int, help: str, *, advanced: bool = False) -> None:
        super().__init__(None, help, tunable=True, advanced=advanced, blank=side * math.inf)


class Covariance(Matrix):
    """A covariance or weight: a multiple of the identity, a diagonal, or the whole matrix."""

    def parse(self, raw: Any, variables: Variables) -> Array:
        value = self.numbers(raw, variables)
        if value.ndim == 2 and 1 in value.shape:
            value = value.ravel()
        if value.ndim == 2 and value.shape[0] != value.shape[1]:
            raise InputError(f"must be square, not {describe_shape(value.shape)}")
        diagonal = np.diag(value) if value.ndim == 2 else value
        if (diagonal < 0).any():
            raise InputError(
                f"must be positive semidefinite, but has {diagonal.min():g} on its diagonal"
            )
        if value.ndim < 2:
            return value
        # Judged as correlations, so that the verdict does not depend on the units.
        spread = np.sqrt(diagonal)
        scale = np.outer(spread, spread)
        if (np.abs(value / 2 - value.T / 2) > 1e-9 * scale + 1e-15 * diagonal.max()).any():
            raise InputError("must be symmetric")
        value = value / 2 + value.T / 2
        too_large = (np.abs(value) / 2 > scale + 1e-15 * diagonal.max()).any()
        correlation = np.divide(
            value, scale, out=np.zeros_like(value), where=(scale > 0) & ~too_large
        )
        if too_large or np.linalg.eigvalsh(correlation)[0] < -1e-9:
            raise InputError("must be positive semidefinite, but is indefinite")
        return value


class Flag(Parameter[bool]):
    def parse(self, raw: Any, variables: Variables) -> bool:
        if not isinstance(raw, bool):
            raise InputError(f"expected true or false, not {quote(raw)}")
        return raw

    def schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


class Text(Parameter[str]):
    def parse(self, raw: Any, variables: Variables) -> str:
        if not isinstance(raw, str):
            raise InputError(f"expected text, not {quote(raw)}")
        return raw

    def schema(self) -> dict[str, Any]:
        return {"type": "string"}


class ModelName(Text):
    """The name of one of the scene's models, or of a built-in one."""


class FileName(Text):
    """A file, found relative to the scene."""


class Choice(Text):
    """One of `options`; the first is the default."""

    def __init__(self, options: Sequence[str], help: str, *, advanced: bool = False) -> None:
        super().__init__(options[0], help, advanced=advanced)
        self.options = tuple(options)

    def parse(self, raw: Any, variables: Variables) -> str:
        if not isinstance(raw, str) or raw not in self.options:
            raise InputError(unknown("choice", raw, self.options))
        return raw

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.options)}


class Entries(Parameter[tuple[str | int, ...]]):
    """Entries of a signal, each given by its name or by its number from 1."""

    def parse(self, raw: Any, variables: Variables) -> tuple[str | int, ...]:
        entries = raw if isinstance(raw, list | tuple) else [raw]
        for entry in entries:
            if not isinstance(entry, str | int) or isinstance(entry, bool):
                raise InputError(f"expected names or whole numbers, not {quote(entry)}")
        return tuple(entries)

    def schema(self) -> dict[str, Any]:
        return {"type": ["array", "string", "integer"], "items": {"type": ["string", "integer"]}}


class Names(Parameter[tuple[str, ...]]):
    def parse(self, raw: Any, variables: Variables) -> tuple[str, ...]:
        names = [raw] if isinstance(raw, str) else raw
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise InputError(f"expected a list of names, not {quote(raw)}")
        if len(set(names)) != len(names):
            raise InputError("a name is listed twice")
        return tuple(names)

    def schema(self) -> dict[str, Any]:
        return {"type": ["array", "string"], "items": {"type": "string"}}


class Overrides(Parameter[dict[str, float]]):
    """New values for some of a model's parameters."""

    def parse(self, raw: Any, variables: Variables) -> dict[str, float]:
        if not isinstance(raw, dict):
            raise InputError(f'expected a table such as {{"m": 2}}, not {quote(raw)}')
        return evaluate_parameters(raw, variables)

    def schema(self) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": {"type": ["number", "string"]}}
