"""Takes the cheap interval, then narrows it by the cheapest means for as long as that is wanted."""

import contextlib
import itertools

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import kinds_in
from noisyeq_cli.fidelity.collective import Collective
from noisyeq_cli.fidelity.gates import FIRST_ALLOWANCE, GateFidelity
from noisyeq_cli.fidelity.individual import Individual, count_terms
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.linear import Bounds
from noisyeq_cli.fidelity.method import Context, Method
from noisyeq_cli.miter.ancillas import without_ancillas
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.ring import build_ring
from noisyeq_cli.tdd.contraction import GaveUp

# Nobody asked for the exact value, so it may take about a second: a sixth of that as an allowance,
# and a network that Python can build in a few tenths.
_UNASKED_ALLOWANCE = 0.2
_UNASKED_OPERATIONS = 6000
_GROWTH = 4
_NEGLIGIBLE = 1e-12
_FEW_TERMS = 16
_TOO_MANY_TERMS = 1e7


class Strategy:
    """After `run`: `interval`, the `best` method, and `stopped_by` if the budget ended the work.

    Without `insist`, an open verdict is no reason to go beyond what is cheap.
    """

    def __init__(self, miter: Miter, context: Context, *, insist: bool = True) -> None:
        self._insist = insist
        self._miter, self._context, self._options = miter, context, context.options
        self._methods: list[Method] = []
        self._forced = self._options.algorithm in ("individual", "collective")
        self.gates: GateFidelity | None = None
        self.stopped_by: str | None = None

    @property
    def _reported(self) -> list[Method]:
        """An algorithm that was asked for by name speaks alone, unless it was cut short."""
        named = [method for method in self._methods if method.algorithm == self._options.algorithm]
        return named if self._forced and not self.stopped_by else self._methods

    @property
    def interval(self) -> Interval:
        interval = Interval()
        for method in self._reported:
            interval &= method.interval
        return interval

    @property
    def best(self) -> Method:
        return min(reversed(self._reported), key=lambda method: method.interval.width, default=Method())

    def _is_settled(self) -> bool:
        return self.interval.verdict(self._options.eps) != "undecided"

    def _is_done(self) -> bool:
        content = self._is_settled() or not (self._insist or self._forced)
        return self.interval.is_exact or (content and not self._options.exact)

    def run(self) -> None:
        try:
            if Channel in kinds_in(self._miter.ideal):
                from noisyeq_cli.fidelity.choi import ChoiFidelity

                self._forced = False
                self._escalate([ChoiFidelity(self._miter, self._context)], then_exact=True)
            else:
                self._narrow()
        except OutOfBudget as reason:
            self.stopped_by = reason.args[0]
        except MemoryError:
            self.stopped_by = "memory"
        # Methods are proofs, so they must agree: this raises rather than let a fault give a verdict.
        for method in self._methods:
            method.interval & self.interval

    def _narrow(self) -> None:
        miter = self._take_bounds()
        options, bounds = self._options, list(self._methods)
        if self._forced:
            self._escalate(self._contractions(self._miter))
            return
        # The gates come first: most of what is unknown may be theirs.
        allowance = FIRST_ALLOWANCE
        while self.gates and not self.gates.known and not self.gates.exhausted and allowance < 1:
            if self._is_done() and allowance > _UNASKED_ALLOWANCE:
                break
            self._attempt(bounds[0], allowance := allowance * _GROWTH)
        if options.algorithm == "bounds":
            self._escalate([], bounds)
        elif not self._is_done():
            self._escalate(self._contractions(miter), bounds, then_exact=True)
        elif not self.interval.is_exact and miter.channels and _is_small(miter):
            with contextlib.suppress(OutOfBudget):
                self._escalate(self._contractions(miter), then_exact=True)

    def _take_bounds(self) -> Miter:
        """Returns the cheapest miter that has the same fidelity."""
        miter, context = self._miter, self._context
        self.gates = self._add_bounds(miter).gates
        if self._forced or not miter.channels:
            return miter
        error = 0.0
        if miter.ancillas and (reduced := without_ancillas(miter, context.budget)):
            miter, error = reduced
            self._add_bounds(miter, error)
        wanted = not self._is_done() or _is_small(miter) or self._options.algorithm == "bounds"
        if wanted and any(channel.is_coherent for channel in miter.channels):
            self._add_bounds(miter.with_coherent_noise_as_gates(), error)
        return miter if error <= _NEGLIGIBLE else self._miter

    def _add_bounds(self, miter: Miter, error: float = 0.0) -> Bounds:
        bounds = Bounds(miter, self._context, error)
        self._methods.append(bounds)
        self._attempt(bounds, FIRST_ALLOWANCE)
        return bounds

    def _contractions(self, miter: Miter) -> list[Method]:
        options, context = self._options, self._context
        context.budget.report("simplifying")
        ring = build_ring(miter, context.budget, simplify=options.simplify)
        backends = ["dense", "tdd"] if options.backend == "auto" else [options.backend]
        collective: list[Method] = [Collective(ring, context, backend) for backend in backends]
        if options.algorithm == "collective":
            return collective
        individual = Individual(ring, context, self._has_enough_terms)
        if options.algorithm == "individual":
            return [individual]
        return [individual, *collective] if count_terms(ring) <= _FEW_TERMS else [*collective, individual]

    def _has_enough_terms(self, interval: Interval) -> bool:
        stops_early = self._forced and not self._options.exact
        return interval.width <= _NEGLIGIBLE or (
            stops_early and interval.verdict(self._options.eps) != "undecided"
        )

    def _escalate(
        self, new: list[Method], old: list[Method] | None = None, *, then_exact: bool = False
    ) -> None:
        """Gives each method a turn with the same allowance, and then a larger one."""
        self._methods += new
        methods, allowance = [*new, *(old or [])], FIRST_ALLOWANCE
        while True:
            unasked = self._is_done()
            if unasked and (not then_exact or self.interval.is_exact or allowance > _UNASKED_ALLOWANCE):
                return
            useful = [method for method in methods if self._can_help(method, allowance, unasked)]
            if not useful:
                if not unasked and any(method.out_of_memory for method in methods):
                    self.stopped_by = "memory"
                elif self._forced and not any(method.backend for method in new):
                    self.stopped_by = "size"
                return
            for method in useful:
                if not self.interval.is_exact:
                    self._attempt(method, allowance)
            allowance *= _GROWTH

    def _can_help(self, method: Method, allowance: float, unasked: bool) -> bool:
        if method.exhausted or (unasked and isinstance(method, Bounds)):
            return False
        if isinstance(method, Individual) and not self._forced and (unasked or self._is_settled()):
            # Only the exact value is missing, and that needs nearly all terms.
            return method.total_terms < _TOO_MANY_TERMS and (not unasked or method.seconds_to_finish() < 1)
        return not (
            unasked
            and allowance > FIRST_ALLOWANCE
            and isinstance(method, Collective)
            and method.wanted == "tdd"
        )

    def _attempt(self, method: Method, allowance: float) -> None:
        self._context.budget.check()
        try:
            method.attempt(allowance)
        except GaveUp:
            method.exhausted = True
        except (OutOfBudget, MemoryError) as reason:
            if isinstance(reason, OutOfBudget) and reason.args != ("memory",):
                raise
            method.exhausted = method.out_of_memory = True


def _is_small(miter: Miter) -> bool:
    sizes = (
        getattr(instruction[0], "size", 1) for instruction in itertools.chain(miter.ideal, miter.relevant)
    )
    return all(total <= _UNASKED_OPERATIONS for total in itertools.accumulate(sizes))
