"""The random test estimates G by running U†·V on random states. docs/proofs/bounds.md has the proof of its
interval.

Without `--confidence` it takes one look, which may only give a hint.
"""

import math
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base.budget import OutOfBudget, cause_of
from noisyeq_cli.base.messages import doubt
from noisyeq_cli.base.units import size_text
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.bounds.combined import bounds_against_unitary
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.comparers.comparison import compare_gates
from noisyeq_cli.methods.sampling.sampler import Sampler, difference_circuit
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Cost, Finding, Method
from noisyeq_cli.solver.quantity import FIDELITY

NAME = "random test"
# The hint names this confidence, so that following the hint repeats the same test.
ADVISED_CONFIDENCE = 0.999999
# The first look gives √G to about a hundredth. Each later one has four times the runs, for half of that.
_FIRST_DIMENSION = 1 << 20
# No machine holds a wider state.
_MOST_QUBITS = 40
# Near an overlap of 1, its rounding moves the distance by the square root.
_DISTANCE_ROUNDING = 1e-6


class RandomTest(Method):
    """This method takes ever larger samples, and looks at the interval after each.

    Look k may miss with 2⁻ᵏ of the risk. So all looks hold at once, and the test may stop after any.
    """

    is_random = True

    def __init__(
        self, variant: Variant, context: Context, first_dimension: int = _FIRST_DIMENSION, share: float = 1.0
    ) -> None:
        """Takes `share` as the part of the user's risk that this test may use."""
        miter, self._error = variant
        self._miter = replace(miter, noisy=miter.noisy.with_coherent_noise_as_gates().dilated())
        self._context, self._options, self._first_dimension = context, context.options, first_dimension
        self._risk = share * (1 - (context.options.confidence or ADVISED_CONFIDENCE))
        self._looks = 0
        self._finding = Finding()

    def applies(self) -> bool:
        return not self._miter.ideal.channels

    def cost(self) -> Cost:
        is_known = compare_gates(self._miter, self._context).finding.has_converged
        return Cost(step=math.inf if is_known else 0.0, value=math.inf)

    def step(self, allowance: float) -> Finding:
        """Takes the next look, if that is affordable."""
        if len(self._miter.start) > _MOST_QUBITS or self._sampler.bits > _MOST_QUBITS:
            return self._blocked("too_wide", qubits=_MOST_QUBITS)
        sampler, is_asked = self._sampler, self._options.confidence is not None
        runs = math.ceil(self._first_dimension / sampler.dimension_per_run) * 4**self._looks
        seconds = (runs - sampler.runs) * sampler.seconds_per_run
        is_urgent = is_asked and not self._looks and seconds < self._options.timeout
        try:
            self._context.budget.check(sampler.bytes_needed)
            if seconds > KNOWN_COST_FACTOR * allowance and not is_urgent:
                return self._finding
            sampler.run_until(runs)
        except _native.GaveUp as reason:
            return self._blocked("input", cause=str(reason))
        except (OutOfBudget, MemoryError) as reason:
            if cause_of(reason) != "memory":
                raise
            return self._blocked("too_large", size=size_text(sampler.bytes_needed))
        self._looks += 1
        error = sampler.circuit.error + _DISTANCE_ROUNDING
        gates = interval_from(sampler.overlap, sampler.dimension, self._risk / 2**self._looks, error)
        # Another look is of use only if some G in the interval would decide, were it known exactly.
        may_decide = is_asked and any(self._decides(UNIT.around(end)) for end in gates)
        self._finding = Finding(self._bounded(gates), exhausted=not may_decide or self._decides(gates))
        return self._finding

    def _blocked(self, reason: str, **facts: object) -> Finding:
        return replace(self._finding, exhausted=True, obstacle=doubt("test_blocked", reason=reason, **facts))

    @cached_property
    def _sampler(self) -> Sampler:
        budget, workers = self._context.budget, self._context.executor.local_workers
        return Sampler(difference_circuit(self._miter, budget), self._options.seed, workers, budget)

    @cached_property
    def _sites(self) -> NoiseSites:
        return NoiseSites(self._miter.noisy, self._context.budget)

    def _bounded(self, gates: Interval) -> Evidence:
        if self._miter.free_phases:  # Other phases than the guessed ones may do better.
            gates = Interval(gates.lower, 1.0)
        tested = Evidence.of_bound(NAME, gates)._replace(risk=self._risk)
        return bounds_against_unitary(self._sites, tested).widened(fidelity=self._error)

    def _decides(self, gates: Interval) -> bool:
        return FIDELITY.verdict(self._bounded(gates).interval, self._options.eps) != "undecided"


def interval_from(overlap: float, dimension: int, risk: float, error: float) -> Interval:
    """Returns an interval for G that misses with a probability of at most `risk`.

    `overlap` is ‖z†·W·z‖ for a unit vector z that is uniform in `dimension`, and W is known up to `error`.
    """
    distance = math.sqrt(2 * max(0.0, 1 - overlap))
    radius = 2 * math.sqrt(math.log(2 / risk) / (dimension - 1)) + error
    variance = 4 / (2 * dimension - 1)
    least_mean = max(0.0, 1 - ((distance + radius) ** 2 + variance) / 2)
    most_mean = 1 - max(0.0, distance - radius) ** 2 / 2
    return UNIT.clip(((dimension + 1) * least_mean**2 - 1) / dimension, most_mean**2)
