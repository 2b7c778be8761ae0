"""These estimators serve quantities that are linear in the noisy state, so that each trajectory gives a
sample.

They are the fidelity to a pure output, and expectation values.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.sampling.estimator import Estimator, FidelityEstimator, Job, Sampling
from noisyeq_cli.methods.sampling.sequences import MeanSequence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.trajectories.choice import Priced
from noisyeq_cli.trajectories.program import Drawn, Draws, Terms, TrajectoryProgram


def _zeros(program: TrajectoryProgram, draws: Draws, budget: Budget) -> Drawn:
    """Returns the probability of all zeros in each trajectory that is kept."""
    if not program.ends.wanted:
        found = program.outcomes(draws, budget, [0] * program.compared)
        return Drawn(np.exp(found.values), found.seconds, found.is_random)
    found = program.outcomes(draws, budget)
    are_zero = ~found.more[np.isfinite(found.values), : program.compared].any(axis=1)
    return Drawn(are_zero.astype(float), found.seconds, found.is_random)


def _mixed(weight: float, known: Interval, sampled: Interval) -> Interval:
    return Interval(*(weight * one + (1 - weight) * other for one, other in zip(known, sampled, strict=True)))


class PureFidelity(FidelityEstimator):
    """This estimates F as the probability that one of the `echo_programs` ends in all zeros.

    `gates` is an interval for G, which is the value without errors where those leave the gates alone.
    """

    def __init__(
        self, priced: Priced, sampling: Sampling, excess: float = 0.0, gates: Interval | None = None
    ) -> None:
        super().__init__(*priced, sampling)
        self._sequence, self._excess, self._known = MeanSequence(self._risk), excess, UNIT
        if gates and self.program.is_noiseless_without_errors and not self._acceptance:
            self._stratify()
            self._known = UNIT.clip(gates.lower, gates.upper + excess).widened(angle=self.program.angle)
        elif not excess and (found := self._without_errors(self._begin_round())):
            self._known = UNIT.around(found.values[0])

    def _begin_round(self) -> Job:
        return partial(_zeros, self.program)

    def _add(self, result: Drawn) -> int:
        self._sequence.add(result.values)
        return len(result.values)

    def interval(self) -> Interval:
        lower, upper = UNIT.clip(*_mixed(self._no_error, self._known, self._sequence.interval())).widened(
            angle=self.angle()
        )
        return Interval(max(0.0, lower - self._excess), upper)

    def guess(self) -> Interval:
        return _mixed(self._no_error, self._known, self._sequence.means())


class Expectations(Estimator):
    """This estimates the values of some sums of Pauli strings, each of which gets an equal part of the
    risk.
    """

    def __init__(self, priced: Priced, sampling: Sampling, sums: Sequence[Terms]) -> None:
        super().__init__(*priced, sampling)
        self._sums, self._norms = sums, np.array([sum(abs(value) for value, _ in terms) for terms in sums])
        self._sequences = [MeanSequence(self._risk / len(sums)) for _ in sums]
        found = self._without_errors(self._begin_round())
        self._known = (
            [UNIT.around(each) for each in self._in_unit_range(found.values[0])]
            if found
            else [UNIT] * len(sums)
        )

    def _in_unit_range(self, values: Array) -> Array:
        return np.asarray((1 + values / np.where(self._norms, self._norms, 1)) / 2)

    def _begin_round(self) -> Job:
        return partial(self.program.expectations, sums=self._sums)

    def _add(self, result: Drawn) -> int:
        for sequence, values in zip(self._sequences, self._in_unit_range(result.values).T, strict=True):
            sequence.add(values)
        return len(result.values)

    def _values(self, sampled: Sequence[Interval], angle: float) -> list[Interval]:
        """Uses that (1 + O/‖O‖)/2 is an effect, whose probability moves with the angle as a fidelity does."""
        mixed = (
            UNIT.clip(*_mixed(self._no_error, *each)).widened(angle=angle)
            for each in zip(self._known, sampled, strict=True)
        )
        return [
            Interval(*(float(norm * (2 * end - 1)) for end in each))
            for norm, each in zip(self._norms, mixed, strict=True)
        ]

    def intervals(self) -> list[Interval]:
        return self._values([each.interval() for each in self._sequences], self.angle())

    def guesses(self) -> list[Interval]:
        return self._values([each.means() for each in self._sequences], 0.0)
