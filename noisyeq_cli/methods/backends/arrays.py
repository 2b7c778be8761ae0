"""This backend contracts dense arrays, whose cost is known before it starts."""

import math
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property, partial

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.backends.backend import Backend, Norms, Recipe
from noisyeq_cli.network.dense import ASSUMED_CORES, Choice, DenseContraction, DensePlan, dense_plan
from noisyeq_cli.parallel.executor import in_order
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR

# After allowances of minutes, planning will not bring a contraction of this many timeouts within reach.
_LONG_ALLOWANCE = 60
_HOPELESS_TIMEOUTS = 1000
# A plan leaves some of the free memory to Python.
_USABLE_MEMORY = 0.9


# A task is long enough to outweigh sending a plan, and short enough to balance the workers.
_SECONDS_PER_TASK = 2.0


class DenseBackend(Backend):
    name = "dense"
    has_model = True

    _plan: DensePlan  # of the last finite prediction

    def predict(self, allowance: float) -> float:
        context, affordable = self._context, KNOWN_COST_FACTOR * allowance
        unsliced = self._planner.seconds()
        if unsliced > ASSUMED_CORES * affordable:
            if allowance >= _LONG_ALLOWANCE and unsliced >= _HOPELESS_TIMEOUTS * context.options.timeout:
                self.exhausted = True
            return math.inf
        memory = _USABLE_MEMORY * context.budget.bytes_left()
        plan = dense_plan(self._planner, memory, context.executor.local_workers)
        if plan is None:
            self.exhausted = self.out_of_memory = True
            return math.inf
        if plan.time_to_wait > affordable:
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

    def recipe(self) -> Recipe:
        return partial(_squared_norms, self._plan)


def sum_of_slices(plan: DensePlan, context: Context) -> complex:
    """Hands the slices to the executor. Its results come in order, so the sum does not depend on timing."""
    slices, budget = 1 << len(plan.sliced), context.budget
    budget.report("contracting arrays")
    if slices == 1:
        return _sum_some_slices(plan, range(1), budget)
    # The count is a power of two, so that all tasks have as many slices.
    count = min(slices, 1 << max(1, math.ceil(math.log2(plan.seconds / _SECONDS_PER_TASK))))
    tasks, total = (range(first, slices, count) for first in range(count)), 0j
    with closing(in_order(context.executor, partial(_sum_some_slices, plan), tasks, budget)) as parts:
        for done, part in enumerate(parts, 1):
            total += part
            budget.report("contracting slices", done / count)
    return total


def _sum_some_slices(plan: DensePlan, slices: range, budget: Budget) -> complex:
    return DenseContraction(plan, budget).value(slices)


def _squared_norms(plan: DensePlan, choices: Sequence[Choice], budget: Budget) -> Norms:
    contraction = DenseContraction(plan, budget)
    return Norms([contraction.squared_norm(choice) for choice in choices], plan.network.error)
