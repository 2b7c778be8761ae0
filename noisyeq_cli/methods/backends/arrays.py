"""This backend contracts dense arrays, whose cost is known before it starts."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.backends.backend import Backend, Norms
from noisyeq_cli.methods.backends.distribution import sum_of_slices
from noisyeq_cli.network.dense import Choice, DenseContraction, DensePlan, dense_plan
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR

# After allowances of minutes, planning will not bring a contraction of this many timeouts within reach.
_LONG_ALLOWANCE = 60
_HOPELESS_TIMEOUTS = 1000
# A plan leaves some of the free memory to Python and to BLAS.
_USABLE_MEMORY = 0.9


class _DenseRecipe(NamedTuple):
    plan: DensePlan

    def squared_norms(self, choices: Sequence[Choice], budget: Budget) -> Norms:
        contraction = DenseContraction(self.plan, budget)
        return Norms([contraction.squared_norm(choice) for choice in choices], self.plan.network.error)


class DenseBackend(Backend):
    name = "dense"
    has_model = True

    _plan: DensePlan  # of the last finite prediction

    def predict(self, allowance: float) -> float:
        context, affordable = self._context, KNOWN_COST_FACTOR * allowance
        unsliced = self._planner.seconds()
        if unsliced > affordable:
            if allowance >= _LONG_ALLOWANCE and unsliced >= _HOPELESS_TIMEOUTS * context.options.timeout:
                self.exhausted = True
            return math.inf
        memory = _USABLE_MEMORY * context.budget.bytes_left()
        plan = dense_plan(self._planner, memory, context.executor.local_workers)
        if plan is None:
            self.exhausted = self.out_of_memory = True
            return math.inf
        if plan.seconds > affordable:
            return math.inf
        self._plan, self.seconds_per_choice = plan, plan.seconds
        return plan.seconds

    def contract(self, allowance: float, *, squared: bool) -> float:
        if self._uses > 1 or self._plan.network.open:
            return self._contraction.squared_norm(())
        value = sum_of_slices(self._plan, self._context)
        return abs(value) ** 2 if squared else value.real

    def entries(self) -> Array:
        """Contracts the network, and returns the whole result with an axis for each open index."""
        return DenseContraction(self._plan, self._context.budget).entries()

    @cached_property
    def _contraction(self) -> DenseContraction:
        return DenseContraction(self._plan, self._context.budget)

    def squared_norms(self, choices: Sequence[Choice]) -> Norms:
        return Norms([self._contraction.squared_norm(choice) for choice in choices], self.error)

    def recipe(self) -> _DenseRecipe:
        return _DenseRecipe(self._plan)
