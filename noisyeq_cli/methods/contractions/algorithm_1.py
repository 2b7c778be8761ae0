"""The paper's Algorithm I computes F as a sum over Kraus terms, each of which is a trace of its own."""

import itertools
import math
from collections.abc import Callable
from contextlib import closing

from noisyeq_cli.base import costs
from noisyeq_cli.methods.backends.backend import Backend, Norms
from noisyeq_cli.methods.backends.engine import Engine
from noisyeq_cli.methods.contractions.partial_sum import Faults, PartialSum, count_terms, heaviest_first
from noisyeq_cli.miter.ring import Ring
from noisyeq_cli.network.rings import term_network
from noisyeq_cli.parallel.executor import in_order
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding, Method

# The sum ends once all other terms weigh this little: a hundredth of the width that counts as exact.
_NEGLIGIBLE_WEIGHT = 1e-12
# Their bookkeeping alone takes over a minute, so `auto` leaves the exact value to the other methods.
_TOO_MANY_TERMS = 1e7
# The plan is made for at most this many terms, since the sum may end early.
_PLANNED_TERMS = 100
# Terms are summed in chunks of about this work, which outweighs sending one to a worker.
_CHUNK_SECONDS = 0.25
_LEAST_CHUNKS = 8
# After this much work in one thread, chunks go to the executor, each with a table of its own.
_SOLO_SECONDS = 0.5


class Algorithm1(Method):
    """This method sums the terms, heaviest first.

    `is_enough` may end the sum before it has the exact value.
    """

    algorithm = "individual"

    _sum: PartialSum
    _backend: Backend  # known after the first term

    def __init__(
        self, ring: Ring, context: Context, is_enough: Callable[[Evidence], bool] | None = None
    ) -> None:
        self._ring, self._context, self._is_enough = ring, context, is_enough
        self.total_terms = count_terms(site.channel for site in ring.sites())
        self._engine: Engine | None = None
        self._finding = Finding()
        self._spent = 0.0

    def cost(self) -> Cost:
        if self.total_terms >= _TOO_MANY_TERMS and self._context.options.algorithm == "auto":
            return Cost(value=math.inf)
        return Cost(value=self._seconds_to_finish()) if self._finding.terms else Cost()

    def step(self, allowance: float) -> Finding:
        try:
            if not self._finding.terms:
                self._add_first_term(allowance)
            if self._finding.terms:
                self._add_more_terms(allowance)
        except INTERRUPTIONS as interruption:
            return self._finding.after(interruption)
        return self._finding

    def _begin(self) -> Engine:
        network = term_network(self._ring, self._context.budget)
        # A site goes by the number of its tensor, so that a term's faults are a choice of alternatives.
        varying = (leaf for leaf, tensor in enumerate(network.tensors) if len(tensor) > 1)
        fixed = itertools.count(len(network.tensors))
        channels = {}
        for site in self._ring.sites():
            has_alternatives = len(site.channel.orthogonal_kraus) > 1
            channels[next(varying if has_alternatives else fixed)] = site.channel
        self._sum = PartialSum(channels, self._context.budget)
        self._unsummed = heaviest_first(self._sum.weights)
        uses = min(self.total_terms, _PLANNED_TERMS)
        return Engine(network, self._context, self._context.options.backend, uses)

    def _add_first_term(self, allowance: float) -> None:
        engine = self._engine = self._engine or self._begin()
        found = engine.contract(allowance, squared=True)
        if found is None:
            self._finding = engine.unfinished()
            return
        self._backend = found.backend
        self._add([next(self._unsummed)], Norms([found.value], found.backend.error, found.backend.max_nodes))

    def _add_more_terms(self, allowance: float) -> None:
        until = self._spent + allowance
        while not self._finding.exhausted:
            seconds_left = self._seconds_to_finish()
            if self._spent >= until and seconds_left >= KNOWN_COST_FACTOR * allowance:
                return
            if self._spent > _SOLO_SECONDS and seconds_left > 2 * _CHUNK_SECONDS:
                self._distribute(until - self._spent)
                return
            chunk = self._next_chunk(most=self._sum.terms)  # doubling, as the first few may be enough
            self._add(chunk, self._backend.squared_norms(chunk) if chunk else Norms([], 0.0))

    def _distribute(self, seconds: float) -> None:
        count = max(_LEAST_CHUNKS, math.ceil(seconds / max(_CHUNK_SECONDS, self._seconds_per_term())))
        chunks, sent = itertools.tee(itertools.takewhile(bool, (self._next_chunk() for _ in range(count))))
        executor, budget = self._context.executor, self._context.budget
        with closing(in_order(executor, self._backend.recipe(), chunks, budget)) as results:
            for norms, chunk in zip(results, sent, strict=True):
                self._add(chunk, norms)
                if self._finding.exhausted:
                    return

    def _next_chunk(self, most: float = math.inf) -> list[Faults]:
        size = min(most, 1 + _CHUNK_SECONDS / self._seconds_per_term())
        return list(itertools.islice(self._unsummed, int(size)))

    def _seconds_per_term(self) -> float:
        return self._backend.seconds_per_choice + costs.TERM_BOOKKEEPING

    def _seconds_to_finish(self) -> float:
        return (self.total_terms - self._sum.terms) * self._seconds_per_term()

    def _add(self, chunk: list[Faults], norms: Norms) -> None:
        # Each term's error is relative to its probability, and those add up to 1.
        self._sum.error = max(self._sum.error, norms.error)
        self._spent += len(chunk) * self._seconds_per_term()
        has_ended = not chunk or self._sum.add(chunk, norms.values, self._suffices)
        self._finding = Finding(
            self._evidence_from(interval := self._sum.interval),
            backend=self._backend.name,
            max_nodes=max(norms.max_nodes or 0, self._finding.max_nodes or 0) or None,
            terms=self._sum.terms,
            exhausted=has_ended,
        )
        if not has_ended:
            self._context.budget.check()
            self._context.budget.report(f"summing Kraus terms: {self._sum.terms:,}", 1 - interval.width)

    def _suffices(self, interval: Interval) -> bool:
        if interval.width - 2 * self._sum.error <= _NEGLIGIBLE_WEIGHT:
            return True
        return self._is_enough is not None and self._is_enough(self._evidence_from(interval))

    def _evidence_from(self, partial_sum: Interval) -> Evidence:
        return Evidence.of_value("Algorithm I", partial_sum).widened(angle=self._ring.angle)
