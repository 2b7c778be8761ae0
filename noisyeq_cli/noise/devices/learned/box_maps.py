"""This module puts each Pauli-Lindblad map into the boxes that samplomatic has annotated with its
reference.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, count, shorten, suggest
from noisyeq_cli.base.messages import Message, input_caveat, input_doubt
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Barrier, Box, Conditional, Delay, Operation, action_of
from noisyeq_cli.circuit.logic import Formula, Measure
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.noise.devices.device import Device, Listed
from noisyeq_cli.noise.devices.learned.layers import first_order_error, is_entangling
from noisyeq_cli.noise.insertion import Layer, Placed, PlacedOperation, on_qubits
from noisyeq_cli.noise.lindblad import LindbladTerm, sites_of

_GUESSED_QUBITS = "a map has more qubits than its box, so the idle ones are a guess; name them with 'nop'"
_UNKNOWN_SITE = "the circuit does not say on which side of a box's gates its noise is, so it comes after"


class LindbladMap(NamedTuple):
    width: int
    terms: list[LindbladTerm]  # on the qubits 0 to width − 1


class BoxMaps(Device):
    fills_boxes = True

    def __init__(self, file: str, maps: Mapping[str, LindbladMap]) -> None:
        super().__init__(file)
        self._maps = maps

    @property
    def times_waits(self) -> bool:
        return False

    def listed(self) -> Iterator[Listed]:
        return (
            Listed(name, None, first_order_error(terms, width)) for name, (width, terms) in self._maps.items()
        )

    def place(self, circuit: Circuit, warnings: list[Message], budget: Budget) -> list[Layer]:
        tape, order = circuit.instructions, np.arange(len(circuit.instructions))
        spans, doubts = list(_boxes_with_noise(circuit)), list(self.warnings)
        # The export leaves out a box's idle qubits. By samplomatic's strategies, they make up one of these
        # sets.
        so_far: set[int] = set()
        larger = [
            so_far,
            tape.touched(np.array([start for _, start, _ in spans], dtype=int)),
            circuit.qubits_in_use,
        ]
        noise_at: dict[int, list[PlacedOperation]] = {}
        sites: dict[str, list[Placed]] = {}
        total, is_in_a_box = 0, np.zeros(len(tape), dtype=bool)
        for box, start, stop in budget.paced(spans, 1):
            reference, line = str(box.noise), int(tape.lines[start])
            so_far.update(tape.qubits[start])
            try:
                qubits = self._qubits_of(
                    reference, tape.qubits[start], [*larger, range(circuit.width)] if box.is_exported else []
                )
            except InputError as error:
                raise error.at(circuit.file, line) from None
            if len(tape.qubits[start]) < len(qubits) < circuit.width:
                doubts.append(input_doubt(circuit.file, _GUESSED_QUBITS))
            if box.is_exported:
                doubts.append(input_caveat(circuit.file, _UNKNOWN_SITE))
            if reference not in sites:
                sites[reference] = sites_of(self._maps[reference].terms, reference)
            early = _before_the_noise(tape, box, range(start + 1, stop))
            late = [k for k in range(start + 1, stop + 1) if k not in early]
            order[start + 1 : stop + 1], is_in_a_box[start:stop] = [*sorted(early), *late], True
            noise_at[late[0]] = [
                (Conditional(box.condition, each) if isinstance(box.condition, Formula) else each, on)
                for each, on in on_qubits(sites[reference], qubits)
            ]
            limits.enforce(total := total + len(sites[reference]), limits.NOISE_SITES, "noise sites")
        entangles = tape.kinds.beside(tape.qubits).array_of(lambda use: is_entangling(*use), bool)
        if not spans:
            doubts.append(
                input_doubt(
                    self.file, "no box of the circuit has samplomatic's InjectNoise, so it adds no noise"
                )
            )
        elif (outside := entangles & ~is_in_a_box).any():
            cause = "this gate is in no box that asks for noise, so it has none"
            doubts.append(input_doubt(circuit.file, cause, int(tape.lines[outside.argmax()])))
        warnings += dict.fromkeys(doubts)
        return [Layer.of(noise_at)._replace(order=order)]

    def _qubits_of(self, reference: str, own: tuple[int, ...], larger: list[Iterable[int]]) -> list[int]:
        """Returns the qubits of a box in ascending order: its own, or else the first larger set that fits its
        map.
        """
        if reference not in self._maps:
            cause = f"this box asks for the noise '{shorten(reference)}', which {self.file} does not have"
            raise InputError(cause, fix=suggest(reference, self._maps))
        width = self._maps[reference].width
        for qubits in (own, *larger):
            if len(listed := sorted({*own, *qubits})) == width:
                return listed
        cause = f"the map '{shorten(reference)}' has {count(width, 'qubit')}, and this box has {len(own)}"
        fix = "IBM's export leaves out a box's idle qubits: name them with 'nop', or pass the circuit object"
        raise InputError(cause, fix=fix if larger else None)


def _boxes_with_noise(circuit: Circuit) -> Iterator[tuple[Box, int, int]]:
    """Yields each box that asks for noise, with the positions of its two edges."""
    tape, start = circuit.instructions, None
    for position in tape.positions(
        lambda kind: isinstance(kind, Barrier) and bool(kind.box and kind.box.noise is not None)
    ):
        edge = tape.kinds[position]
        assert isinstance(edge, Barrier) and edge.box
        if start is None:
            start = position
        elif edge.role == "opens":
            raise InputError(
                "this box asks for noise within another that does",
                file=circuit.file,
                line=int(tape.lines[position]),
            )
        else:
            yield edge.box, start, position
            start = None


def _before_the_noise(tape: Tape[Operation], box: Box, inside: range) -> set[int]:
    """Returns the positions in a box that come before its noise.

    The one-qubit gates on the side of the dressing belong to the dressing. The noise comes before or after
    all other gates, but never behind a measurement, whose outcome it would not reach.
    """
    is_left = box.dressing == "left"
    if box.site == "before":
        return _dressing(tape, box, inside) if is_left else set()
    early = set(inside) - (set() if is_left else _dressing(tape, box, reversed(inside)))
    measured: set[int] = set()
    for position in inside:
        kind, qubits = tape.kinds[position], tape.qubits[position]
        is_read = isinstance(kind, Conditional) and kind.condition != box.condition and bool(measured)
        if isinstance(action_of(kind), Measure) or is_read or not measured.isdisjoint(qubits):
            measured.update(qubits)
            early.discard(position)
    return early


def _dressing(tape: Tape[Operation], box: Box, positions: Iterable[int]) -> set[int]:
    """Returns the one-qubit gates with which each qubit begins, in this order of the positions."""
    found, ended = set[int](), set[int]()
    for position in positions:
        kind, qubits = tape.kinds[position], tape.qubits[position]
        action, condition = action_of(kind), kind.condition if isinstance(kind, Conditional) else 1
        is_easy = isinstance(action, Gate | Channel) or (isinstance(action, Delay) and action.is_idle)
        if is_easy and len(qubits) == 1 and qubits[0] not in ended and condition == box.condition:
            found.add(position)
        elif qubits:
            ended.update(qubits)
        else:  # a barrier on all qubits
            break
    return found
