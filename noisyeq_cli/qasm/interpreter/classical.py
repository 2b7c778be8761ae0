"""This module has OpenQASM 3's classical types, and says what a value becomes when it is stored or cast."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.expressions import Expression, applied, needs_a_value
from noisyeq_cli.circuit.instruction import Delay
from noisyeq_cli.circuit.logic import Formula, Truth, any_of
from noisyeq_cli.qasm.arithmetic import finite
from noisyeq_cli.qasm.values import Bits, Entries, Measured, Typed, is_free, is_measured, not_known_yet

MACHINE_INT_BITS = 64  # the most that an unsized integer has on any target
NARROW_FLOATS: dict[int | None, Any] = {16: np.float16, 32: np.float32}


def is_kind(value: Any, *kinds: str) -> bool:
    return isinstance(value, Typed) and value.kind in kinds


def as_number(value: Any) -> Any:
    if isinstance(number := as_real(value), Expression):
        raise needs_a_value(number)
    return number


def as_real(value: Any) -> Any:
    """Returns a number, or an expression in free parameters."""
    if isinstance(value, Bits):
        limits.enforce(len(value.positions), limits.INTEGER_BITS, "bits in an integer")
        return value.as_integer()
    if isinstance(value, Typed):
        return value.number
    if isinstance(value, Measured):
        raise not_known_yet()
    if not isinstance(value, int | float | Expression):
        raise InputError("expected a number")
    return value


def as_integer(value: Any) -> int:
    number = as_number(value)
    if isinstance(number, float) and finite(number) != int(number):
        raise InputError(f"expected an integer, not {number:g}")
    return int(number)


def cells_of(value: Any, length: int = 0) -> list[Truth]:
    """Returns a whole number, measured or not, in two's complement. The sign is repeated up to `length`."""
    if isinstance(value, Bits):
        limits.enforce(len(value.positions), limits.INTEGER_BITS, "bits in an integer")
        cells = [*value.read(), 0]
    elif isinstance(value, Measured):
        cells = list(value.cells)
    elif isinstance(number := as_number(value), int):
        cells = [number >> place & 1 for place in range(number.bit_length() + 1)]
    else:
        raise InputError("a measured value can meet only bits and whole numbers")
    return cells + cells[-1:] * (length - len(cells))


def from_cells(cells: Sequence[Truth], kind: str = "int", size: int | None = None) -> Any:
    """Returns the number that has these bits in two's complement. With a size, it wraps around."""
    kept = list(cells)
    if size:
        kept = (kept + kept[-1:] * size)[:size] + [0] * (kind == "uint")
    while len(kept) > 1 and kept[-1] == kept[-2]:
        kept.pop()
    limits.enforce(len(kept) - 1, limits.INTEGER_BITS, "bits in an integer")
    if any(isinstance(cell, Formula) for cell in kept):
        return Measured(kind, size, tuple(kept))
    return convert(Bits.holding(kept).as_integer() - (kept[-1] == 1) * 2 ** len(kept), kind, size)


def truth_of(value: Any) -> Truth:
    if is_measured(value):
        return any_of(cells_of(value))
    return int(bool(as_number(value)))


def as_bool(truth: Truth) -> Any:
    return Measured("bool", None, (truth, 0)) if isinstance(truth, Formula) else bool(truth)


def bit_pattern(value: Any, use: str) -> tuple[int, int]:
    """Returns a value's bits as an unsigned integer, and how many they are."""
    if isinstance(value, Bits) or is_free(value):
        return as_number(value), len(value.positions)
    if isinstance(value, Typed) and value.size and value.kind != "float":
        return value.value % 2**value.size, value.size
    raise InputError(
        f"{use} needs bits, or an integer or an angle with a size", fix="cast it, as in uint[8](x)"
    )


def with_pattern(like: Bits | Typed, pattern: int) -> Bits | Typed:
    """Returns a value of the same type with these bits. Bits that do not fit are lost."""
    if isinstance(like, Bits):
        return as_bits(pattern % 2 ** len(like.positions), len(like.positions))
    assert like.size
    offset = 2 ** (like.size - 1) if like.kind == "int" else 0
    return Typed(like.kind, like.size, (pattern + offset) % 2**like.size - offset)


def as_bits(value: Any, size: int) -> Bits:
    if isinstance(value, Bits):
        bits = Bits.holding([0] * size)
        bits.write(value.read())
        return bits
    if isinstance(value, Measured):
        cells = cells_of(value, size + 1)
        if any(cell != 0 for cell in cells[size:]) and len(set(cells[size - 1 :])) > 1:
            raise InputError(
                f"this measured value may not fit in {size} bits", fix=f"cast it to uint[{size}]"
            )
        return Bits.holding(cells[:size])
    if is_kind(value, "angle") and not is_free(value):
        if value.size != size:
            raise InputError(f"an {value.type_name} cannot be cast to bit[{size}]: the sizes must agree")
        value = value.value
    number = as_integer(value)
    if (number if number >= 0 else 2 * ~number + 1).bit_length() > size:
        raise InputError(f"{number} does not fit in {size} bits")
    return Bits.holding([number >> k & 1 for k in range(size)])


def convert(value: Any, kind: str, size: int | None) -> Any:
    if isinstance(value, list | Entries):
        raise InputError("expected a single value, not an array")
    if kind == "duration":
        if not isinstance(value, Delay):
            raise InputError("expected a duration, like 100ns")
        return value
    if kind == "bit":
        return as_bits(value, size or 1)
    if is_free(value):
        return _converted_expression(value, kind, size)
    if kind == "angle":
        return _as_angle(value, size)
    if kind == "bool":
        return as_bool(truth_of(value))
    if kind != "float" and is_measured(value):
        cells = cells_of(value)
        if kind == "uint" and not size and cells[-1] != 0:
            raise InputError("this measured value may be negative, which a uint cannot be")
        return from_cells(cells, kind, size)
    number = as_number(value)
    if kind == "float":
        if size not in NARROW_FLOATS:
            return finite(number)
        with np.errstate(over="ignore"):
            return Typed(kind, size, finite(NARROW_FLOATS[size](finite(number))))
    if is_kind(value, "angle"):
        raise InputError(
            f"an angle cannot be cast to {kind}", fix="cast it to bits first, to get its pattern"
        )
    whole = int(number if isinstance(number, int) else finite(number))
    if size:
        return with_pattern(Typed(kind, size, 0), whole)
    if kind == "uint" and whole < 0:
        raise InputError(f"a uint cannot be {whole}")
    return whole


def _converted_expression(value: Any, kind: str, size: int | None) -> Any:
    expression = as_real(value)
    if kind == "float" and size not in NARROW_FLOATS:
        return expression
    if isinstance(value, Typed) and value.kind == kind:
        is_wide_enough = not size or (value.size and value.size <= size)
        if is_wide_enough:
            return Typed(kind, size, expression)
    if kind == "float":
        return Typed(kind, size, expression + applied(f"to_float{size}", expression))
    if kind != "angle":
        raise needs_a_value(expression)
    if size:
        expression += applied("to_whole", expression / unit_of(size)) * unit_of(size)
    return wrapped_angle(expression, size)


def unit_of(size: int) -> float:
    """Returns the smallest step of an `angle[size]`, or one below all rounding for a larger size."""
    return math.ldexp(math.tau, -min(size, MACHINE_INT_BITS))


def wrapped_angle(radians: Expression, size: int | None) -> Typed:
    """Returns an expression as an angle, which lies in [0, 2π)."""
    return Typed("angle", size, radians - applied("turns", radians) * math.tau)


def _as_angle(value: Any, size: int | None) -> Typed:
    """Returns the nearest angle of this size, with ties to even."""
    if isinstance(value, Bits) or (is_kind(value, "angle") and value.size):
        pattern, width = bit_pattern(value, "a cast")
        turns = Fraction(pattern, 2**width)
        radians = float(turns) * math.tau
    else:
        radians = finite(as_number(value)) % math.tau
        turns = Fraction(radians / math.tau)
    return Typed("angle", size, round(turns * 2**size) % 2**size if size else radians)
