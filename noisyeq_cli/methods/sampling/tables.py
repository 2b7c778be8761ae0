"""This estimator compares two distributions that fit in a table, of which the ideal one p is known.

F is the least of E_p[1/f]·E_q[f] over all positive functions f. Any one f gives the upper bound, and the
lower bound holds for all f at once. docs/proofs/sampling.md has both proofs.
"""

import functools
import math
from functools import partial

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.matrices import Array, TensorProduct
from noisyeq_cli.methods.sampling.estimator import FidelityEstimator, Job, Sampling
from noisyeq_cli.methods.sampling.sequences import UpperSequence
from noisyeq_cli.methods.states.state import State
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.trajectories.choice import Priced
from noisyeq_cli.trajectories.program import Drawn

MOST_TABLE_BITS = 22
# The guess at the noisy distribution starts with as much weight as this many trajectories.
_PRIOR = 2.0
# The function f is clipped at one of these multiples of 1/√F.
_CLIPS = (0.01, 0.1, 0.4, 0.8, 1.1, 1.4, 2.0, 4.0, 20.0)
_MOST_STAKE = 0.98
# A smaller ideal probability is left out, which turns that distribution by the root of their sum.
_NEGLIGIBLE = 1e-20


def table_of(state: State) -> Array:
    """Returns the distribution of a state of bits, with the first as the most significant."""
    product = functools.reduce(np.multiply.outer, (part.probabilities for part in state.parts), np.ones(()))
    order = np.argsort([bit for part in state.parts for bit in part.bits])
    return np.asarray(product.reshape((2,) * len(order)).transpose(order).ravel() / product.sum())


def _relative_entropy(first: Array, second: Array) -> float:
    """Returns Σ a·log(a/b) over the entries with a > 0."""
    ratios = np.divide(first, second, out=np.ones(first.shape), where=first > 0)
    return float(first @ np.log(ratios))


class TableFidelity(FidelityEstimator):
    """The ideal distribution is known up to `angle`. Readout errors at the very end are summed exactly."""

    def __init__(self, priced: Priced, sampling: Sampling, ideal: Array, angle: float = 0.0) -> None:
        super().__init__(*priced, sampling)
        program = self.program
        errors = {wire: matrix for wire, matrix in program.ends.readout.items() if wire in program.unread}
        self._readout = TensorProduct(
            [errors.get(wire, np.eye(2)) for wire in program.ends.outputs[: program.compared]]
        )
        # All tables but the kernel's hold only the support of the ideal distribution.
        self._size, self._support = len(ideal), np.flatnonzero(ideal > _NEGLIGIBLE)
        self._ideal, self._angle = ideal[self._support], angle + math.sqrt(_NEGLIGIBLE * len(ideal))
        self._prior = (self._read(ideal) + 1 / len(ideal)) / 2
        self._total = np.zeros(len(self._ideal))
        self._upper, self._lower, self._log_risk = (
            UpperSequence(self._risk / 2),
            0.0,
            math.log(2 / self._risk),
        )
        # These are Σ θ·w and Σ θ of the proof, and the sum of its relative entropies.
        self._tilted, self._exposure, self._penalty = np.zeros(len(self._ideal)), 0.0, 0.0
        self._variance, self._estimates = 1.0, np.zeros(2)
        found = self._without_errors(partial(program.tables, functions=np.ones((self._size, 2)), offset=0.0))
        self._known = self._read(found.more[:, 0]) if found else np.zeros(len(self._ideal))

    def _read(self, table: Array) -> Array:
        return self._readout.times(table)[self._support]

    def _before_readout(self, function: Array) -> Array:
        table = np.zeros(self._size)
        table[self._support] = function
        return self._readout.times(table, transposed=True)

    def _seconds_per_job(self) -> float:
        return costs.CHOI_ENTRY * self._size

    def _noisy(self, prior: float) -> Array:
        sampled = (self._total + prior * self._prior) / max(1, self.samples + prior)
        return self._no_error * self._known + (1 - self._no_error) * sampled

    def _begin_round(self) -> Job:
        noisy, expected = self._noisy(_PRIOR), 2 * self.samples + 100
        self._best = np.sqrt(self._ideal / noisy)  # This f is the best one for the guess at q.
        mean = float(self._best @ noisy)

        def predicted(clip: float) -> float:
            """Returns the upper bound that a clipped f would give if its variance were small."""
            f = np.minimum(self._best, clip)
            return float(
                np.sum(self._ideal / f)
                * (f @ noisy + (1 - self._no_error) * f.max() * self._log_risk / expected)
            )

        # Weighted by √(p·q), the mean of f is 1/√F.
        f = np.minimum(self._best, min((clip / mean for clip in _CLIPS), key=predicted))
        functions = np.stack([self._before_readout(self._best), self._before_readout(f)], axis=1)
        scale = float(np.sum(self._ideal / f))
        self._base, self._slope = (
            scale * self._no_error * float(f @ self._known),
            scale * (1 - self._no_error),
        )
        self._top = self._base + self._slope * float(functions[:, 1].max())
        self._stake = min(_MOST_STAKE, math.sqrt(2 * self._log_risk / (expected * self._variance)))
        sampled_mean = float(self._best @ (self._total + _PRIOR * self._prior)) / (self.samples + _PRIOR)
        self._offset = sampled_mean * (1 - self._stake) / self._stake
        self._sums, self._means = np.zeros((self._size, 2)), [np.zeros((0, 2))]
        return partial(self.program.tables, functions=functions, offset=self._offset)

    def _add(self, result: Drawn) -> int:
        self._sums += result.more
        self._means.append(result.values)
        return len(result.values)

    def _end_round(self) -> None:
        means, clipped = np.concatenate(self._means).T
        if not len(means):
            return
        self._upper.add(samples := self._base + self._slope * clipped, self._top)
        self._estimates = 0.8 * self._estimates + (samples.sum(), len(samples))
        self._total += self._read(self._sums[:, 0])
        if means.any():
            self._variance = (self._variance + float(means.var() / means.mean() ** 2) + 1 / len(means)) / 2
        exposures, tilted = means / (means + self._offset), self._best * self._read(self._sums[:, 1])
        self._tilted += tilted
        self._exposure += float(exposures.sum())
        self._penalty += float(tilted @ np.log(self._best)) - _relative_entropy(
            exposures, exposures / np.where(means, means, 1)
        )
        self._penalty += _relative_entropy(exposures, np.full(len(means), self._stake))
        self._penalty += _relative_entropy(1 - exposures, np.full(len(means), 1 - self._stake))
        self._lower = max(self._lower, self._lower_bound())

    def _lower_bound(self) -> float:
        """Returns exp(−D(w‖p) − C), for the mixture w of the tilted distributions with and without errors."""
        known = self._no_error * self._known
        tilted, without = self._tilted / (self._exposure or 1), self._best * known
        # This is what the trajectories with errors are proven to add to E_q[f], if the guess at f is right.
        log_with = (
            -(self._penalty + self._log_risk) / self._exposure + math.log1p(-self._no_error)
            if self._exposure
            else -math.inf
        )
        with_errors = math.exp(log_with + float(tilted @ np.log(self._best)))
        if (total := float(without.sum()) + with_errors) < 1e-300:
            return 0.0
        share = with_errors / total
        gain = share * (log_with - math.log(share)) if share else 0.0
        mixture = without / total + share * tilted
        return math.exp(
            gain - _relative_entropy(without / total, known) - _relative_entropy(mixture, self._ideal)
        )

    def _plain_estimate(self) -> float:
        return min(1.0, float(np.sqrt(self._ideal * self._noisy(0.0)).sum() ** 2))

    def interval(self) -> Interval:
        ends = (
            [self._plain_estimate()] * 2
            if self.is_complete
            else sorted([min(1.0, self._lower), self._upper.bound()])
        )
        return Interval(*ends).widened(angle=self.angle() + self._angle)

    def guess(self) -> Interval:
        above = min(1.0, self._estimates[0] / self._estimates[1]) if self.samples else self._plain_estimate()
        return Interval(*sorted([self._plain_estimate(), float(above)]))
