"""An interval that holds F, and the verdict that follows from it."""

import math
from typing import Literal, NamedTuple

Verdict = Literal["equivalent", "not_equivalent", "undecided"]

# The rounding that every interval is allowed; one that is no wider gives "the value".
TOLERANCE = 1e-10
# Bounds that contradict each other by more than the rounding of both reveal a fault in the program.
_CONTRADICTION = 2 * TOLERANCE
# Near F = 1, a rounding of F by δ moves its angle by √δ. This δ is allowed for before an angle is added.
_ROUNDING_UNDER_AN_ANGLE = 1e-13


class Interval(NamedTuple):
    lower: float = 0.0
    upper: float = 1.0

    @staticmethod
    def between(lower: float, upper: float) -> "Interval":
        """A bound beyond [0, 1] on its own side says nothing; one on the other side is a contradiction."""
        if not max(lower, 0.0) <= min(upper, 1.0) + _CONTRADICTION:
            raise ArithmeticError(f"the bounds on the fidelity contradict each other: {lower} > {upper}")
        lower, upper = sorted(min(1.0, max(0.0, float(bound))) for bound in (lower, upper))
        return Interval(lower, upper)

    @staticmethod
    def point(value: float, error: float = 0.0) -> "Interval":
        return Interval.between(value - error, value + error)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def is_exact(self) -> bool:
        return self.width <= TOLERANCE

    @property
    def largest_angle(self) -> float:
        """Bounds arccos √F from above."""
        return _angle(self.lower)

    def __and__(self, other: "Interval") -> "Interval":
        both = Interval.between(max(self.lower, other.lower), min(self.upper, other.upper))
        # Where the two only touch, rounding must not widen a value that one of them knows.
        return min(both, self, other, key=lambda interval: interval.width)

    def widened(self, *, angle: float = 0, amplitude: float = 0, fidelity: float = 0) -> "Interval":
        """Allows for errors in √F, then in arccos √F, then in F."""
        lower, upper = self
        if amplitude:
            lower, upper = (
                max(0.0, math.sqrt(lower) - amplitude) ** 2,
                min(1.0, math.sqrt(upper) + amplitude) ** 2,
            )
        if angle:
            lower = max(0.0, lower - min(_ROUNDING_UNDER_AN_ANGLE, angle**2))
            largest = _angle(lower) + angle
            lower = math.cos(largest) ** 2 if largest < math.pi / 2 else 0.0
            upper = math.cos(max(0.0, _angle(upper) - angle)) ** 2
        return Interval.between(lower - fidelity, upper + fidelity)

    def verdict(self, eps: float) -> Verdict:
        """F > 1 − eps. A threshold within rounding of the interval decides nothing."""
        if eps == 0:
            passes, fails = self.lower >= 1 - TOLERANCE, self.upper < 1 - TOLERANCE
        else:
            margin = rounding_margin(eps)
            passes = self.lower > 1 - eps + margin or (self.lower == 1 and eps > 1e-14)
            fails = self.upper < 1 - eps - margin
        return "equivalent" if passes else "not_equivalent" if fails else "undecided"


def _angle(fidelity: float) -> float:
    return math.atan2(math.sqrt(1 - fidelity), math.sqrt(fidelity))


def rounding_margin(eps: float) -> float:
    return min(TOLERANCE, max(1e-12, eps / 100))
