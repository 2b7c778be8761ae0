"""The paper's Algorithm I: F as a sum over Kraus terms, each a trace of its own."""

import functools
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cached_property

import numpy as np

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.fidelity.engines import Engine, Recipe, squared_norms_task
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import KNOWN_COST_FACTOR, Context, Method
from noisyeq_cli.fidelity.terms import Faults, heaviest_first
from noisyeq_cli.miter.ring import Ring
from noisyeq_cli.network.dense import Choice
from noisyeq_cli.network.rings import term_network
from noisyeq_cli.parallel.executor import in_order

_BOOKKEEPING_SECONDS = 8e-6
_CHUNK_SECONDS = 0.25
# After this much work in one thread, chunks go to the executor, each with a table of its own.
_SOLO_SECONDS = 0.5


def count_terms(ring: Ring) -> float:
    return math.exp(
        min(700, math.fsum(math.log(len(site.channel.orthogonal_kraus)) for site in ring.sites()))
    )


@functools.lru_cache(maxsize=1 << 14)
def _squared_singular_values(channel: Channel) -> tuple[list[float], list[float], list[float]]:
    """For each Kraus operator: their least, their mean and their largest."""
    squares = np.linalg.svd(channel.orthogonal_kraus, compute_uv=False) ** 2
    return squares[:, -1].tolist(), np.maximum(squares.mean(axis=1), 1e-300).tolist(), squares[:, 0].tolist()


class _Product:
    """A term's product over all sites of one number for each Kraus operator, from its faults alone."""

    def __init__(self, rows: list[list[float]]) -> None:
        self._logs = [[math.log(max(value, 1e-300)) for value in row] for row in rows]
        self._first = math.fsum(row[0] for row in self._logs)
        self.log_total = math.fsum(math.log(max(math.fsum(row), 1e-300)) for row in rows)

    def of(self, faults: Faults) -> float:
        logs = self._logs
        return math.exp(
            self._first + sum([logs[site][operator] - logs[site][0] for site, operator in faults])
        )


class _Sum:
    """Kahan's summation: millions of terms are tiny beside the first."""

    def __init__(self) -> None:
        self.value = self._lost = 0.0

    def add(self, term: float) -> None:
        term -= self._lost
        total = self.value + term
        self._lost, self.value = (total - self.value) - term, total


class Individual(Method):
    """A term's probability lies between the products of its least and its largest squared singular values.

    The terms not yet summed add at most their probability, which gives the upper bound.
    """

    algorithm = "individual"

    def __init__(self, ring: Ring, context: Context, is_enough: Callable[[Interval], bool]) -> None:
        super().__init__()
        self._ring, self._context, self._is_enough = ring, context, is_enough
        self.total_terms = count_terms(ring)
        self._done = 0
        self._spent = 0.0
        self._found, self._least_used, self._most_used = _Sum(), _Sum(), _Sum()

    @cached_property
    def _engine(self) -> Engine:
        network = term_network(self._ring, self._context.budget)
        channels = [site.channel for site in self._ring.sites()]
        figures = [_squared_singular_values(channel) for channel in self._context.budget.paced(channels)]
        self._least, self._most = _Product([row[0] for row in figures]), _Product([row[2] for row in figures])
        self._gain = math.exp(math.fsum(math.log1p(channel.trace_defect) for channel in channels))
        self._rounding = 4e-16 * len(channels)
        self._terms = heaviest_first([row[1] for row in figures])
        varying = (site for site, row in enumerate(figures) if len(row[1]) > 1)
        self._leaf = dict(zip(varying, (k for k, t in enumerate(network.tensors) if len(t) > 1), strict=True))
        return Engine(network, self._context, self._context.options.backend, uses=min(self.total_terms, 100))

    def seconds_to_finish(self) -> float:
        """Known after the first term."""
        return (self.total_terms - self._done) * self._seconds_per_term() if self._done else 0.0

    def _seconds_per_term(self) -> float:
        return self._engine.seconds_per_choice + _BOOKKEEPING_SECONDS

    def attempt(self, allowance: float) -> None:
        engine = self._engine
        if not self._done:
            first = engine.first(allowance, squared=True)
            self.exhausted, self.out_of_memory = engine.exhausted and first is None, engine.out_of_memory
            if first is None or self._add([next(self._terms)], [first], engine.max_nodes):
                return
        until = self._spent + allowance
        while self._spent < until or self.seconds_to_finish() < KNOWN_COST_FACTOR * allowance:
            if self._spent > _SOLO_SECONDS and self.seconds_to_finish() > 2 * _CHUNK_SECONDS:
                self._spread(until)
                return
            chunk = self._next_chunk(self._done)
            if self._add(chunk, engine.more(self._choices(chunk)) if chunk else [], engine.max_nodes):
                return

    def _next_chunk(self, most: float) -> list[Faults]:
        return list(
            itertools.islice(self._terms, int(min(most, 1 + _CHUNK_SECONDS / self._seconds_per_term())))
        )

    def _choices(self, chunk: list[Faults]) -> list[Choice]:
        return [[(self._leaf[site], operator) for site, operator in faults] for faults in chunk]

    def _spread(self, until: float) -> None:
        recipe, context, sent = self._engine.recipe, self._context, deque[list[Faults]]()
        assert recipe is not None
        chunks = max(8, math.ceil((until - self._spent) / max(_CHUNK_SECONDS, self._seconds_per_term())))

        def tasks() -> Iterator[tuple[Recipe, list[Choice]]]:
            for _ in range(min(chunks, 1 << 60)):
                if not (chunk := self._next_chunk(math.inf)):
                    return
                sent.append(chunk)
                yield recipe, self._choices(chunk)

        with closing(in_order(context.executor, squared_norms_task, tasks(), context.budget)) as results:
            for norms, max_nodes in results:
                if self._add(sent.popleft(), norms, max_nodes):
                    return

    def _add(self, chunk: list[Faults], norms: list[float], max_nodes: int | None) -> bool:
        """Sums terms up to the one that is enough, and says whether there was one."""
        self.backend, self.max_nodes = self._engine.backend, max_nodes and max(max_nodes, self.max_nodes or 0)
        self._spent += len(chunk) * self._seconds_per_term()
        most_total = math.exp(min(self._most.log_total, 700))
        for faults, norm in zip(chunk, norms, strict=True):
            self._found.add(norm)
            self._least_used.add(max(norm, self._least.of(faults)))
            self._most_used.add(self._most.of(faults))
            self.terms = self._done = self._done + 1
            left = min(
                self._gain - self._least_used.value, most_total * (1 + self._rounding) - self._most_used.value
            )
            left = 0 if self._done > self.total_terms * (1 - 1e-12) else max(0.0, left) + self._rounding
            self.interval = Interval(min(1.0, self._found.value), min(1.0, self._found.value + left))
            if not left or self._is_enough(self.interval):
                self.exhausted = True
                return True
        self._context.budget.check()
        self._context.budget.report(f"summing Kraus terms: {self._done:,}", 1 - self.interval.width)
        self.exhausted = not chunk
        return self.exhausted
