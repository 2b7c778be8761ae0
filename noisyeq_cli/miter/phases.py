"""Gives the ideal circuit the phases that the noisy one has just before its measurements."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.circuit import Instruction
from noisyeq_cli.circuit.gates import Gate, MatrixGate
from noisyeq_cli.circuit.matrices import is_diagonal
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.zipping import Block, Zipper


def with_final_phases(
    miter: Miter, measured: Collection[int], budget: Budget, tolerances: tuple[float, ...]
) -> Miter | None:
    """The ideal U becomes D·U, with D diagonal on the `measured` qubits. None if the zip finds no D."""
    ideal, _ = _split_final_diagonals(miter.ideal, set(measured))
    noisy, noisy_phases = _split_final_diagonals(miter.noisy_gates, {miter.end[qubit] for qubit in measured})
    zipper = Zipper(replace(miter, ideal=ideal, noisy=noisy), budget, open_end=True)
    remainder = zipper.search(tolerances)
    if remainder.gate_count:
        return None
    line = miter.ideal[-1].line if miter.ideal else 1
    for block in remainder.front:
        if found := _phases_of(block, zipper, miter.end, measured):
            ideal.append(Instruction(*found, line))
    qubit_on = {wire: qubit for qubit, wire in enumerate(miter.end)}
    ideal += [
        Instruction(gate, tuple(qubit_on[wire] for wire in wires), line) for gate, wires, _ in noisy_phases
    ]
    return replace(miter, ideal=ideal)


def _split_final_diagonals(
    gates: list[Instruction], qubits: set[int]
) -> tuple[list[Instruction], list[Instruction]]:
    body, final = [], []
    for instruction in reversed(gates):
        assert isinstance(instruction.operation, Gate)
        if qubits.issuperset(instruction.qubits) and all(
            is_diagonal(p.matrix) for p in instruction.operation.parts
        ):
            final.append(instruction)
        else:
            qubits.difference_update(instruction.qubits)
            body.append(instruction)
    return body[::-1], final


def _phases_of(
    block: Block, zipper: Zipper, end: tuple[int, ...], measured: Collection[int]
) -> tuple[Gate, tuple[int, ...]] | None:
    """The diagonal unitary nearest to the block's share of V·U†."""
    axes = {
        (wire >= zipper.ideal_width, zipper.qubit_at_end[wire]): axis for axis, wire in enumerate(block.wires)
    }
    qubits = [qubit for is_noisy, qubit in axes if not is_noisy]
    free = tuple(qubit for qubit in qubits if qubit in measured)
    if not free or any((True, end[qubit]) not in axes for qubit in qubits):
        return None
    labels = list(range(len(block.wires)))
    for qubit in qubits:
        labels[axes[True, end[qubit]]] = axes[False, qubit]
    ancillas = [label for label in labels if labels.count(label) == 1]
    diagonal = np.einsum(block.tensor, labels, [axes[False, qubit] for qubit in free] + ancillas)
    columns = diagonal.reshape(1 << len(free), -1)
    heaviest = columns[:, np.argmax(np.sum(np.abs(columns) ** 2, axis=0))]
    return MatrixGate(np.diag(np.exp(1j * np.angle(heaviest)))), free
