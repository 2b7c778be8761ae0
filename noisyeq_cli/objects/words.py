"""This module has operators on unsigned numbers whose bits may depend on measurements.

The lowest bit comes first.
"""

from collections.abc import Sequence

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.logic import Formula, Truth, comparison, operated

Word = list[Truth]


def word_of(number: int) -> Word:
    if number < 0:
        raise InputError(f"a register cannot hold {number}")
    limits.enforce(number.bit_length(), limits.INTEGER_BITS, "bits in an integer")
    return [number >> place & 1 for place in range(max(1, number.bit_length()))]


def resized(word: Sequence[Truth], width: int) -> Word:
    return [*word[:width], *[0] * (width - len(word))]


def operate(symbol: str, left: Sequence[Truth], right: Sequence[Truth], width: int = 0) -> Word:
    """Applies an operator.

    A comparison gives one bit, and any other result is cut to `width`, by default the longer operand's.
    """
    longer = max(len(left), len(right))
    width = width or longer
    # One more bit holds the sign of a difference.
    a, b = (resized(word, 1 + max(longer, width)) for word in (left, right))
    match symbol:
        case "==" | "!=" | "<" | "<=" | ">" | ">=":
            return [comparison(symbol, a, b)]
        case "&" | "|" | "^" | "+" | "-":
            return operated(symbol, a, b)[:width]
        case "<<":
            return resized([*[0] * min(width, known_value(right)), *left], width)
        case ">>":
            return resized(left[known_value(right) :], width)
    raise unsupported_operator(symbol)


def unsupported_operator(name: str) -> InputError:
    return InputError(
        f"'{name}' is not supported in an expression of bits",
        fix="use comparisons, logical and bitwise operators, shifts, '+' and '-'",
    )


def known_value(word: Sequence[Truth]) -> int:
    number = 0
    for cell in reversed(word):
        if isinstance(cell, Formula):
            raise InputError("the distance of a shift, or an index, cannot depend on a measurement")
        number = 2 * number + cell
    return number
