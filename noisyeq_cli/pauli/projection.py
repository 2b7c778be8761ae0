"""This module reduces the fidelity of a product of rotations to a projection on as few qubits as possible.

The fidelity to the identity is the weight that R|ψ⟩ has under a projector: R is the rotations, ψ is a
maximally entangled state with the ancillas in |0⟩, and the projector is on that same entangled state, behind
the Clifford gate.
"""

from typing import NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import Pauli, Rotation, eliminated


class Projection(NamedTuple):
    """A projection gives a fidelity as `factor` times the weight of R|0…0⟩ where each stabilizer is +1."""

    factor: float
    rotations: list[Rotation]
    stabilizers: list[Pauli]

    @property
    def is_certain(self) -> bool:
        """Returns whether the fidelity is 1 without any contraction."""
        return self.factor == 1 and not self.stabilizers


def projection_of(product: RotationProduct, budget: Budget) -> Projection:
    stabilizers = []
    for qubit, (x_row, z_row) in enumerate(product.frame[: product.inputs]):
        reference = 1 << (product.width + qubit)
        stabilizers += [x_row.times(Pauli(reference, 0)), z_row.times(Pauli(0, reference))]
    axes = [rotation.axis for rotation in product.rotations]
    strings = [_disentangled(string, product) for string in axes + stabilizers]

    # Each axis moves at most one more qubit away from |0⟩, in a suitable basis.
    moved = 0
    for k in range(len(axes)):
        budget.check()
        if fresh := strings[k].x & ~moved:
            pivot = fresh & -fresh
            targets = strings[k].x ^ pivot
            strings[k:] = [_after_cnots(string, pivot, targets) for string in strings[k:]]
            moved |= pivot
        strings[k] = strings[k]._replace(z=strings[k].z & moved)
    rotations = [Rotation(axis, old.angle) for axis, old in zip(strings, product.rotations, strict=False)]

    # A stabilizer with an X on a qubit in |0⟩ holds with probability ½. A Z on such a qubit is 1.
    at_random, others = eliminated(strings[len(axes) :], lambda stabilizer: stabilizer.x & ~moved, budget)
    others = [stabilizer._replace(z=stabilizer.z & moved) for stabilizer in others]
    shift = moved.bit_length()
    stabilizers, constants = eliminated(others, lambda string: string.x << shift | string.z, budget)
    if any(constant.phase for constant in constants):  # The stabilizers contradict each other.
        return Projection(0.0, [], [])
    return Projection(0.5 ** len(at_random), rotations, stabilizers)


def _disentangled(string: Pauli, product: RotationProduct) -> Pauli:
    """Returns a string in the basis in which ψ is |0…0⟩, which a CNOT from each input to its reference and
    then H reach.
    """
    inputs = (1 << product.inputs) - 1
    x = string.x ^ ((string.x & inputs) << product.width)
    z = string.z ^ (string.z >> product.width)
    exchanged = (x ^ z) & inputs
    return Pauli(x ^ exchanged, z ^ exchanged, (string.phase + 2 * (x & z & inputs).bit_count()) % 4)


def _after_cnots(string: Pauli, control: int, targets: int) -> Pauli:
    """Conjugates a string by CNOTs from one control. These leave a state alone while that control is |0⟩."""
    x = string.x ^ targets if string.x & control else string.x
    z = string.z ^ control if (string.z & targets).bit_count() % 2 else string.z
    return Pauli(x, z, string.phase)
