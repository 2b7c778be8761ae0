"""All the bounds that apply, together."""

from collections.abc import Callable

from noisyeq_cli.fidelity.bounds.holder import holder_bound
from noisyeq_cli.fidelity.bounds.leading_term import bound_by_a_path, bound_by_expansion
from noisyeq_cli.fidelity.bounds.no_error import no_error_bound
from noisyeq_cli.fidelity.bounds.sites import Sites
from noisyeq_cli.fidelity.evidence import Evidence, intersection
from noisyeq_cli.fidelity.interval import Interval

# From the sites and an interval that holds G, one that holds F; None where its assumptions fail.
# Its ends may lie outside [0, 1], and leave out the sites' rounding.
Bound = Callable[[Sites, Interval], Interval | None]

BOUNDS: dict[str, Bound] = {
    "no-error bound": no_error_bound,
    "Hölder's bound": holder_bound,
    "leading-term bound by expansion": bound_by_expansion,
    "leading-term bound by a path": bound_by_a_path,
}


def all_bounds(sites: Sites, gates: Evidence) -> Evidence:
    """F against a unitary ideal circuit, given G."""
    if not sites.figures:
        return gates
    proofs = []
    for name, bound in BOUNDS.items():
        if found := bound(sites, gates.interval):
            lower, upper = found.lower * (1 - sites.rounding), found.upper * (1 + sites.rounding)
            proofs.append(Evidence.of_bound(name, Interval.between(lower, upper)))
    return intersection(proofs).widened(angle=sites.neglected_angle)
