"""This estimator compares two mixed states of a few qubits and bits, however large the circuits are.

By concavity, the √F of a batch's mean state has a mean of at most √F. By Alberti's theorem,
2·√F ≤ tr ρH⁻¹ + tr σH for any positive H, which earlier batches propose.
"""

import math
import operator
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

MOST_DENSITY_WIRES = 7
# The batches that are drawn at once have at most this many entries in all.
_MOST_ENTRIES = 1 << 20
# A matrix of low rank has eigenvalues that are rounding, and whose roots move √F by up to this in all.
_ROOT_ROUNDING = 1e-6
# H may have eigenvalues this small where the ideal state is known.
_FLOOR = 1e-6
_BATCHES = [2**k for k in range(14)]
# The eigenvalues of H are clipped at one of these.
_CLIPS = (1.0, 1.25, 1.6, 2.5, 4.0, 8.0, 20.0, 100.0)


def _power(matrices: Array, exponent: float, least: float = 0.0) -> Array:
    """Returns a power of Hermitian matrices whose eigenvalues have been raised to `least`."""
    weights, bases = np.linalg.eigh(matrices)
    return np.asarray(
        (bases * np.maximum(weights, least)[..., None, :] ** exponent) @ bases.conj().swapaxes(-1, -2)
    )


def root_fidelities(ideal: Array, noisy: Array) -> Array:
    roots = _power(ideal, 0.5)
    weights = np.linalg.eigvalsh(roots @ noisy @ roots)
    return np.asarray(np.minimum(1.0, np.sqrt(np.where(weights > 1e-15, weights, 0)).sum(axis=-1)))


def _traces(matrices: Array, other: Array) -> Array:
    return np.asarray(np.einsum("...ij,ji->...", matrices, other).real)


def _seconds_per_batch(size: int) -> float:
    return costs.DENSE_STEP + costs.EIGENVALUES * size**3


def _job(
    sides: tuple[TrajectoryProgram | Array, TrajectoryProgram],
    known: Array,
    batch: int,
    effects: tuple[Array, Array],
    draws: Draws,
    budget: Budget,
) -> Drawn:
    """Returns both samples and the number of kept runs for each batch, and then each side's sum of states.

    `known` is the weighted state of the noisy trajectory without errors, if that is left out of the draws.
    """
    rng, left, size = np.random.default_rng(draws.seed), draws.number // batch, len(known)
    rows, totals, seconds = [], np.zeros((2, size, size), dtype=complex), 0.0
    while left:
        count = min(left, max(1, _MOST_ENTRIES // size**2))
        states, kept = [], []
        for side, program in enumerate(sides):
            if isinstance(program, TrajectoryProgram):
                own = Draws(int(rng.integers(1 << 63)), count * batch, *[draws.stratum] * side)
                sums, work, *_ = program.density_matrices(own, budget, count)
                seconds += work
            else:
                sums = np.broadcast_to(program, (count, size, size))
            kept.append(np.rint(np.einsum("nii->n", sums).real))
            states.append(sums / np.maximum(1, kept[-1])[:, None, None])
            totals[side] += sums.sum(axis=0)
        states[1] = known + (1 - np.trace(known).real) * states[1]
        above = (_traces(states[0], effects[0]) + _traces(states[1], effects[1])) / 2
        rows.append(np.stack([root_fidelities(*states), above, kept[0] * kept[1], kept[1]], axis=1))
        seconds += count * _seconds_per_batch(size)
        left -= count
    return Drawn(np.concatenate(rows), seconds, True, totals)


class DensityFidelity(FidelityEstimator):
    """The ideal state is known up to an angle. Without post-selection, it may be sampled too."""

    def __init__(self, ideal: tuple[Array, float] | Priced, noisy: Priced, sampling: Sampling) -> None:
        super().__init__(*noisy, sampling)
        self._ideal: TrajectoryProgram | Array
        self._ideal, self._ideal_angle = (
            (ideal.program, ideal.program.angle) if isinstance(ideal, Priced) else ideal
        )
        self._sequence, size = MeanSequence(self._risk), 1 << self.program.compared
        self._totals, self._sizer = np.zeros((2, size, size), dtype=complex), BatchSizer(self._risk, bias=0.1)
        self._known = np.zeros((size, size))
        # If both sides are sampled, there is something to draw even where the noisy one has no errors.
        is_worth_knowing = self.program.no_error < 1 or not isinstance(ideal, Priced)
        if is_worth_knowing and (
            found := self._without_errors(partial(self.program.density_matrices, batches=1))
        ):
            self._known = self._no_error * found.values[0]

    def _states(self, prior: float) -> tuple[Array, Array]:
        """Returns the mean states so far, to which the maximally mixed one adds as much as `prior` runs."""
        mixed = prior * np.eye(len(self._known)) / len(self._known)
        ideal, noisy = ((each + mixed) / max(1, np.trace(each).real + prior) for each in self._totals)
        noisy = self._known + (1 - self._no_error) * noisy
        return ideal if isinstance(self._ideal, TrajectoryProgram) else self._ideal, noisy

    def _least_draws(self) -> int:
        kept = self._sizer.best(_BATCHES, 8 * self.samples + 1000)
        # A smaller batch would take less time than its eigenvalues.
        least = _seconds_per_batch(len(self._known)) / (self._guessed + costs.CHOI_ENTRY * self._known.size)
        return round(max(least, kept * (self.drawn + 1) / (self.samples + 1)))

    def _proposal(self, ideal: Array, noisy: Array) -> tuple[Array, Array]:
        """Returns the eigenvalues and eigenvectors of H. The best H for these states solves H·σ·H = ρ."""
        root, inverse_root = _power(noisy, 0.5), _power(noisy, -0.5, 1e-12)
        weights, basis = np.linalg.eigh(inverse_root @ _power(root @ ideal @ root, 0.5) @ inverse_root)
        in_ideal, in_noisy = (np.sum(basis.conj() * (each @ basis), axis=0).real for each in (ideal, noisy))
        is_sampled = isinstance(self._ideal, TrajectoryProgram)
        margin = math.log(2 / self._risk) / (2 * self._sequence.count + 100)

        def traces(values: Array) -> tuple[float, float]:
            """Returns both traces for these eigenvalues, each with the margin that its range needs."""
            first = float(in_ideal @ (1 / values) + is_sampled * margin / values.min())
            return first, float(in_noisy @ values + (1 - self._no_error) * margin * values.max()) + _FLOOR

        clipped = (np.clip(weights, 1 / clip if is_sampled else _FLOOR, clip) for clip in _CLIPS)
        values = min(clipped, key=lambda each: math.prod(traces(each)))
        # The sum of the traces is least if they are equal.
        return values * math.sqrt(operator.truediv(*traces(values))), basis

    def _begin_round(self) -> Job:
        ideal, noisy = self._states(1.0)
        values, basis = self._proposal(ideal, noisy)
        effects = (basis / values) @ basis.conj().T, (basis * values) @ basis.conj().T
        of_ideal = (
            1 / values.min() if isinstance(self._ideal, TrajectoryProgram) else _traces(ideal, effects[0])
        )
        of_noisy = _traces(self._known, effects[1]) + (1 - self._no_error) * values.max()
        self._top, self._batch = float(of_ideal + of_noisy) / 2 + _ROOT_ROUNDING, self._least_draws()
        self._below = [np.zeros(0)]
        return partial(_job, (self._ideal, self.program), self._known, self._batch, effects)

    def _add(self, result: Drawn) -> int:
        below, above, _, _ = result.values[result.values[:, 2] > 0].T
        self._sequence.add(below, np.maximum(0.0, above), self._top)
        self._totals += result.more
        self._below.append(below)
        return int(result.values[:, 3].sum())

    def _end_round(self) -> None:
        if len(below := np.concatenate(self._below)):
            kept = max(1, round(self._batch * self.samples / self.drawn))
            self._sizer.add(kept, math.sqrt(self.guess().lower) - below, below - below.mean())

    def guess(self) -> Interval:
        return Interval(*[float(root_fidelities(*self._states(0.0))) ** 2] * 2)

    def interval(self) -> Interval:
        found = self.guess() if self.is_complete else Interval(*(end**2 for end in self._sequence.interval()))
        return found.widened(amplitude=_ROOT_ROUNDING, angle=self.angle() + self._ideal_angle)
