"""This module finds the lines where the gates of two circuits first differ."""

from typing import NamedTuple

import numpy as np

from noisyeq_cli.advice.cuts import Cuts
from noisyeq_cli.advice.fault import GATE_QUBITS, Fault, Named, named_fault, product_on_few_qubits
from noisyeq_cli.advice.mending import mending_lines
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.gates import Gate, operators_of
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.kernels import _native
from noisyeq_cli.miter.difference import inverse_of
from noisyeq_cli.miter.gate_matching import TOLERANCES, GateMatcher, Remainder
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair

Lines = tuple[int, int] | None  # the first and the last; None where a circuit has no gate

# Gate matching may leave this many gates around one wrong gate, and the Pauli rotations this many rotations.
_FEW_GATES, _FEW_ROTATIONS = 8, 60
# Where gate matching leaves this part of the gates, the place where it stops says nothing.
_MOST = 0.8
# Up to this loss, the compiler has dropped small angles here and there, which no one cut would show.
_APPROXIMATION = 1e-7
_SECONDS = 1.0


class FirstDifference(NamedTuple):
    ideal: Lines
    noisy: Lines
    fault: Fault | None = None


def first_difference(
    miter: Miter, infidelity: float, budget: Budget, *, may_be_resynthesised: bool
) -> FirstDifference:
    """Returns the lines of the first difference.

    `infidelity` is that of the gates, and much smaller differences are passed over. Only if the circuits
    `may_be_resynthesised` are their Pauli rotations compared, which can take a second.
    """
    if found := _as_written(miter):
        return found
    tolerance = min(1e-4, infidelity**0.5 / 100)
    tries_rotations = may_be_resynthesised and infidelity > _APPROXIMATION
    if tries_rotations and (found := _by_rotations(miter, tolerance, budget)):
        return found
    start, end = (_where_matching_stops(miter, tolerance, budget, backwards) for backwards in (False, True))
    return FirstDifference(_narrowed(start.ideal, end.ideal), _narrowed(start.noisy, end.noisy))


def _by_rotations(miter: Miter, tolerance: float, budget: Budget) -> FirstDifference | None:
    """Returns the difference if nearly all rotations cancel, and if that says more than gate matching."""
    try:
        pair = RotationPair(miter, budget)
        ring = pair.ring(tolerance, _SECONDS)
        if ring.simplified(tolerance, _SECONDS, budget, closed=True).rotation_count > _FEW_ROTATIONS:
            return None
        cuts = Cuts(pair, tolerance, budget)
        ideal, noisy = cuts.quick_partings()
        faults = cuts.faults_at(noisy.cuts)
        if not faults:
            matcher = GateMatcher(miter, budget)
            if (left := matcher.run(TOLERANCES[-1], keep_tangles=False).gate_count) <= _FEW_GATES:
                return None
            searched = zip(cuts.searched_partings(), (ideal, noisy), strict=True)
            ideal, noisy = (new if new.cuts or not old.cuts else old for new, old in searched)
            if not ideal.cuts and not noisy.cuts and left <= _MOST * matcher.gate_count:
                return None
            faults = cuts.faults_at(noisy.cuts)
    except (_native.GaveUp, _native.AllowanceUsed):
        return None
    if not faults or not noisy.lines:
        return FirstDifference(ideal.lines, noisy.lines)
    return FirstDifference(ideal.lines, *mending_lines(miter.noisy.gates, faults))


def _narrowed(from_start: Lines, from_end: Lines) -> Lines:
    """Joins the places where matching stops from either end.

    The two stop around a lone error, and pass each other over one that commutes.
    """
    if not from_start or not from_end or from_end[0] > from_start[1]:
        return from_start
    if from_end[1] < from_start[0]:
        return from_end[0], from_start[1]
    return max(from_start[0], from_end[0]), min(from_start[1], from_end[1])


def _where_matching_stops(miter: Miter, tolerance: float, budget: Budget, backwards: bool) -> FirstDifference:
    matcher = GateMatcher(miter, budget, open_end=True, backwards=backwards)
    runs = [matcher.run(tolerance, max_wires, keep_tangles=False) for max_wires in (6, 10)]
    remainder = min(runs, key=lambda run: run.gate_count)
    if remainder.gates:
        sides: list[list[tuple[int, int]]] = [[], []]
        blocked: set[int] = set()
        for operator, lines in remainder.gates:
            if blocked.isdisjoint(operator.qubits):
                sides[operator.qubits[0] >= matcher.ideal_width].append(lines)
            blocked.update(operator.qubits)
        return FirstDifference(min(sides[0], default=None), min(sides[1], default=None))
    layout, order = (miter.start, 1) if backwards else (miter.end, -1)
    qubit = _most_changed_qubit(remainder, matcher, layout)
    ideal, noisy = list(miter.ideal.gates)[::order], list(miter.noisy.gates)[::order]
    return FirstDifference(_outer_run(ideal, qubit), _outer_run(noisy, layout[qubit]))


def _as_written(miter: Miter) -> FirstDifference | None:
    """Returns the difference if the files are mostly the same calls in the same order, and None otherwise."""
    ideal, noisy = list(miter.ideal.gates), list(miter.noisy.gates)
    shorter = min(len(ideal), len(noisy))

    def same_call(first: Instruction[Gate], second: Instruction[Gate]) -> bool:
        wires = tuple([miter.start[qubit] for qubit in first.qubits])
        return wires == second.qubits and first.operation.same_as(second.operation)

    head = next((k for k in range(shorter) if not same_call(ideal[k], noisy[k])), shorter)
    tail = next((k for k in range(shorter - head) if not same_call(ideal[~k], noisy[~k])), shorter - head)
    if max(len(ideal), len(noisy)) - head - tail > 2 or head == len(ideal) == len(noisy):
        return None
    ours, theirs = ((gates[head].line,) * 2 if head < len(gates) else None for gates in (ideal, noisy))
    wanted, given = (gates[head : len(gates) - tail] for gates in (ideal, noisy))
    return FirstDifference(
        ours, theirs, _fault_of(wanted, given, miter) if miter.start == miter.end else None
    )


def _fault_of(wanted: list[Instruction[Gate]], given: list[Instruction[Gate]], miter: Miter) -> Fault | None:
    """Returns the fault of a circuit that has some calls in place of others, and is otherwise right."""
    wanted = [each._replace(qubits=tuple(miter.start[qubit] for qubit in each.qubits)) for each in wanted]
    calls = given + wanted
    if len(calls) == 1 and len(calls[0].qubits) > GATE_QUBITS:
        gate, qubits, _ = calls[0]
        return Fault(qubits, Named(gate.name, qubits, 1 if given else -1))
    if any(len(each.qubits) > 2 * GATE_QUBITS for each in calls):
        return None
    undone, done = (
        [part for gate, qubits, _ in side for part in operators_of(gate, qubits)] for side in (wanted, given)
    )
    fault = product_on_few_qubits(inverse_of(undone) + done)
    return fault and named_fault(fault, [each.operation.name for each in calls])


def _most_changed_qubit(remainder: Remainder, matcher: GateMatcher, layout: tuple[int, ...]) -> int:
    """Returns the qubit that differs most.

    When all gates match, the circuits differ by one-qubit gates at the end, or by their wiring.
    """
    overlaps = {}
    for tensor, wires in remainder.front:
        if min(wires) < matcher.ideal_width:
            qubit, partner = matcher.qubit_at_end[min(wires)], matcher.qubit_at_end[max(wires)]
            overlaps[qubit] = abs(np.trace(tensor)) if len(wires) == 2 and partner == layout[qubit] else 0
    return min(overlaps, key=overlaps.__getitem__)


def _outer_run(gates: list[Instruction[Gate]], qubit: int) -> Lines:
    """Returns the lines of a qubit's gates, up to its first with another qubit."""
    lines = []
    for instruction in gates:
        if qubit in instruction.qubits:
            lines.append(instruction.line)
            if len(instruction.qubits) > 1:
                break
    return (min(lines), max(lines)) if lines else None
