"""Contracts one network on whichever backend gets through it first."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.circuit.matrices import Array
from noisyeq_cli.fidelity.method import KNOWN_COST_FACTOR, Context
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.dense import Choice, DenseContraction, DensePlan, dense_plan
from noisyeq_cli.network.planning import Path, Planner, linear_path
from noisyeq_cli.parallel.executor import in_order
from noisyeq_cli.tdd.contraction import AllowanceUsed, GaveUp, TddContraction

# Up to this width a planned order is safe for decision diagrams; beyond it, a linear one may be better.
_NARROW = 14
_HOPELESS_WIDTH = 44
# Decision diagrams cost about this many times what arrays do where they find no structure.
_TDD_SLOWDOWN = 30
_SECONDS_PER_TASK = 2.0


@dataclass(frozen=True)
class Recipe:
    """All that another thread or machine needs to evaluate choices of a network."""

    network: Network
    plan: DensePlan | Path
    shared_table: bool


class _Begun(NamedTuple):
    diagrams: TddContraction
    recipe: Recipe
    cost: float  # of the plan at the time


class Norms(NamedTuple):
    values: list[float]
    max_nodes: int | None
    error: float


def squared_norms_task(task: tuple[Recipe, Sequence[Choice]], budget: Budget) -> Norms:
    recipe, choices = task
    if isinstance(recipe.plan, DensePlan):
        values = list(map(DenseContraction(recipe.plan, budget).squared_norm, choices))
        return Norms(values, None, recipe.network.error)
    diagrams = TddContraction(recipe.network, recipe.plan, budget, shared_table=recipe.shared_table)
    values, _ = diagrams.squared_norms(choices, math.inf)
    return Norms(values, diagrams.max_nodes, recipe.network.error + diagrams.error)


def slices_task(task: tuple[DensePlan, range], budget: Budget) -> complex:
    return DenseContraction(task[0], budget).value(task[1])


class Engine:
    """`first` finds a backend that contracts the first alternatives; `more` uses it for other choices."""

    def __init__(self, network: Network, context: Context, backend: str, uses: float = 1) -> None:
        self._context, self._uses = context, uses
        self._planner = Planner(network, context.budget)
        self._use_dense = backend != "tdd"
        self._tdd_orders = [] if backend == "dense" else ["planned", "linear"]
        self._dense: DenseContraction | None = None
        self._diagrams: TddContraction | None = None
        self._begun: dict[str, _Begun] = {}
        self.recipe: Recipe | None = None
        self.max_nodes: int | None = None
        self.seconds_per_choice = 0.0
        self.out_of_memory = False

    @property
    def backend(self) -> str | None:
        if self.recipe is None:
            return None
        return "dense" if isinstance(self.recipe.plan, DensePlan) else "tdd"

    @property
    def error(self) -> float:
        """Of what it has returned so far: all that the network and the diagrams have discarded."""
        return self._planner.network.error + (self._diagrams.error if self._diagrams else 0)

    @property
    def exhausted(self) -> bool:
        return not self._use_dense and not self._tdd_orders

    def first(self, allowance: float, *, squared: bool) -> float | None:
        """The network's squared norm, or its value; None if that takes more than the allowance."""
        planner = self._planner
        planner.improve(allowance / 2, self._uses * (1 if self._use_dense else _TDD_SLOWDOWN))
        plan = self._dense_plan(allowance)
        # Diagrams gain most where a network is used many times, or has much structure.
        if plan is None or self._uses > 1 or plan.seconds > 0.02:
            limit = (
                allowance if plan is None else min(allowance, plan.seconds * (1 if self._uses > 1 else 0.1))
            )
            if (found := self._try_diagrams(limit, squared)) is not None:
                return found
        if plan is None:
            return None
        self._begun.clear()
        self.recipe, self.seconds_per_choice = Recipe(planner.network, plan, True), plan.seconds
        if self._uses > 1 or planner.network.open:
            return self.more([()])[0]
        value = self._sum_slices(plan)
        return abs(value) ** 2 if squared else value.real

    def entries(self, allowance: float) -> Array | None:
        """The whole result, with an axis for each open index; None if that takes more than the allowance."""
        self._planner.improve(allowance / 2)
        plan = self._dense_plan(allowance)
        return DenseContraction(plan, self._context.budget).entries() if plan else None

    def more(self, choices: Sequence[Choice]) -> list[float]:
        assert self.recipe is not None
        if isinstance(self.recipe.plan, DensePlan):
            self._dense = self._dense or DenseContraction(self.recipe.plan, self._context.budget)
            return list(map(self._dense.squared_norm, choices))
        assert self._diagrams is not None
        norms, seconds = self._diagrams.squared_norms(choices, math.inf)
        self.seconds_per_choice, self.max_nodes = seconds / len(choices), self._diagrams.max_nodes
        return norms

    def _dense_plan(self, allowance: float) -> DensePlan | None:
        context, affordable = self._context, KNOWN_COST_FACTOR * allowance
        if not self._use_dense or self._planner.seconds() > affordable:
            # Planning has had minutes by now, and a contraction of days will not come within reach.
            self._use_dense &= allowance < 60 or self._planner.seconds() < 1e3 * context.options.timeout
            return None
        plan = dense_plan(self._planner, 0.9 * context.budget.bytes_left(), context.executor.local_workers)
        if plan is None:
            self._use_dense, self.out_of_memory = False, True
        return plan if plan and plan.seconds <= affordable else None

    def _try_diagrams(self, allowance: float, squared: bool) -> float | None:
        """A contraction that used up its allowance goes on next time, unless its plan is outdated."""
        tree, context = self._planner.tree, self._context
        width = tree.width()
        useful = ["planned"] * (width <= _HOPELESS_WIDTH) + ["linear"] * (width > _NARROW)
        for order in filter(self._tdd_orders.__contains__, useful):
            context.budget.report("contracting decision diagrams")
            try:
                if order not in self._begun or (
                    order == "planned" and 2 * tree.cost() < self._begun[order].cost
                ):
                    self._begun[order] = self._begin(
                        tree.path() if order == "planned" else linear_path(self._planner.network)
                    )
                if squared:
                    (found,), self.seconds_per_choice = self._begun[order].diagrams.squared_norms(
                        [()], allowance
                    )
                else:
                    found = self._begun[order].diagrams.value(allowance).real
            except AllowanceUsed:
                continue
            except (GaveUp, OutOfBudget, MemoryError) as reason:
                if reason.args == ("timeout",):
                    raise
                self._tdd_orders.remove(order)
                self._begun.pop(order, None)
                self.out_of_memory |= not isinstance(reason, GaveUp)
                continue
            self._diagrams, self.recipe, _ = self._begun[order]
            self.max_nodes = self._diagrams.max_nodes
            self._begun.clear()
            return found
        if not set(useful) & set(self._tdd_orders):
            self._tdd_orders.clear()
        return None

    def _begin(self, path: Path) -> "_Begun":
        network, shared = self._planner.network, self._context.options.shared_table
        diagrams = TddContraction(network, path, self._context.budget, shared_table=shared)
        return _Begun(diagrams, Recipe(network, path, shared), self._planner.tree.cost())

    def _sum_slices(self, plan: DensePlan) -> complex:
        context, count = self._context, 1 << len(plan.sliced)
        context.budget.report("contracting arrays")
        if count == 1:
            return slices_task((plan, range(1)), context.budget)
        tasks = min(count, 2 << max(0, math.ceil(math.log2(plan.seconds / _SECONDS_PER_TASK / 2))))
        items = ((plan, range(k, count, tasks)) for k in range(tasks))
        total = 0j
        with closing(in_order(context.executor, slices_task, items, context.budget)) as parts:
            for done, part in enumerate(parts, 1):
                total += part
                context.budget.report("contracting slices", done / tasks)
        return total
