"""This method narrows the fidelity of circuits whose loops have been cut short, and allows for the rest."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.methods.conditional.factors import Remainders
from noisyeq_cli.methods.conditional.nested import NestedFidelity, step_each
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Finding, Method, combined
from noisyeq_cli.solver.solver import Goal, Stage


class UnrolledLoops(Method):
    def __init__(
        self, miter: Miter, context: Context, stages: Callable[[Miter, Context], list[Stage]], goal: Goal
    ) -> None:
        self._miter, self._context, self._goal = miter, context, goal
        self._cut = NestedFidelity(miter, context, stages)

    @cached_property
    def _remainders(self) -> Remainders:
        return Remainders(self._miter, self._context)

    def step(self, allowance: float) -> Finding:
        numbers = [*self._remainders.numbers, self._cut]
        step_each(numbers, allowance, lambda: self._goal.is_met_by(self._evidence().interval))
        self.algorithm = self._cut.solver.algorithm
        found = combined([each.finding for each in numbers], self._evidence())
        return replace(
            found, backend=self._cut.finding.backend, exhausted=found.exhausted or self._is_hopeless()
        )

    def _is_hopeless(self) -> bool:
        """Returns whether the loops so rarely end in time that no fidelity of the cut circuits would tell."""
        return any(each.interval.lower > 0.5 for each in self._remainders.numbers)

    def _evidence(self) -> Evidence:
        return self._of_whole_loops(self._cut.finding.evidence._replace(interval=self._cut.interval))

    def from_sample(self, average: Evidence, _: Interval) -> Evidence:
        """Returns what a sample of the two cut circuits' Choi states says about the question."""
        if self._context.options.worst_case and self._miter.start:
            average = Evidence(Interval(0.0, average.interval.upper), None, average.upper_from)
        return self._of_whole_loops(average)

    def _of_whole_loops(self, cut: Evidence) -> Evidence:
        interval = self._remainders.widened(cut.interval, self._miter.ideal)
        if self._context.options.worst_case:  # No input goes on more than d times as often as the average.
            dimension = 2.0 ** min(len(self._miter.start), 1000)
            interval = cut.interval.widened(fidelity=min(1.0, dimension * self._remainders.upper(1)))
        return cut._replace(interval=interval, witness=None)
