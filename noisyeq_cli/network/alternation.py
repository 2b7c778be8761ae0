"""This module orders the gates of two circuits so that their product stays close to the identity.

This is the proportional scheme of Burgholzer and Wille, "Advanced equivalence checking for quantum circuits"
(2021), guided by the wires on which the gates lie.
"""

from collections import defaultdict, deque
from collections.abc import Iterator

from noisyeq_cli.base.matrices import Operator

# An ideal gate's quota is the number of noisy gates that it became, on average. These say, in quotas, how far
# the noisy gates may lag, and how far they still lag after catching up.
_MAX_LAG, _LAG_LEFT = 0.6, 0.2


def alternating(
    gates: list[Operator], ideal_width: int, wire_of: dict[int, int], ancillas: set[int]
) -> Iterator[Operator]:
    """Yields each ideal gate, followed by the noisy gates that stay on its qubits' wires or on ancillas.

    Where a compiler has moved gates or borrowed qubits, those are too few, and the oldest follow too.
    """
    ideal = [gate for gate in gates if gate.qubits[0] < ideal_width]
    noisy = _Waiting([gate for gate in gates if gate.qubits[0] >= ideal_width])
    per_control = (len(gates) - len(ideal)) / max(1, sum(len(gate.qubits) - 1 for gate in ideal))
    lag = 0.0
    for gate in ideal:
        yield gate
        allowed = ancillas.union(wire_of[qubit] for qubit in gate.qubits if qubit in wire_of)
        quota = (len(gate.qubits) - 1) * per_control
        following = list(noisy.within(allowed)) if quota else []
        if quota and lag + quota - len(following) > _MAX_LAG * quota:
            following += noisy.oldest(lag + (1 - _LAG_LEFT) * quota - len(following))
            following += noisy.within(allowed)
        lag = max(0.0, lag + quota - len(following))
        yield from following
    yield from noisy.oldest(len(gates))


class _Waiting:
    def __init__(self, gates: list[Operator]) -> None:
        self._gates = dict(enumerate(gates))
        self._first = 0
        self._queues: defaultdict[int, deque[int]] = defaultdict(deque)
        for number, gate in enumerate(gates):
            for wire in gate.qubits:
                self._queues[wire].append(number)

    def _take(self, number: int) -> Operator:
        for wire in self._gates[number].qubits:
            self._queues[wire].popleft()
        return self._gates.pop(number)

    def within(self, wires: set[int]) -> Iterator[Operator]:
        pending = sorted(wires)
        while pending:
            if queue := self._queues[pending.pop()]:
                qubits = self._gates[queue[0]].qubits
                if all(wire in wires and self._queues[wire][0] == queue[0] for wire in qubits):
                    pending += qubits
                    yield self._take(queue[0])

    def oldest(self, count: float) -> Iterator[Operator]:
        for _ in range(min(round(count), len(self._gates))):
            while self._first not in self._gates:
                self._first += 1
            yield self._take(self._first)
