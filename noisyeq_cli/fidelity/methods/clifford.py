"""Clifford gates, Pauli noise and Pauli feed-forward: F from the chances that checks are flipped."""

import math
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.matrices import Array
from noisyeq_cli.miter.cliffords import Agreement, CliffordProcess, Flips, agreement
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.paulis import bits_of
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Cost, Finding, Method

NAME = "stabilizers"

# For the exact value, whose table has an entry for each set of checks.
MOST_CHECKS = 24


class _Syndromes(NamedTuple):
    checks: Agreement
    noisy: Counter[Flips]  # of the shared checks, and then of the extra ones
    ideal: Counter[Flips]
    angle: float

    @property
    def width(self) -> int:
        return len(self.checks.shared) + len(self.checks.extra)

    @property
    def seconds(self) -> float:
        """For the exact value."""
        terms = sum(
            times * len(flips) for flips, times in (self.noisy + self.ideal).items() if len(flips) > 1
        )
        if terms and self.width > MOST_CHECKS:
            return math.inf
        return terms * (costs.DENSE_STEP + costs.CHOI_ENTRY * 2**self.width) if terms else 0.0


class Stabilizers(Method):
    """For flattened processes whose only channels are noise. It gives bounds until it has the value."""

    algorithm = "clifford"

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._budget = miter, context.budget
        self._seconds: float | None = None  # for the value, once that is known

    def cost(self) -> Cost:
        if self._seconds is not None:
            return Cost(step=self._seconds, value=self._seconds)
        # The passes through the gates take less than reading them did, so only the elimination counts.
        seconds = costs.CHECK_PAIR * (len(self._miter.end) + len(self._miter.start)) ** 2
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
        return Finding(
            evidence,
            exhausted=is_exact or math.isinf(found.seconds),
            has_converged=is_exact,
        )

    @cached_property
    def _syndromes(self) -> _Syndromes | None:
        ideal = CliffordProcess.of(self._miter.ideal, self._budget)
        noisy = ideal and CliffordProcess.of(self._miter.noisy, self._budget)
        if not ideal or not noisy:
            return None
        self._budget.report("following stabilizers")
        own = noisy.checks()
        checks = agreement(ideal.checks(), own, self._budget)
        if self._miter.ideal.channels and (checks.missing or len(checks.shared) < len(own)):
            return None  # the two states need not commute
        flips = noisy.flips(checks.shared + checks.extra), ideal.flips(checks.shared)
        return _Syndromes(checks, *flips, ideal.angle + noisy.angle)


def _value(found: _Syndromes, budget: Budget) -> float:
    checks = found.checks
    by_chance = 0.5 ** (checks.missing + len(checks.extra))
    if not found.seconds:  # each site flips the same checks every time
        certain = _certain(found.noisy) ^ _certain(found.ideal)
        return by_chance if certain % (1 << len(checks.shared)) == checks.wrong else 0.0
    noisy = _chances(found.noisy, checks.wrong, found.width, budget).reshape(-1, 1 << len(checks.shared))
    ideal = _chances(found.ideal, 0, len(checks.shared), budget)
    return by_chance * float(np.sqrt(noisy * ideal).sum()) ** 2


def _certain(sites: Counter[Flips]) -> int:
    flipped = 0
    for ((checks, _),), times in sites.items():
        flipped ^= checks * (times % 2)
    return flipped


def _chances(sites: Counter[Flips], flipped: int, count: int, budget: Budget) -> Array:
    """Of each set of checks being flipped. Nothing is subtracted, so small ones keep their digits."""
    budget.check(40 << count)
    sets, chances = np.arange(1 << count), np.zeros(1 << count)
    chances[flipped] = 1
    for flips in sites.elements():
        budget.check()
        if len(flips) > 1 or flips[0][0]:
            chances = sum((chance * chances[sets ^ checks] for checks, chance in flips), np.zeros(1))
    return chances


def _bounds(found: _Syndromes) -> Interval:
    """From the chance that no check is flipped, and from the chance that all shared ones hold."""
    checks, sites = found.checks, found.noisy + found.ideal
    unflipped = math.prod(dict(flips).get(0, 0.0) ** times for flips, times in sites.items())
    lower = 0.0 if checks.wrong else 0.5 ** (checks.missing + len(checks.extra)) * unflipped
    if found.ideal:
        return UNIT.clip(lower, 1.0)
    # The mean sign of each check: from all sites, and from those that flip no earlier check.
    means, own_means = defaultdict[int, float](lambda: 1.0), defaultdict[int, float](lambda: 1.0)
    for flips, times in found.noisy.items():
        touched = 0
        for flipped, _ in flips:
            touched |= flipped % (1 << len(checks.shared))
        for order, check in enumerate(bits_of(touched)):
            mean = (1 - 2 * sum(chance for flipped, chance in flips if flipped >> check & 1)) ** times
            means[check] *= mean
            own_means[check] *= abs(mean) if order == 0 else 1.0
    one_by_one = math.prod((1 + mean) / 2 for mean in own_means.values())
    weakest = min(
        (1 + (-1) ** (checks.wrong >> k & 1) * means[k]) / 2 for k in range(len(checks.shared) or 1)
    )
    return UNIT.clip(lower, 0.5**checks.missing * min(one_by_one, weakest))
