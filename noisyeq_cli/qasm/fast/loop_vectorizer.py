"""This module evaluates an expression for all rounds of a loop at once.

Whatever is in doubt is left to the interpreter.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.qasm.angles import WORD, Unfamiliar, parse_expressions
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS, OPERATORS, calculate
from noisyeq_cli.qasm.names import KEYWORDS
from noisyeq_cli.qasm.values import Symbol, Typed, Variable

# Within this range, neither numpy's integers nor OpenQASM's unsized ones overflow.
_MACHINE_INTEGERS = range(-(2**61), 2**61)

COMPARISONS = {
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    ">": np.greater,
}


class NumberType(NamedTuple):
    kind: str  # int, uint or float
    size: int | None = None

    @property
    def values(self) -> range:
        """Returns the values of an integer type, as far as numpy's integers hold them."""
        if self.size is None or self.size > 61:
            return range(_MACHINE_INTEGERS.stop) if self.kind == "uint" else _MACHINE_INTEGERS
        half = 2 ** (self.size - 1)
        return range(2 * half) if self.kind == "uint" else range(-half, half)


@dataclass
class Rounds:
    """These are all the times that one block is run, with the names that it sees."""

    symbols: Mapping[str, Symbol]  # the names that mean the same in all rounds
    count: int = 1
    # The next two have an entry for each round.
    variables: dict[str, Array] = field(default_factory=dict)
    qubits: dict[str, Array] = field(default_factory=dict)
    # While all integers stay within this range, it does not matter that some of them have a size.
    safe: range = _MACHINE_INTEGERS
    # Only these variables may be assigned, since their values in each round are known in advance.
    assignable: dict[str, NumberType] = field(default_factory=dict)

    def vary(self, text: str) -> bool:
        return any(word in self.variables or word in self.qubits for word in WORD.findall(text))

    def bind(self, name: str, kind: NumberType, values: Array) -> None:
        """Gives a variable a value for each round. It hides any other meaning of its name."""
        if kind.kind != "float":
            _require_within(values, kind.values)
            self.safe = _common(self.safe, kind.values) if kind.size else self.safe
        self.hide(name)
        self.variables[name] = values

    def hide(self, name: str) -> None:
        if name in CONSTANTS or name in FUNCTIONS or name in KEYWORDS:
            raise Unfamiliar
        if name in self.symbols:
            self.symbols = {other: symbol for other, symbol in self.symbols.items() if other != name}
        self.variables.pop(name, None)
        self.qubits.pop(name, None)

    def of_type(self, kind: NumberType, text: str) -> Array:
        if kind.kind != "float":
            return self.integers(text)
        if (values := self.reals(text)).shape[1] != 1:
            raise Unfamiliar
        return values[:, 0]

    def span(self, text: str) -> tuple[Array, Array, Array]:
        """Returns the start, the step and the end of `start:end` or `start:step:end`."""
        parts = [self.integers(part) for part in text.split(":")]
        if len(parts) not in (2, 3):
            raise Unfamiliar
        return parts[0], parts[1] if len(parts) == 3 else np.ones_like(parts[0]), parts[-1]

    def inner(
        self, name: str, kind: NumberType, start: Array, step: Array, end: Array
    ) -> tuple["Rounds", Array]:
        """Returns the rounds of a nested loop whose range includes its end, and the outer round of each."""
        if not step.all():
            raise Unfamiliar
        counts = np.maximum(0, (end - start) // step + 1)
        if not 0 < counts.sum(dtype=float) <= limits.STEPS:
            raise Unfamiliar
        outer = np.repeat(np.arange(self.count), counts)
        values = start[outer] + step[outer] * (np.arange(len(outer)) - (counts.cumsum() - counts)[outer])
        rounds = self.selected(outer)
        rounds.bind(name, kind, values)
        return rounds, outer

    def selected(self, which: Array) -> "Rounds":
        """Returns the rounds with these numbers, for an inner block. It cannot assign the variables of this
        one.
        """
        variables, qubits = (
            {key: each[which] for key, each in names.items()} for names in (self.variables, self.qubits)
        )
        return Rounds(self.symbols, len(which), variables, qubits, self.safe)

    def where(self, left: str, comparison: str, right: str) -> Array:
        """Returns the mask of the rounds in which a comparison of two integers holds."""
        sides = self.integers(left), self.integers(right)
        # Between integers that are not negative, it does not matter whether either is unsigned.
        if min(side.min() for side in sides) < 0:
            raise Unfamiliar
        holds: Array = COMPARISONS[comparison](*sides)
        return holds

    def integers(self, text: str) -> Array:
        values = self._values(text, is_real=False)
        if len(values) != 1 or values[0].dtype.kind != "i":
            raise Unfamiliar
        return values[0]

    def reals(self, text: str) -> Array:
        """Returns the values of a list of expressions, with a row for each round."""
        return np.stack(self._values(text, is_real=True), axis=1, dtype=float)

    def _values(self, text: str, *, is_real: bool) -> list[Array]:
        known: dict[str, Any] = dict(self.variables)
        safe = self.safe
        for word in self.symbols.keys() & WORD.findall(text):
            symbol = self.symbols[word]
            value = symbol.value if isinstance(symbol, Variable) else None
            if isinstance(value, Typed) and value.kind in ("int", "uint"):
                safe, value = _common(safe, NumberType(value.kind, value.size).values), value.number
            known[word] = value
        expressions = parse_expressions(text, known, partial(_apply, is_real, safe))
        if not expressions:
            raise Unfamiliar
        with np.errstate(all="ignore"):
            return [np.broadcast_to(_as_array(each(known)), self.count) for each in expressions]


def _apply(is_real: bool, safe: range, name: str, *given: Any) -> Array:
    operands = [_as_array(operand) for operand in given]
    first, last = operands[0], operands[-1]
    are_integers = first.dtype.kind == last.dtype.kind == "i"
    if name in ("/", "%") and not last.all():
        raise Unfamiliar
    if are_integers and name in ("/", "%"):
        _require_within(first, safe)
        _require_within(last, safe)
        remainder = np.fmod(first, last)
        if name == "/" and is_real and remainder.any():  # that needs a warning
            raise Unfamiliar
        result = remainder if name == "%" else (first - remainder) // last
    elif name in ("+", "-", "*", "/"):
        if are_integers and name == "*":
            _require_within(first * last.astype(float), _MACHINE_INTEGERS)
        result = OPERATORS[name](first, last)
    else:  # numpy may round these in another way
        results = np.frompyfunc(partial(calculate, name), len(operands), 1)(*operands).tolist()
        if len(set(map(type, results))) > 1:
            raise Unfamiliar
        result = np.array(results)
    if (result := _as_array(result)).dtype.kind == "i":
        _require_within(result, safe)
    return result


def _as_array(value: Any) -> Array:
    array = np.atleast_1d(value)
    if array.dtype.kind == "i":
        _require_within(array, _MACHINE_INTEGERS)
    elif array.dtype.kind != "f" or not np.isfinite(array).all():
        raise Unfamiliar
    return array


def _require_within(values: Array, allowed: range) -> None:
    if values.min() < allowed.start or values.max() >= allowed.stop:
        raise Unfamiliar


def _common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))
