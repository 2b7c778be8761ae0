"""This module finds the layers of a `NoiseLearnerResult` in a circuit, and puts the error of each before
it.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, describe_qubits
from noisyeq_cli.base.messages import Message, input_doubt
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Conditional, Operation, action_of
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.noise.devices.calibration import SYMMETRIC_GATES
from noisyeq_cli.noise.devices.device import Device, Listed
from noisyeq_cli.noise.devices.properties import MISSING
from noisyeq_cli.noise.insertion import Layer, Placed
from noisyeq_cli.noise.lindblad import LindbladTerm, sites_of

GateKey = tuple[str, tuple[int, ...]]


def gate_key(name: str, qubits: tuple[int, ...]) -> GateKey:
    name = canonical_name(name)
    return name, tuple(sorted(qubits)) if name in SYMMETRIC_GATES else qubits


def first_order_error(terms: Iterable[LindbladTerm], width: int) -> float:
    """Returns the average infidelity of some generators, apart from errors that cancel each other."""
    kept = math.prod((1 + math.exp(-2 * rate)) / 2 for letters, rate in terms if letters)
    return (1 - kept) / (1 + 0.5**width)


class LearnedLayer(NamedTuple):
    number: int
    gates: frozenset[GateKey]  # those on several qubits
    qubits: tuple[int, ...]
    terms: list[LindbladTerm] | None  # None: the learner has given no error


class LearnedLayers(Device):
    def __init__(self, file: str, layers: Sequence[LearnedLayer]) -> None:
        super().__init__(file)
        self._layers = layers
        # For each set of gates, these are its layers from the narrowest on.
        self._variants = defaultdict[frozenset[GateKey], list[LearnedLayer]](list)
        for layer in sorted(layers, key=lambda each: len(each.qubits)):
            for other in self._variants[layer.gates]:
                if set(other.qubits) == set(layer.qubits) and other.terms != layer.terms:
                    raise InputError(
                        f"the layers {other.number} and {layer.number} are the same, with different errors"
                    )
            self._variants[layer.gates].append(layer)

    @property
    def times_waits(self) -> bool:
        return False

    def listed(self) -> Iterator[Listed]:
        for number, _, qubits, terms in self._layers:
            yield Listed(
                f"layer {number}",
                None,
                MISSING if terms is None else first_order_error(terms, len(qubits)),
            )

    def place(self, circuit: Circuit, warnings: list[Message], budget: Budget) -> list[Layer]:
        finder, noise = _LayerFinder(circuit, list(self._variants), self.file), dict[int, list[Placed]]()
        noise_at, total = {}, 0
        for position, gates, active in budget.paced(finder.occurrences(), 16):
            variants = self._variants[gates]
            layer = next((each for each in variants if active.issubset(each.qubits)), variants[-1])
            if layer.terms is None:
                cause = f"this gate is in layer {layer.number} of {self.file}, which has no error"
                raise InputError(
                    cause,
                    file=circuit.file,
                    line=int(circuit.instructions.lines[position]),
                    fix="learn that layer again",
                )
            if layer.number not in noise:
                # A Pauli error on a qubit that the circuit lacks acts on the others as the rest of its
                # letters.
                terms = (
                    LindbladTerm({q: each for q, each in letters.items() if q < circuit.width}, rate)
                    for letters, rate in layer.terms
                )
                noise[layer.number] = sites_of(terms, f"layer {layer.number}")
            noise_at[position] = noise[layer.number]
            limits.enforce(total := total + len(noise[layer.number]), limits.NOISE_SITES, "noise sites")
        warnings += self.warnings
        if not noise_at:
            warnings.append(
                input_doubt(self.file, "none of its layers occurs in the circuit, so it adds no noise")
            )
        return [Layer.of(noise_at)._replace(order=np.array(finder.order, dtype=int))]


def is_entangling(kind: Operation, qubits: tuple[int, ...]) -> bool:
    return len(qubits) > 1 and isinstance(action_of(kind), Gate)


class _LayerFinder:
    """This goes through a circuit, and brings the gates of each layer together.

    An instruction moves only where a gate behind it has to join an earlier one, and keeps its order on its
    qubits.
    """

    def __init__(self, circuit: Circuit, layers: Sequence[frozenset[GateKey]], file: str) -> None:
        tape, self._circuit, self._file = circuit.instructions, circuit, file
        everyone = tuple(tape.touched())
        self._kinds, self._qubits = list(tape.kinds), [qubits or everyone for qubits in tape.qubits]
        self._layers_with = defaultdict[GateKey, list[frozenset[GateKey]]](list)  # the largest first
        for gates in sorted(layers, key=len, reverse=True):
            for gate in gates:
                self._layers_with[gate].append(gates)
        self._keys: dict[int, GateKey] = {}
        self._before: list[list[int]] = []  # the instruction before each, on each of its qubits
        # These are each qubit's entangling gates that are still to come.
        self._waiting = defaultdict[int, deque[int]](deque)
        last: dict[int, int] = {}
        for position, (kind, qubits) in enumerate(zip(self._kinds, self._qubits, strict=True)):
            self._before.append([last[qubit] for qubit in qubits if qubit in last])
            last |= dict.fromkeys(qubits, position)
            if is_entangling(kind, qubits):
                self._keys[position] = self._known_key(position)
                for qubit in qubits:
                    self._waiting[qubit].append(position)
        self._is_done = [False] * len(tape)
        self.order: list[int] = []

    def _known_key(self, position: int) -> GateKey:
        kind = self._kinds[position]
        if isinstance(kind, Conditional):
            raise self._error(position, "depends on a measurement, so it is in no learned layer", None)
        assert isinstance(kind, Gate)
        if (key := gate_key(kind.name, self._qubits[position])) not in self._layers_with:
            raise self._error(
                position, f"is in no layer of {self._file}", "learn the noise of this very circuit"
            )
        return key

    def _error(self, position: int, what: str, fix: str | None) -> InputError:
        gate = action_of(self._kinds[position])
        assert isinstance(gate, Gate)
        return InputError(
            f"'{gate.name}' on {describe_qubits(self._qubits[position])} {what}",
            file=self._circuit.file,
            line=int(self._circuit.instructions.lines[position]),
            fix=fix,
        )

    def occurrences(self) -> Iterator[tuple[int, frozenset[GateKey], frozenset[int]]]:
        """Yields each layer that occurs, and fills `order`.

        A layer is the position of its first gate, its gates, and the qubits of all layers up to it.
        """
        active = frozenset[int]()
        for position in range(len(self._kinds)):
            while not self._is_done[position]:
                if position not in self._keys:
                    self._take([position])
                    continue
                gates, members, earlier = self._next_layer(position)
                self._take([*sorted(earlier), *members])
                for qubit in (qubit for member in members for qubit in self._qubits[member]):
                    self._waiting[qubit].popleft()
                active = active.union(*(qubits for _, qubits in gates))
                yield members[0], gates, active

    def _take(self, positions: list[int]) -> None:
        self.order += positions
        for position in positions:
            self._is_done[position] = True

    def _next_layer(self, position: int) -> tuple[frozenset[GateKey], list[int], set[int]]:
        """Returns a layer whose gates can all come next, their positions, and what has to come before them.

        That is the largest one with the gate at `position`, or else with the earliest gate that has one.
        """
        for first in sorted({waiting[0] for waiting in self._waiting.values() if waiting}):
            for gates in self._layers_with[self._keys[first]]:
                next_on = [waiting[0] for _, qubits in gates if (waiting := self._waiting[qubits[0]])]
                members = sorted(next_on)
                if {self._keys[k] for k in members} == gates and (
                    earlier := self._needed_by(members)
                ) is not None:
                    return gates, members, earlier
        what = f"is learned in {self._file} only beside other gates, which do not run with it here"
        raise self._error(position, what, "learn the noise of this very circuit, with the same barriers")

    def _needed_by(self, members: list[int]) -> set[int] | None:
        """Returns the instructions still to come on which these gates depend, or None if one cannot move."""
        needed: set[int] = set()
        unseen = [k for member in members for k in self._before[member]]
        while unseen:
            if not self._is_done[k := unseen.pop()] and k not in needed:
                if k in self._keys or isinstance(self._kinds[k], Measure | Conditional):
                    return None
                needed.add(k)
                unseen += self._before[k]
        return needed
