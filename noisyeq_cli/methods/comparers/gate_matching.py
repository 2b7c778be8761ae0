"""This comparer matches gates with ever looser tolerances, and contracts what each run leaves."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods.comparers.comparer import Comparer
from noisyeq_cli.methods.comparers.leftovers import Leftover, Leftovers
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, MAX_WIRES, TOLERANCES, GateMatcher, Remainder
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.remainders import remainder_network
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, INTERRUPTIONS, Cost, Finding


class _RunSettings(NamedTuple):
    tolerance: float
    max_wires: int


# This run is for circuits that have not matched. Each gate takes up to 16 times as long as with the usual
# blocks.
_LARGE_BLOCKS = _RunSettings(TOLERANCES[0], 16)
# This run is for circuits that have matched, but have discarded too much for an exact value.
_FINE = _RunSettings(FINE_TOLERANCE, MAX_WIRES)
# Those two wait for the third round, so that they never delay an answer that is already there.
_LAST_QUICK_ALLOWANCE = 4 * FIRST_ALLOWANCE


class _Gates(Leftover):
    is_squared = True

    def __init__(self, remainder: Remainder) -> None:
        self._remainder = remainder
        self.size, self.angle, self.slack = remainder.gate_count, remainder.angle, remainder.slack

    def network(self, allowance: float, budget: Budget) -> tuple[float, Network | None] | None:
        is_affordable = self.size * costs.NETWORK_GATE <= allowance
        return remainder_network(self._remainder, budget) if is_affordable else None

    def total_angle(self) -> float:
        return self._remainder.total_angle()


class GateMatching(Comparer):
    name = "gate matching"

    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self._runs = [_RunSettings(tolerance, MAX_WIRES) for tolerance in TOLERANCES]
        self._slow_runs = [_LARGE_BLOCKS, _FINE]
        self._left = Leftovers(self.name, context)

    def applies(self) -> bool:
        return self._miter.is_unitary

    def cost(self) -> Cost:
        """Predicts no cost. The runs take linear time, but nothing predicts what they leave."""
        return Cost(value=None)

    def step(self, allowance: float) -> Finding:
        try:
            self._left.go_on(allowance)
            self._run_again(allowance)
        except INTERRUPTIONS as interruption:
            return self._left.finding.after(interruption)
        finding, has_more = self._left.finding, self._left.has_work or bool(self._slow_runs)
        return replace(finding, exhausted=finding.interval.is_exact or not has_more)

    @cached_property
    def _matcher(self) -> GateMatcher:
        return self._new_matcher()

    def _new_matcher(self) -> GateMatcher:
        return GateMatcher(self._miter, self._context.budget)

    def _run_again(self, allowance: float) -> None:
        if not self._runs and self._slow_runs and allowance > _LAST_QUICK_ALLOWANCE:
            has_matched = self._left.finding.has_converged
            self._runs.append(self._slow_runs.pop(-1 if has_matched else 0))
        while self._runs and not self._left.finding.interval.is_exact:
            self._context.budget.report("comparing gates")
            if self._left.add(_Gates(self._matcher.run(*self._runs.pop(0))), allowance):
                self._runs.clear()
