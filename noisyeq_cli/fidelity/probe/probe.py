"""The random test of one check. Without `--confidence` it takes one look, which may only advise."""

import math
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base.budget import OutOfBudget, cause_of
from noisyeq_cli.base.units import size_text
from noisyeq_cli.fidelity.bounds.combined import all_bounds
from noisyeq_cli.fidelity.bounds.sites import Sites
from noisyeq_cli.fidelity.comparers.comparison import compare_gates
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence, intersection
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import KNOWN_COST_FACTOR
from noisyeq_cli.fidelity.methods.linear import Variant
from noisyeq_cli.fidelity.probe.circuit import ring_circuit
from noisyeq_cli.fidelity.probe.sampling import Sampler
from noisyeq_cli.fidelity.probe.statistics import interval_from
from noisyeq_cli.tdd.contraction import GaveUp

NAME = "random test"
# For advice, which names it, so that following the advice repeats the same test.
ADVISED_CONFIDENCE = 0.999999

# The first look gives √G to about a hundredth. Each later one has four times the runs, for half of that.
_FIRST_DIMENSION = 1 << 20
# No machine holds a wider state.
_MOST_QUBITS = 40
# Near an overlap of 1, its rounding moves the distance by the square root.
_DISTANCE_ROUNDING = 1e-6


class Probe:
    """Look k may miss with 2⁻ᵏ of the risk, so all hold at once, and it may stop after any of them."""

    def __init__(self, variant: Variant, context: Context) -> None:
        miter, self._error = variant
        self._miter = replace(miter, noisy=miter.noisy.with_coherent_noise_as_gates().dilated())
        self._context, self._options = context, context.options
        self._looks = 0
        self._is_over = bool(miter.ideal.channels)
        self.evidence: Evidence | None = None  # for F, from the last look
        self.obstacle: str | None = None  # why it could not go on

    def can_help(self) -> bool:
        return not self._is_over and not compare_gates(self._miter, self._context).outcome.only_refines

    def step(self, allowance: float) -> None:
        """Takes the next look, if that is affordable."""
        if len(self._miter.start) > _MOST_QUBITS or self._sampler.bits > _MOST_QUBITS:
            self._is_over, self.obstacle = True, f"it takes at most {_MOST_QUBITS} qubits and ancillas"
            return
        sampler, is_asked = self._sampler, self._options.confidence is not None
        runs = math.ceil(_FIRST_DIMENSION / sampler.dimension_per_run) * 4**self._looks
        seconds = (runs - sampler.runs) * sampler.seconds_per_run
        is_urgent = is_asked and not self._looks and seconds < self._options.timeout
        try:
            self._context.budget.check(sampler.bytes_needed)
            if seconds > KNOWN_COST_FACTOR * allowance and not is_urgent:
                return
            sampler.run_until(runs)
        except GaveUp as reason:
            self._is_over, self.obstacle = True, str(reason)
            return
        except (OutOfBudget, MemoryError) as reason:
            if cause_of(reason) != "memory":
                raise
            self._is_over, self.obstacle = True, f"it needs {size_text(sampler.bytes_needed)} of free memory"
            return
        self._looks += 1
        risk = (1 - (self._options.confidence or ADVISED_CONFIDENCE)) / 2**self._looks
        error = sampler.circuit.error + _DISTANCE_ROUNDING
        gates = interval_from(sampler.overlap, sampler.dimension, risk, error)
        self.evidence = self._bounded(gates)
        self._is_over = not is_asked or self._verdict_for(gates) != "undecided" or not self._may_settle(gates)

    def added_to(self, proven: Evidence) -> Evidence | None:
        """Both together, where the proofs leave the verdict open. A test that contradicts them has missed."""
        if self.evidence is None or proven.interval.verdict(self._options.eps) != "undecided":
            return None
        tested, known = self.evidence.interval, proven.interval
        if tested.lower > known.upper or tested.upper < known.lower or tested & known == known:
            return None
        return intersection([proven, self.evidence])

    @cached_property
    def _sampler(self) -> Sampler:
        budget, workers = self._context.budget, self._context.executor.local_workers
        return Sampler(ring_circuit(self._miter, budget), self._options.seed, workers, budget)

    @cached_property
    def _sites(self) -> Sites:
        return Sites(self._miter.noisy, self._context.budget)

    def _bounded(self, gates: Interval) -> Evidence:
        if self._miter.free_phases:  # other phases than the guessed ones may do better
            gates = Interval(gates.lower, 1.0)
        return all_bounds(self._sites, Evidence.of_bound(NAME, gates)).widened(fidelity=self._error)

    def _verdict_for(self, gates: Interval) -> str:
        return self._bounded(gates).interval.verdict(self._options.eps)

    def _may_settle(self, gates: Interval) -> bool:
        """Whether any G in the interval would, if it were known exactly."""
        return any(self._verdict_for(Interval.point(end)) != "undecided" for end in gates)
