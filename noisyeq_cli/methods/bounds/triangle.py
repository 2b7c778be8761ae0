"""The triangle bound uses that the Bures angle arccos √F is a metric on states."""

from collections.abc import Sequence

from noisyeq_cli.methods.bounds.leading_term import general_bound_by_expansion
from noisyeq_cli.methods.bounds.no_error import general_no_error_bound
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval

TRIANGLE = "triangle bound"
# An eigenvalue behind a channel's norms may be off by a few times the rounding that `NoiseSites` allows for.
_ROUNDING_UNDER_A_ROOT = 8


def triangle_bound(sides: Sequence[NoiseSites], gates: Interval) -> Interval:
    """Widens G by the angle between each circuit and its own gates."""
    angle = 0.0
    for sites in sides:
        bounds = general_no_error_bound, general_bound_by_expansion
        own = max(bound([sites], Interval(1.0, 1.0)).lower for bound in bounds)
        angle += _largest_angle(sites, own)
    return gates.widened(angle=angle)


def through_a_third(sides: Sequence[NoiseSites], first: Interval, second: Interval) -> Evidence:
    """Bounds the fidelity of two states, given the fidelity of each to a third state."""
    first_angle, second_angle = map(_largest_angle, sides, (first.lower, second.lower))
    return Evidence.of_bound(TRIANGLE, first.widened(angle=second_angle) & second.widened(angle=first_angle))


def _largest_angle(sites: NoiseSites, fidelity: float) -> float:
    """Bounds arccos √F from a lower bound on F. Near 1, the square root magnifies the sites' rounding."""
    return UNIT.clip(fidelity * (1 - _ROUNDING_UNDER_A_ROOT * sites.rounding), 1.0).largest_angle
