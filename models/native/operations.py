"""CasADi's scalar operations in LLVM's language. {r} is the result, {x} and {y} the operands."""

import ctypes
import struct
import sys
from functools import cache

import casadi as ca


class Unsupported(Exception):
    """The function must stay with the interpreter."""


def constant(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


def address(location: int | None) -> str:
    return f"inttoptr (i64 {location} to ptr)"


def _test(comparison: str) -> str:
    return "{r}.t = fcmp " + comparison + "\n{r} = select i1 {r}.t, double 1.0, double 0.0"


def _logic(operator: str) -> str:
    return (
        "{r}.x = fcmp une double {x}, 0.0\n{r}.y = fcmp une double {y}, 0.0\n"
        "{r}.t = " + operator + " i1 {r}.x, {r}.y\n{r} = select i1 {r}.t, double 1.0, double 0.0"
    )


_INLINE = {
    ca.OP_ADD: "{r} = fadd double {x}, {y}",
    ca.OP_SUB: "{r} = fsub double {x}, {y}",
    ca.OP_MUL: "{r} = fmul double {x}, {y}",
    ca.OP_DIV: "{r} = fdiv double {x}, {y}",
    ca.OP_NEG: "{r} = fneg double {x}",
    ca.OP_SQ: "{r} = fmul double {x}, {x}",
    ca.OP_TWICE: "{r} = fmul double 2.0, {x}",
    ca.OP_INV: "{r} = fdiv double 1.0, {x}",
    ca.OP_SQRT: "{r} = call double @llvm.sqrt.f64(double {x})",
    ca.OP_FABS: "{r} = call double @llvm.fabs.f64(double {x})",
    ca.OP_LT: _test("olt double {x}, {y}"),
    ca.OP_LE: _test("ole double {x}, {y}"),
    ca.OP_EQ: _test("oeq double {x}, {y}"),
    ca.OP_NE: _test("une double {x}, {y}"),
    ca.OP_NOT: _test("oeq double {x}, 0.0"),
    ca.OP_AND: _logic("and"),
    ca.OP_OR: _logic("or"),
    ca.OP_IF_ELSE_ZERO: (
        "{r}.t = fcmp une double {x}, 0.0\n{r} = select i1 {r}.t, double {y}, double 0.0"
    ),
    ca.OP_SIGN: (
        "{r}.n = fcmp olt double {x}, 0.0\n{r}.p = fcmp ogt double {x}, 0.0\n"
        "{r}.v = select i1 {r}.p, double 1.0, double {x}\n"
        "{r} = select i1 {r}.n, double -1.0, double {r}.v"
    ),
}
DECLARATIONS = "declare double @llvm.sqrt.f64(double)\ndeclare double @llvm.fabs.f64(double)"

_UNARY = (
    "exp log log1p expm1 erf floor ceil sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
)
_BINARY = "pow fmod remainder fmin fmax atan2 hypot copysign"
_FROM_C = {getattr(ca, f"OP_{name.upper()}"): name for name in f"{_UNARY} {_BINARY}".split()}
_FROM_C[ca.OP_CONSTPOW] = "pow"


@cache
def template(operation: int) -> str:
    if operation in _INLINE:
        return _INLINE[operation]
    try:
        name = _FROM_C[operation]
        # By address, so that LLVM neither looks symbols up nor swaps in its own versions.
        library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        target = address(ctypes.cast(library[name], ctypes.c_void_p).value)
    except (KeyError, AttributeError, OSError):
        raise Unsupported from None
    operands = "double {x}, double {y}" if name in _BINARY.split() else "double {x}"
    return "{r} = call double " + f"{target}({operands})"
