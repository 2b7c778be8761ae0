"""This comparer cancels Pauli rotations.

It serves compilers that keep no gate of their input, but only its non-Clifford angles.
"""

import contextlib
import math
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.comparers.comparer import Comparer
from noisyeq_cli.methods.comparers.leftovers import Leftover, Leftovers
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.projections import projection_network, tensor_count
from noisyeq_cli.pauli.projection import Projection, projection_of
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding

# With more left, the circuits have little in common, and their own gates make the smaller network.
_MOST_LEFT = 600


class _Rotations(Leftover):
    is_squared = False

    def __init__(self, ring: RotationProduct) -> None:
        self._ring = ring
        self.size, self.angle = ring.rotation_count, ring.angle
        self._projection: Projection | None = None

    def network(self, allowance: float, budget: Budget) -> tuple[float, Network | None] | None:
        projection = self._projection = self._projection or projection_of(self._ring, budget)
        if not projection.stabilizers:
            return projection.factor, None
        if tensor_count(projection) * costs.NETWORK_GATE > allowance:
            return None
        return projection.factor, projection_network(projection, budget)

    def total_angle(self) -> float:
        is_identity = self._projection and self._projection.factor == 1 and not self._projection.stabilizers
        return self.angle if is_identity else math.inf


class Rotations(Comparer):
    name = "Pauli rotations"

    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self._tolerances = list(TOLERANCES)
        self._has_run_fine = False
        self._ring: RotationProduct | None = None  # each looser tolerance goes on from the last
        self._left = Leftovers(self.name, context)

    def applies(self) -> bool:
        return self._miter.is_unitary

    def cost(self) -> Cost:
        gates = len(self._miter.ideal.gates) + len(self._miter.noisy.gates)
        return Cost(step=gates * costs.ROTATIONS_GATE, value=None)

    def step(self, allowance: float) -> Finding:
        try:
            self._left.go_on(allowance)
            with contextlib.suppress(_native.AllowanceUsed):  # that run starts again in the next step
                self._run_again(allowance)
        except INTERRUPTIONS as interruption:
            return self._left.finding.after(interruption)
        finding = self._left.finding
        may_refine = finding.has_converged and not self._has_run_fine
        has_more = self._left.has_work or bool(self._tolerances) or may_refine
        return replace(finding, exhausted=finding.interval.is_exact or not has_more)

    @cached_property
    def _pair(self) -> RotationPair:
        return RotationPair(self._miter, self._context.budget)

    def _run_again(self, allowance: float) -> None:
        budget, seconds = self._context.budget, KNOWN_COST_FACTOR * allowance
        if self._left.finding.has_converged and not self._has_run_fine:
            self._tolerances, self._ring, self._has_run_fine = [FINE_TOLERANCE], None, True
        while self._tolerances and not self._left.finding.interval.is_exact:
            budget.report("comparing rotations")
            self._ring = self._ring or self._pair.ring(self._tolerances[0], seconds)
            self._ring = self._ring.simplified(self._tolerances[0], seconds, budget, closed=True)
            del self._tolerances[0]
            if self._ring.rotation_count <= _MOST_LEFT and self._left.add(_Rotations(self._ring), allowance):
                self._tolerances.clear()
