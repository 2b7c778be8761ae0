"""This module has OpenQASM 3's operators on typed values. docs/input.md gives the rules."""

import math
from collections.abc import Callable
from typing import Any

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.instruction import Delay
from noisyeq_cli.qasm.arithmetic import calculate
from noisyeq_cli.qasm.interpreter import free, measured
from noisyeq_cli.qasm.interpreter.classical import (
    MACHINE_INT_BITS,
    as_integer,
    as_number,
    as_real,
    bit_pattern,
    convert,
    is_kind,
    with_pattern,
)
from noisyeq_cli.qasm.values import Bits, Typed, is_free, is_measured

Warn = Callable[[str], None]

BIT_FUNCTIONS = ("popcount", "rotl", "rotr")

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BITWISE = ("&", "|", "^")


def unary(symbol: str, value: Any, warn: Warn) -> Any:
    if is_measured(value):
        return measured.unary(symbol, value)
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return not as_number(value)
    if symbol == "~":
        return with_pattern(value, ~bit_pattern(value, "'~'")[0])
    if isinstance(value, Delay):
        return _of_durations("*", value, -1)
    return binary("-", 0, value, warn) if isinstance(value, Typed) else -as_real(value)


def binary(symbol: str, left: Any, right: Any, warn: Warn) -> Any:
    """Applies a binary operator. Integers are divided as in C."""
    if isinstance(left, Delay) or isinstance(right, Delay):
        return _of_durations(symbol, left, right)
    if is_measured(left) or is_measured(right):
        return measured.binary(symbol, left, right)
    if is_free(left) or is_free(right):
        return free.binary(symbol, left, right, warn)
    if symbol in ("<<", ">>"):
        return _shifted(symbol, left, right)
    if symbol in _BITWISE and any(isinstance(x, Bits) or is_kind(x, "angle") for x in (left, right)):
        return _bitwise(symbol, left, right)
    if is_kind(left, "angle") or is_kind(right, "angle"):
        return _of_angles(symbol, left, right, warn)
    if isinstance(as_number(left), int) and isinstance(as_number(right), int):
        return _of_integers(symbol, left, right, warn)
    return _of_floats(symbol, left, right)


def bit_function(name: str, arguments: list[Any]) -> Any:
    if len(arguments) != (1 if name == "popcount" else 2):
        raise InputError(f"'{name}' cannot be applied to these values")
    value = arguments[0]
    if is_measured(value):
        return measured.bit_function(name, arguments)
    if name == "popcount" and isinstance(value, int) and value >= 0:
        return value.bit_count()
    pattern, size = bit_pattern(value, f"'{name}'")
    if name == "popcount":
        return pattern.bit_count()
    places = as_integer(arguments[1]) * (1 if name == "rotl" else -1) % max(size, 1)
    return with_pattern(value, pattern << places | pattern >> size - places)


def _shifted(symbol: str, value: Any, distance: Any) -> Any:
    places = as_integer(distance)
    if places < 0:
        raise InputError(f"'{symbol}' cannot shift by {places} places")
    if not isinstance(value, Bits | Typed):
        return calculate(symbol, as_number(value), places)
    pattern, size = bit_pattern(value, f"'{symbol}'")
    if symbol == "<<":
        return with_pattern(value, pattern << min(places, size))
    return with_pattern(value, (as_number(value) if is_kind(value, "int") else pattern) >> min(places, size))


def _bitwise(symbol: str, left: Any, right: Any) -> Any:
    if isinstance(left, int):
        left, right = right, left
    pattern, size = bit_pattern(left, f"'{symbol}'")
    other, other_size = (right, size) if isinstance(right, int) else bit_pattern(right, f"'{symbol}'")
    if size != other_size:
        raise InputError(f"'{symbol}' needs two values of one size, not of {size} and {other_size} bits")
    result = calculate(symbol, pattern, other)
    return result if isinstance(left, Bits) and result >> size > 0 else with_pattern(left, result)


def _whole(symbol: str, a: int, b: int) -> Any:
    return (a - calculate("%", a, b)) // b if symbol == "/" else calculate(symbol, a, b)


def _of_integers(symbol: str, left: Any, right: Any, warn: Warn) -> Any:
    a, b = as_number(left), as_number(right)
    sized = [value for value in (left, right) if isinstance(value, Typed)]
    if not sized or (symbol == "**" and not isinstance(left, Typed)):
        return _whole(symbol, a, b)
    # C's usual conversions: the wider type, and of two as wide the unsigned one.
    common = max(sized, key=lambda value: (value.size, value.kind == "uint"))
    assert common.size

    def wrapped(number: int) -> Any:
        return as_number(with_pattern(common, number))

    if len(sized) == 1 and common.size < MACHINE_INT_BITS:  # the other one is a machine's int
        result = _whole(symbol, a, b)
        if type(result) is int and wrapped(result) != result:
            warn(
                f"{a} {symbol} {b} is read as {result}, though that overflows {common.type_name}: "
                "a literal or an unsized operand makes it an int. Cast both sides to say what is meant"
            )
        return result
    if symbol in ("/", "%", *_COMPARISONS) and (wrapped(a), wrapped(b)) != (a, b):
        warn(f"in {a} {symbol} {b}, both sides are converted to {common.type_name} first, as in C")
        a, b = wrapped(a), wrapped(b)
    result = pow(a, b, 2**common.size) if symbol == "**" and b >= 0 else _whole(symbol, a, b)
    return with_pattern(common, result) if type(result) is int else result


def _of_floats(symbol: str, left: Any, right: Any) -> Any:
    sizes = [value.size for value in (left, right) if is_kind(value, "float")]
    if not sizes or isinstance(left, float) or isinstance(right, float):
        return calculate(symbol, as_number(left), as_number(right))
    result = calculate(symbol, *(as_number(convert(value, "float", max(sizes))) for value in (left, right)))
    return result if symbol in _COMPARISONS else convert(result, "float", max(sizes))


def _of_angles(symbol: str, left: Any, right: Any, warn: Warn) -> Any:
    angles = [value for value in (left, right) if is_kind(value, "angle")]
    size = max(angle.size for angle in angles) if all(angle.size for angle in angles) else None
    a, b = as_number(left), as_number(right)
    is_scaling = (symbol == "*" and int in (type(a), type(b))) or (symbol == "/" and type(b) is int and b > 0)
    is_on_ring = symbol in ("+", "-", "==", "!=") or (len(angles) == 2 and symbol in ("/", *_COMPARISONS))
    if not is_scaling and not is_on_ring:
        real = calculate(symbol, a, b)
        if not 0 <= real < math.tau:
            warn(f"OpenQASM has no such '{symbol}' for an angle; it is read as on real numbers")
        return real
    x, y = (
        number if is_scaling and type(number) is int else convert(value, "angle", size).value
        for value, number in ((left, a), (right, b))
    )
    if symbol in _COMPARISONS:
        return calculate(symbol, x, y)
    if symbol == "/" and not is_scaling:
        if size is None:
            raise InputError(
                "the quotient of two angles depends on their size", fix="give them one, or use float"
            )
        return Typed("uint", size, _whole("/", x, y))
    if size is None:
        result = convert(calculate(symbol, x, y), "angle", None)
    else:
        result = with_pattern(Typed("angle", size, 0), _whole(symbol, x, y))
    # Many tools take angles for reals. Only sizes, without any float, show that the wrapping is meant.
    is_spelled_out = size and not any(isinstance(value, float) for value in (left, right))
    if not is_spelled_out and abs(result.number - calculate(symbol, a, b)) > 1e-9:
        warn(f"'{symbol}' gives an {result.type_name}, in [0, 2π); on real numbers it gives another value")
    return result


def _of_durations(symbol: str, a: Any, b: Any) -> Any:
    units = {value.unit for value in (a, b) if isinstance(value, Delay)}
    both = isinstance(a, Delay) and isinstance(b, Delay)
    is_scaling = symbol == "*" or (symbol == "/" and isinstance(a, Delay))
    gives_duration = symbol in ("+", "-") if both else is_scaling
    if "stretch" in units and gives_duration:
        if both:
            return Delay.sum_of((a, 1), (b, 1 if symbol == "+" else -1))
        duration, number = (a, b) if isinstance(a, Delay) else (b, a)
        return Delay.sum_of((duration, calculate(symbol, 1.0, as_number(number))))
    is_defined = gives_duration or (both and symbol in ("/", *_COMPARISONS))
    if len(units) > 1 or "stretch" in units or not is_defined:
        raise InputError(f"'{symbol}' cannot be applied to these durations")
    lengths = (_decimal(value.length) if isinstance(value, Delay) else as_number(value) for value in (a, b))
    result = calculate(symbol, *lengths)
    if symbol in _COMPARISONS:
        return result
    if symbol == "-":  # the operands' rounding must not show in a small difference
        result = round(result, 14 - math.floor(math.log10(max(abs(a.length), abs(b.length), 1e-300))))
    return Delay(_decimal(result), units.pop()) if gives_duration else _decimal(result)


def _decimal(number: float) -> float:
    """Rounds to 15 digits.

    Durations are written in decimals, so 1us / 1ns must be 1000 and not a little less.
    """
    return float(f"{number:.15g}")
