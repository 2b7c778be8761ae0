"""This module writes a matrix as controlled one-qubit gates, and has the six one-qubit stabilizer states."""

import math
from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base.matrices import Array, Operator, identity
from noisyeq_cli.circuit.library import LIBRARY

# For each state's letter, these gates prepare it from |0⟩. The last two are (|0⟩ ± i|1⟩)/√2.
PREPARING_GATES = {"0": (), "1": ("x",), "+": ("h",), "-": ("x", "h"), "r": ("h", "s"), "l": ("h", "sdg")}

_ROUNDING = 1e-15


def _preparing_matrix(names: Sequence[str]) -> Array:
    total = identity(2)
    for name in names:
        total = LIBRARY[name].build() @ total
    return total


PREPARING_MATRIX = {letter: _preparing_matrix(names) for letter, names in PREPARING_GATES.items()}


def givens_rotations(columns: Array, qubits: Sequence[int]) -> list[Operator]:
    """Returns gates of determinant 1 on one qubit each, under controls on all the others.

    They take the k-th basis state in the order of the Gray code to column k. The columns must be orthonormal.
    If they are a whole unitary, the last comes out with the phase that makes its determinant 1.
    """
    size, width = len(columns), len(qubits)
    gray = [k ^ k >> 1 for k in range(size)]  # Neighbours differ in one bit, so one gate mixes them.
    left, found = columns.astype(complex), []
    for column in range(min(size - 1, left.shape[1])):
        for place in range(size - 1, column, -1):
            rows = [gray[place - 1], gray[place]]
            kept, cleared = left[rows, column]
            if abs(cleared) < _ROUNDING and (place > column + 1 or abs(kept - 1) < _ROUNDING):
                continue
            turn = np.array([[kept, -cleared.conjugate()], [cleared, kept.conjugate()]]) / math.hypot(
                abs(kept), abs(cleared)
            )
            left[rows] = turn.conj().T @ left[rows]
            target = width - (rows[0] ^ rows[1]).bit_length()
            others = [k for k in range(width) if k != target]
            controls = tuple(rows[0] >> (width - 1 - k) & 1 for k in others)
            matrix = turn if rows[0] < rows[1] else turn[::-1, ::-1]
            found.append(
                Operator(np.ascontiguousarray(matrix), tuple(qubits[k] for k in (*others, target)), controls)
            )
    return found[::-1]


def with_one_target(operator: Operator) -> list[Operator]:
    """Returns an operator as gates on one qubit each, under controls."""
    controls, targets = operator.qubits[: len(operator.controls)], operator.qubits[len(operator.controls) :]
    if len(targets) == 1:
        return [operator]
    size = len(operator.matrix)
    phase = np.linalg.det(operator.matrix) ** (1 / size)
    columns = operator.matrix[:, [k ^ k >> 1 for k in range(size)]] / phase
    gates = [Operator(phase * identity(2), targets[:1]), *givens_rotations(columns, targets)]
    return [
        Operator(each.matrix, controls + each.qubits, operator.controls + each.controls) for each in gates
    ]


def euler_angles(matrix: Array) -> tuple[float, float, float, float]:
    """Returns γ and the angles a, b and c for which a one-qubit gate is exp(iγ)·rz(c)·ry(b)·rz(a)."""
    phase = float(np.angle(np.linalg.det(matrix))) / 2
    top, bottom = matrix[:, 0] * np.exp(-1j * phase)
    first, second = (float(np.angle(each)) if abs(each) > _ROUNDING else 0.0 for each in (top, bottom))
    return phase, -first - second, 2 * math.atan2(abs(bottom), abs(top)), second - first
