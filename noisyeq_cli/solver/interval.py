"""An interval is what a method proves about a number."""

import math
from collections.abc import Iterable
from typing import NamedTuple

# Every interval is allowed this much rounding. One that is no wider counts as the exact value.
TOLERANCE = 1e-10
# Bounds that contradict each other by more than the rounding of both reveal a fault in the program.
_CONTRADICTION = 2 * TOLERANCE
# Near F = 1, a rounding of F by δ moves its angle by √δ. This δ is allowed for before an angle is added.
_ROUNDING_UNDER_AN_ANGLE = 1e-13


class Interval(NamedTuple):
    """This is a closed interval of real numbers. The range of a quantity is an interval too."""

    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def is_exact(self) -> bool:
        return self.width <= TOLERANCE

    def clip(self, lower: float, upper: float) -> "Interval":
        """Returns the part of this range between two bounds, or raises an ArithmeticError if it is empty."""
        if not max(lower, self.lower) <= min(upper, self.upper) + _CONTRADICTION:
            raise ArithmeticError(f"the bounds [{lower}, {upper}] and {list(self)} contradict each other")
        return Interval(*sorted(float(min(self.upper, max(self.lower, bound))) for bound in (lower, upper)))

    def around(self, value: float, error: float = 0.0) -> "Interval":
        """Returns the part of this range that is within `error` of the value."""
        return self.clip(value - error, value + error)

    def __and__(self, other: "Interval") -> "Interval":
        both = UNBOUNDED.clip(max(self.lower, other.lower), min(self.upper, other.upper))
        # Where the two only touch, rounding must not widen a value that one of them knows.
        return min(both, self, other, key=lambda interval: interval.width)

    @property
    def largest_angle(self) -> float:
        """Returns an upper bound on the Bures angle arccos √F, if this is an interval for a fidelity F."""
        return _angle(self.lower)

    def widened(self, *, angle: float = 0, amplitude: float = 0, fidelity: float = 0) -> "Interval":
        """Widens an interval for a fidelity F by an error in √F, then one in arccos √F, then one in F."""
        lower, upper = self
        if lower < 0 or upper > 1 + _CONTRADICTION:
            raise ArithmeticError(f"{list(self)} is no interval for a fidelity")
        if amplitude:
            lower = max(0.0, math.sqrt(lower) - amplitude) ** 2
            upper = min(1.0, math.sqrt(upper) + amplitude) ** 2
        if angle:
            lower = max(0.0, lower - min(_ROUNDING_UNDER_AN_ANGLE, angle**2))
            largest = _angle(lower) + angle
            lower = math.cos(largest) ** 2 if largest < math.pi / 2 else 0.0
            upper = math.cos(max(0.0, _angle(upper) - angle)) ** 2
        return UNIT.clip(lower - fidelity, upper + fidelity)


UNBOUNDED = Interval(-math.inf, math.inf)
UNIT = Interval(0.0, 1.0)


def hull(intervals: Iterable[Interval]) -> Interval:
    """Returns the least interval that holds all of these."""
    lowers, uppers = zip(*intervals, strict=True)
    return Interval(min(lowers), max(uppers))


def narrowed_by_sample(proven: Interval, sampled: Interval) -> Interval:
    """Returns the common part of two intervals, or the proven one if the sample has missed it."""
    lower, upper = max(proven.lower, sampled.lower), min(proven.upper, sampled.upper)
    return Interval(lower, upper) if lower <= upper else proven


def _angle(fidelity: float) -> float:
    return math.atan2(math.sqrt(1 - fidelity), math.sqrt(fidelity))
