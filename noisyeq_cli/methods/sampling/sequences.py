"""This module has confidence sequences for a mean, which hold at all times at once and so may stop at any.

They follow Waudby-Smith and Ramdas, "Estimating means of bounded random variables by betting".
"""

import math

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.solver.interval import Interval

# A gambler stakes one of these parts of their wealth on each sample. Samples of little variance need the
# first.
_STAKES = np.array([0.98, *(0.7 / 2.0**k for k in range(12))])[:, None]
_LOG_SHARES = np.log([0.4, *[0.05] * 12])
# Samples are counted at these parts of their range. The nodes are dense at its ends, for means close to them.
_NODES = np.sin(np.linspace(0, math.pi / 2, 257)) ** 2
_BISECTIONS = 40
# This allows for the rounding of a sample.
_ROUNDING = 1e-9


class UpperSequence:
    """This bounds a number μ from above, except with the probability `risk`.

    Given all before it, each sample Y must have a mean of at least μ, and lie below a `top` that is known in
    advance. For m = μ, the wealth Π (1 − λ + λ·(top − Y)/(top − m)) is then a positive supermartingale for
    each stake λ. By Ville's inequality, their mixture never reaches 1/risk, so each m at which it does
    exceeds μ.
    """

    def __init__(self, risk: float) -> None:
        self._goal, self._bound = -math.log(risk), 1.0
        self._counts: dict[float, Array] = {}

    def add(self, samples: Array, top: float = 1.0) -> None:
        """Counts samples from 0 to `top`.

        Each is shared between its two nodes, which keeps its mean and so only lowers the logarithm of the
        wealth.
        """
        if not np.all((samples >= -_ROUNDING * top) & (samples <= (1 + _ROUNDING) * top)):
            raise ArithmeticError("a sample is out of its range")
        places = np.interp(samples / top, _NODES, np.arange(len(_NODES)))
        below = np.minimum(places.astype(int), len(_NODES) - 2)
        counts = self._counts.setdefault(top, np.zeros(len(_NODES)))
        counts += np.bincount(below, 1 - (places - below), len(_NODES))
        counts += np.bincount(below + 1, places - below, len(_NODES))

    def bound(self) -> float:
        """Returns the least bound so far, for a μ from 0 to 1."""
        if not self._counts:
            return self._bound
        rows, nodes = np.nonzero(table := np.array(list(self._counts.values())))
        tops, counts = np.array(list(self._counts))[rows], table[rows, nodes]
        low, high = 0.0, min(self._bound, *self._counts)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            wealth = np.log(1 - _STAKES + _STAKES * (tops * (1 - _NODES[nodes]) / (tops - middle))) @ counts
            low, high = (
                (low, middle) if np.logaddexp.reduce(wealth + _LOG_SHARES) >= self._goal else (middle, high)
            )
        self._bound = high
        return high


class MeanSequence:
    """This bounds a number from both sides, from samples whose means lie below it and above it."""

    def __init__(self, risk: float) -> None:
        self._of_rest, self._upper = UpperSequence(risk / 2), UpperSequence(risk / 2)
        self._sums, self.count = np.zeros(2), 0

    def add(self, below: Array, above: Array | None = None, top: float = 1.0) -> None:
        """Counts samples from 0 to 1, and as many from 0 to `top`. Unbiased ones serve as both."""
        above = below if above is None else above
        self._of_rest.add(1 - below)
        self._upper.add(above, top)
        self._sums += below.sum(), above.sum()
        self.count += len(below)

    def interval(self) -> Interval:
        """Returns the bounds. They cross only where one has missed, and are then put in order."""
        return Interval(*sorted([1 - self._of_rest.bound(), self._upper.bound()]))

    def means(self) -> Interval:
        return Interval(*sorted(np.minimum(1.0, self._sums / max(1, self.count)).tolist()))
