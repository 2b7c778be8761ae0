"""Evidence is an interval together with the grounds for believing it. docs/proofs/bounds.md lists their
names.
"""

import functools
import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

from noisyeq_cli.solver.interval import UNBOUNDED, UNIT, Interval

# Two proofs often give the same end. Within this relative difference, rounding does not pick its name.
_SAME_END = 1e-12


class Evidence(NamedTuple):
    """Evidence is an interval with the names of the proofs of its two ends.

    An end without a name is an end of the quantity's range, which needs no proof.
    """

    interval: Interval
    lower_from: str | None = None
    upper_from: str | None = None
    risk: float = 0.0  # This bounds the probability that the interval misses the value. It is 0 for a proof.
    witness: object = None  # This is whatever lets a user confirm the interval, such as an input that fails.

    @staticmethod
    def of_value(name: str, interval: Interval) -> "Evidence":
        """Returns the evidence of a method that computes the value itself, and so gives both ends."""
        return Evidence(interval, name, name)

    @staticmethod
    def of_bound(name: str, interval: Interval, within: Interval = UNIT) -> "Evidence":
        """Returns the evidence of a bound, which is credited with the ends that lie inside the range."""
        has_lower, has_upper = interval.lower > within.lower, interval.upper < within.upper
        return Evidence(interval, name if has_lower else None, name if has_upper else None)

    def widened(self, *, angle: float = 0, fidelity: float = 0) -> "Evidence":
        """Widens evidence about a fidelity, as `Interval.widened` does."""
        if self.interval == UNBOUNDED or not (angle or fidelity):
            return self
        return self._replace(interval=self.interval.widened(angle=angle, fidelity=fidelity))


NO_EVIDENCE = Evidence(UNBOUNDED)


def intersection(evidence: Sequence[Evidence]) -> Evidence:
    """Combines evidence about one number, and raises an ArithmeticError if it is contradictory.

    The risks add up, by the union bound. An end that several give takes the name of an exact value, or
    else the first name. The witness is the one with the least upper end.
    """
    if len(evidence) <= 1:
        return evidence[0] if evidence else NO_EVIDENCE
    intervals = [each.interval for each in evidence]
    lowers, uppers = zip(*intervals, strict=True)
    best_lower, best_upper = max(lowers), min(uppers)
    lower_from = upper_from = None
    for each in sorted(evidence, key=lambda each: not each.interval.is_exact):
        if math.isclose(each.interval.lower, best_lower, rel_tol=_SAME_END):
            lower_from = lower_from or each.lower_from
        if math.isclose(each.interval.upper, best_upper, rel_tol=_SAME_END):
            upper_from = upper_from or each.upper_from
    by_upper_end = sorted(evidence, key=lambda each: each.interval.upper)
    witness = next((each.witness for each in by_upper_end if each.witness is not None), None)
    risk = sum(each.risk for each in evidence)
    return Evidence(functools.reduce(operator.and_, intervals), lower_from, upper_from, risk, witness)
