"""This module has the constants, functions and operators of angles, which both readers share."""

import math
import operator
from collections.abc import Callable
from typing import Any

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.expressions import Expression, Real, applied, needs_a_value

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}


def _power(base: float, exponent: float) -> float:
    if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0:
        limits.enforce((base.bit_length() - 1) * exponent, limits.INTEGER_BITS, "bits in an integer")
        return int(base**exponent)
    return math.pow(base, exponent)


def _remainder(a: float, b: float) -> float:
    """Returns the remainder with the sign of the dividend, as in C."""
    return abs(a) % abs(b) * (-1 if a < 0 else 1)


def _shift_left(value: int, places: int) -> int:
    limits.enforce(places, limits.INTEGER_BITS, "bits in an integer")
    return value << places


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
    "exp": math.exp,
    "ln": math.log,
    "log": math.log,
    "sqrt": math.sqrt,
    "floor": lambda x: float(math.floor(x)),
    "ceiling": lambda x: float(math.ceil(x)),
    "mod": _remainder,
    "pow": _power,
}

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": _remainder,
    "**": _power,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": _shift_left,
    ">>": operator.rshift,
}


def calculate(name: str, *operands: Real) -> Any:
    """Applies an operator or a function, and refuses anything but a finite real result."""
    if Expression in map(type, operands):
        return applied(name, *operands)
    try:
        result = (OPERATORS.get(name) or FUNCTIONS[name])(*operands)
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    except (ValueError, OverflowError):
        result = math.nan
    except TypeError:
        fix = "in OpenQASM 3, '^' is exclusive or, and '**' is the power" if name == "^" else None
        raise InputError(f"'{name}' cannot be applied to these values", fix=fix) from None
    if isinstance(result, int):
        limits.enforce(result.bit_length(), limits.INTEGER_BITS, "bits in an integer")
    elif not math.isfinite(result):
        raise InputError(f"'{name}' has no finite real value here")
    return result


def divide_as_reals(a: Real, b: Real, warn: Callable[[str], None]) -> Any:
    quotient = calculate("/", a, b)
    if isinstance(a, int) and isinstance(b, int):
        if a % b == 0:
            return a // b
        warn(f"{a}/{b} is read as {quotient:g}; integer division would give {int(quotient)}")
    return quotient


def gate_angle(value: Real) -> Real:
    """Returns a finite number, or an expression in free parameters."""
    return value if isinstance(value, Expression) else finite(value)


def finite(value: Real) -> float:
    if isinstance(value, Expression):
        raise needs_a_value(value)
    try:
        if math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise InputError("a number is too large")
