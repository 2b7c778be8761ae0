"""A circuit as gates and channels alone, without what prepares it and reads it out."""

import itertools
from collections import Counter

from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.boundary import Boundary
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import MEASUREMENT, RESET
from noisyeq_cli.circuit.circuit import Barrier, Circuit, Instruction, Measure, Reset, kinds_in
from noisyeq_cli.circuit.gates import Gate


def noisy_process(circuit: Circuit, boundary: Boundary, first_spare: int) -> list[Instruction]:
    """A reset or measurement inside the circuit is the channel that it stands for.

    No layout may use a wire from `first_spare` on.
    """
    if all(issubclass(kind, Gate | Channel) for kind in kinds_in(circuit.instructions)):
        return circuit.instructions
    early_noise = _noise_before_resets(circuit, boundary, first_spare)
    process = []
    for position, instruction in enumerate(circuit.instructions):
        operation = instruction.operation
        if position in boundary.outside:
            continue
        if position in early_noise:
            if qubits := early_noise[position]:
                process.append(instruction._replace(qubits=qubits))
        elif isinstance(operation, Gate | Channel):
            process.append(instruction)
        elif isinstance(operation, Measure | Reset):
            channel = RESET if isinstance(operation, Reset) else MEASUREMENT
            process.append(instruction._replace(operation=channel))
    return process


def ideal_process(circuit: Circuit, boundary: Boundary, *, with_noise: bool) -> list[Instruction]:
    process = noisy_process(circuit, boundary, circuit.width)
    if Channel not in kinds_in(process):
        return process
    for operation, qubits, line in process:
        if operation is RESET:
            cause = "this reset comes after other operations on its qubit"
        elif operation is MEASUREMENT:
            cause = "this measurement comes before other operations on its qubit"
        elif with_noise and min(qubits) < circuit.width <= max(qubits):
            cause = "a reset follows on some of the qubits of this noise"
        else:
            continue
        raise InputError(
            f"the ideal circuit must be unitary, but {cause}",
            file=circuit.file,
            line=line,
            fix="reset only at the start and measure only at the end, with more qubits if need be",
        )
    return [i for i in process if with_noise or isinstance(i.operation, Gate)]


def _noise_before_resets(
    circuit: Circuit, boundary: Boundary, first_spare: int
) -> dict[int, tuple[int, ...]]:
    """By position, the qubits on which such noise acts instead; none where the resets erase all of it.

    A qubit begins at its initial reset. Before that it is another one, which starts in |0⟩ and is discarded.
    """
    spare_wires = itertools.count(first_spare)
    stand_in: dict[int, int | None] = {}  # None while nothing that lasts depends on it
    moved: dict[int, tuple[int, ...]] = {}
    for position in range(max(boundary.initial_resets, default=-1), -1, -1):
        operation, qubits, _ = circuit.instructions[position]
        if position in boundary.initial_resets:
            stand_in[qubits[0]] = None
        elif isinstance(operation, Channel) and not stand_in.keys().isdisjoint(qubits):
            wires = [stand_in.get(qubit, qubit) for qubit in qubits]
            if all(wire is None for wire in wires):
                moved[position] = ()
                continue
            moved[position] = tuple(next(spare_wires) if wire is None else wire for wire in wires)
            stand_in |= {q: wire for q, wire in zip(qubits, moved[position], strict=True) if q in stand_in}
    return moved


def describe_dropped(circuit: Circuit, boundary: Boundary) -> str:
    later = [circuit.instructions[k].operation for k in boundary.outside - boundary.initial_resets]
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
