"""This module defines comparers, and lets several work on one pair of circuits."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Cost, Finding, Method, MethodRun, merged, runs_of

# Before the first step, every comparer gets this allowance. It is enough to cancel gates, not to contract
# many.
_GLANCE = FIRST_ALLOWANCE / 16
# Longer rounds run only while a goal is not met.
LAST_QUICK_ALLOWANCE = 4 * FIRST_ALLOWANCE
# An interval for G that is narrower than this part of ε needs no fallback.
_ENOUGH = 0.01


class Comparer(Method):
    """A comparer is a method for a miter of gates alone, whose fidelity is therefore G.

    The noisy circuit may have ancillas. The finding `has_converged` once G is known up to what the comparer
    has discarded.
    """

    name: str  # Results show it in `lower_from` and `upper_from`.
    is_fallback = False  # It is given up once another comparer knows G well enough for any verdict.

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._context = miter, context


class DelegatingComparer(Comparer):
    """This comparer runs another method, which is imported and created only if it is needed."""

    def applies(self) -> bool:
        return not self._miter.is_unitary

    @abstractmethod
    def _new_method(self) -> Method: ...

    @cached_property
    def _method(self) -> Method:
        return self._new_method()

    def cost(self) -> Cost:
        return self._method.cost()

    def step(self, allowance: float) -> Finding:
        return self._method.step(allowance)


class Comparison(Method):
    """A comparison steps the comparers that apply, in their order, until one knows G."""

    def __init__(self, kinds: Sequence[type[Comparer]], miter: Miter, context: Context) -> None:
        self._runs = runs_of(kind(miter, context) for kind in kinds)
        self._threshold, self._enough = 1 - context.options.eps, _ENOUGH * context.options.eps
        self._has_glanced = False
        self._next_kind: type[Comparer] | None = None

    def reserve_next_step(self, kind: type[Comparer]) -> None:
        """Makes the next step leave out all comparers of other kinds."""
        self._next_kind = kind

    def step(self, allowance: float) -> Finding:
        stepping = [run for run in self._runs if isinstance(run.method, self._next_kind or Comparer)]
        self._next_kind = None
        if not self._has_glanced:
            self._has_glanced = True
            stepping = self._step_until_known(self._runs, _GLANCE) or self._runs
        if not any(run.finding.stops_all for run in self._runs):
            self._step_until_known(stepping, allowance)
        if any(run.finding.interval.width < self._enough for run in self._runs if not run.method.is_fallback):
            for run in (run for run in self._runs if run.method.is_fallback):
                run.finding = replace(run.finding, exhausted=True)
        finding = merged([run.finding for run in self._runs])
        if finding.exhausted or finding.interval.is_exact:
            self._runs = []  # The finding is kept for long, and the comparers' copies of the gates are large.
        return replace(finding, exhausted=not self._runs)

    def _step_until_known(
        self, runs: list[MethodRun[Comparer]], allowance: float
    ) -> list[MethodRun[Comparer]]:
        """Steps each run in turn, and returns a list of the one at which it stopped, or an empty list.

        A long round also ends when G first lies on one side of the threshold, which mostly settles the
        verdict. It ends too when a comparer that can go on has halved the interval, since that one is then
        the best use of the time.
        """
        is_long = allowance > LAST_QUICK_ALLOWANCE
        may_settle = is_long and not any(map(self._is_settled, self._runs))
        width = min((run.finding.interval.width for run in self._runs), default=1.0)
        for run in (run for run in runs if not run.finding.exhausted):
            found = run.step(allowance)
            leads = is_long and found.interval.width < width / 2 and not found.exhausted
            if found.has_converged or found.stops_all or leads or (may_settle and self._is_settled(run)):
                return [run]
        return []

    def _is_settled(self, run: MethodRun[Comparer]) -> bool:
        return not run.finding.interval.lower <= self._threshold < run.finding.interval.upper
