"""This comparer matches gates with ever looser tolerances, and contracts what each run leaves."""

from functools import cached_property
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods.comparers.comparer import LAST_QUICK_ALLOWANCE
from noisyeq_cli.methods.comparers.leftovers import ContractingComparer, Leftover
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, MAX_WIRES, TOLERANCES, GateMatcher, Remainder
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.remainders import remainder_network
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import Cost


class _RunSettings(NamedTuple):
    tolerance: float
    max_wires: int


# This run is for circuits that have not matched. Each gate takes up to 16 times as long as with the usual
# blocks.
_LARGE_BLOCKS = _RunSettings(TOLERANCES[0], 16)
# This run is for circuits that have matched, but have discarded too much for an exact value.
_FINE = _RunSettings(FINE_TOLERANCE, MAX_WIRES)


def _leftover(left: Remainder, budget: Budget) -> Leftover:
    def network(allowance: float) -> tuple[float, Network | None] | None:
        return remainder_network(left, budget) if left.gate_count * costs.NETWORK_GATE <= allowance else None

    return Leftover(left.gate_count, left.angle, left.slack, True, network, left.total_angle)


class GateMatching(ContractingComparer):
    name = "gate matching"

    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self._runs = [_RunSettings(tolerance, MAX_WIRES) for tolerance in TOLERANCES]
        self._slow_runs = [_LARGE_BLOCKS, _FINE]

    def cost(self) -> Cost:
        """Predicts no cost. The runs take linear time, but nothing predicts what they leave."""
        return Cost(value=None)

    @cached_property
    def _matcher(self) -> GateMatcher:
        return GateMatcher(self._miter, self._context.budget)

    def _run_again(self, allowance: float) -> bool:
        # The slow runs wait for the third round, so that they never delay an answer that is already there.
        if not self._runs and self._slow_runs and allowance > LAST_QUICK_ALLOWANCE:
            self._runs.append(self._slow_runs.pop(-1 if self._finding.has_converged else 0))
        while self._runs and not self._finding.interval.is_exact:
            self._context.budget.report("comparing gates")
            if self._add(self._leftover_at(*self._runs.pop(0)), allowance):
                self._runs.clear()
        return self._try_roughly(self._leftover_at, allowance) or bool(self._slow_runs)

    def _leftover_at(self, tolerance: float, max_wires: int = MAX_WIRES) -> Leftover:
        return _leftover(self._matcher.run(tolerance, max_wires), self._context.budget)
