"""This method compares the gates, and then lets the bounds add the noise in linear time."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.methods.bounds.combined import bounds_against_unitary, general_bounds
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.bounds.triangle import through_a_third
from noisyeq_cli.methods.comparers.comparer import Comparison
from noisyeq_cli.methods.comparers.comparison import MatrixProducts, compare_gates
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Finding, Method, MethodRun

ANY_UNITARY = "any-unitary bound"


class Variant(NamedTuple):
    """A variant is a miter whose fidelity is within `error` of the one that is asked for."""

    miter: Miter
    error: float = 0.0


class Bounds(Method):
    """This method turns each interval for G that the comparers give into an interval for F."""

    def __init__(self, variant: Variant, context: Context) -> None:
        (self._miter, self._error), self._context, self._budget = variant, context, context.budget
        self.evidence: Evidence | None = None

    @cached_property
    def gates(self) -> MethodRun[Method]:
        return compare_gates(self._miter, self._context)

    def step(self, allowance: float) -> Finding:
        # The bounds that need no G come first, so that they stand if the comparison uses up the budget.
        self.evidence = self.evidence or self.bounded(Evidence(UNIT))
        gates = self.gates.step(allowance)
        self.evidence = self.bounded(gates.evidence)
        return replace(gates, evidence=self.evidence, angle=math.inf)

    def bounded(self, gates: Evidence) -> Evidence:
        if self._miter.is_unitary:
            return bounds_against_unitary(self._noisy_sites, gates).widened(fidelity=self._error)
        proofs = [general_bounds(self._observed_sites, gates)]
        if self._miter.are_noisy_unitaries:
            noisy = bounds_against_unitary(self._noisy_sites, gates).interval
            ideal = bounds_against_unitary(self._ideal_sites, Evidence(UNIT.around(1))).interval
            proofs.append(through_a_third([self._ideal_sites, self._noisy_sites], ideal, noisy))
        return intersection(proofs)._replace(risk=gates.risk).widened(fidelity=self._error)

    def for_all_phases(self, guess: Interval) -> Evidence:
        """Returns an upper bound that holds for every choice of the free phases, given F for one choice."""
        if self.evidence is None:
            return Evidence(UNIT)
        own = Evidence(Interval(0.0, self.evidence.interval.upper), None, self.evidence.upper_from)
        gates = self.gates.finding.interval.lower
        if (upper := any_unitary_bound(self._noisy_sites, guess.upper + self._error, gates)) is None:
            return own
        return intersection([own, Evidence.of_bound(ANY_UNITARY, UNIT.clip(0.0, upper + self._error))])

    @cached_property
    def _ideal_sites(self) -> NoiseSites:
        return NoiseSites(self._miter.ideal, self._budget)

    @cached_property
    def _noisy_sites(self) -> NoiseSites:
        return NoiseSites(self._miter.noisy, self._budget)

    @cached_property
    def _observed_sites(self) -> list[NoiseSites]:
        """Returns the sites of each circuit that has noise, without those that no output can see."""
        noisy = [process for process in (self._miter.ideal, self._miter.noisy) if process.channels]
        return [NoiseSites(observed(process.flattened(), self._budget), self._budget) for process in noisy]


class FirstMatrixProducts(Method):
    """This method gives the matrix products their first step as soon as the proofs have stalled.

    That comes before the search for hints, which takes longer than most approximate circuits need.
    """

    def __init__(self, bounds: Bounds, miter: Miter, context: Context) -> None:
        self._bounds = bounds  # These are the bounds for that miter.
        self._gates = compare_gates(replace(miter, free_phases=frozenset()), context)

    def applies(self) -> bool:
        return not self._gates.finding.exhausted

    def step(self, allowance: float) -> Finding:
        assert isinstance(self._gates.method, Comparison)
        self._gates.method.reserve_next_step(MatrixProducts)
        return replace(self._bounds.step(allowance), exhausted=True)


def any_unitary_bound(sites: NoiseSites, fidelity: float, gates: float) -> float | None:
    """Bounds F against every unitary from above, or returns None if Q = 1.

    Against one particular unitary, F must be at most `fidelity`, and G at least `gates`.
    """
    weight = sites.no_error_weight * (1 - sites.rounding)
    if weight >= 1:
        return None
    errors_fidelity = min(1.0, max(0.0, (fidelity - weight * gates) / (1 - weight)))  # cos²β
    apart = max(0.0, math.acos(math.sqrt(errors_fidelity)) - math.acos(math.sqrt(gates)))  # γ
    return (1 + math.sqrt(max(0.0, 1 - 4 * weight * (1 - weight) * math.sin(apart) ** 2))) / 2
