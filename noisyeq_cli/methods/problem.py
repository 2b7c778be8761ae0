"""A problem is one miter to solve, together with what the stages work out about it for each other."""

from functools import cached_property
from typing import TYPE_CHECKING

from noisyeq_cli.base import costs
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.methods.bounds.method import Bounds, Variant
from noisyeq_cli.miter.ancillas import without_ancillas
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Finding, Method

if TYPE_CHECKING:
    from noisyeq_cli.methods.states.pair import Preparation

# For optional work, building a network may take this long, which is enough for 6,000 operations.
_OPTIONAL_SETUP_SECONDS = 0.3
# An error of this size leaves a value exact: it is a hundredth of the width that counts as exact.
_NEGLIGIBLE = 1e-12


class Problem:
    def __init__(self, miter: Miter, context: Context) -> None:
        self.miter, self.context = miter, context
        self.bounds: list[Bounds] = []  # These have been started so far. The first is for the miter itself.
        self.diamond = UNIT  # This bounds half the diamond distance, which only the worst case asks for.

    @property
    def gates(self) -> Finding | None:
        """Returns what is known of G, or None if no stage has compared the gates."""
        return self.bounds[0].gates.finding if self.bounds else None

    def start_bounds(self, variant: Variant | None) -> list[Method]:
        """Returns the bounds method for a variant of the miter, or no method if there is no such variant."""
        if variant is None:
            return []
        self.bounds.append(Bounds(variant, self.context))
        return [self.bounds[-1]]

    def bounded(self) -> Interval:
        """Returns what the bounds have proven so far."""
        return intersection(
            [Evidence(UNIT), *(each.evidence for each in self.bounds if each.evidence)]
        ).interval

    @cached_property
    def observed(self) -> Miter:
        """Returns the flattened miter without the operations that no output can see."""
        return self.miter.mapped(lambda process: observed(process.flattened(), self.context.budget))

    @cached_property
    def ideal_state(self) -> "Preparation":
        """Returns the simulation of the ideal circuit, for the methods that need its distribution alone."""
        from noisyeq_cli.methods.states.pair import Preparation
        from noisyeq_cli.methods.states.pure import PureSimulation

        return Preparation(self.observed.ideal, self.context, [PureSimulation])

    @cached_property
    def without_routed_ancillas(self) -> Variant | None:
        noisy = self.miter.noisy
        if not noisy.ancillas or not noisy.channels or not self.miter.is_unitary:
            return None
        found = without_ancillas(self.miter, self.context.budget)
        return Variant(*found) if found else None

    @property
    def for_bounds(self) -> Variant:
        return self.without_routed_ancillas or Variant(self.miter)

    @property
    def for_contraction(self) -> Variant:
        """Returns the smallest variant that can give the exact value."""
        return self.for_bounds if self.for_bounds.error <= _NEGLIGIBLE else Variant(self.miter)

    def is_small(self) -> bool:
        return _is_small(self.for_bounds.miter)

    def is_worth_contracting(self) -> bool:
        """Returns whether the miter is small, and has more than gates, which the comparers have
        contracted.
        """
        miter = self.for_contraction.miter
        return (miter.has_noise or bool(miter.free_phases)) and _is_small(miter)


def _is_small(miter: Miter) -> bool:
    return miter.size <= round(_OPTIONAL_SETUP_SECONDS / costs.NETWORK_GATE)
