"""This module has the probabilities that post-selection keeps a run."""

import math
from typing import NamedTuple

from noisyeq_cli.solver.interval import UNIT, Interval


class Acceptances(NamedTuple):
    """These are the probabilities that a run of each circuit is kept."""

    ideal: Interval = UNIT
    noisy: Interval = UNIT

    def fields(self) -> dict[str, float]:
        return {"acceptance_lower": self.noisy.lower, "acceptance_upper": self.noisy.upper}

    def magnified(self, angle: float) -> float:
        """Bounds the angle, after post-selection, between the ideal state and one at this angle from it."""
        return angle_when_kept(angle, self.ideal)


def angle_when_kept(angle: float, acceptance: Interval) -> float:
    """Bounds the angle between two states after post-selection, given the acceptance of one of them."""
    sine = angle / math.sqrt(acceptance.lower) if acceptance.lower else float(angle > 0)
    return math.asin(min(1.0, sine))


def moved_share(going_on: float, acceptance: Interval) -> float:
    """Bounds the part of the kept runs that a cut circuit and the whole one do not share.

    Their loops go on with the probability `going_on`, and `acceptance` is that of the whole circuit.
    """
    if going_on == 0:
        return 0.0
    # They share kept runs of a weight s ≥ A − p, and each keeps at most s + p.
    return min(1.0, going_on / acceptance.lower) if acceptance.lower else 1.0
