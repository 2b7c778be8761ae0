"""A miter is the two processes that a check compares."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, GateFamily
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process


@dataclass(frozen=True)
class Miter:
    """A miter is an ideal process and a noisy one.

    Input k of one process stands for input k of the other, and so with the outputs.

    A unitary ideal process has its qubits in order: qubit k starts on wire `start[k]` and ends on `end[k]`.

    With `free_phases`, F is the largest that any diagonal unitary on those qubits, behind `ideal`, gives.
    """

    ideal: Process
    noisy: Process
    free_phases: frozenset[int] = frozenset()

    @property
    def is_unitary(self) -> bool:
        """Returns whether the ideal process is one unitary on free inputs.

        Most methods and bounds assume that.
        """
        ideal = self.ideal
        return ideal.has_pure_output and ideal.inputs == ideal.outputs == tuple(range(len(ideal.inputs)))

    @property
    def are_noisy_unitaries(self) -> bool:
        """Returns whether only noise keeps the ideal process from being one unitary."""
        return bool(self.ideal.channels) and replace(self, ideal=self.ideal.without_channels()).is_unitary

    @property
    def is_as_run(self) -> bool:
        """Returns whether it compares two distributions."""
        return not self.ideal.inputs and not self.ideal.qubit_outputs

    @property
    def has_noise(self) -> bool:
        return bool(self.ideal.channels or self.noisy.channels)

    @property
    def size(self) -> int:
        return self.ideal.size + self.noisy.size

    @property
    def start(self) -> tuple[int, ...]:
        return self.noisy.inputs

    @property
    def end(self) -> tuple[int, ...]:
        return self.noisy.outputs

    def with_start(self, layout: tuple[int, ...]) -> "Miter":
        return replace(self, noisy=replace(self.noisy, inputs=layout))

    def with_end(self, layout: tuple[int, ...]) -> "Miter":
        return replace(self, noisy=replace(self.noisy, outputs=layout))

    def with_ideal_tape(self, tape: Tape[Gate | Channel]) -> "Miter":
        return replace(self, ideal=replace(self.ideal, tape=tape))

    def with_noisy_tape(self, tape: Tape[Gate | Channel]) -> "Miter":
        return replace(self, noisy=replace(self.noisy, tape=tape))

    def mapped(self, function: Callable[[Process], Process]) -> "Miter":
        return replace(self, ideal=function(self.ideal), noisy=function(self.noisy))

    def dilated(self) -> "Miter":
        return replace(self, noisy=self.noisy.dilated())

    def against_own_gates(self) -> "Miter":
        """Returns the noisy circuit against its own gates. It must have no ancillas."""
        qubit_on = {wire: qubit for qubit, wire in enumerate(self.start)}
        ideal = replace(self.ideal, tape=self.noisy.gates.relabelled(qubit_on.__getitem__))
        return Miter(ideal, replace(self.noisy, outputs=self.start))

    def is_same_process(self) -> bool:
        """Returns whether both processes are, as written, the same gates and noise between the same ends, on
        whatever wires.
        """
        ideal, noisy = self.ideal.relevant, self.noisy.relevant
        if len(ideal) != len(noisy):
            return False
        ends = (self.ideal.inputs, self.start), (self.ideal.outputs, self.end)
        wires = {*ends, *ideal.qubits.beside(noisy.qubits).values}
        if any(len(ours) != len(theirs) for ours, theirs in wires):
            return False
        pairs = {pair for ours, theirs in wires for pair in zip(ours, theirs, strict=True)}
        is_one_to_one = len(pairs) == len(dict(pairs)) == len({theirs for _, theirs in pairs})
        return is_one_to_one and _have_same_operations(ideal, noisy)

    def has_same_gates(self) -> bool:
        """Returns whether the circuits are, as written, the same gates on the same qubits."""
        ideal, noisy = self.ideal.gates, self.noisy.gates
        if self.start != self.end or len(ideal) != len(noisy):
            return False
        if self.start != self.ideal.inputs:
            ideal = ideal.relabelled(self.start.__getitem__)
        return ideal.qubits == noisy.qubits and _have_same_operations(ideal, noisy)


def _have_same_operations(ours: Tape[Gate | Channel], theirs: Tape[Gate | Channel]) -> bool:
    """Returns whether two equally long tapes have the same operations as written."""
    if ours.shares_operations(theirs):
        return True
    pairs = ours.kinds.beside(theirs.kinds)
    for number, (first, second) in enumerate(pairs.values):
        if isinstance(first, GateFamily) and isinstance(second, GateFamily):
            here = pairs.numbers == number
            are_same = LIBRARY[first.name].name == LIBRARY[second.name].name and np.array_equal(
                first.angles[ours.members[here]], second.angles[theirs.members[here]]
            )
        elif isinstance(first, GateFamily) or isinstance(second, GateFamily):
            return all(itertools.starmap(_are_same, ours.operations.beside(theirs.operations).values))
        else:
            are_same = _are_same(first, second)
        if not are_same:
            return False
    return True


def _are_same(first: Gate | Channel, second: Gate | Channel) -> bool:
    if isinstance(first, Channel) and isinstance(second, Channel):
        return np.array_equal(first.kraus, second.kraus)
    return isinstance(first, Gate) and isinstance(second, Gate) and first.same_as(second)
