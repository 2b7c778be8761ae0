"""The interval without contracting the noise: the bounds, fed by the fidelity of the gates."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from noisyeq_cli.fidelity.bounds import any_unitary
from noisyeq_cli.fidelity.bounds.combined import all_bounds
from noisyeq_cli.fidelity.bounds.sites import Sites
from noisyeq_cli.fidelity.comparers.comparison import compare_gates
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence, intersection
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Method, Outcome
from noisyeq_cli.miter.miter import Miter


class Variant(NamedTuple):
    """A miter whose fidelity is within `error` of the one that is asked for."""

    miter: Miter
    error: float = 0.0


class GateBounds(Method):
    """Bounds that build on G."""

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._budget = miter, context.budget
        self.gates = compare_gates(miter, context)
        self._evidence: Evidence | None = None

    def step(self, allowance: float) -> Outcome:
        # The bounds that need no G come first, so that they stand if the comparison uses up the budget.
        self._evidence = self._evidence or self.bounded(Evidence())
        gates = self.gates.step(allowance)
        self._evidence = self.bounded(gates.evidence)
        return replace(gates, evidence=self._evidence, angle=Outcome.angle)

    @abstractmethod
    def bounded(self, gates: Evidence) -> Evidence: ...


class LinearBounds(GateBounds):
    """For a unitary ideal circuit."""

    def __init__(self, variant: Variant, context: Context) -> None:
        super().__init__(variant.miter, context)
        self._error = variant.error

    def applies(self) -> bool:
        return self._miter.is_unitary

    @cached_property
    def _sites(self) -> Sites:
        return Sites(self._miter.noisy, self._budget)

    def bounded(self, gates: Evidence) -> Evidence:
        return all_bounds(self._sites, gates).widened(fidelity=self._error)

    def for_all_phases(self, guess: Interval) -> Evidence:
        """An upper end for every choice of the free phases, given F for one choice."""
        if self._evidence is None:
            return Evidence()
        own = Evidence(Interval(0.0, self._evidence.interval.upper), None, self._evidence.upper_from)
        gates = self.gates.outcome.interval
        rival = any_unitary.any_unitary_bound(self._sites, guess.upper + self._error, gates.lower)
        if rival is None:
            return own
        any_other = Evidence.of_bound(any_unitary.NAME, Interval.between(0.0, rival + self._error))
        return intersection([own, any_other])
