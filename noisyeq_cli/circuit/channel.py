"""This module has a noise channel and its representations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from noisyeq_cli.base.matrices import Array, hermitian_eigenvalues, identity
from noisyeq_cli.pauli.matrices import pauli_basis, to_transfer_matrix

# Eigenvalues of a normalised Choi matrix below this are rounding.
_NEGLIGIBLE_WEIGHT = 1e-15
_ROUNDED_TRACE = 5e-16


@dataclass(frozen=True, eq=False)
class Channel:
    """A channel maps ρ to Σ K ρ K†.

    `name` and `arguments` say how to build it again, where that is possible.
    """

    kraus: Array  # shape (terms, d, d)
    name: str = "kraus"
    arguments: tuple[float | str, ...] = ()
    cause: str = ""  # An error budget lists it under this name, and not under the gate before it.

    @cached_property
    def width(self) -> int:
        return int(self.kraus.shape[1]).bit_length() - 1

    @cached_property
    def superoperator(self) -> Array:
        return superoperator_of(self.kraus)

    @cached_property
    def transfer_matrix(self) -> Array:
        return to_transfer_matrix(self.superoperator)

    @cached_property
    def choi(self) -> Array:
        return choi_of(self.kraus)

    @cached_property
    def orthogonal_kraus(self) -> Array:
        """Returns orthogonal Kraus operators of the same channel, as few as possible, the heaviest first."""
        rows = self.kraus.reshape(len(self.kraus), -1)
        overlaps = rows @ rows.conj().T
        weights = np.diag(overlaps).real
        if np.abs(overlaps - np.diag(weights)).max() > 1e-16:
            _, singular, rows = np.linalg.svd(rows, full_matrices=False)
            rows, weights = singular[:, None] * rows, np.where(singular > 1e-14, singular**2, 0)
        order = [k for k in np.argsort(-weights, kind="stable") if weights[k] > 0]
        return rows[order].reshape(-1, *self.kraus.shape[1:])

    @property
    def pauli_coefficients(self) -> Array:
        """Returns tr(P·K)/d, with a row for each Pauli P as in the transfer matrix, and a column for each
        K.
        """
        size = self.kraus.shape[1]
        return pauli_basis(size * size)[0] @ self.kraus.reshape(len(self.kraus), -1).T

    @cached_property
    def pauli_weights(self) -> Array:
        """Returns Σ |tr(P·K)/d|² for each P, in the order of the transfer matrix.

        For Pauli noise, these are the probabilities.
        """
        return np.sum(np.abs(self.pauli_coefficients) ** 2, axis=1)  # type: ignore[no-any-return]

    @cached_property
    def infidelity(self) -> float:
        """Returns 1 − F against the identity, for a channel that preserves the trace."""
        size = len(self.kraus[0])
        traceless = self.kraus - self.kraus.trace(axis1=1, axis2=2)[:, None, None] / size * identity(size)
        return float(np.vdot(traceless, traceless).real / size)

    @cached_property
    def trace_defect(self) -> float:
        return float(trace_defect_of(self.kraus))

    @cached_property
    def is_mostly_identity(self) -> bool:
        """Returns whether the heaviest orthogonal Kraus operator is a multiple of the identity."""
        heaviest = self.orthogonal_kraus[0]
        return bool(np.abs(heaviest - heaviest[0, 0] * identity(len(heaviest))).max() < 1e-12)

    @cached_property
    def is_coherent(self) -> bool:
        first, last = self.kraus[0], self.kraus[-1]
        weights = np.vdot(first, first).real * np.vdot(last, last).real
        if weights > 1e-20 and abs(np.vdot(first, last)) ** 2 < 0.999 * weights:  # spares the decomposition
            return False
        return len(self.orthogonal_kraus) == 1 and self.trace_defect < 1e-14

    @cached_property
    def anisotropy(self) -> float:
        """Returns the largest entry by which the transfer matrix differs from that of depolarizing noise."""
        rates = np.full(len(self.transfer_matrix), self.transfer_matrix[1, 1])
        rates[0] = 1
        return float(np.abs(self.transfer_matrix - np.diag(rates)).max())

    @cached_property
    def angle_from_pauli_noise(self) -> float:
        """Bounds the change of arccos √F where Pauli noise with the same Pauli weights stands in for the
        channel.

        A transfer matrix that is diagonal within δ can still be √δ away, as damping by δ is. Write the Kraus
        operators in the Pauli basis as Q·R, with a column for each Pauli and the heaviest first. A diagonal R
        is Pauli noise. A column's other entries move the Stinespring isometry by at most √2 times their norm.
        """
        columns = self.pauli_coefficients.T[:, np.argsort(-self.pauli_weights, kind="stable")]
        above_diagonal = np.triu(np.linalg.qr(columns, mode="r"), 1)
        return 2**0.5 * float(np.linalg.norm(above_diagonal, axis=0).sum())

    @cached_property
    def angle_from_depolarizing(self) -> float:
        """Bounds the change of arccos √F where depolarizing noise of the same strength stands in for the
        channel.
        """
        errors = self.pauli_weights[1:]
        return self.angle_from_pauli_noise + float(np.linalg.norm(np.sqrt(errors) - np.sqrt(errors.mean())))

    @cached_property
    def is_depolarizing(self) -> bool:
        """Returns whether the channel commutes with every gate on its qubits, up to rounding."""
        return self.anisotropy < 2e-15 and self.angle_from_depolarizing < 1e-13

    def trace_preserving(self) -> "Channel":
        """Returns the nearest channel that preserves the trace, which has K·(Σ K†K)^(−1/2) for each K."""
        excess = _total_effect(self.kraus) - identity(self.kraus.shape[1])
        if np.vdot(excess, excess).real <= _ROUNDED_TRACE**2 or self.trace_defect <= _ROUNDED_TRACE:
            return self
        weights, basis = np.linalg.eigh(excess)
        # The correction is added, not multiplied in, so that it keeps its own digits.
        correction = (basis * np.expm1(-np.log1p(weights) / 2)) @ basis.conj().T
        return Channel(self.kraus + self.kraus @ correction, self.name, self.arguments, self.cause)

    def then(self, later: "Channel") -> "Channel":
        products = later.kraus[:, None] @ self.kraus[None, :]
        return Channel(Channel(products.reshape(-1, *self.kraus.shape[1:])).orthogonal_kraus)

    def beside(self, other: "Channel") -> "Channel":
        """Returns the tensor product, with this channel on the first qubits."""
        size = self.kraus.shape[1] * other.kraus.shape[1]
        return Channel(np.einsum("aij,bkl->abikjl", self.kraus, other.kraus).reshape(-1, size, size))


# The next three functions take the Kraus operators of one channel, or of several along a first axis.
def superoperator_of(kraus: Array) -> Array:
    """Returns Σ K ⊗ K*."""
    *channels, _, size, _ = kraus.shape
    by_operator = _outer_products(kraus).reshape(*channels, size, size, size, size)
    return by_operator.swapaxes(-2, -3).reshape(*channels, size * size, size * size)


def choi_of(kraus: Array) -> Array:
    """Returns the Choi state, of trace 1, with the output as its first factor."""
    return _outer_products(kraus) / kraus.shape[-1]  # type: ignore[no-any-return]


def trace_defect_of(kraus: Array) -> Array:
    """Returns ‖Σ K†K − I‖, which is 0 for a channel that preserves the trace."""
    return np.abs(hermitian_eigenvalues(_total_effect(kraus)) - 1).max(axis=-1)  # type: ignore[no-any-return]


def _total_effect(kraus: Array) -> Array:
    stacked = kraus.reshape(*kraus.shape[:-3], -1, kraus.shape[-1])
    return stacked.conj().swapaxes(-1, -2) @ stacked


def _outer_products(kraus: Array) -> Array:
    rows = kraus.reshape(*kraus.shape[:-2], -1)
    return rows.swapaxes(-1, -2) @ rows.conj()


def largest_weight(state: Array, vector: Array) -> Any:
    """Returns the largest q for which `state` − q·|v⟩⟨v| is positive, which is 1/⟨v|state⁻¹|v⟩.

    `state` may be a stack of states.
    """
    weights, basis = np.linalg.eigh(state)
    overlaps = np.abs(vector.conj() @ basis) ** 2
    # With the floor, the claim holds for a state that differs from the given one by rounding.
    return np.minimum(1.0, 1 / np.sum(overlaps / np.maximum(weights, _NEGLIGIBLE_WEIGHT), axis=-1))
