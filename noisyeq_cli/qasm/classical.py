"""OpenQASM 3's classical types: what a value becomes when it is stored or cast."""

import math
from typing import Any

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.circuit import Delay
from noisyeq_cli.qasm.arithmetic import calculate, finite
from noisyeq_cli.qasm.values import Bits


def as_number(value: Any) -> Any:
    if isinstance(value, Bits):
        limits.enforce(len(value.positions), limits.INTEGER_BITS, "bits in an integer")
        return value.as_integer()
    if not isinstance(value, int | float):
        raise InputError("expected a number")
    return value


def as_integer(value: Any) -> int:
    number = as_number(value)
    if finite(number) != int(number) and isinstance(number, float):
        raise InputError(f"expected an integer, not {number:g}")
    return int(number)


def as_bits(value: Any, size: int) -> Bits:
    if isinstance(value, Bits):
        bits = Bits.holding([0] * size)
        bits.write(value.read())
        return bits
    number = as_integer(value)
    if number.bit_length() > size:
        raise InputError(f"{number} does not fit in {size} bits")
    return Bits.holding([number >> k & 1 for k in range(size)])


def convert(value: Any, kind: str, size: int | None) -> Any:
    if isinstance(value, list):
        return [convert(entry, kind, size) for entry in value]
    if kind == "duration":
        if not isinstance(value, Delay):
            raise InputError("expected a duration, like 100ns")
        return value
    if kind == "bit":
        return as_bits(value, size or 1)
    if kind == "angle" and isinstance(value, Bits):
        return math.tau * as_number(value) / 2 ** len(value.positions)
    number = as_number(value)
    if kind == "bool":
        return bool(number)
    if kind == "float":
        narrow: Any = {16: np.float16, 32: np.float32}.get(size or 64, float)
        with np.errstate(over="ignore"):
            return finite(narrow(finite(number)))
    if kind == "angle":
        turned = finite(number) % math.tau
        return (
            turned
            if size is None or size > 52
            else round(turned / math.tau * 2**size) % 2**size * math.tau / 2**size
        )
    whole = number if isinstance(number, int) else int(finite(number))
    if size is None:
        if kind == "uint" and whole < 0:
            raise InputError(f"a uint cannot be {whole}")
        return int(whole)
    offset = 2 ** (size - 1) if kind == "int" else 0
    return (whole + offset) % 2**size - offset


def duration_arithmetic(symbol: str, a: Any, b: Any) -> Any:
    units = {value.unit for value in (a, b) if isinstance(value, Delay)}
    both = isinstance(a, Delay) and isinstance(b, Delay)
    if "stretch" in units and symbol in "+-*/":
        return Delay(0, "stretch")
    fits = symbol in ("+", "-", "/", "<", ">", "<=", ">=", "==", "!=") if both else symbol in ("*", "/")
    if len(units) > 1 or not fits or (symbol == "/" and not isinstance(a, Delay)):
        raise InputError(f"'{symbol}' cannot be applied to these durations")
    result = calculate(
        symbol, *(value.length if isinstance(value, Delay) else as_number(value) for value in (a, b))
    )
    return result if both and symbol not in ("+", "-") else Delay(result, units.pop())
