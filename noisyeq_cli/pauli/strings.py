"""This module stores Pauli strings as integers. Bit k stands for wire k."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget


class Pauli(NamedTuple):
    """This is the string i^phase · X^x · Z^z, so Y has x = z = 1 and phase 1."""

    x: int
    z: int
    phase: int = 0

    @property
    def support(self) -> int:
        return self.x | self.z

    def letter(self, wire: int) -> int:
        """Returns 0, 1, 2 or 3 for an I, X, Z or Y on a wire."""
        return (self.x >> wire & 1) + 2 * (self.z >> wire & 1)

    def commutes_with(self, other: "Pauli") -> bool:
        return ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2 == 0

    def times(self, right: "Pauli") -> "Pauli":
        clashes = (self.z & right.x).bit_count()  # Z·X = −X·Z
        return Pauli(self.x ^ right.x, self.z ^ right.z, (self.phase + right.phase + 2 * clashes) % 4)


class Rotation(NamedTuple):
    """This is the unitary exp(−i·angle·x·axis/2), where x is 1 unless there is a symbol."""

    axis: Pauli
    angle: float
    symbol: int = 0  # Any other number than 0 names an unknown x with |x| ≤ 1.


def bits_of(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def eliminated(
    strings: list[Pauli], bits: Callable[[Pauli], int], budget: Budget
) -> tuple[list[Pauli], list[Pauli]]:
    """Returns generators of the same group by Gaussian elimination: those whose `bits` are independent, and
    those whose `bits` are 0.
    """
    by_highest_bit: dict[int, Pauli] = {}
    without = []
    for string in budget.paced(strings, 16):
        while (highest := bits(string).bit_length()) in by_highest_bit:
            string = string.times(by_highest_bit[highest])
        if highest:
            by_highest_bit[highest] = string
        else:
            without.append(string)
    return list(by_highest_bit.values()), without
