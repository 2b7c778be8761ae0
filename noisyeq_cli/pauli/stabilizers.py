"""This module compares stabilizer groups, and lists the outcomes that one allows."""

import functools
from operator import attrgetter
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.pauli.strings import Pauli, eliminated


def outcomes_that_pass(stabilizers: list[Pauli], bits: int, most: int, budget: Budget) -> list[int]:
    """Returns the outcomes that satisfy stabilizers on bits alone, or none if there are more than `most`."""
    if 1 << (bits - len(stabilizers)) > most:
        return []
    by_last_bit = {row.z.bit_length() - 1: row for row in eliminated(stabilizers, attrgetter("z"), budget)[0]}
    values = [0]
    for bit in range(bits):
        if row := by_last_bit.get(bit):
            values = [value | ((value & row.z).bit_count() + row.phase // 2) % 2 << bit for value in values]
        else:
            values += [value | 1 << bit for value in values]
    return values


class GroupComparison(NamedTuple):
    """This sorts the stabilizers of a noisy circuit by their relation to an ideal circuit's.

    Those that anticommute with one of the ideal circuit's tell nothing about F, and are left out.
    """

    shared: list[Pauli]  # The ideal circuit has these too, up to their sign.
    wrong: int  # Bit k is set if shared stabilizer k has the other sign in the ideal circuit.
    # These commute with all of the ideal circuit's stabilizers, and are random in its state.
    extra: list[Pauli]
    missing: int  # The ideal circuit has this many stabilizers beyond the shared ones.


def compare_groups(ideal: list[Pauli], noisy: list[Pauli], budget: Budget) -> GroupComparison:
    shift = max((stabilizer.support.bit_length() for stabilizer in ideal + noisy), default=0)

    def clashes(string: Pauli) -> int:
        return sum((((string.x & g.z) ^ (string.z & g.x)).bit_count() & 1) << k for k, g in enumerate(ideal))

    def symplectic(string: Pauli) -> int:
        return string.x << shift | string.z

    _, commuting = eliminated(noisy, functools.cache(clashes), budget)
    # Gaussian elimination, in which each row remembers the product of the noisy circuit's stabilizers in it.
    one = Pauli(0, 0)
    rows = {symplectic(row).bit_length(): (row, one) for row in eliminated(ideal, symplectic, budget)[0]}
    shared: list[Pauli] = []
    extra, wrong = [], 0
    for stabilizer in budget.paced(commuting, 16):
        rest, own = stabilizer, stabilizer
        while (highest := symplectic(rest).bit_length()) in rows:
            rest, own = rest.times(rows[highest][0]), own.times(rows[highest][1])
        if highest:
            rows[highest] = rest, own
            extra.append(stabilizer)
        else:
            wrong |= (rest.phase != 0) << len(shared)
            shared.append(own)
    return GroupComparison(shared, wrong, extra, len(ideal) - len(shared))
