"""What a comparer is, and how several work on one pair of circuits."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.method import (
    FIRST_ALLOWANCE,
    Cost,
    Method,
    Outcome,
    Tracker,
    common_evidence,
    first_stop,
    narrowest,
    trackers_of,
)
from noisyeq_cli.miter.miter import Miter

# The first step begins with this allowance for all: enough to cancel gates, and too little to contract many.
_GLANCE = FIRST_ALLOWANCE / 16


class Comparer(Method):
    """A method for a miter of gates alone, so that its F is G. The noisy circuit may have ancillas.

    Its outcome says `only_refines` once G is known up to what the comparer has discarded.
    """

    name: str  # for users, in `lower_from` and `upper_from`

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._context = miter, context


class MethodComparer(Comparer):
    """Any method for F gives G, on a miter of gates alone."""

    @abstractmethod
    def _new_method(self) -> Method: ...

    @cached_property
    def _method(self) -> Method:
        return self._new_method()

    def cost(self) -> Cost:
        return self._method.cost()

    def step(self, allowance: float) -> Outcome:
        return self._method.step(allowance)


class Comparison(Method):
    """Steps the comparers that apply, in their order, until one knows G."""

    def __init__(self, kinds: Sequence[type[Comparer]], miter: Miter, context: Context) -> None:
        self._comparers = trackers_of([kind(miter, context) for kind in kinds])
        self._has_glanced = False

    def step(self, allowance: float) -> Outcome:
        if not self._comparers:
            return Outcome(exhausted=True)
        comparers = self._comparers
        stepping = comparers
        if not self._has_glanced:
            self._has_glanced = True
            stepping = _step_until_known(comparers, _GLANCE) or comparers
        if not any(comparer.outcome.stops_all for comparer in comparers):
            _step_until_known(stepping, allowance)
        outcomes, evidence = [comparer.outcome for comparer in comparers], common_evidence(comparers)
        outcome = replace(
            narrowest(comparers).outcome,
            evidence=evidence,
            angle=min(each.angle for each in outcomes),
            exhausted=evidence.interval.is_exact or all(each.exhausted for each in outcomes),
            only_refines=any(each.only_refines for each in outcomes),
            out_of_memory=any(each.out_of_memory for each in outcomes),
            stopped_by=first_stop(comparers),
        )
        if outcome.exhausted:
            self._comparers = []  # the outcome is kept for long, and their copies of the gates are large
        return outcome


def _step_until_known(comparers: list[Tracker], allowance: float) -> list[Tracker]:
    """Returns the one at which it stopped, if any."""
    for comparer in comparers:
        if comparer.outcome.exhausted:
            continue
        found = comparer.step(allowance)
        if found.only_refines or found.stops_all:
            return [comparer]
    return []
