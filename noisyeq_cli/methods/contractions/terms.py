"""This module lists the Kraus terms of a circuit, heaviest first, without listing them all."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from noisyeq_cli.circuit.channel import Channel

Faults = tuple[tuple[int, int], ...]  # the sites that do not take their first operator, and what they take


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
