"""Writes a CasADi SX function as LLVM text."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..arrays import Array
from . import branch
from .operations import DECLARATIONS, address, constant, template

# Short pieces keep compile time linear, and stack frames under the page that Windows would probe.
_PIECE = 300
_SIGNATURE = "(ptr %arguments, ptr %results)"
_CALLBACK = ctypes.CFUNCTYPE(None)


class _Callee(NamedTuple):
    """A function that the code calls, on memory of its own."""

    arguments: Array
    results: Array
    call: str


def pointers_to(arrays: list[Array]) -> Array:
    return np.array([array.ctypes.data for array in arrays], np.uintp)


def _entry(array: Array, index: int) -> str:
    return address(array.ctypes.data + 8 * index)


class Module:
    """`text` refers to the objects in `kept` by address, so they must outlive the code."""

    def __init__(self) -> None:
        self.parts = [DECLARATIONS]
        self.kept: list[Any] = []
        # What went wrong in calls back into CasADi.
        self.errors: list[BaseException] = []
        self._callees: dict[int, _Callee] = {}

    @property
    def text(self) -> str:
        return "\n".join(self.parts)

    def define(self, function: ca.Function) -> str:
        """Add the function, and return its name."""
        work = np.zeros(function.sz_w())
        self.kept.append(work)
        steps = [
            (
                function.instruction_id(k),
                function.instruction_input(k),
                function.instruction_output(k),
            )
            for k in range(function.n_instructions())
        ]
        nodes = function.instructions_sx() if any(step[0] == ca.OP_CALL for step in steps) else None
        starts = range(0, len(steps), _PIECE)
        calls = []
        for start, needed in zip(starts, _needed_after(steps, starts), strict=True):
            piece = _Piece(work)
            for k, (operation, inputs, outputs) in enumerate(steps[start : start + _PIECE], start):
                if operation == ca.OP_CALL and nodes is not None:
                    piece.call(self._callee(nodes[k].which_function()), inputs, outputs, k)
                elif operation == ca.OP_CONST:
                    piece.assign(outputs[0], constant(function.instruction_constant(k)))
                else:
                    piece.compute(operation, inputs, outputs, k)
            calls.append(f"call void {self._add(piece.finish(needed))}{_SIGNATURE}")
        return self._add(calls)

    def _add(self, lines: list[str]) -> str:
        name = f"@f{len(self.parts)}"
        self.parts.append(
            "\n".join([f"define void {name}{_SIGNATURE} nounwind {{", *lines, "ret void", "}"])
        )
        return name

    def _callee(self, function: ca.Function) -> _Callee:
        if hash(function) in self._callees:
            return self._callees[hash(function)]
        arguments, results = np.zeros(function.nnz_in()), np.zeros(function.nnz_out())
        inputs = np.split(
            arguments, np.cumsum([function.nnz_in(i) for i in range(function.n_in())])
        )
        outputs = np.split(
            results, np.cumsum([function.nnz_out(i) for i in range(function.n_out())])
        )
        if function.is_a("SXFunction"):
            tables = pointers_to(inputs), pointers_to(outputs)
            passed = ", ".join(f"ptr {_entry(table, 0)}" for table in tables)
            call = f"call void {self.define(function)}({passed})"
            self.kept.append(tables)
        else:
            call = f"call void {self._interpreter(function, inputs[:-1], outputs[:-1])}()"
        if function.name() == branch.NAME:
            call = f"call void {self._guard(call, arguments, results)}{_SIGNATURE}"
        self.kept += [function, arguments, results]
        return self._callees.setdefault(hash(function), _Callee(arguments, results, call))

    def _interpreter(self, function: ca.Function, inputs: list[Array], outputs: list[Array]) -> str:
        """The address of a way back into CasADi, for solvers and all else that is not SX."""
        buffer, evaluate = function.buffer()
        for index, array in enumerate(inputs):
            buffer.set_arg(index, array.data)
        for index, array in enumerate(outputs):
            buffer.set_res(index, array.data)
        callback = _CALLBACK(self._catching(evaluate))
        self.kept += [buffer, callback]
        return address(ctypes.cast(callback, ctypes.c_void_p).value)

    def _catching(self, evaluate: Callable[[], None]) -> Callable[[], None]:
        def guarded() -> None:
            try:
                evaluate()
            except BaseException as error:  # ctypes would print it and carry on
                self.errors.append(error)

        return guarded

    def _guard(self, call: str, arguments: Array, results: Array) -> str:
        return self._add(
            [
                f"%condition = load double, ptr {_entry(arguments, 0)}",
                "%taken = fcmp une double %condition, 0.0",
                "br i1 %taken, label %yes, label %no",
                *("yes:", call, "ret void", "no:"),
                *(f"store double 0.0, ptr {_entry(results, i)}" for i in range(results.size)),
            ]
        )


def _needed_after(steps: list[tuple[int, list[int], list[int]]], starts: range) -> list[set[int]]:
    """For each piece, the slots of the work vector that it writes and a later piece reads."""
    live: set[int] = set()
    needed = []
    for start in reversed(starts):
        piece = steps[start : start + _PIECE]
        needed.append(
            live.intersection(slot for step in piece if step[0] != ca.OP_OUTPUT for slot in step[2])
        )
        for operation, inputs, outputs in reversed(piece):
            if operation != ca.OP_OUTPUT:
                live.difference_update(outputs)
            if operation != ca.OP_INPUT:
                live.update(inputs)
    return needed[::-1]


class _Piece:
    """Values stay in registers within a piece, and pass between pieces in the work vector."""

    def __init__(self, work: Array) -> None:
        self.work = work
        self.lines: list[str] = []
        self.values: dict[int, str] = {}
        self.bases: set[str] = set()

    def assign(self, slot: int, value: str) -> None:
        self.values[slot] = value

    def value(self, slot: int) -> str:
        if slot not in self.values:
            self.lines.append(f"%w{slot} = load double, ptr {_entry(self.work, slot)}")
            self.values[slot] = f"%w{slot}"
        return self.values[slot]

    def place(self, table: str, index: int, offset: int, k: int) -> str:
        base = f"%{table}{index}"
        if base not in self.bases:
            self.bases.add(base)
            self.lines.append(f"{base}.at = getelementptr ptr, ptr %{table}, i64 {index}")
            self.lines.append(f"{base} = load ptr, ptr {base}.at")
        self.lines.append(f"%p{k} = getelementptr double, ptr {base}, i64 {offset}")
        return f"%p{k}"

    def compute(self, operation: int, inputs: list[int], outputs: list[int], k: int) -> None:
        if operation == ca.OP_OUTPUT:
            value, place = self.value(inputs[0]), self.place("results", outputs[0], outputs[1], k)
            self.lines.append(f"store double {value}, ptr {place}")
            return
        if operation == ca.OP_INPUT:
            line = f"%v{k} = load double, ptr {self.place('arguments', inputs[0], inputs[1], k)}"
        else:
            line = template(operation).format(
                r=f"%v{k}", x=self.value(inputs[0]), y=self.value(inputs[-1])
            )
        self.lines.append(line)
        self.assign(outputs[0], f"%v{k}")

    def call(self, callee: _Callee, inputs: list[int], outputs: list[int], k: int) -> None:
        for index, slot in enumerate(inputs):
            value = self.value(slot)
            self.lines.append(f"store double {value}, ptr {_entry(callee.arguments, index)}")
        self.lines.append(callee.call)
        for index, slot in enumerate(outputs):
            if slot >= 0:
                self.lines.append(
                    f"%v{k}.{index} = load double, ptr {_entry(callee.results, index)}"
                )
                self.assign(slot, f"%v{k}.{index}")

    def finish(self, needed: set[int]) -> list[str]:
        stores = [
            f"store double {self.values[s]}, ptr {_entry(self.work, s)}" for s in sorted(needed)
        ]
        return self.lines + stores
