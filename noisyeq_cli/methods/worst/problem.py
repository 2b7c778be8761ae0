"""This module holds what the methods for the worst input work out for each other."""

import math

from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Finding


class WorstCaseProblem(Problem):
    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self.average = Problem(miter, context)
        self._gates = UNIT

    @property
    def gates(self) -> Finding:
        """Returns what is known of the worst input's G, which is at most the average."""
        average = self.average.gates
        # Against a unitary, the average leaves out resets and measurements, which the worst input's G counts.
        is_same = average and not self.miter.noisy.can_be_dilated
        return Finding(
            Evidence(self._gates & Interval(0.0, average.interval.upper if average and is_same else 1.0))
        )

    def narrow_gates(self, interval: Interval) -> None:
        self._gates &= interval


def diamond_from_fidelity(fidelity: Interval, miter: Miter) -> Interval:
    """Bounds half the diamond distance D from the worst input's F, by 1 − F ≤ D ≤ √(1 − F).

    The second is an equality where both outputs are pure. Under the root, the rounding of F counts.
    """
    rounding = OPERATION_ERROR * (1 + miter.size)
    lower = math.sqrt(max(0.0, 1 - fidelity.upper - rounding)) if miter.noisy.has_pure_output else 0.0
    return UNIT.clip(max(lower, 1 - fidelity.upper), math.sqrt(1 - fidelity.lower + rounding))


def diamond_from_gates(gates: Interval, sites: NoiseSites, error: float = 0.0) -> Interval:
    """Bounds half the diamond distance from that of the gates alone, which act with the probability Q."""
    no_error = sites.no_error_weight * (1 - sites.rounding)
    rest = 1 - no_error + sites.neglected_angle + error
    return UNIT.clip(no_error * gates.lower - rest, no_error * gates.upper + rest)
