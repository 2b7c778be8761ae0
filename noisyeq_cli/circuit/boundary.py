"""Tells a circuit's process from what only prepares it and reads it out."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import (
    Barrier,
    Bit,
    Circuit,
    Delay,
    Instruction,
    Measure,
    Operation,
    Reset,
    kinds_in,
)
from noisyeq_cli.circuit.gates import Gate

# The writer numbers a file's own definition of a standard gate.
_IDENTITY_NAME = re.compile(r"id?(_[0-9]+)*")


class Boundary(NamedTuple):
    outside: set[
        int
    ]  # positions of barriers, initial resets, final measurements and what is dropped with them
    initial_resets: set[int]
    measured: dict[Bit, int]  # the qubit whose final measurement each bit holds


def find_boundary(circuit: Circuit) -> Boundary:
    instructions = circuit.instructions
    boundary = Boundary(set(), set(), {})
    kinds = kinds_in(instructions)
    if Barrier in kinds:
        boundary.outside.update(
            k for k, instruction in enumerate(instructions) if type(instruction[0]) is Barrier
        )
    if Reset in kinds:
        boundary.initial_resets.update(_initial_resets(instructions))
        boundary.outside.update(boundary.initial_resets)
    if Measure in kinds:
        _add_final_measurements(circuit, boundary)
    return boundary


def _initial_resets(instructions: list[Instruction]) -> list[int]:
    """Those before the first gate or measurement of their qubit."""
    started: set[int] = set()
    positions = []
    for position, (operation, qubits, _) in enumerate(instructions):
        if isinstance(operation, Gate | Measure):
            started.update(qubits)
        elif isinstance(operation, Reset) and qubits[0] not in started:
            positions.append(position)
    return positions


def _add_final_measurements(circuit: Circuit, boundary: Boundary) -> None:
    """A measurement is final if only `id`, resets, delays, barriers and noise follow on its qubit.

    Measuring again reads the same outcome, so both measurements are final unless a reset lies between.
    """
    in_use: set[int] = set()
    read_out: set[int] = set()
    trailing: defaultdict[int, list[int]] = defaultdict(list)
    for position in reversed(range(len(circuit.instructions))):
        operation, qubits, _ = circuit.instructions[position]
        if isinstance(operation, Channel | Barrier) or in_use.issuperset(qubits):
            continue
        qubit = qubits[0]
        if isinstance(operation, Measure):
            boundary.outside.update([position, *trailing.pop(qubit, [])])
            boundary.measured.update(dict.fromkeys(operation.bits, qubit))
            read_out.add(qubit)
        elif _only_waits(operation) or (isinstance(operation, Reset) and qubit not in read_out):
            trailing[qubit].append(position)
        else:
            in_use.update(qubits)
            if len(in_use) == circuit.width:
                return


def _only_waits(operation: Operation) -> bool:
    if isinstance(operation, Gate) and operation.width == 1 and _IDENTITY_NAME.fullmatch(operation.name):
        matrix = operation.matrix()
        return bool(np.array_equal(matrix, matrix[0, 0] * np.eye(2)))
    return isinstance(operation, Delay)
