"""This module builds the network of the Pauli rotations that have not cancelled."""

import math

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.network.builder import OPERATION_ERROR, Network, NetworkBuilder
from noisyeq_cli.pauli.matrices import PAULI
from noisyeq_cli.pauli.projection import Projection
from noisyeq_cli.pauli.strings import Pauli, Rotation, bits_of

# These are X^x·Z^z under a control, by `Pauli.letter`.
_CONTROLLED = {
    letter: Operator(matrix, (0, 1), (1,)).dense()[None]
    for letter, matrix in ((1, PAULI["x"]), (2, PAULI["z"]), (3, PAULI["x"] @ PAULI["z"]))
}
_ZERO = np.array([1, 0], dtype=complex)


def tensor_count(projection: Projection) -> int:
    return sum(1 + string.support.bit_count() for _, _, string in _factors(projection))


def projection_network(projection: Projection, budget: Budget) -> Network:
    """Returns a network whose value is ⟨0|R†·Π·R|0⟩.

    Each factor has an index that chooses between its two terms.
    """
    factors = _factors(projection)
    qubits = sorted({qubit for _, _, string in factors for qubit in bits_of(string.support)})
    builder = NetworkBuilder(OPERATION_ERROR * len(factors))
    for qubit in qubits:
        builder.add_tensor(_ZERO, [builder.first(qubit)])
    for number, (plain, turned, string) in enumerate(factors):
        budget.check()
        builder.group, choice = number, -1 - number
        builder.add_tensor(np.array([plain, turned * 1j**string.phase]), [builder.first(choice)])
        for qubit in bits_of(string.support):
            builder.add_matrices(_CONTROLLED[string.letter(qubit)], [choice, qubit])
    for qubit in qubits:
        builder.add_tensor(_ZERO, [builder.current(qubit)])
    return builder.finish()


def _factors(projection: Projection) -> list[tuple[float, complex, Pauli]]:
    """Returns the factors of R†·Π·R, each as the (a, b, P) of a·I + b·P."""

    def terms(rotation: Rotation, sign: int) -> tuple[float, complex, Pauli]:
        return math.cos(rotation.angle / 2), -1j * sign * math.sin(rotation.angle / 2), rotation.axis

    return [
        *(terms(rotation, 1) for rotation in projection.rotations),
        *((0.5, 0.5, stabilizer) for stabilizer in projection.stabilizers),
        *(terms(rotation, -1) for rotation in reversed(projection.rotations)),
    ]
