"""This comparer cancels Pauli rotations.

It serves compilers that keep no gate of their input, but only its non-Clifford angles.
"""

import functools
import math
from functools import cached_property

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.comparers.leftovers import ContractingComparer, Leftover
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.projections import projection_network, tensor_count
from noisyeq_cli.pauli.projection import projection_of
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Cost

# With more left, the circuits have little in common, and their own gates make the smaller network.
_MOST_LEFT = 600


def _leftover(ring: RotationProduct, budget: Budget) -> Leftover:
    projection = functools.cache(lambda: projection_of(ring, budget))

    def network(allowance: float) -> tuple[float, Network | None] | None:
        if not projection().stabilizers:
            return projection().factor, None
        is_affordable = tensor_count(projection()) * costs.NETWORK_GATE <= allowance
        return (projection().factor, projection_network(projection(), budget)) if is_affordable else None

    def total_angle() -> float:
        return ring.angle if projection().is_certain else math.inf

    return Leftover(ring.rotation_count, ring.angle, 0.0, False, network, total_angle)


class Rotations(ContractingComparer):
    name = "Pauli rotations"

    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self._tolerances = list(TOLERANCES)
        self._has_run_fine = False
        self._ring: RotationProduct | None = None  # each looser tolerance goes on from the last

    def cost(self) -> Cost:
        gates = len(self._miter.ideal.gates) + len(self._miter.noisy.gates)
        return Cost(step=gates * costs.ROTATIONS_GATE, value=None)

    @cached_property
    def _pair(self) -> RotationPair:
        return RotationPair(self._miter, self._context.budget)

    def _run_again(self, allowance: float) -> bool:
        budget, seconds = self._context.budget, KNOWN_COST_FACTOR * allowance
        if self._finding.has_converged and not self._has_run_fine:
            self._tolerances, self._ring, self._has_run_fine = [FINE_TOLERANCE], None, True

        def leftover_at(tolerance: float) -> Leftover:
            budget.report("comparing rotations")
            self._ring = self._ring or self._pair.ring(tolerance, seconds)
            self._ring = self._ring.simplified(tolerance, seconds, budget, closed=True)
            return _leftover(self._ring, budget)

        try:
            while self._tolerances and not self._finding.interval.is_exact:
                leftover = leftover_at(self._tolerances[0])
                del self._tolerances[0]
                if leftover.size <= _MOST_LEFT and self._add(leftover, allowance):
                    self._tolerances.clear()
            has_more = self._try_roughly(leftover_at, allowance)
        except _native.AllowanceUsed:  # That run starts again in the next step.
            return True
        return has_more or (self._finding.has_converged and not self._has_run_fine)
