"""This module makes a process of a circuit, without what prepares the circuit and reads it out."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import assert_never, cast

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import count
from noisyeq_cli.circuit.boundary import Boundary
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import MEASUREMENT, RESET
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import (
    Barrier,
    Conditional,
    Delay,
    Instruction,
    Operation,
    Reset,
    action_of,
)
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.deferral import Deferral
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.noise.lindblad import BasisChange


def lower(
    circuit: Circuit, boundary: Boundary, inputs: tuple[int, ...], outputs: tuple[int, ...], budget: Budget
) -> Process:
    """Returns the process of a circuit without output bits, for a comparison with a unitary.

    Each qubit ends on its own wire.

    Without conditions, a measurement or a reset becomes the channel that it stands for.
    """
    tape, first_spare = _inside(circuit, boundary, [*inputs, *outputs])
    if all(issubclass(each, Gate | Channel) for each in tape.types):
        return Process(cast("Tape[Gate | Channel]", tape), inputs, outputs)
    if Conditional in tape.types or circuit.unfinished:
        return Deferral(circuit, boundary.read, first_spare, budget).process_in_place(tape, inputs, outputs)
    if Measure in tape.types and circuit.measurement_noise:
        tape = Tape.of(list(_with_noise_before_measurements(tape, circuit)))
    return Process(tape.replaced(_as_gate_or_channel), inputs, outputs)


def lower_deferred(
    circuit: Circuit, boundary: Boundary, inputs: tuple[int, ...], outputs: Sequence[int], budget: Budget
) -> Process:
    """Returns the process of any circuit.

    Only its noise is left as channels, and the qubits `outputs` may end on new wires.
    """
    tape, first_spare = _inside(circuit, boundary, [*inputs, *outputs])
    return Deferral(circuit, boundary.read, first_spare, budget).process(tape, inputs, outputs)


def is_dynamic(circuit: Circuit, boundary: Boundary) -> bool:
    """Returns whether a measurement, a reset or a condition is left once the boundary is dropped."""
    tape, dynamic = circuit.instructions, {Measure, Reset, Conditional}
    if dynamic.isdisjoint(tape.types):
        return False
    return not boundary.outside.issuperset(tape.positions(lambda kind: type(kind) in dynamic))


def _with_noise_before_measurements(
    tape: Tape[Operation], circuit: Circuit
) -> Iterator[Instruction[Operation]]:
    """Yields the instructions with each measurement's noise before it.

    Nothing reads the bits, so readout error is left out.
    """
    for instruction in tape:
        if isinstance(instruction.operation, Measure):
            noise = circuit.measurement_noise.get(instruction.operation, ())
            yield from (instruction._replace(operation=each) for each in noise if each.name != "readout")
        yield instruction


def _as_gate_or_channel(operation: Operation) -> Gate | Channel | None:
    match operation:
        case Gate() | Channel():
            return operation
        case Measure():
            return MEASUREMENT
        case Reset():
            return RESET
        case Barrier() | Delay():  # a delay's noise is a site of its own by now
            return None
        case Conditional():
            raise TypeError("a condition has to be deferred")
        case _:
            assert_never(operation)


def _inside(circuit: Circuit, boundary: Boundary, wires: Sequence[int]) -> tuple[Tape[Operation], int]:
    """Returns the instructions inside the boundary, and the first wire that neither they nor `wires` use."""
    first_spare = 1 + max([circuit.width - 1, *wires])
    tape = circuit.instructions
    if not boundary.outside:
        return tape, first_spare
    is_inside = boundary.inside(tape)
    if early_noise := _noise_before_resets(circuit, boundary, first_spare):
        is_inside[[position for position, qubits in early_noise.items() if not qubits]] = False
        tape = replace(tape, qubits=Column.of(map(early_noise.get, itertools.count(), tape.qubits)))
    spare_wires = (wire + 1 for qubits in early_noise.values() for wire in qubits)
    return tape.selected(is_inside), max([first_spare, *spare_wires])


def _noise_before_resets(
    circuit: Circuit, boundary: Boundary, first_spare: int
) -> dict[int, tuple[int, ...]]:
    """Returns, by position, the qubits on which noise before an initial reset acts instead, or none where the
    resets erase it.

    A qubit begins at its initial reset. Before that it is another one, which starts in |0⟩ and is discarded.
    """
    spare_wires = itertools.count(first_spare)
    stand_in: dict[int, int | None] = {}  # None while nothing that lasts depends on it
    moved: dict[int, tuple[int, ...]] = {}
    for position in range(max(boundary.initial_resets, default=-1), -1, -1):
        kind, qubits = circuit.instructions.kinds[position], circuit.instructions.qubits[position]
        if position in boundary.initial_resets:
            stand_in[qubits[0]] = None
        elif isinstance(action_of(kind), Channel) and not stand_in.keys().isdisjoint(qubits):
            wires = [stand_in.get(qubit, qubit) for qubit in qubits]
            if all(wire is None for wire in wires):
                moved[position] = ()
                continue
            moved[position] = tuple(next(spare_wires) if wire is None else wire for wire in wires)
            stand_in |= {q: wire for q, wire in zip(qubits, moved[position], strict=True) if q in stand_in}
    return moved


def describe_dropped(circuit: Circuit, boundary: Boundary) -> str:
    later = [action_of(circuit.instructions.kinds[k]) for k in boundary.outside - boundary.initial_resets]
    later = [each for each in later if not isinstance(each, Barrier) or each.role == "barrier"]
    kinds = Counter[type](Gate if isinstance(operation, Gate) else type(operation) for operation in later)
    erased = list(_noise_before_resets(circuit, boundary, circuit.width).values()).count(())
    parts = [
        (kinds[Barrier], "barrier", ""),
        (len(boundary.initial_resets), "initial reset", ""),
        (erased, "noise site", " before a reset"),
        (kinds[Measure], "final measurement", ""),
        (kinds[Gate], "id gate", " behind a measurement"),
        (kinds[Reset], "reset", " behind a measurement"),
    ]
    return ", ".join(count(number, noun) + where for number, noun, where in parts if number)


def count_gates_and_sites(circuit: Circuit, boundary: Boundary) -> tuple[int, int]:
    """Returns the numbers of gates and noise sites as the file has them, without what is dropped.

    Lowering adds gates, and leaves out unseen noise.
    """
    gates = sites = 0
    for kind, times in _inside(circuit, boundary, ())[0].kinds.counted():
        action = action_of(kind)
        if isinstance(action, Channel):
            sites += times
        elif isinstance(action, Measure):
            noise = circuit.measurement_noise.get(action, ())
            sites += times * sum(channel.name != "readout" or action in boundary.read for channel in noise)
        elif isinstance(action, Gate) and not isinstance(action, BasisChange):
            gates += times
    return gates, sites
