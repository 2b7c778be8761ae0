"""This module reduces the fidelity of a product of rotations to a projection on as few qubits as possible.

The fidelity to the identity is the weight that R|ψ⟩ has under a projector: R is the rotations, ψ is a
maximally entangled state with the ancillas in |0⟩, and the projector is on that same entangled state, behind
the Clifford gate.
"""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.pauli.matrices import action_on
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import Pauli, Rotation, bits_of, eliminated

# Given an angle for each rotation, this returns a fidelity, and the Bures angle by which that may be off.
FidelityByAngles = Callable[[Sequence[float]], tuple[float, float]]

# A state vector holds this many moved qubits in a fraction of a millisecond for each rotation.
_MOST_MOVED = 12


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
    return _projection(product, product.rotations, budget)


def _projection(product: RotationProduct, given: list[Rotation], budget: Budget) -> Projection:
    """Returns the projection for these rotations, followed by the product's Clifford gate."""
    stabilizers = []
    for qubit, (x_row, z_row) in enumerate(product.frame[: product.inputs]):
        reference = 1 << (product.width + qubit)
        stabilizers += [x_row.times(Pauli(reference, 0)), z_row.times(Pauli(0, reference))]
    axes = [rotation.axis for rotation in given]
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
    rotations = [old._replace(axis=axis) for axis, old in zip(strings, given, strict=False)]

    # A stabilizer with an X on a qubit in |0⟩ holds with probability ½. A Z on such a qubit is 1.
    at_random, others = eliminated(strings[len(axes) :], lambda stabilizer: stabilizer.x & ~moved, budget)
    others = [stabilizer._replace(z=stabilizer.z & moved) for stabilizer in others]
    shift = moved.bit_length()
    stabilizers, constants = eliminated(others, lambda string: string.x << shift | string.z, budget)
    if any(constant.phase for constant in constants):  # The stabilizers contradict each other.
        return Projection(0.0, [], [])
    return Projection(0.5 ** len(at_random), rotations, stabilizers)


def fidelity_by_angles(product: RotationProduct, budget: Budget) -> FidelityByAngles:
    """Returns the fidelity of a product to the identity, as a function of the angles of its rotations.

    Where they move too many qubits for a state vector, they count by their angles alone.
    """
    projection = projection_of(product, budget)
    if not projection.stabilizers:
        return lambda _: (projection.factor, 0.0)
    moved = functools.reduce(operator.or_, (each.axis.support for each in projection.rotations), 0)
    if moved.bit_count() > _MOST_MOVED:
        fixed = _projection(product, [], budget).factor
        return lambda angles: (fixed, sum(map(abs, angles)) / 2)
    qubits = list(bits_of(moved))
    axes = [action_on(each.axis, qubits) for each in projection.rotations]
    stabilizers = [action_on(each, qubits) for each in projection.stabilizers]

    def fidelity(angles: Sequence[float]) -> tuple[float, float]:
        state = np.eye(1, 1 << len(qubits), dtype=complex)[0]
        for (source, phases), angle in zip(axes, angles, strict=True):
            state = math.cos(angle / 2) * state - 1j * math.sin(angle / 2) * phases * state[source]
        for source, phases in stabilizers:
            state = (state + phases * state[source]) / 2
        return projection.factor * float(np.vdot(state, state).real), 0.0

    return fidelity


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
