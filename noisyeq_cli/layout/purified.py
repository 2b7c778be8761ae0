"""This module treats two processes as unitaries on all of their wires, and guesses which wire is which."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.gates import OperatorGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.kernels import _native
from noisyeq_cli.layout.pairing import starts_by_gates, starts_by_rotations
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.gate_matching import TOLERANCES, Fused
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import as_rotations

# Pairing more wires by their invariants takes many seconds.
_MOST_PAIRED = 500


class Purified:
    """This holds the purifications of two processes.

    The ideal one's wires are numbered from 0, as the qubits of a unitary miter.

    A pairing gives a wire of the noisy process for each. Only the gates count.
    """

    def __init__(self, miter: Miter, budget: Budget) -> None:
        self._original, self._budget = miter, budget
        ideal, noisy = miter.ideal, miter.noisy
        self.qubit_of = {wire: qubit for qubit, wire in enumerate(sorted(ideal.wires))}
        qubits = tuple(range(len(self.qubit_of)))
        self._ideal = Process(ideal.gates.relabelled(self.qubit_of.__getitem__), qubits, qubits)
        idle = itertools.count(max(noisy.wires, default=0) + 1)
        self.wires = [*sorted(noisy.wires), *itertools.islice(idle, max(0, len(qubits) - len(noisy.wires)))]
        self.inputs = dict(zip(map(self.qubit_of.__getitem__, ideal.inputs), noisy.inputs, strict=True))
        self.outputs = dict(zip(map(self.qubit_of.__getitem__, ideal.outputs), noisy.outputs, strict=True))
        self.bits = {self.qubit_of[wire] for wire in ideal.bit_outputs}
        self.zero = [qubit for qubit in qubits if qubit not in self.inputs]

    def miter(self, start: tuple[int, ...], end: tuple[int, ...]) -> Miter:
        """Returns the unitary miter under two pairings.

        Whatever they are, its noisy circuit keeps every wire that matters.
        """
        return Miter(self._ideal, Process(self._original.noisy.gates, start, end))

    def with_pure_output(self) -> Miter:
        """Returns the original miter with no wire of the ideal circuit measured or discarded.

        Its discarded wires are paired by the first guess. They become the last outputs, unless all inputs are
        free: the miter is then a unitary one.
        """
        end = self.end_for(next(self.starts()))
        if not self.zero:
            return self.miter(self._completed(self.inputs), end)
        outputs = (*self.outputs, *(qubit for qubit in self._ideal.outputs if qubit not in self.outputs))
        noisy = Process(
            self._original.noisy.gates, self._original.start, tuple(map(end.__getitem__, outputs))
        )
        return Miter(Process(self._ideal.tape, tuple(self.inputs), outputs), noisy)

    def with_spare_wires(self) -> Miter:
        """Returns a miter without ancillas, under the first guess.

        For each wire that the guess leaves over, the ideal circuit gets one more qubit without gates.
        """
        start = next(self.starts())
        end, noisy = self.end_for(start), self._fused[1]
        spare = [wire for wire in self.wires if wire not in start]
        ends_on = {wire: place for place, wire in enumerate(noisy.end_wire)}
        free = set(self.wires).difference(end)
        others = iter(sorted(free.difference(ends_on[wire] for wire in spare)))
        end += tuple(ends_on[wire] if ends_on[wire] in free else next(others) for wire in spare)
        qubits = tuple(range(len(self.wires)))
        return Miter(
            Process(self._ideal.tape, qubits, qubits),
            Process(self._original.noisy.gates, (*start, *spare), end),
        )

    def starts(self) -> Iterator[tuple[int, ...]]:
        """Yields pairings at the start, the cheapest guess first. Some may come twice."""
        ideal, noisy = self._fused
        by_ends = {ideal.end_wire[qubit]: noisy.end_wire[wire] for qubit, wire in self._known_ends.items()}
        yield self._completed(self.inputs, by_ends, self._by_name, self._as_written)
        yield self._completed(self.inputs, self._by_name, self._as_written)
        if self.zero and len(self.qubit_of) <= _MOST_PAIRED:
            guesses = starts_by_gates(self._any_miter, self.wires, self._known_ends, self._budget)
            yield from (self._completed(self.inputs, dict(enumerate(guess))) for guess in guesses)

    def starts_by_rotations(self, seconds: float) -> Iterator[tuple[int, ...]]:
        if self.zero and len(self.qubit_of) <= _MOST_PAIRED:
            found = starts_by_rotations(self._any_miter, self.wires, self._known_ends, seconds, self._budget)
            yield from (self._completed(self.inputs, dict(enumerate(guess))) for guess in found)

    def start_by_order(self) -> tuple[int, ...]:
        """Pairs the wires that resets have added in their order, whichever qubits they belong to."""
        return self._with_resets_paired(lambda _: None, lambda _: None)

    def start_by_frames(self, seconds: float) -> tuple[int, ...]:
        """Pairs the wires that resets have added by the outputs that the Clifford gates take back to them."""

        def letters(process: Process) -> Callable[[int], Hashable]:
            product = as_rotations(process, process.wires, seconds, self._budget)
            frame = product.simplified(TOLERANCES[0], seconds, self._budget, closed=False).frame
            place_of = {wire: place for place, wire in enumerate(process.wires)}
            rows = [row for wire in process.qubit_outputs for row in frame[place_of[wire]]]
            rows += (frame[place_of[wire]][1] for wire in process.bit_outputs)
            return lambda wire: tuple(row.letter(place_of[wire]) for row in rows)

        try:
            return self._with_resets_paired(letters(self._original.ideal), letters(self._original.noisy))
        except (_native.GaveUp, _native.AllowanceUsed):
            return self.start_by_order()

    def _with_resets_paired(
        self, ours: Callable[[int], Hashable], theirs: Callable[[int], Hashable]
    ) -> tuple[int, ...]:
        """Pairs the wires of resets with equal keys in order, and the other wires by the first guess."""
        waiting = defaultdict[Hashable, list[int]](list)
        for wire in reversed(self._original.noisy.reset_wires):
            waiting[theirs(wire)].append(wire)
        keys = ((self.qubit_of[wire], ours(wire)) for wire in self._original.ideal.reset_wires)
        paired = {qubit: waiting[key].pop() for qubit, key in keys if waiting[key]}
        return self._completed(self.inputs, paired, self._by_name, self._as_written)

    def end_for(self, start: tuple[int, ...]) -> tuple[int, ...]:
        """Returns the pairing at the end, with the outputs as they are, and the other qubits where the SWAPs
        take them.
        """
        ideal, noisy = self._fused
        ends_on = {wire: place for place, wire in enumerate(noisy.end_wire)}
        followed = {qubit: ends_on[start[wire]] for qubit, wire in enumerate(ideal.end_wire)}
        return self._completed(self.outputs, self._known_ends, followed)

    def with_spare_wires_cleared(self, miter: Miter) -> Miter:
        """Returns the miter with each discarded wire that is only swapped about turned back to |0⟩, since its
        state is known.
        """
        noisy = self._fused[1]
        joined = {wire for gate in noisy.gates if len(gate.qubits) > 1 for wire in gate.qubits}
        ends_on = {wire: place for place, wire in enumerate(noisy.end_wire)}
        turns = [
            Instruction(OperatorGate(gate.inverse()), (ends_on[gate.qubits[0]],), 0)
            for gate in noisy.gates
            if gate.qubits[0] not in joined and ends_on[gate.qubits[0]] not in miter.end
        ]
        return miter.with_noisy_tape(Tape.of([*miter.noisy.tape, *turns])) if turns else miter

    @cached_property
    def _any_miter(self) -> Miter:
        return self.miter(*[self._completed()] * 2)

    @cached_property
    def _fused(self) -> tuple[Fused, Fused]:
        ideal = Fused(self._ideal.gates, len(self.qubit_of), self._budget)
        return ideal, Fused(self._original.noisy.gates, max(self.wires) + 1, self._budget)

    @cached_property
    def _as_written(self) -> dict[int, int]:
        return {qubit: wire for wire, qubit in self.qubit_of.items() if wire in self.wires}

    @cached_property
    def _by_name(self) -> dict[int, int]:
        """Pairs the wires that lowering has added, by what each was made for."""
        return self._named(first=True)

    @cached_property
    def _known_ends(self) -> dict[int, int]:
        """Pairs the outputs, and the wires that hold the same bit."""
        taken, same_bit = set(self.outputs.values()), self._named(first=False)
        return {qubit: wire for qubit, wire in same_bit.items() if wire not in taken} | self.outputs

    def _named(self, *, first: bool) -> dict[int, int]:
        ideal, noisy, wires = self._original.ideal, self._original.noisy, set(self.wires)
        wire_of = {
            name: wire
            for wire, origin in noisy.origins.items()
            for name in (origin.start, origin.end)
            if name and wire in wires
        }
        names = ((wire, origin.start if first else origin.end) for wire, origin in ideal.origins.items())
        return {
            self.qubit_of[wire]: wire_of[name]
            for wire, name in names
            if wire in self.qubit_of and name in wire_of
        }

    def _completed(self, *guesses: Mapping[int, int]) -> tuple[int, ...]:
        """Joins guesses into one pairing.

        Earlier guesses win, and the qubits that are left take the wires that are left.
        """
        pairing: dict[int, int] = {}
        free = dict.fromkeys(self.wires)
        for qubit, wire in itertools.chain.from_iterable(guess.items() for guess in guesses):
            if qubit not in pairing and wire in free:
                pairing[qubit] = wire
                del free[wire]
        spare = iter(free)
        return tuple(
            pairing[qubit] if qubit in pairing else next(spare) for qubit in range(len(self.qubit_of))
        )


def on_all_wires(miter: Miter, budget: Budget) -> Miter:
    """Returns a miter of gates with a pure ideal output as one in which every wire is a free input.

    The ideal circuit's own qubits come first.
    """
    return (
        miter if miter.is_unitary and not miter.noisy.ancillas else Purified(miter, budget).with_spare_wires()
    )
