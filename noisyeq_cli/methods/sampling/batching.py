"""This module sizes the batches of an estimator. Larger ones have less bias, and smaller ones give more
samples.

No proof rests on the size, as long as it is chosen before the batch is drawn.
"""

import math
from collections.abc import Iterable

import numpy as np

from noisyeq_cli.base.matrices import Array

# The first guesses count as much as this many samples.
_PRIOR = 5


class BatchSizer:
    """This takes the bias of a sample to be `bias` divided by its batch, until the samples have shown
    better.
    """

    def __init__(self, risk: float, bias: float) -> None:
        self._log_risk = math.log(2 / risk)
        self._count, self._bias, self._squares = _PRIOR, _PRIOR * bias, _PRIOR * 0.02

    def add(self, batch: int, biases: Array, deviations: Array) -> None:
        self._count += len(biases)
        self._bias += batch * float(np.sum(biases))
        self._squares += float(deviations @ deviations)

    def best(self, batches: Iterable[int], trajectories: float) -> int:
        """Returns the batch that promises the narrowest interval after this many trajectories."""
        bias, variance = max(0.0, self._bias / self._count), self._squares / self._count

        def width(batch: int) -> float:
            margin = self._log_risk * batch / trajectories
            return bias / batch + 2 * math.sqrt(2 * margin * variance) + 2 * margin

        return min(batches, key=width)
