"""This module has the Pauli matrices, and the change to the Pauli basis."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base.matrices import Array, identity, kron, matrix
from noisyeq_cli.pauli.strings import Pauli

PAULI = {
    "i": matrix((1, 0), (0, 1)),
    "x": matrix((0, 1), (1, 0)),
    "y": matrix((0, -1j), (1j, 0)),
    "z": matrix((1, 0), (0, -1)),
}


@functools.cache
def pauli(word: str) -> Array:
    return functools.reduce(kron, (PAULI[letter] for letter in word))


def rotation(word: str, angle: float) -> Array:
    """Returns exp(−i·angle·P/2) for the Pauli string P that `word` spells."""
    rotated: Array = np.cos(angle / 2) * identity(1 << len(word)) - 1j * np.sin(angle / 2) * pauli(word)
    return rotated


def action_on(string: Pauli, qubits: Sequence[int]) -> tuple[Array, Array]:
    """Returns `source` and `phases` such that a string takes a state v to `phases * v[source]`.

    Bit k of a position stands for `qubits[k]`. The string must have no letter on any other qubit.
    """
    source, signs = np.zeros(1, dtype=np.int64), np.ones(1)
    for place, qubit in enumerate(qubits):
        flips, sign = string.x >> qubit & 1, -1 if string.z >> qubit & 1 else 1
        halves = [(source, signs), (source + (1 << place), signs * sign)][:: -1 if flips else 1]
        source, signs = map(np.concatenate, zip(*halves, strict=True))
    return source, signs * 1j**string.phase


@functools.cache
def pauli_basis(size: int) -> tuple[Array, Array]:
    # The order I, Z, X, Y makes a Pauli's number 2x + z, where it is X^x Z^z up to a phase.
    words = itertools.product("izxy", repeat=(size.bit_length() - 1) // 2)
    columns = np.array([pauli("".join(word)).ravel() for word in words]).T
    return columns.conj().T / size**0.5, columns


def to_transfer_matrix(superoperator: Array) -> Array:
    """Returns the real matrix tr(P·E(Q))/d over the Paulis P and Q."""
    from_entries, to_entries = pauli_basis(superoperator.shape[-1])
    return np.ascontiguousarray((from_entries @ superoperator @ to_entries).real)
