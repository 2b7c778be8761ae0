"""The no-error bound is Q·G ≤ F ≤ Q·G + 1 − Q, where Q is the weight of the noiseless circuit in the noisy
one.
"""

import math
from collections.abc import Sequence

from noisyeq_cli.methods.bounds.sites import NoiseSites, rounded_down
from noisyeq_cli.solver.interval import Interval


def no_error_bound(sites: NoiseSites, gates: Interval) -> Interval:
    """Returns both ends, which also hold with ancillas. The upper one needs F to be linear in the noise."""
    weight = sites.no_error_weight
    return Interval(weight * gates.lower, weight * gates.upper + sites.total_probability - weight)


def general_no_error_bound(sides: Sequence[NoiseSites], gates: Interval) -> Interval:
    """Returns the lower end. Each state is at least Q times that of its gates, and F grows with both."""
    return rounded_down(gates.lower * math.prod(sites.no_error_weight for sites in sides), sides)
