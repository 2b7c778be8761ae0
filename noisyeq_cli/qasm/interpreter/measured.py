"""This module applies operators to values that depend on measurements, bit by bit as a circuit would."""

from collections.abc import Sequence
from typing import Any

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.logic import BITWISE, Truth, choice, comparison, count_of, negation, operated
from noisyeq_cli.qasm.interpreter.classical import (
    MACHINE_INT_BITS,
    as_bool,
    as_integer,
    cells_of,
    from_cells,
    is_kind,
    truth_of,
)
from noisyeq_cli.qasm.values import Bits, Measured, Typed, is_measured


def unary(symbol: str, value: Any) -> Any:
    if symbol == "!" or (symbol == "~" and _is_bool(value)):
        return as_bool(negation(truth_of(value)))
    if symbol == "~":
        return _like(value, list(map(negation, _pattern(value, "'~'"))))
    return binary("-", 0, value)


def binary(symbol: str, left: Any, right: Any) -> Any:
    if is_kind(left, "angle") or is_kind(right, "angle"):
        raise _unsupported(symbol)
    if symbol in ("<<", ">>"):
        return _shifted(symbol, left, as_integer(right))
    if symbol in BITWISE and (isinstance(left, Bits) or isinstance(right, Bits)):
        return _on_a_register(symbol, left, right)
    # As on known values: two sized types, or a machine's, are converted to a common one, and wrap.
    sized = [value for value in (left, right) if _size(value)]
    common = max(sized, key=lambda value: (value.size, value.kind == "uint"), default=None)
    kind, size = "int", None
    if common and (len(sized) == 2 or common.size >= MACHINE_INT_BITS):
        kind, size = common.kind, common.size
        left, right = (from_cells(cells_of(value), kind, size) for value in (left, right))
    length = 1 + max(len(cells_of(left)), len(cells_of(right)))
    a, b = cells_of(left, length), cells_of(right, length)
    match symbol:
        case "==" | "!=" | "<" | "<=" | ">" | ">=":
            return as_bool(comparison(symbol, a, b))
        case "&" | "|" | "^" | "+" | "-":
            is_bool = symbol in BITWISE and _is_bool(left) and _is_bool(right)
            return from_cells(operated(symbol, a, b), "bool" if is_bool else kind, size)
        case "%" if not is_measured(right) and a[-1] == b[-1] == 0 and b.count(1) == 1:
            return from_cells([*a[: b.index(1)], 0], kind, size)
    raise _unsupported(symbol)


def bit_function(name: str, arguments: Sequence[Any]) -> Any:
    cells = _pattern(arguments[0], f"'{name}'")
    if name == "popcount":
        return from_cells([*count_of(cells), 0])
    places = as_integer(arguments[1]) * (-1 if name == "rotl" else 1) % max(len(cells), 1)
    return _like(arguments[0], cells[places:] + cells[:places])


def chosen(condition: Truth, if_true: Any, if_false: Any, kind: str, size: int | None) -> Any:
    """Returns `if_true` where the condition holds and `if_false` elsewhere, for a bool, an int, a uint or
    some bits.
    """
    length = max(len(cells_of(if_true)), len(cells_of(if_false)))
    pairs = zip(cells_of(if_true, length), cells_of(if_false, length), strict=True)
    cells = [choice(condition, a, b) for a, b in pairs]
    return Bits.holding(cells[:-1]) if kind == "bit" else from_cells(cells, kind, size)


def _shifted(symbol: str, value: Any, places: int) -> Any:
    if places < 0:
        raise InputError(f"'{symbol}' cannot shift by {places} places")
    limits.enforce(places, limits.INTEGER_BITS, "bits in an integer")
    cells = cells_of(value, places + 1)
    shifted: list[Truth] = [*[0] * places, *cells] if symbol == "<<" else cells[places:]
    return _like(value, shifted) if isinstance(value, Bits) or _size(value) else from_cells(shifted)


def _on_a_register(symbol: str, left: Any, right: Any) -> Any:
    if not isinstance(left, Bits) and not _size(left):
        left, right = right, left
    size = len(_pattern(left, f"'{symbol}'"))
    if (isinstance(right, Bits) or _size(right)) and (other := len(_pattern(right, ""))) != size:
        raise InputError(f"'{symbol}' needs two values of one size, not of {size} and {other} bits")
    b = [*_pattern(right, ""), 0] if _size(right) else cells_of(right, size + 1)
    cells = list(map(BITWISE[symbol], cells_of(left, len(b)), b))
    if isinstance(left, Bits) and any(cell != 0 for cell in cells[size:]):
        raise InputError(f"'{symbol}' needs a number that fits in the {size} measured bits beside it")
    return _like(left, cells)


def _is_bool(value: Any) -> bool:
    return isinstance(value, bool) or (isinstance(value, Measured) and value.kind == "bool")


def _size(value: Any) -> int | None:
    return value.size if isinstance(value, Typed | Measured) else None


def _pattern(value: Any, use: str) -> list[Truth]:
    size = len(value.positions) if isinstance(value, Bits) else _size(value)
    if size is None:
        raise InputError(f"{use} needs bits, or an integer with a size", fix="cast it, as in uint[8](x)")
    return cells_of(value, size)[:size]


def _like(value: Any, cells: list[Truth]) -> Any:
    """Returns a value of the same type with these bits. Bits that do not fit are lost."""
    if isinstance(value, Bits):
        size = len(value.positions)
        return Bits.holding((cells + cells[-1:] * size)[:size])
    return from_cells(cells, value.kind, value.size)


def _unsupported(symbol: str) -> InputError:
    return InputError(
        f"'{symbol}' cannot be applied to these values, which depend on a measured bit",
        fix="use comparisons, logical and bitwise operators, shifts, '+', '-' and popcount",
    )
