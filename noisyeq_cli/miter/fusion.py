"""This module joins neighbouring operators, and cancels those whose product is the identity or a SWAP.

These are the local optimisations and the SWAP elimination of the paper.
"""

import bisect
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import SWAP, Array, Operator, identity, kron
from noisyeq_cli.circuit.channel import Channel

# A product whose entries are this close to the identity's cancels: about 50 units in the last place.
_ROUNDING = 1e-14
# How many steps a gate may pass to meet its partner. A limit keeps the time linear.
_LOOK_BACK = 32


class Site(NamedTuple):
    channel: Channel
    qubits: tuple[int, ...]


Step = Operator | Site


class Fuser:
    """A fuser joins operators as they are pushed.

    They are unitaries, or without `cancel` matrices of any dimension per wire.

    One-qubit operators join a two-qubit one only from between two of them. Outside they would spoil its
    diagonal structure, which later makes hyperedges.

    `angle` adds up how far the cancelled products were from the identity or a SWAP.
    """

    def __init__(self, *, cancel: bool, tolerance: float = _ROUNDING) -> None:
        self._cancel, self._tolerance = cancel, tolerance
        self.steps: list[Step | None] = []
        self._stacks: defaultdict[int, list[int]] = defaultdict(list)  # for each wire, its steps in order
        self._moved: dict[int, int] = {}
        self.angle = 0.0

    def wire(self, qubit: int) -> int:
        """Returns where a qubit is, now that SWAPs have been taken out."""
        return self._moved.get(qubit, qubit)

    def fence(self) -> None:
        self._stacks.clear()

    def result(self) -> list[Step]:
        return [step for step in self.steps if step is not None]

    def push(self, step: Step) -> None:
        if self._moved:
            step = step._replace(qubits=tuple(map(self.wire, step.qubits)))
        if type(step) is Operator:
            if self._cancel and self._vanishes(step):
                return
            if self._join_pair(step) if len(step.qubits) == 2 else self._join_same(step):
                return
        for qubit in step.qubits:
            self._stacks[qubit].append(len(self.steps))
        self.steps.append(step)

    def _commutes(self, step: Step | None, qubits: tuple[int, ...]) -> bool:
        """Returns whether a step is depolarizing noise on these qubits, which commutes with every gate on
        them.
        """
        if not self._cancel or type(step) is not Site:
            return False
        return set(qubits) <= set(step.qubits) and step.channel.is_depolarizing

    def _join_same(self, later: Operator) -> bool:
        for number in self._stacks[later.qubits[0]][: -_LOOK_BACK - 1 : -1]:
            earlier = self.steps[number]
            if type(earlier) is Operator and earlier[1:] == later[1:]:  # Qubits and controls are the same.
                if len(later.qubits) > 1 and any(self._stacks[qubit][-1] != number for qubit in later.qubits):
                    return False
                self._replace(number, Operator(later.matrix @ earlier.matrix, later.qubits, later.controls))
                return True
            if not self._commutes(earlier, later.qubits):
                break
        return False

    def _join_pair(self, later: Operator) -> bool:
        a, b = later.qubits
        number, between_a = self._walk_back(a, b)
        earlier = self.steps[number] if number >= 0 else None
        if type(earlier) is not Operator or earlier.qubits not in ((a, b), (b, a)):
            return False
        number_b, between_b = self._walk_back(b, a)
        if number_b != number:
            return False
        matrix, side = earlier.matrix, round(len(earlier.matrix) ** 0.5)
        if earlier.qubits[0] != a:
            matrix = matrix.reshape((side,) * 4).transpose(1, 0, 3, 2).reshape(matrix.shape)
        if between_a or between_b:
            matrix = kron(self._take(between_a, side), self._take(between_b, side)) @ matrix
        self._replace(number, Operator(later.matrix @ matrix, later.qubits))
        return True

    def _walk_back(self, qubit: int, other: int) -> tuple[int, list[int]]:
        """Returns the last step on the wire that a gate on the pair cannot pass, and the one-qubit ones after
        it.
        """
        between = []
        for number in self._stacks[qubit][: -_LOOK_BACK - 1 : -1]:
            step = self.steps[number]
            if type(step) is Operator and len(step.qubits) == 1:
                between.append(number)
            elif not self._commutes(step, (qubit, other)):
                return number, between
        return -1, between

    def _take(self, numbers: list[int], side: int) -> Array:
        """Removes one-qubit operators, given from the last to the first, and returns their product."""
        product = None
        for number in numbers:
            step = self.steps[number]
            assert type(step) is Operator
            product = step.matrix if product is None else product @ step.matrix
            self._remove(number)
        return identity(side).real if product is None else product

    def _replace(self, number: int, operator: Operator) -> None:
        self.steps[number] = operator
        if self._cancel and self._vanishes(operator):
            self._remove(number)

    def _remove(self, number: int) -> None:
        step = self.steps[number]
        assert step is not None
        self.steps[number] = None
        for qubit in step.qubits:
            stack = self._stacks[qubit]
            del stack[bisect.bisect_left(stack, number)]

    def _vanishes(self, operator: Operator) -> bool:
        """Returns whether an operator is the identity up to a phase, or a SWAP, which then becomes a
        relabelling.
        """
        matrix = operator.matrix
        phase = 1 if operator.controls else matrix.item(0)
        if abs(matrix.item(-1) - phase) > self._tolerance or abs(phase) < 1 - 1e-9:
            return False
        if self._drops(matrix - phase * identity(len(matrix))):
            return True
        if len(operator.qubits) != 2 or not self._drops(matrix - phase * SWAP):
            return False
        holder = {wire: qubit for qubit, wire in self._moved.items()}
        a, b = operator.qubits
        self._moved[holder.get(a, a)], self._moved[holder.get(b, b)] = b, a
        return True

    def _drops(self, difference: Array) -> bool:
        largest = float(np.abs(difference).max())
        if largest > self._tolerance:
            return False
        self.angle += len(difference) * largest  # at least the operator norm
        return True
