"""This module finds where resynthesised circuits part, by cutting their ring open at different gates.

Cut just at a wrong gate, U†·V is that gate alone. Cut elsewhere, the gates in between have spread it:
rotations to more rotations, and Clifford gates to more wires.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.rotations import RotationProduct, Segment
from noisyeq_cli.pauli.strings import Pauli, eliminated

# The search tries this many cuts, and then as many again around the best, until it has tried neighbours.
_CUTS = 12
# Over this many gates, the ring may get simpler on the way away from the difference.
_ROUGHNESS = 200
# This is the work for simplifying the ring at one cut, beyond building it. Where that takes longer, the
# difference is far away.
_SECONDS = 0.02
# Up to a Toffoli gate, a difference counts as one gate.
_GATE_QUBITS = 3


class Parting(NamedTuple):
    lines: tuple[int, int] | None
    is_local: bool  # one gate there would mend the circuits


def partings(pair: RotationPair, tolerance: float, budget: Budget) -> tuple[Parting, Parting]:
    """Returns where the circuits part, in the ideal circuit and in the noisy one."""
    backwards, noisy = pair.ideal.inverse(), _with_ancillas_back(pair, tolerance)
    seconds = _SECONDS + (backwards.last + noisy.last) * costs.ROTATIONS_GATE

    def ring_of(segments: list[Segment]) -> RotationProduct:
        ring = RotationProduct.of(segments, pair.width, pair.width, tolerance, math.inf, budget)
        try:
            return ring.simplified(tolerance, seconds, budget, closed=False)
        except _native.AllowanceUsed:
            return ring

    def in_ideal(cut: int) -> RotationProduct:
        return ring_of([backwards._replace(last=cut), noisy, backwards._replace(first=cut)])

    def in_noisy(cut: int) -> RotationProduct:
        return ring_of([noisy._replace(first=cut), backwards, noisy._replace(last=cut, source=())])

    return (
        _parting(pair.miter.ideal, pair.ideal, in_ideal, budget),
        _parting(pair.miter.noisy, pair.noisy, in_noisy, budget),
    )


def _with_ancillas_back(pair: RotationPair, tolerance: float) -> Segment:
    """Returns the noisy circuit with each ancilla taken back to its own wire too, as far as the Clifford
    gates show which that is.
    """
    source, frame = list(pair.noisy_and_back.source), pair.product([pair.noisy], tolerance).frame
    discarded = source[pair.inputs :]
    source[pair.inputs :] = sorted(discarded, key=lambda wire: frame[wire][1].support.bit_length())
    return pair.noisy._replace(source=source)


def _parting(
    process: Process, segment: Segment, ring_at: Callable[[int], RotationProduct], budget: Budget
) -> Parting:
    """Returns the lines around the cuts that have the simplest ring, and among those the ones where it acts
    on the fewest wires.
    """
    cut = _best_cut(segment.last, functools.cache(lambda cut: _complexity(ring_at(cut), budget)))
    ring = ring_at(cut)
    earlier = ring.widths_along(segment._replace(last=cut, inverted=True), budget)
    later = ring.widths_along(segment._replace(first=cut), budget)
    width_at = dict(enumerate(earlier[::-1] + later[1:], cut + 1 - len(earlier)))
    fewest = min(width_at.values())
    cuts = [cut for cut, width in width_at.items() if width == fewest]
    lines = process.gates.lines[max(0, cuts[0] - 1) : cuts[-1] + 1]
    span = (int(lines.min()), int(lines.max())) if len(lines) else None
    return Parting(span, 0 < fewest <= _GATE_QUBITS)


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
