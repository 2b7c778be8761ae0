"""This estimator compares two distributions of any width, at outcomes that it draws from them.

A batch of trajectories that are projected on an outcome x gives an unbiased estimate of its probability. The
estimates' noise biases one sample of √F downwards and the other upwards. docs/proofs/sampling.md has the
proofs.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.sampling.batching import BatchSizer
from noisyeq_cli.methods.sampling.estimator import FidelityEstimator, Job, Sampling
from noisyeq_cli.methods.sampling.sequences import MeanSequence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.trajectories.choice import Priced
from noisyeq_cli.trajectories.program import Drawn, Draws, TrajectoryProgram

_LEAST_BATCH = 8
_BATCHES = [round(_LEAST_BATCH * 2 ** (k / 2)) for k in range(21)]
# The batches are sized for at least this much work, since the bias of early samples stays in the interval.
_HORIZON = 100.0
# With an exact p, the term p/f may be √(p·q) for the q of the other weights, which is at most this part of p
# + q.
_BEYOND_CLIP = math.sqrt(_LEAST_BATCH / (_LEAST_BATCH - 1)) / 2
# This stands for a probability of 0, which cannot be divided by.
_TINY = 1e-200


def of_the_others(weights: Array) -> Array:
    """Returns, for each weight, the mean of all the others."""
    return np.asarray(np.maximum(0.0, weights.sum() - weights) / (len(weights) - 1))


def samples_at(ideal: Array, noisy: Array, clip: float) -> tuple[float, float]:
    """Returns samples whose means lie below and above √F, from each trajectory's weight at one outcome.

    The second is the mean of (p/f + q·f)/(p + q), where each weight gets the f = √(p/q) of all the others. It
    is at most `clip` + _BEYOND_CLIP. A single ideal weight is the exact p.
    """
    p, q = float(ideal.mean()), float(noisy.mean())
    if len(ideal) == 1:
        f = np.minimum(clip, np.sqrt(p / (of_the_others(noisy) + _TINY)))
        above = np.mean(p / f + noisy * f) if p > _TINY else 0.0
    else:
        f = np.clip(np.sqrt((of_the_others(ideal) + _TINY) / (of_the_others(noisy) + _TINY)), 1 / clip, clip)
        above = np.mean(ideal / f + noisy * f)
    return 2 * math.sqrt(p * q) / (p + q), float(above) / (p + q)


def _job(
    programs: tuple[TrajectoryProgram, TrajectoryProgram],
    batch: int,
    clip: float,
    draws: Draws,
    budget: Budget,
) -> Drawn:
    """Draws each outcome from the ideal program or the noisy one at random, as the first trajectory of its
    batch.
    """
    rng, samples, done = np.random.default_rng(draws.seed), [], list[Drawn]()

    def run(side: int, number: int, given: Sequence[int] = ()) -> Drawn:
        done.append(programs[side].outcomes(Draws(int(rng.integers(1 << 63)), number), budget, given))
        return done[-1]

    for _ in range(draws.number // batch):
        budget.check()
        source = int(rng.integers(2))
        first = run(source, 1)
        outcome, weights = first.more[0].tolist(), []
        # If a run on this outcome leaves nothing to chance, all others would be the same.
        if programs[0].no_error == 1 and not (only := run(0, 1, outcome)).is_random:
            weights.append(only.values)
        for side in range(len(weights), 2):
            own = first.values[: side == source]
            weights.append(np.concatenate([own, run(side, batch - len(own), outcome).values]))
        largest = max(each.max() for each in weights)
        samples.append(samples_at(np.exp(weights[0] - largest), np.exp(weights[1] - largest), clip))
    return Drawn(np.array(samples), sum(each.seconds + 4 * costs.DENSE_STEP for each in done), True)


class BatchedFidelity(FidelityEstimator):
    """Each batch of trajectories gives a sample whose mean is below √F, and one whose mean is above it."""

    def __init__(self, priced: Priced, sampling: Sampling, other_angle: float = 0.0) -> None:
        super().__init__(*priced, sampling)
        self._other_angle, self._sequence = other_angle, MeanSequence(self._risk)
        self._sizer = BatchSizer(self._risk, bias=2.0)

    def _least_draws(self) -> int:
        return self._sizer.best(_BATCHES, max(_HORIZON, 3 * self.spent) / self.seconds_each)

    def _begin_round(self) -> Job:
        self._batch, self._clip = self._least_draws(), max(2.0, round(self._sequence.count ** (1 / 3) / 4))
        return self._job_for(self._batch, self._clip)

    @abstractmethod
    def _job_for(self, batch: int, clip: float) -> Job:
        """Returns the job for batches of this size, whose upper samples are at most `clip` + _BEYOND_CLIP."""

    def _add(self, result: Drawn) -> int:
        below, above = result.values.T
        self._sequence.add(below, above, self._clip + _BEYOND_CLIP)
        self._sizer.add(self._batch, above - below, above - self._sequence.means().upper)
        return len(below)

    def interval(self) -> Interval:
        return Interval(*(end**2 for end in self._sequence.interval())).widened(
            angle=self.angle() + self._other_angle
        )

    def guess(self) -> Interval:
        return Interval(*(end**2 for end in self._sequence.means()))


class OutcomeFidelity(BatchedFidelity):
    def __init__(self, ideal: Priced, noisy: Priced, sampling: Sampling) -> None:
        super().__init__(noisy, sampling, ideal.program.angle)
        self._ideal = ideal.program

    def _job_for(self, batch: int, clip: float) -> Job:
        return partial(_job, (self._ideal, self.program), batch, clip)
