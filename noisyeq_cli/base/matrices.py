"""This module has dense linear algebra on a few qubits."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def matrix(*rows: Sequence[complex]) -> Array:
    return np.array(rows, dtype=complex)


SWAP = matrix((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1))


class Operator(NamedTuple):
    """An operator is a matrix on the last of `qubits`, applied where the first ones have the values
    `controls`.
    """

    matrix: Array
    qubits: tuple[int, ...]
    controls: tuple[int, ...] = ()

    def on(self, labels: Sequence[int] | Mapping[int, int]) -> "Operator":
        return Operator(self.matrix, tuple(map(labels.__getitem__, self.qubits)), self.controls)

    def inverse(self) -> "Operator":
        return Operator(self.matrix.conj().T, self.qubits, self.controls)

    def packed(self) -> tuple[bytes, tuple[int, ...], tuple[int, ...]]:
        """Returns the operator as the kernels take it."""
        return self.matrix.tobytes(), self.qubits, self.controls

    def renormalised(self) -> "Operator":
        """Returns the operator without the norm that a long product of unitaries gains or loses by
        rounding.
        """
        mean_square = np.vdot(self.matrix, self.matrix).real / len(self.matrix)
        return self if abs(mean_square - 1) < 5e-16 else self._replace(matrix=self.matrix / mean_square**0.5)

    def dense(self) -> Array:
        """Returns the matrix on all of `qubits`, with the controls written out."""
        if not self.controls:
            return self.matrix
        size, block = len(self.matrix), 0
        for value in self.controls:
            block = 2 * block + value
        full = identity(size << len(self.controls)).copy()
        full[block * size : (block + 1) * size, block * size : (block + 1) * size] = self.matrix
        return full


@functools.cache
def identity(size: int) -> Array:
    return np.eye(size, dtype=complex)


def kron(a: Array, b: Array) -> Array:
    """Returns `np.kron` of two square matrices, at a tenth of its overhead."""
    size = len(a) * len(b)
    return (a[:, None, :, None] * b[None, :, None, :]).reshape(size, size)


def apply(operator: Array, axes: Sequence[int], tensor: Array) -> Array:
    """Multiplies the given axes of a tensor, each of dimension 2, by a matrix."""
    rank = len(axes)
    product = np.tensordot(
        operator.reshape((2,) * 2 * rank), tensor, (list(range(rank, 2 * rank)), list(axes))
    )
    return np.moveaxis(product, range(rank), axes)


def product_of(operators: Iterable[Operator], width: int) -> Array:
    """Returns the matrix of a circuit on `width` qubits."""
    total = identity(1 << width).reshape((2,) * 2 * width)
    for operator in operators:
        total = apply(operator.dense(), operator.qubits, total)
    return total.reshape(1 << width, 1 << width)


def nearest_unitary(square: Array) -> Array:
    left, _, right = np.linalg.svd(square)
    return left @ right  # type: ignore[no-any-return]


def triangular_factor(rows: Array) -> Array:
    """Returns R of the QR decomposition, which has the same Gram matrix R†R in no more rows than columns."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def eigenphases(unitary: Array) -> tuple[Array, Array]:
    """Returns the eigenphases in (−π, π], and a unitary whose columns are their eigenvectors."""
    # QR makes the eigenvectors of a normal matrix orthonormal, also within a repeated eigenvalue.
    basis, _ = np.linalg.qr(np.linalg.eig(unitary)[1])
    phases = np.angle(np.diag(basis.conj().T @ unitary @ basis))
    phases[phases < -np.pi + 1e-12] += 2 * np.pi
    return phases, basis


def eigenphase_arc(eigenvalues: Array) -> float:
    """Returns the shortest arc of the unit circle that holds all of some eigenvalues."""
    phases = np.sort(np.angle(eigenvalues * eigenvalues[0].conjugate()))  # A short arc then keeps its digits.
    return float(min(phases[-1] - phases[0], 2 * np.pi - np.diff(phases).max(initial=0)))


def unitary_power(unitary: Array, exponent: float) -> Array:
    """Returns the principal power, for which eigenphases are taken in (−π, π]."""
    phases, basis = eigenphases(unitary)
    return (basis * np.exp(1j * exponent * phases)) @ basis.conj().T  # type: ignore[no-any-return]


def is_diagonal(squares: Array) -> bool:
    """Returns whether a matrix is diagonal, or every matrix of a stack."""
    return _diagonals(squares) is not None


def singular_values(squares: Array) -> Array:
    """Returns the singular values of each matrix of a stack, the largest first."""
    if (diagonals := _diagonals(squares)) is None:
        return np.linalg.svd(squares, compute_uv=False)
    return np.sort(np.abs(diagonals))[..., ::-1]


def hermitian_eigenvalues(squares: Array) -> Array:
    """Returns the eigenvalues of each Hermitian matrix of a stack, the least first."""
    diagonals = _diagonals(squares)
    return np.linalg.eigvalsh(squares) if diagonals is None else np.sort(diagonals.real)


def _diagonals(squares: Array) -> Array | None:
    """Returns the diagonals if all matrices are diagonal, as they often are for noise. That spares LAPACK."""
    diagonals = squares.diagonal(axis1=-2, axis2=-1)
    return diagonals if np.count_nonzero(squares) == np.count_nonzero(diagonals) else None


def swaps_for(end_wire: list[int]) -> list[Operator]:
    """Returns as few SWAPs as possible that bring what is on `end_wire[k]` to wire k."""
    place_of, belongs_on = list(end_wire), {place: wire for wire, place in enumerate(end_wire)}
    swaps = []
    for wire, place in enumerate(place_of):
        if place != wire:
            swaps.append(Operator(SWAP, (wire, place)))
            displaced = belongs_on[place] = belongs_on[wire]
            place_of[displaced] = place
    return swaps


class TensorProduct:
    """This is a tensor product of real matrices on one bit each, with the first bit as the most
    significant.
    """

    # The matrices of this many bits are multiplied out, for one pass over a vector.
    _GROUP = 5

    def __init__(self, factors: Sequence[Array]) -> None:
        groups = (factors[start : start + self._GROUP] for start in range(0, len(factors), self._GROUP))
        self.passes = [functools.reduce(np.kron, group) for group in groups]

    def times(self, vector: Array, *, transposed: bool = False) -> Array:
        for each in self.passes:  # Each pass moves the leading bits to the end.
            vector = (vector.reshape(len(each), -1).T @ (each if transposed else each.T)).ravel()
        return vector
