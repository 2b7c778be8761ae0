"""This module finds the lines at which one gate would mend the noisy circuit, given one place where it would.

A fault can be moved along its wires, through the gates there. Of the places where it stays one gate, those
are preferred at which the rest of the file suggests that a gate is missing, or has been put in.
"""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.advice.fault import Fault, Named, names_of, product_on_few_qubits
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.circuit.gates import Gate, operators_of
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.miter.difference import inverse_of

# A fault is moved through at most this many gates in each direction.
_MOST_PASSED = 300
# A range of lines is cut to this many instructions, if they have this share of the odds.
_MOST_INSTRUCTIONS, _LIKELY = 150, 0.35
# The statistics of a file's gates are taken over this many instructions around the fault.
_NEIGHBOURHOOD = 5000
# Where the file suggests nothing, the odds of a place are the first figure for each qubit of the fault, times
# the second if it has a name there.
_UNLIKELY, _NAMED = 1e-4, 10.0
# Against the deletion of a gate, these are the odds of one particular gate being put in, and of one whose
# angle is the fault's own and no multiple of π/4, which is hardly by chance.
_PUT_IN, _ODD_ANGLE = 0.01, 1.0
_SAME_ANGLE = 1e-4
# A compiled file has about this many common kinds of gate.
_KINDS = 10


# A kind of gate is its name, and its first angle in units of π/4 if that is a whole number of them.
_Kind = tuple[str, int | None]
_END: _Kind = ("", None)


class _Stretch(NamedTuple):
    """At the cuts from `first` to `last`, the fault is this operator. Cut k lies before instruction k."""

    first: int
    last: int
    operator: Operator


def mending_lines(gates: Tape[Gate], faults: Mapping[int, Operator]) -> tuple[tuple[int, int], Fault]:
    """Returns the likeliest lines of a fault and what it is there, given what it is at some cuts."""
    offset = max(0, next(iter(faults)) - _NEIGHBOURHOOD // 2)
    near = _GateStatistics(gates.selected(np.arange(offset, min(len(gates), offset + _NEIGHBOURHOOD))))
    weights, places = np.zeros(len(near.gates) + 1), []
    starts = ((cut - offset, fault) for cut, fault in faults.items() if 0 <= cut - offset < len(weights))
    for stretch in {
        each.first: each for cut, fault in starts for each in _stretches(near, cut, fault)
    }.values():
        names: Sequence[Named | None] = names_of(stretch.operator)
        for named in names or [None]:
            own = near.weights(stretch, named)
            weights[stretch.first : stretch.last + 1] += own
            places.append((stretch, named, own))
    first, last = _heaviest_window(weights)

    def weight_within(place: tuple[_Stretch, Named | None, Array]) -> float:
        stretch, _, own = place
        return float(own[max(0, first - stretch.first) : max(0, last + 1 - stretch.first)].sum())

    stretch, named, _ = max(places, key=weight_within)
    lines = near.gates.lines[max(0, first - 1) : last + 1]
    return (int(lines.min()), int(lines.max())), Fault(stretch.operator.qubits, named)


def _heaviest_window(weights: Array) -> tuple[int, int]:
    """Returns the first and the last cut with any notable weight, among the neighbouring cuts with the most.

    Where those have too little of it, all cuts count.
    """
    length = min(len(weights), _MOST_INSTRUCTIONS - 1)
    sums = np.convolve(weights, np.ones(length), mode="valid")
    start = int(np.argmax(sums))
    if sums[start] < _LIKELY * weights.sum():
        start, length = 0, len(weights)
    (notable,) = (weights[start : start + length] > 1e-4 * weights.max()).nonzero()
    return start + int(notable[0]), start + int(notable[-1])


def _stretches(near: "_GateStatistics", cut: int, fault: Operator) -> Iterator[_Stretch]:
    """Yields the stretches to which a fault can be moved from a cut, as long as it stays one gate."""
    gates = near.gates

    def beyond(position: int, operator: Operator, step: int) -> int:
        around = [near.neighbours(qubit, position + (step < 0)) for qubit in operator.qubits]
        return min(after for _, after in around) if step > 0 else max(before for before, _ in around)

    own = _Stretch(beyond(cut - 1, fault, -1) + 1, beyond(cut, fault, 1), fault)
    yield own
    for step, position in ((-1, own.first - 1), (1, own.last)):
        operator = fault
        for _ in range(_MOST_PASSED):
            if not 0 <= position < len(gates):
                break
            gate = list(operators_of(gates[position].operation, gates.qubits[position]))
            inverse = inverse_of(gate)
            moved = product_on_few_qubits(
                [*inverse, operator, *gate] if step > 0 else [*gate, operator, *inverse]
            )
            if moved is None:
                break
            passed, operator = position, moved
            position = beyond(passed + step, operator, step)
            yield _Stretch(min(passed, position) + 1, max(passed, position), operator)


class _GateStatistics:
    """This counts which kinds of gate follow each other on a wire, and how many instructions apart."""

    def __init__(self, gates: Tape[Gate]) -> None:
        self.gates = gates
        self._kind_at = list(
            gates.operations.mapped(lambda gate: _kind(gate.name, *getattr(gate, "angles", ())[:1]))
        )
        self._on_wire = defaultdict[int, list[int]](list)
        for position, qubits in enumerate(gates.qubits):
            for qubit in qubits:
                self._on_wire[qubit].append(position)
        # For three kinds in a row, this has how far the outer two are from each such middle one.
        self._triples = defaultdict[tuple[_Kind, ...], list[tuple[int, int]]](list)
        for positions in self._on_wire.values():
            kinds, ends = (
                [_END, *map(self._kind_at.__getitem__, positions), _END],
                [-1, *positions, len(gates)],
            )
            for k, position in enumerate(positions):
                self._triples[tuple(kinds[k : k + 3])].append((position - ends[k], ends[k + 2] - position))
        self._counts = Counter[tuple[_Kind, ...]]()  # This counts each kind, and each two in a row.
        for triple, found in self._triples.items():
            self._counts.update({triple[:2]: len(found), triple[1:2]: len(found)})
            self._counts[triple[1:]] += len(found) * (triple[2] == _END)
        self._names = {name for name, _ in self._kind_at}

    def neighbours(self, qubit: int, cut: int) -> tuple[int, int]:
        """Returns the positions of a wire's gates before and behind a cut, or those just off the tape."""
        positions = self._on_wire[qubit]
        place = bisect.bisect_left(positions, cut)
        return positions[place - 1] if place else -1, positions[place] if place < len(positions) else len(
            self.gates
        )

    def weights(self, stretch: _Stretch, named: Named | None) -> Array:
        """Returns the odds of the fault at each cut of a stretch, on a scale that all stretches share."""
        count = stretch.last + 1 - stretch.first
        weights = np.full(
            count, (_NAMED if named else 1.0) * _UNLIKELY ** len(stretch.operator.qubits) / count
        )
        if named is None or named.name not in self._names:
            return weights
        angles = [] if named.angle is None else [named.angle * (named.sign or 1)]
        before = stretch.first - 1
        if (
            before >= 0
            and self._kind_at[before][0] == named.name
            and self.gates.qubits[before] == named.qubits
        ):
            weights[0] += self._as_wrong(before, angles[0] if angles else None, named.sign)
        if angles or named.sign <= 0:
            weights += self._as_missing(stretch, _kind(named.name, *(-each for each in angles)), named.qubits)
        return weights

    def _kind_of(self, position: int) -> _Kind:
        return self._kind_at[position] if 0 <= position < len(self.gates) else _END

    def _as_wrong(self, position: int, excess: float | None, sign: int) -> float:
        """Returns the odds that a gate was put in, or that its angle is too large by `excess`."""
        gate, kind, qubit = (
            self.gates[position].operation,
            self._kind_at[position],
            self.gates.qubits[position][0],
        )
        first, last = (
            self._kind_of(self.neighbours(qubit, position)[0]),
            self._kind_of(self.neighbours(qubit, position + 1)[1]),
        )
        as_it_is, angles = len(self._triples[first, kind, last]) - 0.9, getattr(gate, "angles", ())
        put_in = _PUT_IN * len(self.gates) / self._counts[kind,] / _KINDS  # A rare kind is the more suspect.
        if excess is None or not angles:
            return put_in * (self._counts[first, last] + 0.1) / as_it_is * (sign >= 0)
        if abs(math.remainder(angles[0] - excess, math.tau)) < _SAME_ANGLE:
            return (
                (put_in if kind[1] is not None else _ODD_ANGLE) * (self._counts[first, last] + 0.1) / as_it_is
            )
        mended = self._triples.get((first, _kind(gate.name, angles[0] - excess), last), [])
        return (
            (_PUT_IN if _kind(gate.name, excess)[1] is not None else _ODD_ANGLE / 10)
            * (len(mended) + 0.1)
            / as_it_is
        )

    def _as_missing(self, stretch: _Stretch, kind: _Kind, qubits: tuple[int, ...]) -> Array:
        """Returns the odds that a gate was deleted at each cut, by how the file places others of its kind."""
        cuts = np.arange(stretch.first, stretch.last + 1)
        odds, shape = 1.0, np.zeros(len(cuts))
        for qubit in qubits:
            before, after = self.neighbours(qubit, stretch.first)
            first, last = self._kind_of(before), self._kind_of(after)
            alike = np.array(self._triples.get((first, kind, last), [])).reshape(-1, 2)
            # A row of three that the file lacks is estimated from the two pairs in it.
            by_pairs = (
                (self._counts[first, kind] + 0.1)
                * (self._counts[kind, last] + 0.1)
                / (self._counts[kind,] + 1)
            )
            # The pair that a deletion has left does not count as evidence.
            odds *= (len(alike) + 0.1 * by_pairs) / (max(1, self._counts[first, last]) - 0.9)
            shape += _density(alike[:, 0], cuts - before) * _density(alike[:, 1], after + 1 - cuts)
        return odds ** (1 / len(qubits)) * shape / shape.sum()  # type: ignore[no-any-return]


def _kind(name: str, angle: float = 0.0) -> _Kind:
    eighths = angle / (math.pi / 4)
    return canonical_name(name), round(eighths) % 8 if abs(eighths - round(eighths)) < _SAME_ANGLE else None


def _density(seen: Array, distances: Array) -> Array:
    """Estimates how likely each distance is from some that were seen, in bins that double in width."""
    counts = np.bincount(np.log2(seen).astype(int), minlength=32) + 0.1
    bins = np.log2(distances).astype(int)
    return counts[bins] / counts.sum() / 2.0**bins  # type: ignore[no-any-return]
