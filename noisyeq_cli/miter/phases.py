"""This module guesses the phases that the noisy circuit has, and the ideal one lacks, just before the
measurements.
"""

from collections.abc import Collection, Iterator

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import is_diagonal
from noisyeq_cli.circuit.gates import Gate, MatrixGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.miter.gate_matching import Block, GateMatcher
from noisyeq_cli.miter.miter import Miter


def phase_guesses(miter: Miter, budget: Budget, tolerances: tuple[float, ...]) -> Iterator[Miter]:
    """Yields miters whose ideal U has become D·U, each with a D that is diagonal on the `free_phases`.

    Gate matching reads D off small blocks. A long chain of diagonal gates is no small block, so the second
    guess takes the noisy circuit's final diagonal gates in place of the ideal one's.
    """
    dilated, ideal = miter.dilated(), miter.ideal.gates
    line = int(ideal.lines[-1]) if ideal else 1
    if (phases := _matched_phases(dilated, line, budget, tolerances)) is not None:
        yield miter.with_ideal_tape(Tape.of([*ideal, *phases]))
    bare, noisy_phases = without_final_diagonals(dilated)
    is_new = noisy_phases or len(bare.ideal.gates) < len(ideal)
    if is_new and (phases := _matched_phases(bare, line, budget, tolerances)) is not None:
        qubit_on = {wire: qubit for qubit, wire in enumerate(miter.end)}
        for phase in noisy_phases:
            qubits = tuple(qubit_on[wire] for wire in phase.qubits)
            phases.append(Instruction(phase.operation, qubits, line))
        yield miter.with_ideal_tape(Tape.of([*bare.ideal.gates, *phases]))
    yield miter


def without_final_diagonals(miter: Miter) -> tuple[Miter, list[Instruction[Gate]]]:
    """Returns the miter of the gates without those that only set free phases, and the noisy circuit's such
    gates.
    """
    ideal, _ = _split_final_diagonals(miter.ideal.gates, set(miter.free_phases))
    noisy, phases = _split_final_diagonals(miter.noisy.gates, {miter.end[q] for q in miter.free_phases})
    return miter.with_ideal_tape(ideal).with_noisy_tape(noisy), phases


def _matched_phases(
    miter: Miter, line: int, budget: Budget, tolerances: tuple[float, ...]
) -> list[Instruction[Gate]] | None:
    matcher = GateMatcher(miter, budget, open_end=True)
    remainder = matcher.search(tolerances)
    if remainder.gate_count:
        return None
    found = (_phases_of(block, matcher, miter.end, miter.free_phases) for block in remainder.front)
    return [Instruction(gate, qubits, line) for gate, qubits in filter(None, found)]


def _split_final_diagonals(gates: Tape[Gate], qubits: set[int]) -> tuple[Tape[Gate], list[Instruction[Gate]]]:
    body, final = [], []
    for instruction in reversed(list(gates)):
        is_final = qubits.issuperset(instruction.qubits)
        if is_final and all(is_diagonal(part.matrix) for part in instruction.operation.parts):
            final.append(instruction)
        else:
            qubits.difference_update(instruction.qubits)
            body.append(instruction)
    return Tape.of(body[::-1]), final


def _phases_of(
    block: Block, matcher: GateMatcher, end: tuple[int, ...], measured: Collection[int]
) -> tuple[Gate, tuple[int, ...]] | None:
    """Returns the diagonal unitary nearest to the block's factor of V·U†."""
    axes = {
        (wire >= matcher.ideal_width, matcher.qubit_at_end[wire]): axis
        for axis, wire in enumerate(block.wires)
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
    heaviest = np.linalg.svd(columns, full_matrices=False)[0][:, 0]
    return MatrixGate(np.diag(np.exp(1j * np.angle(heaviest)))), free
