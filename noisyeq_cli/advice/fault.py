"""This module says what the difference of two circuits is, where it acts on a few qubits."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.circuit.gates import library_gate
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.miter.difference import TensorFactor
from noisyeq_cli.pauli.matrices import action_on, pauli
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.spectrum import clifford_rotations, matrix_of
from noisyeq_cli.pauli.strings import bits_of

# Up to a Toffoli gate, a difference counts as one gate.
GATE_QUBITS = 3
# Matrices that are this near are the same gate, up to the digits of a file and a compiler's approximations.
_SAME = 1e-5
# These are the fixed gates that a difference may be called, by their numbers of qubits.
_FIXED = {1: "x y z h s t sx", 2: "cx cz cy ecr swap iswap ch", 3: "ccx ccz cswap"}
# These are the gates with one angle.
_TURNING = {1: "rz rx ry", 2: "rzz rxx ryy rzx cp crz crx cry"}


class Named(NamedTuple):
    """This is a gate that the noisy circuit has too much of, or too little."""

    name: str
    qubits: tuple[int, ...]
    sign: int  # It is 1 for too much, −1 for too little, and 0 for a gate that is its own inverse.
    angle: float | None = None


class Fault(NamedTuple):
    """A fault is an operation without which the noisy circuit would be right, on that circuit's qubits."""

    qubits: tuple[int, ...]
    named: Named | None

    def to_dict(self, name_of: Callable[[int], str]) -> dict[str, Any]:
        """Returns the JSON field `difference`."""
        qubits = self.named.qubits if self.named else self.qubits
        what = "an operation too much"
        if self.named:
            name, _, sign, angle = self.named
            amount = ("too much or missing", "too much", "missing" if angle is None else "too little")[sign]
            what = f"{name}{'' if angle is None else f'({angle:.6g})'} {amount}"
        return {"qubits": list(qubits), "text": f"{what} on {', '.join(map(name_of, qubits))}"}


def local_operator(ring: RotationProduct, budget: Budget) -> Operator | None:
    """Returns a product as one operator, unless it acts on more qubits than a gate does, or on none."""
    clifford = clifford_rotations([row for rows in ring.frame for row in rows], budget)
    if clifford is None:
        return None
    rotations, support = [*ring.rotations, *clifford], 0
    for each in rotations:
        support |= each.axis.support
    if support.bit_count() > 2 * GATE_QUBITS:
        return None
    qubits = tuple(bits_of(support))
    actions = [action_on(each.axis, qubits[::-1]) for each in rotations]
    return shrunk(Operator(matrix_of(actions, [each.angle for each in rotations], len(qubits)), qubits))


def shrunk(operator: Operator) -> Operator | None:
    """Returns an operator without the qubits that it leaves alone, unless too many remain, or none."""
    matrix, qubits = operator.matrix, list(operator.qubits)
    for qubit in operator.qubits:
        before, after = 1 << qubits.index(qubit), len(matrix) >> qubits.index(qubit) + 1
        blocks = matrix.reshape(before, 2, after, before, 2, after)
        kept = blocks[:, 0, :, :, 0]
        if abs(blocks[:, 0, :, :, 1]).max() < _SAME and abs(blocks[:, 1, :, :, 1] - kept).max() < _SAME:
            matrix = kept.reshape(before * after, -1)
            qubits.remove(qubit)
    return Operator(matrix, tuple(qubits)) if 0 < len(qubits) <= GATE_QUBITS else None


def product_on_few_qubits(operators: list[Operator]) -> Operator | None:
    """Returns the product of some operators, unless it acts on more qubits than a gate does, or on none."""
    qubits = sorted({qubit for each in operators for qubit in each.qubits})
    if len(qubits) > 2 * GATE_QUBITS:
        return None
    return shrunk(Operator(TensorFactor(qubits, operators).matrix(), tuple(qubits)))


def named_fault(operator: Operator, preferred: list[str]) -> Fault:
    """Returns an operator as a fault, under one of the preferred names if it has several."""
    names = set(map(canonical_name, preferred))
    named = max(names_of(operator), key=lambda each: each.name in names, default=None)
    return Fault(operator.qubits, named)


def names_of(operator: Operator) -> list[Named]:
    """Returns the library's gates that an operator or its inverse is, up to a phase."""
    entries = operator.matrix.ravel()
    plain = entries / np.exp(1j * np.angle(entries[np.argmax(abs(entries) > 0.3)]))
    names = _names_of((plain.round(8) + 0).tobytes(), len(operator.qubits))
    return [each._replace(qubits=tuple(operator.qubits[k] for k in each.qubits)) for each in names]


@functools.lru_cache(maxsize=256)
def _names_of(entries: bytes, width: int) -> list[Named]:
    tensor, found = np.frombuffer(entries, dtype=complex).reshape((2,) * 2 * width), []
    for order in itertools.permutations(range(width)):
        matrix = tensor.transpose([*order, *(width + k for k in order)]).reshape(1 << width, -1)
        is_same = abs(_fixed_gates(width) @ matrix.ravel()) > len(matrix) * (1 - _SAME / 100)
        for name, (is_gate, is_inverse) in zip(_FIXED[width].split(), is_same.tolist(), strict=True):
            if is_gate or is_inverse:
                found.append(Named(name, order, is_gate - is_inverse))
        for name in _TURNING.get(width, "").split():
            if (angle := _angle_of(name, matrix)) is not None:
                sign = 0 if abs(angle) > math.pi - _SAME and name[0] == "r" else int(math.copysign(1, angle))
                found.append(Named(name, order, sign, abs(angle)))
    return found


@functools.cache
def _fixed_gates(width: int) -> Array:
    """Returns rows whose products with a matrix are its overlaps with each fixed gate and its inverse."""
    gates = (library_gate(name, (), width).matrix() for name in _FIXED[width].split())
    return np.array([[gate.conj().ravel(), gate.T.ravel()] for gate in gates])


def _is_same(first: Array, second: Array) -> bool:
    return bool(abs(first * (np.vdot(first, second) / len(first)) - second).max() < _SAME)


def _angle_of(name: str, matrix: Array) -> float | None:
    """Returns the angle at which a gate is this matrix up to a phase, if there is one."""
    if name[0] == "r":
        cosine, sine = np.trace(matrix), 1j * np.vdot(pauli(name[1:]), matrix)
        if abs(cosine) ** 2 + abs(sine) ** 2 < len(matrix) ** 2 * (1 - _SAME):
            return None
        phase = max(cosine, sine, key=abs).conjugate()
        angle = math.remainder(2 * math.atan2((sine * phase).real, (cosine * phase).real), math.tau)
    elif abs(matrix[0, 0] + matrix[1, 1]) < 2 - _SAME:
        return None
    else:
        target = matrix[2:, 2:] * matrix[0, 0].conjugate()
        turned = 0.0 if name == "cp" else float((1j * np.vdot(pauli(name[2:]), target)).real)
        angle = (
            float(np.angle(target[1, 1])) if name == "cp" else 2 * math.atan2(turned, np.trace(target).real)
        )
    gate = library_gate(name, (angle,), len(matrix).bit_length() - 1)
    return angle if _is_same(gate.matrix(), matrix) else None
