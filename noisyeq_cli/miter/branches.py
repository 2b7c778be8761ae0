"""This module fuses the gates of each branch.

A router swaps there and back inside one, and the control hides that.
"""

import itertools
from dataclasses import replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.controlled import ControlledGate
from noisyeq_cli.circuit.gates import Gate, OperatorGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.gate_matching import Fused

# With fewer gates on several qubits, a branch holds no SWAP there and back.
_LEAST_JOINING = 3
# Fusion changes no more than this, or the branch stays as it is.
_ROUNDING = 1e-13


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
    if branch.end_wire != list(range(len(wires))) or branch.error > _ROUNDING:
        return run
    return [
        Instruction(ControlledGate(OperatorGate(gate), value), (control, *gate.on(wires).qubits), run[0].line)
        for gate in branch.gates
    ]
