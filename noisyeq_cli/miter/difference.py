"""Finds the lines where the gates of two circuits first part."""

from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.circuit import Instruction
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.zipping import Remainder, Zipper

Lines = tuple[int, int] | None  # the first and the last; None where a circuit has no gate


class Difference(NamedTuple):
    ideal: Lines
    noisy: Lines


def first_difference(miter: Miter, infidelity: float, budget: Budget) -> Difference:
    """`infidelity` is that of the gates; much smaller differences are passed over."""
    if found := _as_written(miter):
        return found
    zipper, tolerance = Zipper(miter, budget), min(1e-4, infidelity**0.5 / 100)
    runs = [zipper.run(tolerance, max_wires, keep_tangles=False) for max_wires in (6, 10)]
    remainder = min(runs, key=lambda run: run.gate_count)
    if remainder.gates:
        sides = [
            [
                gate.lines
                for gate in remainder.gates
                if (gate.operator.qubits[0] >= zipper.ideal_width) == is_noisy
            ]
            for is_noisy in (False, True)
        ]
        return Difference(min(sides[0], default=None), min(sides[1], default=None))
    qubit = _most_changed_qubit(remainder, zipper)
    return Difference(_last_run(miter.ideal, qubit), _last_run(miter.noisy_gates, miter.end[qubit]))


def _as_written(miter: Miter) -> Difference | None:
    """For files that are mostly the same calls in the same order."""
    ideal, noisy = miter.ideal, miter.noisy_gates
    shorter = min(len(ideal), len(noisy))
    head = next((k for k in range(shorter) if not miter.same_call(ideal[k], noisy[k])), shorter)
    tail = next(
        (k for k in range(shorter - head) if not miter.same_call(ideal[~k], noisy[~k])), shorter - head
    )
    if max(len(ideal), len(noisy)) - head - tail > 2 or head == len(ideal) == len(noisy):
        return None
    return Difference(*((gates[head].line,) * 2 if head < len(gates) else None for gates in (ideal, noisy)))


def _most_changed_qubit(remainder: Remainder, zipper: Zipper) -> int:
    """When all gates zip, the circuits differ by one-qubit gates at the end, or by their wiring."""
    back = {frozenset(block.wires): block for block in remainder.back}
    overlaps = {}
    for block in remainder.front:
        if min(block.wires) < zipper.ideal_width:
            other = back.get(frozenset(block.wires))
            facing = other.tensor.transpose([other.wires.index(wire) for wire in block.wires]) if other else 0
            overlaps[zipper.qubit_at_end[min(block.wires)]] = abs(np.sum(block.tensor * facing))
    return min(overlaps, key=overlaps.__getitem__)


def _last_run(gates: list[Instruction], qubit: int) -> Lines:
    """From the qubit's last gate with another qubit to its last gate."""
    lines = []
    for instruction in reversed(gates):
        if qubit in instruction.qubits:
            lines.append(instruction.line)
            if len(instruction.qubits) > 1:
                break
    return (min(lines), max(lines)) if lines else None
