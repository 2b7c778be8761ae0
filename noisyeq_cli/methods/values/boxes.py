"""This module bounds the least value of a fidelity over the ranges of some parameters, by branch and bound.

Changing the angle of a Pauli rotation by δ turns no state by more than δ/2. So the fidelity at the middle of
a box of values bounds it on the whole box. docs/proofs/parameters.md has the proof.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable

from noisyeq_cli.circuit.expressions import Expression, NoValue, Values
from noisyeq_cli.circuit.parameters import Domains
from noisyeq_cli.solver.interval import TOLERANCE, UNIT, Interval

# Below this part of its range, a parameter is not split further.
_FINEST = 1e-13
# Values replace earlier ones, which have fewer digits, only if their fidelity is lower by this much.
_ROUNDING = 1e-13


class LeastOverBoxes:
    """This narrows the least fidelity over the domains.

    `fidelity_at` bounds it at particular values, and may raise NoValue where an angle has none. It
    must depend on the values only through rotations by the `angles`. The `sample` is tried first, and so
    is the witness unless other values are worse: the middle of a range is often 0, where gates vanish.
    """

    def __init__(
        self,
        domains: Domains,
        sample: Values,
        angles: Iterable[Expression],
        fidelity_at: Callable[[Values], Interval],
    ) -> None:
        self._domains, self._angles, self._fidelity_at = domains, Counter(angles), fidelity_at
        self.upper, self.evaluations = 1.0, 0
        self.least_values: Values | None = None  # The fidelity is at most `upper` here.
        self._settled = 1.0  # This is the least lower bound of the boxes that are not split further.
        # Each box has its lower bound, the upper bound at its middle, and a number that breaks ties.
        self._boxes: list[tuple[float, float, int, Domains]] = []
        self.try_values({name: sample[name] for name in domains})
        heapq.heappush(self._boxes, self._bounded(domains, 0.0))

    @property
    def interval(self) -> Interval:
        return UNIT.clip(min([self._settled, self.upper, *(box[0] for box in self._boxes[:1])]), self.upper)

    @property
    def is_done(self) -> bool:
        return not self._boxes or self._boxes[0][0] > self.upper - TOLERANCE / 2

    def try_values(self, values: Values) -> Interval | None:
        """Returns the fidelity at these values, if all angles are defined there, and notes the least."""
        self.evaluations += 1
        try:
            found = self._fidelity_at(values)
        except NoValue:
            return None
        if found.upper < self.upper - _ROUNDING or self.least_values is None:
            self.upper, self.least_values = found.upper, values
        return found

    def split(self) -> None:
        """Halves the box with the least lower bound, along the parameter that moves the angles most."""
        lower, _, _, box = self._boxes[0]
        widths = {
            name: (each.high - each.low) / (self._domains[name].high - self._domains[name].low or 1)
            for name, each in box.items()
        }
        middle = _middle(box)

        def gain(name: str) -> tuple[float, float]:
            alone = {
                other: (box[name].low, box[name].high) if other == name else (value, value)
                for other, value in middle.items()
            }
            spans = (
                times * _span(angle.bounds(alone))
                for angle, times in self._angles.items()
                if name in angle.names
            )
            return sum(spans), widths[name]

        name = max((name for name in box if widths[name] > _FINEST), key=gain, default=None)
        # The box stays until both halves are in, so that an interruption leaves the bounds valid.
        halves = [self._bounded(box | {name: half}, lower) for half in box[name].halves()] if name else []
        heapq.heappop(self._boxes)
        self._settled = self._settled if name else min(self._settled, lower)
        for half in halves:
            heapq.heappush(self._boxes, half)

    def _bounded(self, box: Domains, known: float) -> tuple[float, float, int, Domains]:
        middle, ranges = _middle(box), {name: (each.low, each.high) for name, each in box.items()}
        if (found := self.try_values(middle)) is None:
            return known, 1.0, self.evaluations, box
        radius = sum(
            times * max(abs(end - angle.value(middle)) for end in angle.bounds(ranges))
            for angle, times in self._angles.items()
        )
        lower = found.widened(angle=min(radius / 2, math.pi)).lower
        return max(known, lower), found.upper, self.evaluations, box

    def try_corners(self) -> None:
        """Tries the corners of the ranges, or for many parameters the two opposite ones."""
        count = len(self._domains)
        for ends in itertools.product((1, 0), repeat=count) if count <= 3 else ([1] * count, [0] * count):
            self.try_values(
                {name: each.at(end) for (name, each), end in zip(self._domains.items(), ends, strict=True)}
            )


def _middle(box: Domains) -> Values:
    return {name: each.at(0.5) for name, each in box.items()}


def _span(bounds: tuple[float, float]) -> float:
    return bounds[1] - bounds[0] if all(map(math.isfinite, bounds)) else math.inf
