"""The two processes to compare, and which qubit is which."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import MEASUREMENT, RESET
from noisyeq_cli.circuit.circuit import Instruction
from noisyeq_cli.circuit.gates import Gate, LibraryGate, MatrixGate
from noisyeq_cli.circuit.matrices import Operator


@dataclass(frozen=True)
class Miter:
    """Both lists hold only gates and channels. Ideal qubit k starts on `start[k]` and ends on `end[k]`.

    With `free_phases`, F is the largest that any diagonal unitary on those qubits, behind `ideal`, gives.
    """

    ideal: list[Instruction]
    noisy: list[Instruction]
    start: tuple[int, ...]
    end: tuple[int, ...]
    free_phases: frozenset[int] = frozenset()

    @cached_property
    def _operands(self) -> set[tuple[int, ...]]:
        return set(map(itemgetter(1), self.noisy))

    @cached_property
    def ancillas(self) -> tuple[int, ...]:
        """The wires that start in |0⟩ and matter: one that meets no other wire is discarded unseen."""
        joined = {qubit for qubits in self._operands if len(qubits) > 1 for qubit in qubits}
        return tuple(sorted(joined.union(self.end).difference(self.start)))

    @cached_property
    def discarded(self) -> tuple[int, ...]:
        return tuple(sorted({*self.start, *self.ancillas}.difference(self.end)))

    @cached_property
    def relevant(self) -> list[Instruction]:
        """`noisy` without what happens on the other wires."""
        wires = {*self.start, *self.ancillas}
        if all(qubits[0] in wires for qubits in self._operands):
            return self.noisy
        return [instruction for instruction in self.noisy if instruction[1][0] in wires]

    @cached_property
    def channels(self) -> Counter[Channel]:
        """How often each channel occurs among the relevant instructions."""
        return Counter([operation for operation, _, _ in self.relevant if type(operation) is Channel])

    @cached_property
    def noisy_gates(self) -> list[Instruction]:
        return gates_of(self.relevant)

    def with_coherent_noise_as_gates(self) -> "Miter":
        gates = {c: MatrixGate(c.orthogonal_kraus[0], c.name) for c in self.channels if c.is_coherent}
        noisy = [i._replace(operation=gates[i[0]]) if i[0] in gates else i for i in self.noisy]
        return replace(self, noisy=noisy)

    @property
    def has_resets(self) -> bool:
        """Or measurements in the middle."""
        return RESET in self.channels or MEASUREMENT in self.channels

    def with_resets_as_gates(self) -> "Miter":
        """The same channel: a reset swaps its qubit for a new ancilla, and a measurement copies it to one."""
        if not self.has_resets:
            return self
        gates: dict[object, Gate] = {RESET: LibraryGate("swap", (), 2), MEASUREMENT: LibraryGate("cx", (), 2)}
        new_wires = itertools.count(1 + max(*self.start, *self.end, *map(max, self._operands)))
        noisy = [
            Instruction(gates[operation], (*qubits, next(new_wires)), line)
            if operation in gates
            else Instruction(operation, qubits, line)
            for operation, qubits, line in self.relevant
        ]
        return replace(self, noisy=noisy)

    def against_own_gates(self) -> "Miter":
        """The noisy circuit against its own gates, where there are no ancillas."""
        qubit_on = {wire: qubit for qubit, wire in enumerate(self.start)}
        ideal = [
            Instruction(gate, tuple([qubit_on[w] for w in wires]), line)
            for gate, wires, line in self.noisy_gates
        ]
        return Miter(ideal, self.noisy, self.start, self.start)

    def has_same_gates(self) -> bool:
        """Whether the circuits are, as written, the same gates on the same qubits."""
        if self.start != self.end or len(self.ideal) != len(self.noisy_gates):
            return False
        if self.start == tuple(range(len(self.start))) and self.ideal == self.noisy_gates:
            return True
        return all(map(self.same_call, self.ideal, self.noisy_gates))

    def same_call(self, ideal: Instruction, noisy: Instruction) -> bool:
        assert isinstance(ideal.operation, Gate) and isinstance(noisy.operation, Gate)
        return noisy.qubits == tuple([self.start[q] for q in ideal.qubits]) and ideal.operation.same_as(
            noisy.operation
        )


def gates_of(instructions: Iterable[Instruction]) -> list[Instruction]:
    return [instruction for instruction in instructions if isinstance(instruction[0], Gate)]


def operators_of(gate: Gate, qubits: tuple[int, ...]) -> Iterator[Operator]:
    """The gate's parts on these qubits, without its global phase. Only those on 3 or more keep controls."""
    for matrix, own, controls in gate.parts:
        if own:
            placed = Operator(matrix, tuple([qubits[k] for k in own]), controls)
            yield Operator(placed.dense(), placed.qubits) if controls and len(own) == 2 else placed
