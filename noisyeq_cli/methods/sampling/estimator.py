"""An estimator draws trajectories in rounds, and narrows an interval after each.

Its jobs depend on the seed and on counted work alone, and their results are added in order. So the same seed
gives the same intervals on any number of workers, and for any threshold.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods.acceptances import angle_when_kept
from noisyeq_cli.methods.sampling.sequences import MeanSequence
from noisyeq_cli.parallel.executor import in_order
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.trajectories.program import Drawn, Draws, Stratum, TrajectoryProgram

# Each round adds this part to the trajectories so far, in at least this many jobs.
_GROWTH, _LEAST_JOBS = 0.25, 4
# A job is this part of the work so far, but within these seconds, and no more trajectories than this.
_JOB_SHARE, _SHORTEST_JOB, _LONGEST_JOB, _MOST_DRAWS = 1 / 64, 0.005, 1.0, 100_000
# Under post-selection, the acceptance gets this part of the risk.
_ACCEPTANCE_SHARE = 0.1
# Where errors are all but certain, knowing the trajectory without any does not repay running it.
_LEAST_STRATUM = 0.05

Job = Callable[[Draws, Budget], Drawn]


class Sampling(NamedTuple):
    """This is what an estimator may use. Estimators with different `stream`s draw independently."""

    context: Context
    risk: float
    stream: int = 0

    def seeds(self) -> Iterator[int]:
        rng = np.random.default_rng(
            np.random.SeedSequence(self.context.options.seed, spawn_key=(self.stream,))
        )
        while True:
            yield int(rng.integers(1 << 63))


class Estimator(ABC):
    """An estimator runs `program`, whose trajectories are guessed to take `seconds` each."""

    def __init__(self, program: TrajectoryProgram, seconds: float, sampling: Sampling) -> None:
        self.program, self._guessed, self._context = program, seconds, sampling.context
        self._seeds, self._stratum = sampling.seeds(), Stratum.ALL
        self.drawn, self.spent = 0, 0.0  # These count the trajectories and their work.
        self.samples = 0  # A sample is a trajectory that is kept, or a batch at one outcome.
        is_selected = bool(program.ends.wanted)
        self._risk = sampling.risk * (1 - _ACCEPTANCE_SHARE * is_selected)
        self._acceptance = MeanSequence(_ACCEPTANCE_SHARE * sampling.risk) if is_selected else None
        self._no_error = 0.0  # This is the weight of the trajectory without errors, if it is known exactly.

    def _without_errors(self, job: Job) -> Drawn | None:
        """Returns the trajectory without errors if there is only one, and from then on draws only the
        others.
        """
        if self.program.no_error < _LEAST_STRATUM or self._acceptance:
            return None
        found = job(Draws(0, 1, Stratum.NO_ERROR), self._context.budget)
        self.spent += found.seconds
        if found.is_random:
            return None
        self._stratify()
        return found

    def _stratify(self) -> None:
        self._no_error, self._stratum = self.program.no_error, Stratum.SOME_ERROR

    @property
    def is_complete(self) -> bool:
        """Returns whether there is only one trajectory, and so nothing to draw."""
        return self._no_error == 1

    @property
    def seconds_each(self) -> float:
        return max(1e-7, (self.spent + self._guessed) / (self.drawn + 1))

    def _least_draws(self) -> int:
        """Returns the number of trajectories of which each job of the next round draws a multiple."""
        return 1

    def _seconds_per_job(self) -> float:
        """Returns the work that a job has beside its trajectories."""
        return 0.0

    def run_round(self) -> None:
        """Draws the next round. If that is interrupted, the jobs that have ended in order still count."""
        if self.is_complete:
            return
        each, least = self.seconds_each, self._least_draws()
        seconds = max(_SHORTEST_JOB, 4 * self._seconds_per_job(), min(_LONGEST_JOB, _JOB_SHARE * self.spent))
        # The first jobs are small, since the cost of a trajectory is only a guess until some have run.
        number = least * max(1, round(min(_MOST_DRAWS, 4 + self.drawn, seconds / each) / least))
        count = max(_LEAST_JOBS, 2 * math.ceil(_GROWTH * self.drawn / number / 2))
        jobs = [Draws(next(self._seeds), number, self._stratum) for _ in range(count)]
        job, context = self._begin_round(), self._context
        try:
            with closing(in_order(context.executor, job, jobs, context.budget)) as results:
                for done, result in enumerate(results, 1):
                    kept = self._add(result)
                    self.drawn, self.samples = self.drawn + number, self.samples + kept
                    self.spent += result.seconds + self._seconds_per_job()
                    if self._acceptance:
                        self._acceptance.add((np.arange(number) < kept).astype(float))
                    context.budget.report(f"{self.drawn:,} trajectories", done / count)
        finally:
            self._end_round()

    @abstractmethod
    def _begin_round(self) -> Job:
        """Returns the job of the next round, which has to be picklable."""

    @abstractmethod
    def _add(self, result: Any) -> int:
        """Counts a job's result, and returns how many of its trajectories were kept."""

    def _end_round(self) -> None:  # noqa: B027
        """Does whatever has to follow a round."""

    def acceptance(self) -> Interval:
        """Bounds the probability that post-selection keeps a run."""
        return (
            self._acceptance.interval().widened(angle=self.program.angle)
            if self._acceptance
            else UNIT.around(1)
        )

    def angle(self) -> float:
        """Bounds the angle between the true state and the one that is sampled, after any post-selection."""
        if not self._acceptance:
            return self.program.angle
        return angle_when_kept(self.program.angle, self._acceptance.interval())


class FidelityEstimator(Estimator):
    @abstractmethod
    def interval(self) -> Interval:
        """Returns an interval that holds F at all times, except with the probability of the risk."""

    @abstractmethod
    def guess(self) -> Interval:
        """Returns the estimates from below and from above, without any margin."""
