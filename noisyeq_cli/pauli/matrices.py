"""This module has the Pauli matrices, and the change to the Pauli basis."""

import functools
import itertools

import numpy as np

from noisyeq_cli.base.matrices import Array, identity, kron, matrix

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
