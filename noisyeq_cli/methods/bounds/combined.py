"""This module lists the bounds on F, and intersects those that apply."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from noisyeq_cli.methods.bounds.holder import holder_bound
from noisyeq_cli.methods.bounds.leading_term import (
    bound_by_a_path,
    bound_by_expansion,
    general_bound_by_expansion,
)
from noisyeq_cli.methods.bounds.no_error import general_no_error_bound, no_error_bound
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.bounds.triangle import TRIANGLE, triangle_bound
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval


class Bound(NamedTuple):
    """A bound has a form for a unitary ideal circuit, a general form, or both.

    Each form takes noise sites and an interval for G, and returns one for F, whose ends may lie outside
    [0, 1]. The first form leaves out the rounding of the sites, and returns None where its assumptions fail.
    """

    name: str
    against_unitary: Callable[[NoiseSites, Interval], Interval | None] | None = None
    general: Callable[[Sequence[NoiseSites], Interval], Interval] | None = None


BOUNDS = [
    Bound("no-error bound", no_error_bound, general_no_error_bound),
    Bound("Hölder's bound", holder_bound),
    Bound("leading-term bound by expansion", bound_by_expansion, general_bound_by_expansion),
    Bound("leading-term bound by a path", bound_by_a_path),
    Bound(TRIANGLE, general=triangle_bound),
]


def bounds_against_unitary(sites: NoiseSites, gates: Evidence) -> Evidence:
    """Bounds F against a unitary ideal circuit, given evidence about G."""
    if not sites.count:
        return gates
    intervals = {
        name: Interval(found.lower * (1 - sites.rounding), found.upper * (1 + sites.rounding))
        for name, form, _ in BOUNDS
        if form and (found := form(sites, gates.interval))
    }
    return _intersected(intervals, [sites], gates)


def general_bounds(sides: Sequence[NoiseSites], gates: Evidence) -> Evidence:
    """Bounds F for any inputs and outputs, given the sites of each noisy circuit and evidence about G."""
    if not any(sites.count for sites in sides):
        return gates
    return _intersected({name: form(sides, gates.interval) for name, _, form in BOUNDS if form}, sides, gates)


def worst_case_bounds(sites: NoiseSites, gates: Evidence) -> Evidence:
    """Bounds F against a unitary on one input or on the worst, given evidence about G on the same.

    The general bounds hold for each input, and so does the no-error bound's upper end, since F is linear.
    """
    if not sites.count:
        return gates
    upper = no_error_bound(sites, gates.interval).upper * (1 + sites.rounding)
    linear = _intersected({BOUNDS[0].name: Interval(0.0, upper)}, [sites], gates)
    return intersection([general_bounds([sites], gates), linear])._replace(risk=gates.risk)


def _intersected(intervals: dict[str, Interval], sides: Sequence[NoiseSites], gates: Evidence) -> Evidence:
    common = intersection([Evidence.of_bound(name, UNIT.clip(*found)) for name, found in intervals.items()])
    # All these intervals rest on the same evidence about G, so its risk counts once.
    return common._replace(risk=gates.risk).widened(angle=sum(sites.neglected_angle for sites in sides))
