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


class Comparer(Method):
    """A comparer is a method for a miter of gates alone, whose fidelity is therefore G.

    The noisy circuit may have ancillas. The finding `has_converged` once G is known up to what the comparer
    has discarded.
    """

    name: str  # Results show it in `lower_from` and `upper_from`.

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
            stepping = _step_until_known(self._runs, _GLANCE) or self._runs
        if not any(run.finding.stops_all for run in self._runs):
            _step_until_known(stepping, allowance)
        finding = merged([run.finding for run in self._runs])
        if finding.exhausted or finding.interval.is_exact:
            self._runs = []  # The finding is kept for long, and the comparers' copies of the gates are large.
        return replace(finding, exhausted=not self._runs)


def _step_until_known(runs: list[MethodRun[Comparer]], allowance: float) -> list[MethodRun[Comparer]]:
    """Steps each run in turn, and returns a list of the one at which it stopped, or an empty list."""
    for run in runs:
        if not run.finding.exhausted and ((found := run.step(allowance)).has_converged or found.stops_all):
            return [run]
    return []
