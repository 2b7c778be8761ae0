"""A difference is U†·V as a short circuit: what gate matching and the cancellation of neighbours leave of it.

The miter must be a unitary one without ancillas. docs/proofs/worst_case.md has the proof of its error.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.groups import Groups
from noisyeq_cli.base.matrices import Array, Operator, eigenphase_arc, product_of, swaps_for
from noisyeq_cli.miter.fusion import Fuser
from noisyeq_cli.miter.gate_matching import Block, GateMatcher, Remainder, all_equal
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.pauli.spectrum import UNKNOWN_ARC, Arc, widened_arc

# A product that is this near to the identity cancels, and counts as an error.
_CANCELS = 1e-9
# An arc is bounded by taking out this many gates that are too wide for a matrix, one after the other.
_MOST_WIDE_GATES = 8


class Difference(NamedTuple):
    """U†·V is B†·X·B up to a phase and `angle`, where X is the `operators` and B is the circuit `before()`.

    The angle bounds the error on every state. B leaves alone the qubits that only stand for ancillas.
    """

    operators: list[Operator]
    angle: float
    before: Callable[[], list[Operator]] = list


UNKNOWN = Difference([], math.pi / 2)


def difference_anywhere(
    matcher: GateMatcher, remainder: Remainder, ancillas: range, seconds: float, budget: Budget
) -> Difference:
    """Returns the difference that matching from both ends has left, or UNKNOWN if it takes more work."""
    if remainder.gate_count * costs.NETWORK_GATE > seconds:
        return UNKNOWN
    ideal, between, error = _leftovers(remainder, remainder.back)
    operators, junction, first_error = _cancelled(between, ideal, budget)
    # The last operators go around the trace, where they meet the other end of the noisy circuit.
    last = operators[junction:]
    if any(qubit in ancillas for each in last for qubit in each.qubits):
        last = []
    operators, _, second_error = _cancelled(last, operators[: len(operators) - len(last)], budget)
    angle = _angle(remainder.worst_case, error + first_error + second_error)
    return Difference(operators, angle, lambda: matcher.absorbed_in_front(remainder) + inverse_of(last))


def difference_at_the_start(
    miter: Miter, tolerances: Sequence[float], seconds: float, budget: Budget
) -> Difference:
    """Returns U†·V itself as the light cone that matching from the end leaves, or UNKNOWN if that is long."""
    matcher = GateMatcher(miter, budget, open_end=True, backwards=True)
    runs = [matcher.run(tolerances[0], keep_tangles=False)]
    for tolerance in tolerances[1:] if runs[0].gate_count > matcher.gate_count / 2 else ():
        runs.append(matcher.run(tolerance, keep_tangles=False))
    remainder = min(runs, key=lambda run: run.gate_count)
    if remainder.gate_count * costs.NETWORK_GATE > seconds:
        return UNKNOWN
    wire_of, width = matcher.wire_at_end, matcher.ideal_width
    closing = [all_equal(wire_of[qubit], wire_of[width + wire]) for qubit, wire in enumerate(miter.start)]
    ideal, between, error = _leftovers(remainder, closing)
    # The inverse circuits were matched, so these operators are V†·U.
    inverse = (each.on(matcher.qubit_at_end) for each in (*ideal, *between))
    operators, _, more = _cancelled(inverse_of(inverse), [], budget)
    return Difference(operators, _angle(remainder.worst_case, error + more))


def inverse_of(operators: Iterable[Operator]) -> list[Operator]:
    return [each.inverse() for each in operators][::-1]


def _angle(first: float, second: float) -> float:
    """Returns the angle by which two errors in the operator norm can turn a state, one after the other."""
    total = first + (1 + first) * math.expm1(min(second, 1.0))
    return math.asin(total) if total < 1 else math.pi / 2


def _leftovers(remainder: Remainder, back: list[Block]) -> tuple[list[Operator], list[Operator], float]:
    """Returns the inverse of the ideal gates that are left, and the noisy ones between their blocks.

    All act on the ideal circuit's wires. The third result bounds how far the blocks are from unitaries.
    """
    width = remainder.ideal_width
    gates = [gate.operator for gate in remainder.gates]
    ideal = [each._replace(matrix=each.matrix.T) for each in reversed(gates) if each.qubits[0] < width]
    label_of: dict[int, int] = {}  # For each wire of the noisy circuit, this has the one that stands for it.
    between, error = list[Operator](), 0.0

    def sides(block: Block) -> tuple[list[int], list[int]]:
        return sorted(wire for wire in block.wires if wire < width), [
            wire for wire in block.wires if wire >= width
        ]

    def add(tensor: Array, qubits: tuple[int, ...]) -> None:
        nonlocal error
        side = 1 << len(qubits)
        left, singular, right = np.linalg.svd(tensor.reshape(side, side) * math.sqrt(side))
        error += max(singular[0] - 1, 1 - singular[-1])
        between.append(Operator(left @ right, qubits))

    for block in remainder.front:
        ours, theirs = sides(block)
        label_of.update(zip(theirs, ours, strict=True))
        add(block.along(theirs + ours), tuple(ours))
    between += (each.on(label_of) for each in gates if each.qubits[0] >= width)
    source_of: dict[int, int] = {}
    for block in back:
        ours, theirs = sides(block)
        theirs.sort(key=label_of.__getitem__)
        labels = tuple(label_of[wire] for wire in theirs)
        source_of.update(zip(ours, labels, strict=True))
        add(block.along(ours + theirs), labels)
    return ideal, between + swaps_for([source_of[qubit] for qubit in range(width)]), error


def _cancelled(
    first: list[Operator], second: list[Operator], budget: Budget
) -> tuple[list[Operator], int, float]:
    """Returns two circuits in a row without what cancels, where the second begins, and an error bound."""
    fuser = Fuser(cancel=True, tolerance=_CANCELS)
    for each in budget.paced(first):
        fuser.push(each)
    length = len(fuser.steps)
    for each in budget.paced(second):
        fuser.push(each)
    operators = [step for step in fuser.result() if isinstance(step, Operator)]
    width = 1 + max((max(each.qubits) for each in (*first, *second)), default=-1)
    junction = sum(step is not None for step in fuser.steps[:length])
    return operators + swaps_for(list(map(fuser.wire, range(width)))), junction, fuser.angle


class TensorFactor(NamedTuple):
    """A tensor factor of a circuit is some of its qubits, with the operators on them."""

    qubits: list[int]
    operators: list[Operator]

    def matrix(self) -> Array:
        place_of = {qubit: place for place, qubit in enumerate(self.qubits)}
        return product_of((each.on(place_of) for each in self.operators), len(self.qubits))

    @property
    def seconds(self) -> float:
        """Returns the work of multiplying the operators out, and of finding the eigenvalues."""
        side = 2.0 ** min(len(self.qubits), 64)
        product = (costs.DENSE_STEP + costs.CHOI_ENTRY * side**2) * len(self.operators)
        return product + costs.EIGENVALUES * side**3


def tensor_factors(operators: Sequence[Operator]) -> list[TensorFactor]:
    positions = Groups({each.qubits for each in operators}).partition(each.qubits[0] for each in operators)
    groups = ([operators[k] for k in group] for group in positions)
    return [
        TensorFactor(sorted({qubit for each in group for qubit in each.qubits}), group) for group in groups
    ]


def arc_of(factor: TensorFactor, seconds: float, budget: Budget, wide_gates: int = _MOST_WIDE_GATES) -> Arc:
    """Bounds the arc that the eigenvalues of a tensor factor span, within about so many seconds of work."""
    budget.check()
    widest = max(range(len(factor.operators)), key=lambda k: len(factor.operators[k].controls))
    wide = factor.operators[widest]
    if len(factor.operators) > 1 or not wide.controls:
        if factor.seconds <= seconds:
            budget.check(4 * 16 << 2 * len(factor.qubits))
            return (eigenphase_arc(np.linalg.eigvals(factor.matrix())),) * 2
        if not wide.controls or not wide_gates:
            return UNKNOWN_ARC
    own = eigenphase_arc(np.append(np.linalg.eigvals(wide.matrix), 1))
    # Arcs obey the triangle inequality, and a cyclic shift of the operators keeps the eigenvalues.
    others = tensor_factors(factor.operators[widest + 1 :] + factor.operators[:widest])
    return widened_arc((own, own), sum(arc_of(each, seconds, budget, wide_gates - 1)[1] for each in others))
