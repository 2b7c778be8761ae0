"""This method gets F from the probabilities that stabilizers are flipped, for Clifford gates, Pauli noise and
Pauli feed-forward.
"""

import math
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.miter.clifford_process import CliffordProcess
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.pauli.cliffords import Flips
from noisyeq_cli.pauli.stabilizers import GroupComparison, compare_groups
from noisyeq_cli.pauli.strings import bits_of
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Cost, Finding, Method

NAME = "stabilizers"

# This limits the exact value, whose table has an entry for each set of stabilizers.
MOST_STABILIZERS = 24


class _Syndromes(NamedTuple):
    stabilizers: GroupComparison
    noisy: Counter[Flips]  # of the shared stabilizers, and then of the extra ones
    ideal: Counter[Flips]
    angle: float
    max_width: int

    @property
    def width(self) -> int:
        return len(self.stabilizers.shared) + len(self.stabilizers.extra)

    @property
    def seconds(self) -> float:
        """Returns the work that the exact value takes."""
        terms = sum(times * len(flips) for flips, times in (self.noisy + self.ideal).items() if flips[1:])
        if terms and self.width > self.max_width:
            return math.inf
        return terms * (costs.DENSE_STEP + costs.CHOI_ENTRY * 2**self.width) if terms else 0.0


class Stabilizers(Method):
    """This method takes flattened processes whose only channels are noise.

    It gives bounds until it has the value.
    """

    algorithm = "clifford"

    def __init__(self, miter: Miter, context: Context, max_stabilizers: int = MOST_STABILIZERS) -> None:
        self._miter, self._budget, self._max_stabilizers = miter, context.budget, max_stabilizers
        self._seconds: float | None = None  # for the value, once that is known

    def cost(self) -> Cost:
        if self._seconds is not None:
            return Cost(step=self._seconds, value=self._seconds)
        # The passes through the gates take less than reading them did, so only the elimination counts.
        seconds = costs.STABILIZER_PAIR * (len(self._miter.end) + len(self._miter.start)) ** 2
        return Cost(step=seconds, value=seconds)

    def step(self, allowance: float) -> Finding:
        if (found := self._syndromes) is None:
            return Finding(exhausted=True)
        self._seconds = found.seconds
        is_exact = found.seconds <= KNOWN_COST_FACTOR * allowance
        if is_exact:
            evidence = Evidence.of_value(NAME, UNIT.around(_value(found, self._budget)))
        else:
            evidence = Evidence.of_bound(NAME, _bounds(found))
        sites = sum(found.noisy.values()) + sum(found.ideal.values())
        evidence = evidence.widened(angle=found.angle, fidelity=OPERATION_ERROR * sites)
        return Finding(evidence, exhausted=is_exact or math.isinf(found.seconds), has_converged=is_exact)

    @cached_property
    def _syndromes(self) -> _Syndromes | None:
        ideal = CliffordProcess.of(self._miter.ideal, self._budget)
        noisy = ideal and CliffordProcess.of(self._miter.noisy, self._budget)
        if not ideal or not noisy:
            return None
        self._budget.report("following stabilizers")
        own = noisy.stabilizers()
        stabilizers = compare_groups(ideal.stabilizers(), own, self._budget)
        if self._miter.ideal.channels and (stabilizers.missing or len(stabilizers.shared) < len(own)):
            return None  # the two states need not commute
        flips = noisy.flips(stabilizers.shared + stabilizers.extra), ideal.flips(stabilizers.shared)
        return _Syndromes(stabilizers, *flips, ideal.angle + noisy.angle, self._max_stabilizers)


def _value(found: _Syndromes, budget: Budget) -> float:
    shared, wrong, extra, missing = found.stabilizers
    at_random = 0.5 ** (missing + len(extra))
    if not found.seconds:  # Each site flips the same stabilizers every time.
        certain = _certain(found.noisy) ^ _certain(found.ideal)
        return at_random if certain % (1 << len(shared)) == wrong else 0.0
    noisy = _probabilities(found.noisy, wrong, found.width, budget).reshape(-1, 1 << len(shared))
    return at_random * float(np.sqrt(noisy * _probabilities(found.ideal, 0, len(shared), budget)).sum()) ** 2


def _certain(sites: Counter[Flips]) -> int:
    flipped = 0
    for ((stabilizers, _),), times in sites.items():
        flipped ^= stabilizers * (times % 2)
    return flipped


def _probabilities(sites: Counter[Flips], flipped: int, count: int, budget: Budget) -> Array:
    """Returns the probability of each set of stabilizers being flipped.

    Nothing is subtracted, so small ones keep their digits.
    """
    budget.check(40 << count)
    sets, probabilities = np.arange(1 << count), np.zeros(1 << count)
    probabilities[flipped] = 1
    for flips in sites.elements():
        budget.check()
        if len(flips) > 1 or flips[0][0]:
            probabilities = sum((p * probabilities[sets ^ subset] for subset, p in flips), np.zeros(1))
    return probabilities


def _bounds(found: _Syndromes) -> Interval:
    """Bounds F by the probability that no stabilizer is flipped, and by the probability that all shared ones
    hold.
    """
    (shared, wrong, extra, missing), sites = found.stabilizers, found.noisy + found.ideal
    unflipped = math.prod(dict(flips).get(0, 0.0) ** times for flips, times in sites.items())
    lower = 0.0 if wrong else 0.5 ** (missing + len(extra)) * unflipped
    if found.ideal:
        return UNIT.clip(lower, 1.0)
    # These are the mean signs of the stabilizers: from all sites, and from those that flip no earlier
    # stabilizer.
    means, own_means = defaultdict[int, float](lambda: 1.0), defaultdict[int, float](lambda: 1.0)
    for flips, times in found.noisy.items():
        touched = 0
        for flipped, _ in flips:
            touched |= flipped % (1 << len(shared))
        for order, stabilizer in enumerate(bits_of(touched)):
            mean = (1 - 2 * sum(p for flipped, p in flips if flipped >> stabilizer & 1)) ** times
            means[stabilizer] *= mean
            own_means[stabilizer] *= abs(mean) if order == 0 else 1.0
    one_by_one = math.prod((1 + mean) / 2 for mean in own_means.values())
    weakest = min((1 + (-1) ** (wrong >> k & 1) * means[k]) / 2 for k in range(len(shared) or 1))
    return UNIT.clip(lower, 0.5**missing * min(one_by_one, weakest))
