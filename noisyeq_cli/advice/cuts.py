"""This module finds where resynthesised circuits part, by cutting their ring open at different gates.

Cut just at a wrong gate, U†·V is that gate alone. Cut elsewhere, the gates in between have spread it:
rotations to more rotations, and Clifford gates to more wires.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from noisyeq_cli.advice.fault import GATE_QUBITS, local_operator
from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.rotations import RotationProduct, Segment
from noisyeq_cli.pauli.strings import Pauli, eliminated

# The search tries this many cuts, and then as many again around the best, until it has tried neighbours.
_CUTS = 12
# Over this many gates, the ring may get simpler on the way away from the difference.
_ROUGHNESS = 200
# This is the work for simplifying the ring at one cut, beyond building it. Where that takes longer than the
# second figure, a search takes the difference to be far away.
_SECONDS, _SEARCH_SECONDS = 0.5, 0.02
# Of the separate places at which one gate would mend the circuits, this many are compared.
_MOST_PLACES = 6


class Parting(NamedTuple):
    lines: tuple[int, int] | None
    # One gate would mend the circuits behind this many gates. Between two of these cuts, it takes more.
    cuts: list[int]


class Cuts:
    """This cuts the ring of two circuits open, within either of them."""

    def __init__(self, pair: RotationPair, tolerance: float, budget: Budget) -> None:
        self._pair, self._tolerance, self._budget = pair, tolerance, budget
        self._backwards, self._noisy = pair.ideal.inverse(), _with_ancillas_back(pair, tolerance)

    def _ring_of(self, segments: list[Segment], seconds: float = _SECONDS) -> RotationProduct:
        width, seconds = (
            self._pair.width,
            seconds + sum(each.last for each in segments) * costs.ROTATIONS_GATE,
        )
        ring = RotationProduct.of(segments, width, width, self._tolerance, math.inf, self._budget)
        try:
            return ring.simplified(self._tolerance, seconds, self._budget, closed=False)
        except _native.AllowanceUsed:
            return ring

    def _cut_in_ideal(self, cut: int) -> list[Segment]:
        return [self._backwards._replace(last=cut), self._noisy, self._backwards._replace(first=cut)]

    def _cut_in_noisy(self, cut: int) -> list[Segment]:
        return [self._noisy._replace(first=cut), self._backwards, self._noisy._replace(last=cut, source=())]

    def quick_partings(self) -> tuple[Parting, Parting]:
        """Returns where the ideal circuit and the noisy one part, from a cut in the past of the difference.

        That cut lies behind a circuit's last rotation that does not cancel against the other's inverse.
        """
        noisy, back = self._noisy, sorted(range(len(self._noisy.source)), key=self._noisy.source.__getitem__)
        ideal_first = [self._pair.ideal._replace(source=back), noisy._replace(inverted=True, source=())]
        return self._partings(
            self._ring_of(ideal_first).last_origin, self._ring_of(self._cut_in_noisy(0)).last_origin
        )

    def searched_partings(self) -> tuple[Parting, Parting]:
        """Returns where the two circuits part, from the cuts with the simplest ring among many."""

        def best(count: int, segments_at: Callable[[int], list[Segment]]) -> int:
            return _best_cut(
                count,
                functools.cache(
                    lambda cut: _complexity(self._ring_of(segments_at(cut), _SEARCH_SECONDS), self._budget)
                ),
            )

        return self._partings(
            best(self._backwards.last, self._cut_in_ideal), best(self._noisy.last, self._cut_in_noisy)
        )

    def _partings(self, in_ideal: int, in_noisy: int) -> tuple[Parting, Parting]:
        pair, budget = self._pair, self._budget
        return (
            _parting(
                pair.miter.ideal, pair.ideal, in_ideal, self._ring_of(self._cut_in_ideal(in_ideal)), budget
            ),
            _parting(
                pair.miter.noisy, pair.noisy, in_noisy, self._ring_of(self._cut_in_noisy(in_noisy)), budget
            ),
        )

    def faults_at(self, cuts: list[int]) -> dict[int, Operator]:
        """Returns the difference on the noisy circuit's qubits, at the first cuts where it is one gate."""
        found = {
            cut: local_operator(self._ring_of(self._cut_in_noisy(cut)), self._budget)
            for cut in cuts[:_MOST_PLACES]
        }
        return {cut: fault.on(self._pair.wires) for cut, fault in found.items() if fault}


def _with_ancillas_back(pair: RotationPair, tolerance: float) -> Segment:
    """Returns the noisy circuit with each ancilla taken back to its own wire too, as far as the Clifford
    gates show which that is.
    """
    source, frame = list(pair.noisy_and_back.source), pair.product([pair.noisy], tolerance).frame
    discarded = source[pair.inputs :]
    source[pair.inputs :] = sorted(discarded, key=lambda wire: frame[wire][1].support.bit_length())
    return pair.noisy._replace(source=source)


def _parting(process: Process, segment: Segment, cut: int, ring: RotationProduct, budget: Budget) -> Parting:
    """Returns the lines to which the ring at a cut can be moved, and at which it acts on the fewest wires."""
    earlier = ring.widths_along(segment._replace(last=cut, inverted=True), budget)
    later = ring.widths_along(segment._replace(first=cut), budget)
    width_at = dict(enumerate(earlier[::-1] + later[1:], cut + 1 - len(earlier)))
    fewest = min(width_at.values())
    runs = (
        list(run)
        for is_local, run in itertools.groupby(width_at, lambda each: width_at[each] <= GATE_QUBITS)
        if is_local
    )
    narrowest = sorted(
        (min(run, key=width_at.__getitem__) for run in runs),
        key=lambda each: (width_at[each], abs(each - cut)),
    )
    cuts = [each for each, width in width_at.items() if width == fewest]
    lines = process.gates.lines[max(0, cuts[0] - 1) : cuts[-1] + 1]
    span = (int(lines.min()), int(lines.max())) if len(lines) else None
    return Parting(span, [each for each in narrowest if width_at[each] <= max(2, fewest)] if fewest else [])


def _complexity(ring: RotationProduct, budget: Budget) -> int:
    """Counts a ring's rotations, and the independent changes that its Clifford gate makes.

    Conjugating by a Clifford gate leaves the count alone.
    """
    changes = [
        row.times(plain)
        for wire, rows in enumerate(ring.frame)
        for row, plain in zip(rows, (Pauli(1 << wire, 0), Pauli(0, 1 << wire)), strict=True)
    ]
    independent, _ = eliminated(changes, lambda change: change.x << ring.width | change.z, budget)
    return 2 * ring.rotation_count + len(independent)


def _best_cut(gate_count: int, complexity_at: Callable[[int], int]) -> int:
    low, high = 0, gate_count
    while True:
        stride = max(1, math.ceil((high - low) / _CUTS))
        tried = [*range(low, high, stride), high]
        least = min(map(complexity_at, tried))
        best = [cut for cut in tried if complexity_at(cut) == least]
        middle = best[len(best) // 2]
        if stride == 1 or len(best) == len(tried):  # In the second case, no cut is better than another.
            return middle
        margin = stride + min(stride, _ROUGHNESS)
        low, high = max(low, middle - margin), min(high, middle + margin)
