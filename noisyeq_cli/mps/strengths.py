"""This module measures how much each gate entangles, and replaces the weakest gates by products."""

import math
from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base.matrices import Array, Operator

# Gates that are unitary within this may be replaced. The rest is rounding.
_UNITARY = 1e-13


def strengths_of(gates: Sequence[Operator]) -> list[float]:
    """Returns the angle between each gate and the nearest product of one-qubit operators.

    For rzz(θ) that is |θ|/2, so strengths add up along a Trotter circuit. A gate on more than two qubits
    counts as one CNOT for each further qubit.
    """
    strengths = np.array([math.pi / 4 * (len(gate.qubits) - 1) for gate in gates])
    pairs, matrices = _on_two_qubits(gates)
    schmidt = np.linalg.svd(_realigned(matrices), compute_uv=False)
    strengths[pairs] = np.arctan2(np.linalg.norm(schmidt[:, 1:], axis=1), schmidt[:, 0])
    return list(strengths.tolist())


class WeakGates:
    """This holds, for each unitary on two qubits, a nearby product of two unitaries and the angle to it."""

    def __init__(self, gates: Sequence[Operator]) -> None:
        self._gates = gates
        pairs, matrices = _on_two_qubits(gates)
        left, _, right = np.linalg.svd(_realigned(matrices))
        first, second = _nearest_unitaries(left[:, :, 0]), _nearest_unitaries(right[:, 0])
        products = np.einsum("nij,nkl->nikjl", first, second).reshape(-1, 4, 4)
        # Two unitaries at the distance δ take any state to two states at most 2·arcsin(δ/2) apart.
        distances = np.linalg.svd(matrices - products, compute_uv=False)[:, 0]
        angles = 2 * np.arcsin(np.minimum(1, distances / 2))
        defects = np.abs(matrices @ matrices.conj().swapaxes(1, 2) - np.eye(4)).max(axis=(1, 2))
        angles[defects > _UNITARY] = math.inf
        order = np.argsort(angles, kind="stable")
        self._positions, self._first, self._second = pairs[order], first[order], second[order]
        self._totals = np.concatenate([[0.0], np.cumsum(angles[order])])

    def count_within(self, angle: float) -> int:
        """Returns how many of the weakest gates can be replaced at the cost of this angle."""
        return int(np.searchsorted(self._totals, angle, side="right")) - 1

    def replaced(self, count: int) -> tuple[list[tuple[Operator, ...]], float]:
        """Returns the gates with the weakest `count` replaced by products, and the angle that this costs."""
        gates: list[tuple[Operator, ...]] = [(gate,) for gate in self._gates]
        for position, first, second in zip(self._positions[:count], self._first, self._second, strict=False):
            a, b = self._gates[position].qubits
            gates[position] = Operator(first, (a,)), Operator(second, (b,))
        return gates, float(self._totals[count])


def _on_two_qubits(gates: Sequence[Operator]) -> tuple[Array, Array]:
    """Returns the positions of the gates on two qubits, and a stack of their matrices."""
    positions = [position for position, gate in enumerate(gates) if len(gate.qubits) == 2]
    matrices = np.array([gates[position].dense() for position in positions], dtype=complex)
    return np.array(positions, dtype=int), matrices.reshape(-1, 4, 4)


def _realigned(matrices: Array) -> Array:
    """Regroups each matrix by qubit, so that its singular values are the operator Schmidt coefficients."""
    return matrices.reshape(-1, 2, 2, 2, 2).transpose(0, 1, 3, 2, 4).reshape(-1, 4, 4)


def _nearest_unitaries(entries: Array) -> Array:
    left, _, right = np.linalg.svd(entries.reshape(-1, 2, 2))
    return np.asarray(left @ right)
