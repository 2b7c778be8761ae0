"""This module brings what a compiler has made of measurements and branches back to one form.

A router swaps there and back inside a branch, and the control hides that. Resynthesis may go on to use a
qubit that its source has measured for the last time.
"""

import itertools
from dataclasses import replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import swaps_for
from noisyeq_cli.circuit.controlled import ControlledGate
from noisyeq_cli.circuit.gates import Gate, LibraryGate, OperatorGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.gate_matching import Fused
from noisyeq_cli.miter.miter import Miter

# With fewer gates on several qubits, a branch holds no SWAP there and back.
_LEAST_JOINING = 3
# Fusion changes no more than this, or the branch stays as it is.
_ROUNDING = 1e-13
_COPY = LibraryGate("cx", (), 2)


def with_fused_branches(process: Process, budget: Budget) -> Process:
    """Returns a process whose gates give the same channel, with each branch fused.

    It may have lost its noise.
    """
    if not any(isinstance(gate, ControlledGate) and gate.width > 2 for gate in process.gates.kinds.values):
        return process
    instructions: list[Instruction[Gate]] = []
    for control, run in itertools.groupby(process.gates, _control_of):
        gates = list(run)
        instructions += _fused_branch(gates, *control, budget) if control else gates
    return replace(process, tape=Tape.of(instructions))


def with_same_copies(miter: Miter) -> Miter:
    """Returns a flattened miter in which each circuit copies every outcome that the other one copies."""

    def copied(process: Process, other: Process) -> Process:
        names = {origin.end for origin in other.origins.values() if origin.end and origin.start == origin.end}
        in_place = {
            wire for wire, each in process.origins.items() if each.end in names and each.start != each.end
        }
        return _with_copies(process, in_place.intersection(process.wires).difference(process.qubit_outputs))

    return Miter(copied(miter.ideal, miter.noisy), copied(miter.noisy, miter.ideal))


def _with_copies(process: Process, measured: set[int]) -> Process:
    """Copies each of these wires once it is only a condition, and lets the copy take over.

    Each must be measured or discarded in the end, so that a copy of its value changes no output.
    """
    if not measured:
        return process
    copy_of = dict(zip(sorted(measured), itertools.count(max(process.wires) + 1), strict=False))
    later, backwards = dict(copy_of), list[Instruction[Gate]]()
    for gate, qubits, line in reversed(list(process.gates)):
        (part,) = gate.parts
        conditions = (
            part.qubits[: len(part.controls)] if isinstance(gate, ControlledGate | OperatorGate) else ()
        )
        for place, wire in enumerate(qubits):
            if wire in later and place not in conditions:
                backwards.append(Instruction(_COPY, (wire, later.pop(wire)), line))
        backwards.append(Instruction(gate, tuple(later.get(wire, wire) for wire in qubits), line))
    backwards += (Instruction(_COPY, pair, 0) for pair in later.items())
    origins = dict(process.origins)
    for wire, copy in copy_of.items():
        origins[wire], origins[copy] = (
            origins[wire]._replace(end=None),
            origins[wire]._replace(start=origins[wire].end),
        )
    outputs = (*process.qubit_outputs, *(copy_of.get(wire, wire) for wire in process.bit_outputs))
    return replace(process, tape=Tape.of(backwards[::-1]), outputs=outputs, origins=origins)


def _control_of(instruction: Instruction[Gate]) -> tuple[int, int] | None:
    gate = instruction.operation
    return (instruction.qubits[0], gate.value) if isinstance(gate, ControlledGate) else None


def _fused_branch(
    run: list[Instruction[Gate]], control: int, value: int, budget: Budget
) -> list[Instruction[Gate]]:
    if sum(len(each.qubits) > 2 for each in run) < _LEAST_JOINING:
        return run
    wires = sorted({wire for each in run for wire in each.qubits[1:]})
    place_of = {wire: place for place, wire in enumerate(wires)}
    inner = [
        Instruction(gate.inner, tuple(place_of[wire] for wire in qubits[1:]), line)
        for gate, qubits, line in run
        if isinstance(gate, ControlledGate)
    ]
    branch = Fused(Tape.of(inner), len(wires), budget)
    if branch.error > _ROUNDING:
        return run
    return [
        Instruction(ControlledGate(OperatorGate(gate), value), (control, *gate.on(wires).qubits), run[0].line)
        for gate in branch.gates + swaps_for(branch.end_wire)
    ]
