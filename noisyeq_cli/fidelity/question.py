"""What is asked, and what one stage works out that a later one needs."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from noisyeq_cli.base import costs
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence
from noisyeq_cli.fidelity.method import Outcome
from noisyeq_cli.fidelity.methods.linear import GateBounds, LinearBounds, Variant
from noisyeq_cli.miter.ancillas import without_ancillas
from noisyeq_cli.miter.miter import Miter

if TYPE_CHECKING:
    from noisyeq_cli.fidelity.probe.probe import Probe
    from noisyeq_cli.fidelity.states.pair import Preparation

# For an exact value that nobody asked for, building the network may take this long: 6,000 operations.
_UNASKED_SETUP_SECONDS = 0.3
# An error that leaves a value exact, a hundredth of the width that counts as one.
_NEGLIGIBLE = 1e-12


class Question:
    """`on_stall` is called before each round in which the proofs have gone on for long without a verdict."""

    def __init__(
        self, miter: Miter, context: Context, on_stall: Callable[["Question"], None] = lambda _: None
    ) -> None:
        self.miter, self.context, self.on_stall = miter, context, on_stall
        self.probe: Probe | None = None  # from the first stall on
        self.bounds: list[LinearBounds] = []  # those offered so far; the first is for the miter itself
        self.any_bounds: GateBounds | None = None  # in their place, where the ideal circuit is no unitary

    @property
    def gates(self) -> Outcome | None:
        """What is known of G; None where the gates are not compared."""
        bounds = self.bounds[0] if self.bounds else self.any_bounds
        return bounds.gates.outcome if bounds else None

    @property
    def has_noise(self) -> bool:
        return bool(self.miter.ideal.channels or self.miter.noisy.channels)

    @cached_property
    def observed(self) -> Miter:
        """Flattened, and without what the outputs do not see."""
        from noisyeq_cli.lowering.cones import observed

        return self.miter.mapped(lambda process: observed(process.flattened(), self.context.budget))

    @cached_property
    def ideal_state(self) -> "Preparation":
        """For the methods that need the ideal distribution alone."""
        from noisyeq_cli.fidelity.states.pair import Preparation
        from noisyeq_cli.fidelity.states.pure import PureSource

        return Preparation(self.observed.ideal, self.context, [PureSource])

    def start_probe(self) -> "Probe":
        from noisyeq_cli.fidelity.probe.probe import Probe

        self.probe = self.probe or Probe(self.for_bounds, self.context)
        return self.probe

    def tested(self, proven: Evidence) -> Evidence | None:
        """With the random test, if that was asked for and adds to the proofs."""
        is_asked = self.context.options.confidence is not None
        return self.probe.added_to(proven) if self.probe and is_asked else None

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
        """The smallest variant that can give the exact value."""
        return self.for_bounds if self.for_bounds.error <= _NEGLIGIBLE else Variant(self.miter)

    def is_small(self) -> bool:
        return _is_small(self.for_bounds.miter)

    def is_small_and_noisy(self) -> bool:
        return self.has_noise and self.is_small()

    def is_easy_to_contract(self) -> bool:
        """And has more to contract than the gates, which the comparers have had."""
        miter = self.for_contraction.miter
        return bool(miter.noisy.channels or miter.free_phases) and _is_small(miter)


def _is_small(miter: Miter) -> bool:
    return miter.size <= round(_UNASKED_SETUP_SECONDS / costs.NETWORK_GATE)
