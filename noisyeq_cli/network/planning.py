"""This module chooses the order of a contraction. Effort is counted, not timed, so plans are repeatable."""

import itertools
import math

import cotengrust

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.network.builder import Network

Path = list[tuple[int, int]]

# No backend gains from a plan wider than this, so the decomposition gives up there.
_MAX_WIDTH = 64
# Annealing is hoped to improve a plan by these factors. The first round gains most.
_FIRST_GAIN, _LATER_GAIN = 1e9, 1e5
# Annealing may take the first share of a plan's time, and the second once so many rounds in a row have not
# cut
# that time to this part.
_SHARE, _SHARE_AT_REST, _PATIENCE, _NOTABLE_GAIN = 1 / 2, 1 / 16, 3, 0.8
# A round with fewer sweeps often fails where a longer one gains, so it does not count.
_TELLING_SWEEPS = 100
# cotengra's search cannot be interrupted, and it takes time quadratic in the size of a hyperedge.
_MAX_GREEDY_TENSORS = 20_000
_MAX_GREEDY_WIDTH = 40


class Planner:
    """A planner starts from the cheaper of a tree decomposition and cotengra's greedy order, and anneals it.

    The decomposition is the paper's way to order a contraction, after Markov and Shi (2008).
    """

    def __init__(self, network: Network, budget: Budget, step_costs: costs.DenseCosts = costs.DENSE) -> None:
        self.network, self._budget, self._step_costs = network, budget, step_costs
        self._spent = 0.0
        self._sweeps, self._idle_rounds = 16, 0
        decomposition = _native.eliminate(network.legs, network.open, _MAX_WIDTH, budget.check)
        self.tree = self.tree_of(decomposition or linear_path(network))
        is_slow = self.seconds() > costs.GREEDY_TENSOR * len(network.legs)
        worth_another_look = is_slow and self.tree.width() <= _MAX_GREEDY_WIDTH
        if worth_another_look and 2 < len(network.legs) <= _MAX_GREEDY_TENSORS:
            self.consider(greedy_path(network))

    def consider(self, path: Path) -> None:
        self.tree = min(self.tree, self.tree_of(path), key=_native.Tree.cost)

    def tree_of(self, path: Path) -> _native.Tree:
        return _native.Tree(self.network.legs, self.network.open, path, self._step_costs, self._budget.check)

    def seconds(self) -> float:
        """Returns the predicted time of the arithmetic of a dense contraction."""
        return self.tree.cost() * 1e-9

    def least_seconds(self) -> float:
        """Returns the time to which more planning might bring the contraction down."""
        return self.seconds() / (_LATER_GAIN if self._spent else _FIRST_GAIN)

    def improve(self, allowance: float, uses: float = 1) -> None:
        """Anneals, ever more slowly, while that takes less than the plan's `uses` and the `allowance`."""
        while self.least_seconds() < allowance:
            price = self._sweeps * len(self.network.legs) * costs.ANNEALING_MOVE
            before, share = self.seconds(), _SHARE_AT_REST if self._idle_rounds >= _PATIENCE else _SHARE
            if self._spent + price > min(allowance, share * uses * before):
                return
            self._budget.report("planning")
            self.tree.anneal(self._sweeps, 3.0, self._sweeps, self._budget.check)
            self._spent += price
            has_gained = self.seconds() < _NOTABLE_GAIN * before
            self._idle_rounds = 0 if has_gained or self._sweeps < _TELLING_SWEEPS else self._idle_rounds + 1
            self._sweeps = math.ceil(self._sweeps * 1.5)

    def sliced(self, max_width: int, max_count: int) -> tuple[_native.Tree, list[int]]:
        tree = self.tree.copy()
        return tree, tree.slice(max_width, max_count, self._sweeps // 8, self._budget.check)


def greedy_path(network: Network) -> Path:
    def symbols(legs: tuple[int, ...]) -> list[str]:
        return [chr(0x10000 + index) for index in legs]

    inputs = [symbols(legs) for legs in network.legs]
    sizes = dict.fromkeys(itertools.chain(*inputs), 2.0)
    steps = cotengrust.optimize_greedy(
        inputs, symbols(network.open), sizes, seed=0, simplify=False, use_ssa=True
    )
    return [(left, right) for left, right in steps]


def linear_path(network: Network) -> Path:
    """Returns the path that absorbs one group of tensors after another.

    Decision diagrams can stay small this way at any width.
    """
    path: Path = []

    def merged(tensors: list[int]) -> int:
        total = tensors[0]
        for tensor in tensors[1:]:
            path.append((total, tensor))
            total = len(network.legs) + len(path) - 1
        return total

    group_of = network.groups.__getitem__
    groups = itertools.groupby(sorted(range(len(network.legs)), key=group_of), group_of)
    merged([merged(list(tensors)) for _, tensors in groups])
    return path
