"""This module writes operations as what they do to a Pauli frame, or finds that they have no such form.

A Clifford gate maps the frame. Any other operation has to be Pauli noise once the values of its measured
wires are known, which covers classical logic, readout error and Pauli feed-forward.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, kron
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.pauli.cliffords import clifford_rule
from noisyeq_cli.pauli.matrices import pauli_basis, to_transfer_matrix
from noisyeq_cli.trajectories.steps import Action, Step

_MOST_WIRES = 4
# Rounding leaves at most this of a zero in a process matrix.
_ROUNDING = 1e-15


class FrameAction(NamedTuple):
    """The first five fields are those of the kernel's class of this name."""

    images: Sequence[int] = ()
    signs: Sequence[int] = ()
    read: Sequence[int] = ()
    usual: Sequence[int] = ()
    errors: Sequence[Sequence[float]] = ()
    no_error: float = 1.0
    angle: float = 0.0  # This bounds the distance of a gate from the Clifford gate that stands in for it.


def frame_actions(steps: Sequence[Step], budget: Budget) -> list[FrameAction | Action] | None:
    """Returns the action of each step, or None if one has none. Equal actions are one object."""
    without_value: set[int] = set()
    as_gate, as_table = functools.cache(_as_gate), functools.cache(_as_table)
    found: list[FrameAction | Action] = []
    for operation, wires in budget.paced(steps, 64):
        action: FrameAction | Action | None
        if operation is Action.MEASURE or operation is Action.OUTPUT:
            without_value.difference_update(wires)
            action = operation
        elif isinstance(operation, Action) or len(wires) > _MOST_WIRES:
            return None
        else:
            read = tuple(place for place, wire in enumerate(wires) if wire not in without_value)
            action = as_table(operation, read)
            if action is None and isinstance(operation, Gate):
                action = as_gate(operation)
                without_value.update(wires)
        if action is None:
            return None
        found.append(action)
    return found


def _as_gate(gate: Gate) -> FrameAction | None:
    unitary = gate.matrix()
    if (rule := clifford_rule(unitary.tobytes(), gate.width)) is None:
        return None
    transfer = to_transfer_matrix(kron(unitary, unitary.conj()))
    images, signs = np.abs(transfer).argmax(axis=0), (transfer.sum(axis=0) < 0).astype(int)
    return FrameAction(images.tolist(), signs.tolist(), angle=rule.angle)


def _as_table(operation: Gate | Channel, read: tuple[int, ...]) -> FrameAction | None:
    """Returns the strings that an operation applies for each value of the wires at the places `read`."""
    kraus = operation.kraus if isinstance(operation, Channel) else operation.matrix()[None]
    rows = [_strings(kraus, operation.width, read, value) for value in range(1 << len(read))]
    if any(row is None for row in rows):
        return None
    table = np.array(rows)
    usual = table.argmax(axis=1) if isinstance(operation, Gate) else np.zeros(len(table), dtype=int)
    no_error = float(table[range(len(table)), usual].min())
    table[range(len(table)), usual] -= no_error
    is_certain = isinstance(operation, Gate) or not table.any(axis=1).all()
    return FrameAction((), (), read, usual.tolist(), table.tolist(), 1.0 if is_certain else no_error)


def _strings(kraus: Array, width: int, read: tuple[int, ...], value: int) -> Array | None:
    """Returns the probability of each Pauli string, or None if the operation is no mixture of those."""
    others = [place for place in range(width) if place not in read]
    order, values, side = [*read, *others], 1 << len(read), 1 << len(others)
    axes = [0, *(1 + place for place in order), *(1 + width + place for place in order)]
    blocks = kraus.reshape(-1, *(2,) * (2 * width)).transpose(axes).reshape(-1, values, side, values, side)
    entries = blocks[:, :, :, value].reshape(len(kraus), values, -1)
    coefficients = (entries @ pauli_basis(side * side)[0].T if others else entries).reshape(len(kraus), -1)
    process = coefficients.T @ coefficients.conj()
    if np.abs(process - np.diag(process.diagonal())).max() > _ROUNDING:
        return None
    probabilities = np.zeros(4**width)
    cases = itertools.product(*[(0, 1)] * len(read), *[range(4)] * len(others))
    for digits, probability in zip(cases, process.diagonal().real, strict=True):
        flips = [
            2 * (digit ^ (value >> (len(read) - 1 - k) & 1)) for k, digit in enumerate(digits[: len(read)])
        ]
        letters = zip(order, (*flips, *digits[len(read) :]), strict=True)
        probabilities[sum(letter << 2 * (width - 1 - place) for place, letter in letters)] = probability
    return probabilities
