"""This method bounds F by its heaviest Kraus term, which it contracts as a truncated matrix product."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from noisyeq_cli.circuit.gates import MatrixGate
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.comparers.comparison import first_cost
from noisyeq_cli.methods.truncation.method import TruncatingMethod
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Cost

if TYPE_CHECKING:
    from noisyeq_cli.mps.amplitudes import Amplitude
    from noisyeq_cli.mps.refinement import Run

# A lighter term proves nothing of use, and its fused operators could underflow.
_LEAST_PROBABILITY = 1e-9
# The method is worth its time while it may take this part off the interval, or settle the verdict.
_NOTABLE = 0.1
# Once the truncation accounts for less than this part of the method's own interval, it adds only digits.
_NEGLIGIBLE = 0.01


class HeaviestTerm(TruncatingMethod):
    """This method needs an ideal circuit with a pure output. `known` is what the other bounds have proven."""

    name = "heaviest Kraus term"

    def __init__(self, variant: Variant, known: Interval, context: Context) -> None:
        super().__init__(variant.miter.dilated(), context)
        self._error, self._known = variant.error, known

    def applies(self) -> bool:
        most, known = self._probability, self._known
        may_settle = known.lower <= self._threshold < most
        return most > _LEAST_PROBABILITY and (may_settle or most - known.lower > _NOTABLE * known.width)

    def cost(self) -> Cost:
        return Cost(value=None) if "_refinements" in vars(self) else first_cost(self._miter)

    @cached_property
    def _sites(self) -> NoiseSites:
        return NoiseSites(self._miter.noisy, self._budget)

    @cached_property
    def _probability(self) -> float:
        """Bounds the term's probability from below.

        Without ancillas that is the mean of its squared singular values, which is at least their geometric
        mean. Determinants multiply, so that is the product of the sites' geometric means.
        """
        logarithm = 0.0
        for channel, count in self._miter.noisy.channels.items():
            singular = np.maximum(np.linalg.svd(channel.orthogonal_kraus[0], compute_uv=False), 1e-300)
            logarithm += 2 * count * (np.min if self._miter.noisy.ancillas else np.mean)(np.log(singular))
        return math.exp(logarithm) * (1 - 8 * self._sites.rounding)

    def _amplitudes(self) -> list[Amplitude]:
        from noisyeq_cli.mps.amplitudes import of_operators, of_states

        noisy = self._miter.noisy
        operators = {channel: MatrixGate(channel.orthogonal_kraus[0]) for channel in noisy.channels}
        term = replace(self._miter, noisy=noisy.with_channels(operators))
        amplitude = (
            of_operators(term, (), 0, self._budget) if term.is_unitary else of_states(term, self._budget)
        )
        return [amplitude.with_contractions()]

    def _bounded(self, runs: list[Run]) -> tuple[Interval, float]:
        (run,) = runs
        amplitude, estimate = self._refinements[0].amplitude, run.estimate(self._budget)
        weight, slack = amplitude.scale**2, amplitude.slack + self._sites.rounding
        lower, upper = estimate.widened(angle=run.angle)
        term = UNIT.clip(weight * lower, weight * upper).widened(amplitude=slack)
        others = self._sites.total_probability - self._probability
        interval = UNIT.clip(term.lower, term.upper + others).widened(fidelity=self._error)
        self._is_futile = term.width < _NEGLIGIBLE * interval.width and not any(
            term.lower + shift <= self._threshold < term.upper + shift for shift in (0, others)
        )
        needed = self._threshold - others * (self._threshold > weight * estimate.upper + others)
        at_threshold = UNIT.around(min(1.0, needed / weight)).largest_angle
        return interval, abs(estimate.largest_angle - at_threshold)
