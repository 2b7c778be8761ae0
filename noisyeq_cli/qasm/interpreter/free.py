"""This module has the operators on values that depend on free parameters.

Each gives the expression whose value is the one that operators.py would give for any bound values.
"""

import math
from collections.abc import Callable
from typing import Any

from noisyeq_cli.circuit.expressions import Expression, Real, applied, needs_a_value
from noisyeq_cli.qasm.interpreter.classical import (
    MACHINE_INT_BITS,
    as_real,
    convert,
    is_kind,
    unit_of,
    wrapped_angle,
)
from noisyeq_cli.qasm.values import Bits, Typed

_ARITHMETIC = ("+", "-", "*", "/", "%", "**")


def binary(symbol: str, left: Any, right: Any, warn: Callable[[str], None]) -> Any:
    a, b = as_real(left), as_real(right)
    free = a if isinstance(a, Expression) else b
    if symbol not in _ARITHMETIC:
        raise needs_a_value(free, f"under '{symbol}'")
    if is_kind(left, "angle") or is_kind(right, "angle"):
        return _of_angles(symbol, left, right, free, warn)
    if _is_integer(left) and _is_integer(right):
        sizes = [value.size for value in (left, right) if isinstance(value, Typed) and value.size]
        may_wrap = len(sizes) > 1 or max(sizes, default=0) >= MACHINE_INT_BITS
        if may_wrap or symbol not in ("+", "-", "*"):
            raise needs_a_value(free, f"under '{symbol}' on these integers")
        result = applied(symbol, a, b)
        return Typed("int", None, result) if isinstance(result, Expression) else int(result)
    sizes = [value.size for value in (left, right) if is_kind(value, "float")]
    if not sizes or any(isinstance(value, float | Expression) for value in (left, right)):
        return applied(symbol, a, b)
    narrowed = (as_real(convert(value, "float", max(sizes))) for value in (left, right))
    return convert(applied(symbol, *narrowed), "float", max(sizes))


def _is_integer(value: Any) -> bool:
    return isinstance(value, int | Bits) or is_kind(value, "int", "uint", "bool")


def _of_angles(symbol: str, left: Any, right: Any, free: Expression, warn: Callable[[str], None]) -> Any:
    angles = [value for value in (left, right) if is_kind(value, "angle")]
    size = max(angle.size for angle in angles) if all(angle.size for angle in angles) else None
    a, b = as_real(left), as_real(right)
    total: Real
    if symbol in ("+", "-"):
        total = applied(symbol, *(as_real(convert(value, "angle", size)) for value in (left, right)))
    elif symbol == "*" and (
        int in (type(a), type(b)) or any(is_kind(each, "int", "uint") for each in (left, right))
    ):
        total = applied(symbol, a, b)
    elif symbol == "/" and type(b) is int and b > 0:
        total = applied(symbol, a, b)
        if size:  # The quotient is rounded down to a unit, which is to the nearest one after this shift.
            total = total - unit_of(size) * (b - 1) / (2 * b)
            total = total + applied("to_whole", total / unit_of(size)) * unit_of(size)
        return Typed("angle", size, total)
    elif symbol == "/" and (len(angles) == 2 or is_kind(right, "int", "uint")):
        raise needs_a_value(free, "in this quotient")
    else:
        warn(f"OpenQASM has no such '{symbol}' for an angle; it is read as on real numbers")
        return applied(symbol, a, b)
    if not isinstance(total, Expression):
        return convert(math.fmod(total, math.tau), "angle", size)
    result = wrapped_angle(total, size)
    if not size or any(isinstance(value, float | Expression) for value in (left, right)):
        warn(f"'{symbol}' gives an {result.type_name}, in [0, 2π); on real numbers it may give another value")
    return result
