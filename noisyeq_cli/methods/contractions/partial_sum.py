"""This module lists Algorithm I's Kraus terms, heaviest first, and bounds F once some of them are known."""

import bisect
import functools
import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.solver.interval import UNIT, Interval

# This stands for 0, whose logarithm cannot be added up.
_TINY = 1e-300

# The faults of a term are the sites that do not take their first Kraus operator, with the one that they take.
Faults = tuple[tuple[int, int], ...]


class _Squares(NamedTuple):
    """These are the least, the mean and the largest squared singular value of each Kraus operator of a
    channel.
    """

    least: list[float]
    mean: list[float]
    most: list[float]


@functools.lru_cache(maxsize=1 << 14)
def _squares(channel: Channel) -> _Squares:
    squares = np.linalg.svd(channel.orthogonal_kraus, compute_uv=False) ** 2
    return _Squares(*np.maximum([squares[:, -1], squares.mean(axis=1), squares[:, 0]], _TINY).tolist())


class _Product:
    """This computes a term's product over all sites of one number for each Kraus operator, from the term's
    faults alone.
    """

    def __init__(self, rows: list[list[float]]) -> None:
        self._first = math.fsum(math.log(row[0]) for row in rows)
        self._changes = np.array([math.log(value) - math.log(row[0]) for row in rows for value in row])
        self.total = math.exp(min(700, math.fsum(math.log(math.fsum(row)) for row in rows)))

    def of(self, term_of_fault: Array, operator_of_fault: Array, terms: int) -> Array:
        logs: Array = self._first + np.bincount(term_of_fault, self._changes[operator_of_fault], terms)
        return np.exp(logs, out=logs)


class _Sum(NamedTuple):
    """This is Kahan's summation, since millions of terms are tiny beside the first."""

    value: float = 0.0
    lost: float = 0.0

    def plus(self, terms: Sequence[float]) -> "_Sum":
        added = math.fsum(terms) - self.lost
        total = self.value + added
        return _Sum(total, (total - self.value) - added)


class PartialSum:
    """A partial sum of Algorithm I's terms gives an interval for F.

    A term's probability lies between the products of its least and its largest squared singular values.

    The terms not yet summed add at most their probability, which gives the upper bound. Faults name a site by
    its key in `sites`. `error` bounds the error of the terms' sum.
    """

    def __init__(self, sites: Mapping[int, Channel], budget: Budget) -> None:
        squares = [_squares(channel) for channel in budget.paced(list(sites.values()))]
        self.weights = {site: row.mean for site, row in zip(sites, squares, strict=True)}
        self._least = _Product([row.least for row in squares])
        self._most = _Product([row.most for row in squares])
        sizes = [len(row.mean) for row in squares]
        self._first_operator = np.zeros(max(sites, default=0) + 1, dtype=np.intp)
        self._first_operator[list(sites)] = np.cumsum([0, *sizes])[:-1]
        self._gain = math.exp(math.fsum(math.log1p(channel.trace_defect) for channel in sites.values()))
        self._rounding = 4e-16 * len(sites)
        self._all_terms = count_terms(sites.values())
        self._sums = [_Sum()] * 3  # of the terms, and of their least and their largest probabilities
        self.terms = 0
        self.error = 0.0
        self.interval = UNIT

    def add(self, chunk: list[Faults], norms: list[float], is_enough: Callable[[Interval], bool]) -> bool:
        """Sums terms up to the one that is enough, and says whether there was one."""
        faults = np.fromiter(chain.from_iterable(chain.from_iterable(chunk)), dtype=np.intp)
        owners = np.repeat(np.arange(len(chunk)), list(map(len, chunk)))
        operators = self._first_operator[faults[::2]] + faults[1::2]
        least, most = (product.of(owners, operators, len(chunk)) for product in (self._least, self._most))
        columns = norms, np.maximum(norms, least).tolist(), most.tolist()

        def sums_after(count: int) -> list[_Sum]:
            return [total.plus(column[:count]) for total, column in zip(self._sums, columns, strict=True)]

        def suffice(count: int) -> bool:
            terms = self.terms + count
            return self._is_all(terms) or is_enough(self._interval(sums_after(count), terms))

        count = len(chunk)
        if finished := suffice(count):
            count = bisect.bisect_left(range(count), True, key=suffice, lo=1)
        self._sums, self.terms = sums_after(count), self.terms + count
        self.interval = self._interval(self._sums, self.terms)
        return finished

    def _is_all(self, terms: int) -> bool:
        return terms > self._all_terms * (1 - 1e-12)

    def _interval(self, sums: list[_Sum], terms: int) -> Interval:
        found, least, most = (total.value for total in sums)
        left = min(self._gain - least, self._most.total * (1 + self._rounding) - most)
        left = 0 if self._is_all(terms) else max(0.0, left) + self._rounding
        return UNIT.clip(found - self.error, found + left + self.error)


def count_terms(channels: Iterable[Channel]) -> float:
    return math.exp(min(700, math.fsum(math.log(len(channel.orthogonal_kraus)) for channel in channels)))


def heaviest_first(weights: Mapping[int, Sequence[float]]) -> Iterator[Faults]:
    """Yields all terms without listing them first.

    `weights[s]` has the positive weights of site s in decreasing order, and a term weighs their product.
    """
    yield ()
    costs = {s: [math.log(row[0] / weight) for weight in row] for s, row in weights.items() if len(row) > 1}
    sites = sorted(costs, key=lambda site: costs[site][1])
    if not sites:
        return
    # Each term is reached once, from one that is no lighter, by a change at its last fault:
    # take the next operator, add a fault at the next site, or move a first fault to the next site.
    heap: list[tuple[float, int, int, float, Faults]] = [(costs[sites[0]][1], 0, 1, 0.0, ())]
    while heap:
        cost, rank, operator, earlier_cost, earlier = heapq.heappop(heap)
        site = sites[rank]
        faults = (*earlier, (site, operator))
        yield faults
        if operator + 1 < len(costs[site]):
            heapq.heappush(
                heap, (earlier_cost + costs[site][operator + 1], rank, operator + 1, earlier_cost, earlier)
            )
        if rank + 1 < len(sites):
            step = costs[sites[rank + 1]][1]
            heapq.heappush(heap, (cost + step, rank + 1, 1, cost, faults))
            if operator == 1:
                heapq.heappush(heap, (earlier_cost + step, rank + 1, 1, earlier_cost, earlier))
