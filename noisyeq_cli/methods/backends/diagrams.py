"""This backend contracts decision diagrams.

No model predicts their size, so they run for an allowance at a time.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.backends.backend import Backend, Norms, Recipe
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.dense import Choice
from noisyeq_cli.network.planning import Path, Planner, linear_path
from noisyeq_cli.solver.context import Context

# Up to this width a planned order is safe: even a full diagram has only 2^14 nodes. Beyond it, the order of
# the circuit may keep diagrams smaller, and from the second width on, only that has a chance.
_NARROW = 14
_HOPELESS_WIDTH = 44

_Order = Literal["planned", "linear"]


class TddContraction:
    """This contracts a network.

    Each method raises `AllowanceUsed` once it has done about `allowance` seconds of work.

    With `shared_table`, the computed table and unchanged results are kept from one choice to the next.
    """

    def __init__(self, network: Network, path: Path, budget: Budget, *, shared_table: bool = True) -> None:
        self._budget = budget
        entries = [tensor.astype(complex, copy=False).tobytes() for tensor in network.tensors]
        self._native = _native.Contraction(
            entries, network.legs, network.open, path, shared_table, budget.check
        )

    @property
    def max_nodes(self) -> int:
        return self._native.max_nodes()

    @property
    def error(self) -> float:
        """Returns the relative change that merging nearly equal weights has made in a value or a squared
        norm.
        """
        return math.expm1(2 * self._native.error())

    def value(self, allowance: float) -> complex:
        return self._native.value(allowance / costs.TDD_CALL, self._budget.check)

    def squared_norms(self, choices: Sequence[Choice], allowance: float) -> tuple[list[float], float]:
        """Returns a squared norm for each choice, and the seconds of work counted."""
        norms, work = self._native.squared_norms(choices, allowance / costs.TDD_CALL, self._budget.check)
        return norms, work * costs.TDD_CALL


class _DiagramRecipe(NamedTuple):
    network: Network
    path: Path
    shared_table: bool

    def begin(self, budget: Budget) -> TddContraction:
        return TddContraction(self.network, self.path, budget, shared_table=self.shared_table)

    def squared_norms(self, choices: Sequence[Choice], budget: Budget) -> Norms:
        diagrams = self.begin(budget)
        values, _ = diagrams.squared_norms(choices, math.inf)
        return Norms(values, self.network.error + diagrams.error, diagrams.max_nodes)


class _Run(NamedTuple):
    diagrams: TddContraction
    recipe: _DiagramRecipe
    plan_cost: float  # when it began


class DiagramBackend(Backend):
    name = "tdd"
    has_model = False
    slowdown = costs.TDD_SLOWDOWN

    _finished: _Run

    def __init__(self, planner: Planner, context: Context, uses: float = 1) -> None:
        super().__init__(planner, context, uses)
        self._paused: dict[_Order, _Run] = {}
        self._failed: set[_Order] = set()

    def contract(self, allowance: float, *, squared: bool) -> float | None:
        for order in self._orders():
            self._context.budget.report("contracting decision diagrams")
            try:
                return self._contract_in(order, allowance, squared)
            except _native.AllowanceUsed:
                continue
            except (_native.GaveUp, OutOfBudget, MemoryError) as reason:
                if reason.args == ("timeout",):
                    raise
                self._failed.add(order)
                self._paused.pop(order, None)
                if not isinstance(reason, _native.GaveUp):
                    self.out_of_memory = True
        self.exhausted = not self._orders()
        return None

    def _orders(self) -> list[_Order]:
        width = self._planner.tree.width()
        useful: list[_Order] = []
        if width <= _HOPELESS_WIDTH:
            useful.append("planned")
        if width > _NARROW:
            useful.append("linear")
        return [order for order in useful if order not in self._failed]

    def _contract_in(self, order: _Order, allowance: float, squared: bool) -> float:
        run = self._resume_or_begin(order)
        if squared:
            (value,), self.seconds_per_choice = run.diagrams.squared_norms([()], allowance)
        else:
            value = run.diagrams.value(allowance).real
        self._finished, self.max_nodes = run, run.diagrams.max_nodes
        self.release()
        return value

    def release(self) -> None:
        self._paused.clear()

    def _resume_or_begin(self, order: _Order) -> _Run:
        """Returns the paused run in this order, or a new one.

        A planned run begins again once the plan has become twice as good.
        """
        tree, network = self._planner.tree, self._planner.network
        run = self._paused.get(order)
        if run is None or (order == "planned" and 2 * tree.cost() < run.plan_cost):
            path = tree.path() if order == "planned" else linear_path(network)
            recipe = _DiagramRecipe(network, path, self._context.options.shared_table)
            run = self._paused[order] = _Run(recipe.begin(self._context.budget), recipe, tree.cost())
        return run

    def squared_norms(self, choices: Sequence[Choice]) -> Norms:
        diagrams = self._finished.diagrams
        values, seconds = diagrams.squared_norms(choices, math.inf)
        self.seconds_per_choice, self.max_nodes = seconds / len(choices), diagrams.max_nodes
        return Norms(values, self.error, self.max_nodes)

    def recipe(self) -> Recipe:
        return self._finished.recipe.squared_norms

    @property
    def error(self) -> float:
        return super().error + self._finished.diagrams.error
