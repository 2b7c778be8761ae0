"""This module proposes chains and trees on which few gates cross any one bond. No proof rests on them."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.kernels import _native

# Two sites count as fully coupled once their gates have this strength together.
_FULL_STRENGTH = 0.2
# The eigenvectors of a larger graph take over a second.
_MOST_SPECTRAL = 1500
# A chain is as good as a tree while no bond has more fully coupled pairs across it than this.
_NARROW = 2.5
# With more coupled pairs for each site, no tree has thin branches.
_MOST_PAIRS = 3
_ANNEALING_SWEEPS = 1500

Couplings = dict[tuple[int, int], float]


class Shape(NamedTuple):
    """A shape is a tree whose nodes have up to three neighbours. Each node comes after its parent."""

    parents: list[int]
    node_of_site: list[int]

    @property
    def site_of_node(self) -> list[int]:
        """Returns the site on each node of a chain."""
        return list(np.argsort(self.node_of_site).tolist())


def couplings_of(gates: Iterable[tuple[Sequence[int], float]]) -> Couplings:
    """Returns a weight of up to 1 for each pair of sites, given the sites and the strength of each gate."""
    totals = defaultdict[tuple[int, int], float](float)
    for sites, strength in gates:
        for pair in itertools.pairwise(sorted(set(sites))):
            totals[pair] += strength / (len(sites) - 1) ** 3
    return {pair: min(1.0, total / _FULL_STRENGTH) for pair, total in totals.items() if total > 1e-9}


def chains(count: int, couplings: Couplings) -> list[Shape]:
    """Returns the chain with the least load, and the one in the given order if its load is not far higher."""
    orders = [list(range(count)), _breadth_first(count, couplings)]
    if 2 < count <= _MOST_SPECTRAL:
        orders.append(_spectral(count, couplings, orders[1]))
    shapes = [Shape(list(range(-1, count - 1)), np.argsort(order).tolist()) for order in orders]
    loads = [float(np.sum(_crossings(shape, couplings) ** 3)) for shape in shapes]
    if loads[0] <= 1.1 * min(loads):
        return shapes[:1]
    return [shapes[int(np.argmin(loads))], *shapes[: loads[0] < 3 * min(loads)]]


def shapes_for(count: int, couplings: Couplings, budget: Budget) -> list[Shape]:
    """Returns the shapes that are worth a trial."""
    found = chains(count, couplings)
    # Each pair becomes up to two indices of dimension 2.
    pairs = [pair for pair, weight in couplings.items() for _ in range(round(2 * weight))]
    if _crossings(found[0], couplings).max() > _NARROW and len(set(pairs)) <= _MOST_PAIRS * count:
        found.append(_tree(pairs, found[0], budget))
    return found


def _crossings(chain: Shape, couplings: Couplings) -> Array:
    """Returns the weight of the pairs across each bond of a chain."""
    changes = np.zeros(len(chain.parents))
    for pair, weight in couplings.items():
        first, last = sorted(chain.node_of_site[site] for site in pair)
        changes[first] += weight
        changes[last] -= weight
    return np.cumsum(changes)


def _breadth_first(count: int, couplings: Couplings) -> list[int]:
    """Returns the order of Cuthill and McKee, with each connected part started at a far end."""
    neighbours = defaultdict[int, list[int]](list)
    for a, b in couplings:
        neighbours[a].append(b)
        neighbours[b].append(a)

    def reached_from(start: int) -> dict[int, None]:
        reached, waiting = {start: None}, deque([start])
        while waiting:
            new = [site for site in neighbours[waiting.popleft()] if site not in reached]
            new.sort(key=lambda site: len(neighbours[site]))
            reached.update(dict.fromkeys(new))
            waiting += new
        return reached

    order: dict[int, None] = {}
    for site in range(count):
        if site not in order:
            order |= reached_from(list(reached_from(site))[-1])
    return list(order)


def _spectral(count: int, couplings: Couplings, connected_order: list[int]) -> list[int]:
    """Sorts the sites by the Fiedler vector. A faint path through all sites keeps the graph connected."""
    weights = np.zeros((count, count))
    weights[connected_order[:-1], connected_order[1:]] = 1e-4
    for pair, weight in couplings.items():
        weights[pair] += weight
    weights += weights.T
    fiedler = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights)[1][:, 1]
    return list(np.argsort(fiedler, kind="stable").tolist())


def _tree(pairs: list[tuple[int, int]], chain: Shape, budget: Budget) -> Shape:
    """Returns a tree with few pairs across each bond.

    That is the problem of contracting a network with a tensor for each site and an index for each pair, so
    the planner's annealing solves it. Each node of its tree then takes one of its leaves as its own site.
    """
    count = len(chain.node_of_site)
    legs: list[list[int]] = [[] for _ in range(count)]
    for index, pair in enumerate(pairs):
        for site in pair:
            legs[site].append(index)
    first, *others = chain.site_of_node
    along_the_chain = list(zip([first, *range(count, 2 * count - 2)], others, strict=True))
    plan = _native.Tree(legs, (), along_the_chain, costs.DIAGRAMS, budget.check)
    plan.anneal(_ANNEALING_SWEEPS, 1.0, 0, budget.check)
    path = plan.path()

    shape = Shape([], [0] * count)
    waiting = [(2 * count - 2, -1)]
    while waiting:
        top, parent = waiting.pop()
        node, parts = len(shape.parents), sorted(path[top - count]) if top >= count else [top]
        shape.parents.append(parent)
        if parts[0] < count:
            shape.node_of_site[parts.pop(0)] = node
        waiting += ((part, node) for part in parts)
    return shape
