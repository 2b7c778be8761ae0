"""This module turns runs on truncated tensor networks into an interval, and tightens them as needed.

The package `mps` is imported only for a first step, since most checks end before one.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, Finding, Method

if TYPE_CHECKING:
    from noisyeq_cli.mps.amplitudes import Amplitude
    from noisyeq_cli.mps.refinement import Refinement, Run

MATRIX_PRODUCTS = "matrix products"

# The next run aims at this part of the angle that would just settle the verdict.
_MARGIN = 0.8
# Until a run has reached the end of the circuit, the method may fail, so it uses this part of each allowance.
_GAMBLE = 0.25
# A narrower interval could only gain digits.
_CLOSE = 1e-6


class TruncatingMethod(Method):
    """This method evaluates one amplitude or several, with ever tighter truncations.

    The threshold 1 − ε only steers the truncation. The step in which the interval first excludes it ends
    early. A solver that needs more asks again.
    """

    name = MATRIX_PRODUCTS

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._context, self._budget = miter, context, context.budget
        self._threshold = 1 - context.options.eps
        self._evidence = Evidence(UNIT)
        self._is_futile = False  # What keeps the interval wide is not the truncation.
        self._wanted_angle = math.acos(math.sqrt(self._threshold))

    @abstractmethod
    def _amplitudes(self) -> list[Amplitude]: ...

    @abstractmethod
    def _bounded(self, runs: list[Run]) -> tuple[Interval, float]:
        """Returns the proven interval, given an ended run for each amplitude.

        It also returns the angle that the runs could have discarded in all, and still have settled the
        verdict.
        """

    @cached_property
    def _refinements(self) -> list[Refinement]:
        from noisyeq_cli.mps.refinement import Refinement

        return [Refinement(amplitude, self._budget) for amplitude in self._amplitudes()]

    def step(self, allowance: float) -> Finding:
        was_settled = self._is_settled()
        try:
            self._budget.report("contracting matrix products")
            start = self._spent()
            while (refinement := self._roughest()) and (was_settled or not self._is_settled()):
                has_result = all(each.best for each in self._refinements)
                if (left := allowance * (1 if has_result else _GAMBLE) - (self._spent() - start)) <= 0:
                    break
                if refinement.advance(left, self._wanted_angle / len(self._refinements)):
                    self._take_result()
        except INTERRUPTIONS as interruption:
            return self._finding().after(interruption)
        has_converged = self._evidence.interval.width < _CLOSE
        return replace(self._finding(), exhausted=not self._roughest(), has_converged=has_converged)

    def _finding(self) -> Finding:
        return Finding(self._evidence)

    def _is_settled(self) -> bool:
        lower, upper = self._evidence.interval
        return not lower <= self._threshold < upper

    def _spent(self) -> float:
        return sum(each.spent for each in self._refinements)

    def _roughest(self) -> Refinement | None:
        """Returns the refinement that has discarded most, or None if no further run can help."""
        if self._evidence.interval.is_exact or self._is_futile:
            return None
        roughest = max(self._refinements, key=lambda each: each.best.angle if each.best else math.inf)
        return None if roughest.is_exhausted else roughest

    def _take_result(self) -> None:
        runs = [each.best for each in self._refinements if each.best]
        if len(runs) < len(self._refinements):
            return
        interval, sufficient_angle = self._bounded(runs)
        self._evidence = intersection([self._evidence, Evidence.of_bound(self.name, interval)])
        self._wanted_angle = 0.0 if self._is_settled() else _MARGIN * sufficient_angle

    def _widened(self, estimate: Interval, angle: float) -> tuple[Interval, float]:
        """Returns what `_bounded` does, for a fidelity that is within `angle` of the estimate."""
        at_threshold = UNIT.around(self._threshold).largest_angle
        apart = [abs(UNIT.around(end).largest_angle - at_threshold) for end in estimate]
        return estimate.widened(angle=angle), min(apart)
