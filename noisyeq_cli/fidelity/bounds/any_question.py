"""The bounds that hold for any inputs and outputs, with noise in either circuit or in both."""

import math
from collections.abc import Callable, Sequence

from noisyeq_cli.fidelity.bounds.site_figures import SiteFigures
from noisyeq_cli.fidelity.bounds.sites import Sites, capped_expm1
from noisyeq_cli.fidelity.evidence import Evidence, intersection
from noisyeq_cli.fidelity.interval import Interval

TRIANGLE = "triangle bound"

# In units of the usual allowance: an eigenvalue behind a site's figures may be off by a few of them.
_ROUNDING_UNDER_A_ROOT = 8

# From the sites of some circuits and the lower end of G, the lower end of F.
_LowerBound = Callable[[Sequence[Sites], float], float]


def _without_error(sides: Sequence[Sites], gates: float) -> float:
    """Each state is at least Q times that of its gates, and F grows with both."""
    return gates * math.prod(sites.no_error_weight for sites in sides)


def _by_leading_term(sides: Sequence[Sites], gates: float) -> float:
    """One Kraus term is C·V·W, and ‖W − I‖ ≤ spread holds for every state."""
    weight = math.prod(sites.product(lambda site: _best_term(site)[0]) for sites in sides)
    spread = capped_expm1(sum(sites.total(lambda site: _best_term(site)[1]) for sites in sides))
    return weight * max(0.0, math.sqrt(gates) - spread) ** 2


def _best_term(site: SiteFigures) -> tuple[float, float]:
    """log c² and log(1 + b), of its leading operator, or of √q·I where that loses less."""
    growth = math.log1p(site.b)
    return (site.log_q, 0.0) if site.log_q >= 2 * (site.log_c - growth) else (2 * site.log_c, growth)


LOWER_BOUNDS: dict[str, _LowerBound] = {
    "no-error bound": _without_error,
    "leading-term bound by expansion": _by_leading_term,
}


def bounds_for_any_question(sides: Sequence[Sites], gates: Evidence) -> Evidence:
    if not any(sites.figures for sites in sides):
        return gates
    proofs = [
        Evidence.of_bound(name, Interval.between(_rounded_down(bound, sides, gates.interval.lower), 1.0))
        for name, bound in LOWER_BOUNDS.items()
    ]
    own = [max(_rounded_down(bound, [sites], 1.0) for bound in LOWER_BOUNDS.values()) for sites in sides]
    angle = sum(map(_largest_angle, sides, own))
    proofs.append(Evidence.of_bound(TRIANGLE, gates.interval.widened(angle=angle)))
    return intersection(proofs).widened(angle=sum(sites.neglected_angle for sites in sides))


def _largest_angle(sites: Sites, fidelity: float) -> float:
    """Bounds arccos √F from a lower bound on F. Near 1, the square root magnifies the sites' rounding."""
    return Interval.between(fidelity * (1 - _ROUNDING_UNDER_A_ROOT * sites.rounding), 1.0).largest_angle


def through_a_third(sides: Sequence[Sites], first: Interval, second: Interval) -> Evidence:
    """For two states, from the fidelity of each to a third: arccos √F is a metric."""
    first_angle, second_angle = map(_largest_angle, sides, (first.lower, second.lower))
    both = first.widened(angle=second_angle), second.widened(angle=first_angle)
    return Evidence.of_bound(TRIANGLE, both[0] & both[1])


def _rounded_down(bound: _LowerBound, sides: Sequence[Sites], gates: float) -> float:
    return bound(sides, gates) * (1 - sum(sites.rounding for sites in sides))
