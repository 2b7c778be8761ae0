"""These methods narrow G, the fidelity of the gates, on truncated Choi states."""

from functools import cached_property

from noisyeq_cli.base import costs
from noisyeq_cli.layout.purified import Purified
from noisyeq_cli.methods.truncation.method import TruncatingMethod
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.mps import windows
from noisyeq_cli.mps.amplitudes import Amplitude, of_operators, of_outputs, of_states
from noisyeq_cli.mps.refinement import Refinement, Run
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import UNIT, Interval

# Gate matching may use up this part of the angle at the threshold before the matrix products take over.
_MATCHING_SHARE = 0.01
# A window has this many outputs. The widest has a million values.
_WINDOW_WIDTHS = (8, 12, 16, 20)


def truncated_comparison(miter: Miter, context: Context) -> TruncatingMethod:
    """Returns the method that suits the inputs and outputs of a miter without noise."""
    if miter.ideal.has_pure_output:
        return TruncatedOverlap(miter, context)
    return (PurifiedOverlap if miter.start else TruncatedOutputs)(miter, context)


class TruncatedOverlap(TruncatingMethod):
    """This method computes G as the overlap of the two Choi states, of which the ideal one is pure."""

    def _amplitudes(self) -> list[Amplitude]:
        return [self._overlap_of(self._miter)]

    def _overlap_of(self, miter: Miter) -> Amplitude:
        if not miter.is_unitary:
            return of_states(miter, self._budget)
        max_angle = _MATCHING_SHARE * self._wanted_angle
        return of_operators(miter, (TOLERANCES[0], FINE_TOLERANCE), max_angle, self._budget)

    def _bounded(self, runs: list[Run]) -> tuple[Interval, float]:
        (run,) = runs
        return self._widened(run.estimate(self._budget), run.angle)


class PurifiedOverlap(TruncatedOverlap):
    """This method bounds G from below by the overlap of two purifications, since no measurement lowers it."""

    def _amplitudes(self) -> list[Amplitude]:
        return [self._overlap_of(Purified(self._miter, self._budget).with_pure_output())]

    def _bounded(self, runs: list[Run]) -> tuple[Interval, float]:
        overlap, sufficient_angle = super()._bounded(runs)
        self._is_futile = overlap.upper <= self._threshold
        return Interval(overlap.lower, 1.0), sufficient_angle


class TruncatedOutputs(TruncatingMethod):
    """This method bounds G on both sides where no input is free, and wires are measured or discarded."""

    def _amplitudes(self) -> list[Amplitude]:
        return of_outputs(Purified(self._miter, self._budget).with_pure_output(), self._budget)

    @cached_property
    def _refinements(self) -> list[Refinement]:
        return Refinement.on_one_chain(self._amplitudes(), self._budget)

    def _bounded(self, runs: list[Run]) -> tuple[Interval, float]:
        u, v = (run.chain() for run in runs)
        # The first sites hold the outputs, with the bits last.
        sites, outputs = runs[0].shape.site_of_node, len(self._miter.end)
        is_output = [site < outputs for site in sites]
        is_bit = [outputs - self._miter.ideal.bits <= site < outputs for site in sites]
        # The windows may take as long as the runs have.
        bond, seconds = max(run.evolution.largest_bond for run in runs), self._spent() + costs.STATE * 50
        products = {
            width: windows.products_for(bond, len(u), min(width, outputs or 1)) for width in _WINDOW_WIDTHS
        }
        affordable = (width for width in products if products[width] * costs.WINDOW_PRODUCT <= seconds)
        width = max(affordable, default=_WINDOW_WIDTHS[0])
        self._budget.check(16 * (8 * 2**width + 6 * 2 ** (width // 2) * bond**2))
        lower = windows.best_overlap(u, v, is_bit, width, self._budget) ** 2
        estimate = UNIT.clip(lower, windows.least_moments(u, v, is_output, width, self._budget))
        rounded = estimate.widened(amplitude=sum(run.evolution.rounding for run in runs))
        interval, sufficient_angle = self._widened(rounded, sum(run.angle for run in runs))
        self._is_futile = width == _WINDOW_WIDTHS[-1] and interval.width < 1.01 * estimate.width
        return interval, sufficient_angle
