"""This module says how a Clifford gate maps Pauli strings, and which stabilizers a Pauli error flips."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import Array, kron
from noisyeq_cli.pauli.matrices import to_transfer_matrix

# A gate counts as a Clifford gate within this distance, which passes angles printed with 8 digits.
_GATE_TOLERANCE = 1e-6
_ROUNDING = 1e-15
# For one site, the probability of each set of stabilizers being flipped. Bit k stands for stabilizer k.
Flips = tuple[tuple[int, float], ...]


class CliffordRule(NamedTuple):
    """A rule gives G†·P·G for a Clifford gate G.

    On the gate's wires, the bits of P are the variables x₀, z₀, x₁, z₁…
    """

    sums: list[list[int]]  # for each new variable, the old ones that it is the sum of
    sign: list[list[int]]  # the products of old variables whose sum is the change of sign
    angle: float  # bounds the gate's distance from this Clifford gate


def parity_of(variables: Sequence[int], chosen: Iterable[int]) -> int:
    total = 0
    for k in chosen:
        total ^= variables[k]
    return total


def _variables(paulis: int, count: int) -> list[int]:
    """Returns the variables that are 1 in a Pauli's number, whose highest bit is x₀."""
    return [k for k in range(count) if paulis >> (count - 1 - k) & 1]


@functools.lru_cache(maxsize=4096)
def clifford_rule(entries: bytes, width: int) -> CliffordRule | None:
    unitary = np.frombuffer(entries, dtype=complex).reshape(1 << width, 1 << width)
    transfer = to_transfer_matrix(kron(unitary, unitary.conj()))
    rounded = np.round(transfer)
    if (distance := float(np.linalg.norm(transfer - rounded))) > _GATE_TOLERANCE:
        return None
    count, images = 2 * width, np.abs(rounded).argmax(axis=1)
    sums: list[list[int]] = [[] for _ in range(count)]
    for old in range(count):
        for new in _variables(images[1 << (count - 1 - old)], count):
            sums[new].append(old)
    # The Möbius transform turns the table of signs into their polynomial.
    products = (rounded.sum(axis=1) < 0).reshape((2,) * count)
    for axis in range(count):
        products = np.logical_xor.accumulate(products, axis=axis)
    sign = [_variables(int(paulis), count) for paulis in np.flatnonzero(products)]
    return CliffordRule(sums, sign, distance if distance > _ROUNDING * width else 0.0)


def is_pauli_diagonal(transfer_matrix: Array) -> bool:
    return bool(np.abs(transfer_matrix - np.diag(transfer_matrix.diagonal())).max() <= _ROUNDING)


def flips_of(pauli_weights: Array, variables: tuple[int, ...]) -> Flips:
    """Returns the flips that Pauli noise causes.

    An error's X flips the stabilizers that have a Z on its wire, and its Z flips those that have an X.
    """
    probabilities = defaultdict[int, float](float)
    for paulis, probability in enumerate(pauli_weights.tolist()):
        if probability:
            anticommuting = (k ^ 1 for k in _variables(paulis, len(variables)))
            probabilities[parity_of(variables, anticommuting)] += probability
    return tuple(sorted(probabilities.items()))
