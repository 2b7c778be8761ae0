"""This module orders the gates of two circuits so that V·U† stays close to a product of one-qubit gates.

On each set of qubits, the gates that the two circuits have applied should have the same total strength. The
order is a heuristic: any order gives the same operator, and a poor one only makes the bonds grow.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Operator

# A gate below this strength need not wait for the other circuit, if that has no gate on its qubits.
_WEAK = 0.25
_FRONT, _BACK = 0, -1  # These are the positions of the two ends in a queue.

Step = tuple[int, ...]
_Key = tuple[int, ...]


def interleaved(
    gates: Sequence[Operator],
    strengths: Sequence[float],
    site_of: Mapping[int, int],
    ideal_width: int,
    budget: Budget,
) -> list[Step]:
    """Returns the positions of the gates in their new order. Two partners form one step.

    The ideal circuit has the wires below `ideal_width`. Wires that stand for the same qubit share a site.
    """
    return _Interleaving(gates, strengths, site_of, ideal_width, budget).steps()


class _Interleaving:
    """This takes gates from both ends of the circuits, so that a wrong gate upsets only its surroundings."""

    def __init__(
        self,
        gates: Sequence[Operator],
        strengths: Sequence[float],
        site_of: Mapping[int, int],
        ideal_width: int,
        budget: Budget,
    ) -> None:
        self._wires, self._strengths, self._budget = [gate.qubits for gate in gates], strengths, budget
        self._is_noisy = [wires[0] >= ideal_width for wires in self._wires]
        self._keys = [tuple(sorted(map(site_of.__getitem__, wires))) for wires in self._wires]
        self._on_wire = defaultdict[int, deque[int]](deque)
        self._on_key = defaultdict[tuple[_Key, bool], deque[int]](deque)
        for gate, wires in enumerate(budget.paced(self._wires)):
            self._on_key[self._keys[gate], self._is_noisy[gate]].append(gate)
            for wire in wires:
                self._on_wire[wire].append(gate)
        self._times = self._relative_times()
        self._steps: dict[int, list[Step]] = {_FRONT: [], _BACK: []}
        # For each end and set of sites, this is the strength that the noisy circuit is ahead.
        self._leads = defaultdict[tuple[int, _Key], float](float)
        self._blocked: dict[int, set[int]] = {_FRONT: set(), _BACK: set()}  # These gates are ready, and wait.
        self._left = len(gates)

    def steps(self) -> list[Step]:
        for end in (_FRONT, _BACK):
            self._take_all_due(end, list(self._on_wire))
        while self._left:
            self._budget.check()
            _, end, gate = min(
                (self._urgency(end, gate), end, gate) for end in self._blocked for gate in self._blocked[end]
            )
            self._take_all_due(end, self._take(end, (gate,)))
        return self._steps[_FRONT] + self._steps[_BACK][::-1]

    def _relative_times(self) -> list[float]:
        """Returns for each gate the part of its wires' strength that lies before it, on average."""
        times = [0.0] * len(self._wires)
        for queue in self._on_wire.values():
            total, before = sum(self._strengths[gate] for gate in queue) or 1.0, 0.0
            for gate in queue:
                times[gate] += (before + self._strengths[gate] / 2) / total / len(self._wires[gate])
                before += self._strengths[gate]
        return times

    def _urgency(self, end: int, gate: int) -> float:
        """Ranks the gates for when all of them wait. The one nearest to its end goes first."""
        return self._times[gate] if end == _FRONT else 1 - self._times[gate]

    def _take_all_due(self, end: int, wires: Iterable[int]) -> None:
        waiting = deque(wires)
        while waiting:
            queue = self._on_wire[waiting.popleft()]
            if queue and self._is_ready(end, gate := queue[end]):
                if step := self._due_step(end, gate):
                    waiting += self._take(end, step)
                else:
                    self._blocked[end].add(gate)

    def _is_ready(self, end: int, gate: int) -> bool:
        return all(self._on_wire[wire][end] == gate for wire in self._wires[gate])

    def _due_step(self, end: int, gate: int) -> Step:
        """Returns the step that brings the circuits closest on the gate's sites, or none if it must wait."""
        key, is_noisy, strength = self._keys[gate], self._is_noisy[gate], self._strengths[gate]
        others = self._on_key[key, not is_noisy]
        if len(key) == 1 or not others:
            return (gate,) if strength < _WEAK else ()
        other, lead = others[end], self._leads[end, key] * (1 if is_noisy else -1)
        options = {
            (gate, other): lead + strength - self._strengths[other],
            (gate,): lead + strength,
            (other,): lead - self._strengths[other],
        }
        step = min(options, key=lambda step: abs(options[step]))
        return step if all(self._is_ready(end, each) for each in step) else ()

    def _take(self, end: int, step: Step) -> list[int]:
        """Takes a step from one end, and returns the wires on which another may now be due."""
        self._steps[end].append(step)
        if len(self._steps[end]) % 1024 == 0:
            self._budget.check()
        wires: list[int] = []
        for gate in step:
            key, is_noisy = self._keys[gate], self._is_noisy[gate]
            for queue in (self._on_key[key, is_noisy], *(self._on_wire[wire] for wire in self._wires[gate])):
                del queue[end]
            self._leads[end, key] += self._strengths[gate] * (1 if is_noisy else -1)
            for blocked in self._blocked.values():
                blocked.discard(gate)
            self._left -= 1
            wires += self._wires[gate]
            if others := self._on_key[key, not is_noisy]:
                wires.append(self._wires[others[end]][0])
        return wires
