"""Parses an expression into a flat list of operations. Nothing here ever evaluates Python."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from . import limits
from .errors import InputError

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<symbol>\*\*|[<>=!]=|[-+*/^()\[\],;<>'])|(?P<space>\s+)|(?P<other>.)",
    re.DOTALL,
)
_PRECEDENCE = (("<", ">", "<=", ">=", "==", "!="), ("+", "-"), ("*", "/"))


class ExpressionError(InputError):
    """A fault in an expression, at a column counted from 1."""

    def __init__(self, reason: str, text: str, column: int) -> None:
        start = max(0, column - 40)
        excerpt = re.sub(r"\s", " ", text[start : column + 30])
        pointer = " " * (column - 1 - start) + "^"
        super().__init__(f"column {column}: {reason}\n    {excerpt}\n    {pointer}")
        self.reason = reason
        self.column = column


class Token(NamedTuple):
    kind: str
    text: str
    column: int
    after_space: bool


class Operation(NamedTuple):
    """One step of a postfix program; it takes `arity` values off the stack."""

    kind: Literal["number", "name", "operator", "call", "row", "rows", "stack"]
    text: str
    arity: int
    column: int


@dataclass(frozen=True)
class Expression:
    text: str
    program: tuple[Operation, ...]

    @property
    def names(self) -> set[str]:
        """Every name used, whether as a value or called."""
        return {step.text for step in self.program if step.kind in ("name", "call")}

    def run(self, apply: Callable[[Operation, list[Any]], Any]) -> Any:
        """Evaluate with `apply` giving each operation its meaning."""
        stack: list[Any] = []
        for step in self.program:
            first = len(stack) - step.arity
            try:
                stack[first:] = [apply(step, stack[first:])]
            except InputError as error:
                raise ExpressionError(str(error), self.text, step.column) from None
        return stack[0]


@lru_cache(maxsize=4096)
def parse(text: str, start: int = 0) -> Expression:
    """Parse `text` from the index `start`; columns count from the beginning of `text`."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(
            f"the expression has {len(text):,} characters; "
            f"the limit is {limits.EXPRESSION_LENGTH:,}"
        )
    return Expression(text, _Parser(text, start).program())


def _tokens(text: str, start: int) -> list[Token]:
    tokens = []
    after_space = False
    for match in _TOKEN.finditer(text, start):
        kind = str(match.lastgroup)
        if kind == "other":
            raise ExpressionError(f"{match[0]!r} is not allowed here", text, match.start() + 1)
        if kind != "space":
            tokens.append(Token(kind, match[0], match.start() + 1, after_space))
        after_space = kind == "space"
    return [*tokens, Token("end", "", len(text) + 1, after_space)]


class _Parser:
    def __init__(self, text: str, start: int) -> None:
        self.text = text
        self.tokens = _tokens(text, start)
        self.position = 0
        self.output: list[Operation] = []
        # One entry per open level: whether spaces there separate matrix entries.
        self.levels = [False]

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, symbol: str) -> bool:
        found = self.next.text == symbol
        self.position += found
        return found

    def expected(self, what: str) -> ExpressionError:
        found = "the end" if self.next.kind == "end" else f"'{self.next.text[:30]}'"
        return ExpressionError(f"expected {what}, found {found}", self.text, self.next.column)

    def close(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.expected(f"'{symbol}'")

    @contextmanager
    def level(self, in_matrix: bool) -> Iterator[None]:
        if len(self.levels) > limits.EXPRESSION_DEPTH:
            reason = f"nested too deeply; the limit is {limits.EXPRESSION_DEPTH} levels"
            raise ExpressionError(reason, self.text, self.next.column)
        self.levels.append(in_matrix)
        yield
        self.levels.pop()

    def starts_entry(self) -> bool:
        """In `[1 -2]` and `[a (b)]` the space begins a new entry; in `[1 - 2]` it does not."""
        if not (self.levels[-1] and self.next.after_space):
            return False
        if self.next.text in ("+", "-"):
            return not self.tokens[self.position + 1].after_space
        return self.next.text == "("

    def program(self) -> tuple[Operation, ...]:
        self.binary()
        if self.next.kind != "end":
            raise self.expected("an operator such as + or *")
        return tuple(self.output)

    def binary(self, rank: int = 0) -> None:
        if rank == len(_PRECEDENCE):
            self.unary()
            return
        self.binary(rank + 1)
        while self.next.text in _PRECEDENCE[rank] and not self.starts_entry():
            operator = self.take()
            self.binary(rank + 1)
            self.output.append(Operation("operator", operator.text, 2, operator.column))
            if rank == 0 and self.next.text in _PRECEDENCE[0]:
                reason = "comparisons do not chain; write (a < b)*(b < c)"
                raise ExpressionError(reason, self.text, self.next.column)

    def unary(self) -> None:
        if self.next.text in ("+", "-"):
            sign = self.take()
            with self.level(self.levels[-1]):
                self.unary()
            if sign.text == "-":
                self.output.append(Operation("operator", "negate", 1, sign.column))
            return
        self.atom()
        while self.next.text == "'":
            self.output.append(Operation("operator", "'", 1, self.take().column))
        if self.next.text in ("^", "**"):
            power = self.take()
            with self.level(self.levels[-1]):
                self.unary()
            self.output.append(Operation("operator", "^", 2, power.column))

    def atom(self) -> None:
        token = self.next
        if token.kind == "number":
            self.output.append(Operation("number", self.take().text, 0, token.column))
        elif token.kind == "name":
            self.name_or_call()
        elif self.accept("("):
            with self.level(in_matrix=False):
                self.binary()
            self.close(")")
        elif self.accept("["):
            with self.level(in_matrix=True):
                self.matrix(token)
        else:
            raise self.expected("a number, a name or '('")

    def name_or_call(self) -> None:
        name = self.take()
        if self.starts_entry() or not self.accept("("):
            self.output.append(Operation("name", name.text, 0, name.column))
            return
        arity = 0
        with self.level(in_matrix=False):
            while self.next.text != ")" and (arity == 0 or self.accept(",")):
                self.binary()
                arity += 1
        self.close(")")
        self.output.append(Operation("call", name.text, arity, name.column))

    def matrix(self, opening: Token) -> None:
        """`[1 0; 0 1]` as in MATLAB, or `[[1, 0], [0, 1]]` as in Python."""
        rows = 0
        while rows == 0 or (self.accept(";") and self.next.text != "]"):
            entries, all_bracketed = 0, True
            while entries == 0 or self.next.text not in (";", "]", ""):
                if entries and not self.accept(",") and not self.next.after_space:
                    raise self.expected("',' or ']'")
                all_bracketed &= self.next.text == "["
                self.binary()
                entries += 1
            nested = all_bracketed and rows == 0 and self.next.text == "]"
            self.output.append(Operation("stack" if nested else "row", "", entries, opening.column))
            rows += 1
        self.close("]")
        if rows > 1:
            self.output.append(Operation("rows", "", rows, opening.column))
