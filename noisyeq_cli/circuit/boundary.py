"""Tells a circuit's process from what only prepares it and reads it out."""

from typing import NamedTuple

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Barrier, Bit, Circuit, Delay, Measure, Reset, kinds_in
from noisyeq_cli.circuit.gates import Gate


class Boundary(NamedTuple):
    outside: set[int]  # positions of barriers, first resets, final measurements and delays after those
    measured: dict[Bit, int]  # the qubit whose final measurement each bit holds


def find_boundary(circuit: Circuit) -> Boundary:
    instructions = circuit.instructions
    boundary = Boundary(set(), {})
    kinds = kinds_in(instructions)
    if Barrier in kinds:
        boundary.outside.update(
            k for k, instruction in enumerate(instructions) if type(instruction[0]) is Barrier
        )

    if Reset in kinds:
        started: set[int] = set()
        for position, (operation, qubits, _) in enumerate(instructions):
            if isinstance(operation, Gate | Measure):
                started.update(qubits)
            elif isinstance(operation, Reset) and qubits[0] not in started:
                boundary.outside.add(position)

    if Measure in kinds:
        in_use: set[int] = set()
        later_delays: dict[int, list[int]] = {}
        for position in reversed(range(len(instructions))):
            operation, qubits, _ = instructions[position]
            if isinstance(operation, Delay):
                later_delays.setdefault(qubits[0], []).append(position)
            elif isinstance(operation, Measure) and qubits[0] not in in_use:
                boundary.outside.update([position, *later_delays.pop(qubits[0], [])])
                boundary.measured.update(dict.fromkeys(operation.bits, qubits[0]))
            elif not isinstance(operation, Channel | Barrier):
                in_use.update(qubits)
                if len(in_use) == circuit.width:
                    break
    return boundary
