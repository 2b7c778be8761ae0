"""This module has the values that a name can stand for while a file is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.expressions import Expression
from noisyeq_cli.circuit.logic import Formula, Truth


class Qubits(NamedTuple):
    numbers: Sequence[int]
    single: bool = False  # one qubit, which a broadcast repeats; not a register of one


class Bits(NamedTuple):
    """This is a view of some cells of a bit register. A cell holds 0, 1, or a function of measurements."""

    cells: list[Truth]
    positions: Sequence[int]

    @staticmethod
    def holding(cells: Sequence[Truth]) -> "Bits":
        return Bits(list(cells), range(len(cells)))

    def read(self) -> list[Truth]:
        return [self.cells[position] for position in self.positions]

    def write(self, values: Sequence[Truth]) -> None:
        if len(values) != len(self.positions):
            raise InputError(
                f"cannot store {count(len(values), 'value')} in {count(len(self.positions), 'bit')}"
            )
        for position, value in zip(self.positions, values, strict=True):
            self.cells[position] = value

    def as_integer(self) -> int:
        total = 0
        for cell in reversed(self.read()):
            if isinstance(cell, Formula):
                raise not_known_yet()
            total = 2 * total + cell
        return total


@dataclass(frozen=True, slots=True)
class Measured:
    """This is a bool, an int or a uint that depends on measurements."""

    kind: str
    size: int | None
    cells: tuple[Truth, ...]  # in two's complement, the lowest first; the last is the sign


class Undetermined:
    """A float, an angle or a duration holds this once branches on a measurement have set it differently."""


def is_measured(value: Any) -> bool:
    if isinstance(value, Bits):
        return any(isinstance(cell, Formula) for cell in value.read())
    return isinstance(value, Measured)


def is_free(value: Any) -> bool:
    """Returns whether a value depends on free parameters."""
    return isinstance(value.value if isinstance(value, Typed) else value, Expression)


class NotKnownYet(InputError):
    """A number was needed, and the value depends on a measurement."""


def not_known_yet() -> NotKnownYet:
    return NotKnownYet(
        "this value depends on a measured bit, which can decide an 'if' or a 'switch', but no angle, "
        "index or duration",
        fix="write one branch for each bit, as in: if (c[0]) rz(pi / 2) q;",
    )


@dataclass(frozen=True, slots=True)
class Typed:
    """This is a number whose type bears on arithmetic: a sized integer, a narrow float, or an angle.

    A sized angle holds its bit pattern, in units of 2π/2^size. All other numbers are Python's own.
    A value that depends on free parameters is an Expression, which for any angle is in radians.
    """

    kind: str
    size: int | None
    value: Any

    @property
    def number(self) -> Any:
        is_pattern = self.kind == "angle" and self.size and not isinstance(self.value, Expression)
        return self.value / 2**self.size * math.tau if is_pattern and self.size else self.value

    @property
    def type_name(self) -> str:
        return f"{self.kind}[{self.size}]" if self.size else self.kind


@dataclass(slots=True)
class Variable:
    """A variable holds one classical value.

    `kind` is int, uint, float, angle, bool or duration, and in an array also bit.
    """

    kind: str
    size: int | None
    value: Any  # None until it is set
    constant: bool = False


class Entries(NamedTuple):
    """This is an array or a slice of one. A slice holds the array's own Variables."""

    variables: NDArray[np.object_]
    readonly: bool = False


Symbol = Qubits | Bits | Variable | Entries


def position_in(length: int, index: int) -> int:
    """Returns the position that an index refers to. Negative indices count from the end."""
    if not -length <= index < length:
        raise InputError(
            f"index {index} is out of range: there {'is' if length == 1 else 'are'} only {length}"
        )
    return index % length
