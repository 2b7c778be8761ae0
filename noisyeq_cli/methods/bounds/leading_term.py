"""The leading-term bounds write the heaviest Kraus term as scale·V·W, and bound how far W is from I."""

import math
from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.bounds.channel_norms import ChannelNorms
from noisyeq_cli.methods.bounds.sites import NoiseSites, capped_expm1, rounded_down
from noisyeq_cli.solver.interval import Interval


def bound_by_expansion(sites: NoiseSites, gates: Interval) -> Interval | None:
    """Returns both ends, also with ancillas, or None if some site has no Kraus operator with a trace."""
    scale = sites.product(lambda site: site.log_c)
    if not scale:
        return None
    spread = capped_expm1(sites.total(lambda site: np.log1p(site.b)))
    if sites.has_ancillas:
        least, most = math.sqrt(gates.lower) - spread, math.sqrt(gates.upper) + spread
        return _from_amplitudes(sites, scale, spread, least, most)
    # Without ancillas, the first-order terms have no trace.
    drift = max(0.0, spread - sites.total(lambda site: site.b))
    return _without_ancillas(sites, gates, scale, drift, spread)


def bound_by_a_path(sites: NoiseSites, gates: Interval) -> Interval | None:
    """Returns both ends, or None if there are ancillas or some leading operator has no logarithm (b > ½)."""
    scale = sites.product(lambda site: site.log_a)
    if sites.has_ancillas or not scale:
        return None
    growth, length = sites.product(lambda site: site.growth), sites.once(_path_length)
    return _without_ancillas(sites, gates, scale, growth * length**2 / 2, growth * length)


def _path_length(sites: NoiseSites) -> float:
    """Returns L = √(Σ ‖H‖₂²/t)."""
    if not sites.norms.h_squared.any():  # as for Pauli noise
        return 0.0
    schedule = sites.schedule(lambda site: site.h_squared)
    moving = schedule.weights > 0
    return math.sqrt(np.sum(schedule.weights[moving] / schedule.durations[moving]))


def _without_ancillas(
    sites: NoiseSites, gates: Interval, scale: float, drift: float, spread: float
) -> Interval:
    """Returns the interval for F, given that |⟨W⟩ − 1| ≤ drift and ‖W − I‖₂ ≤ spread."""
    least = math.sqrt(gates.lower) * max(0.0, 1 - drift) - math.sqrt(1 - gates.lower) * spread
    most = math.sqrt(gates.upper) * (1 + drift) + spread
    return _from_amplitudes(sites, scale, drift, least, most)


def _from_amplitudes(sites: NoiseSites, scale: float, drift: float, least: float, most: float) -> Interval:
    """Returns the interval for F, given that the term's amplitude is within scale·[least, most].

    The other terms add at most their probability.
    """
    by_singular_values = sites.product(lambda site: 2 * site.log_least)
    probability = max(by_singular_values, (scale * max(0.0, 1 - drift)) ** 2)  # of this term, at least
    lower = (scale * max(0.0, least)) ** 2
    upper = min(scale * most, 2) ** 2 + sites.total_probability - probability
    return Interval(lower, upper)


def general_bound_by_expansion(sides: Sequence[NoiseSites], gates: Interval) -> Interval:
    """Returns the lower end. One Kraus term is C·V·W, and ‖W − I‖ ≤ spread holds for every state."""
    weight = math.prod(sites.product(lambda site: _best_term(site)[0]) for sites in sides)
    spread = capped_expm1(sum(sites.total(lambda site: _best_term(site)[1]) for sites in sides))
    return rounded_down(weight * max(0.0, math.sqrt(gates.lower) - spread) ** 2, sides)


def _best_term(site: ChannelNorms) -> tuple[Array, Array]:
    """Returns log c² and log(1 + b), of a site's leading operator, or of √q·I where that loses less."""
    growth = np.log1p(site.b)
    is_identity = site.log_q >= 2 * (site.log_c - growth)
    return np.where(is_identity, site.log_q, 2 * site.log_c), np.where(is_identity, 0.0, growth)
