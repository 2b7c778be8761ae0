"""Hölder's bound is F ≤ Π (mean of σ^(1/t))^t, where t is a site's duration and σ are its singular values."""

import math

import numpy as np

from noisyeq_cli.methods.bounds.channel_norms import ChannelNorms
from noisyeq_cli.methods.bounds.sites import NoiseSites, SiteDurations, capped_exp
from noisyeq_cli.solver.interval import TOLERANCE, Interval

# This limit keeps the arrays small, and lets the budget be checked.
_SITES_AT_ONCE = 1 << 14
# Where the logarithms of the σ above 1 add up to less than this, a beginning of the circuit is not worth
# trying.
_NOTABLE_EXCESS = 0.01


def holder_bound(sites: NoiseSites, gates: Interval) -> Interval | None:
    """Returns an upper bound that holds for any gates, or None if there are ancillas, since those can correct
    errors.
    """
    if sites.has_ancillas:
        return None
    return Interval(0.0, sites.once(_best_of_its_beginnings))


def _best_of_its_beginnings(sites: NoiseSites) -> float:
    """Returns the least bound that the circuit or one of its beginnings gives.

    Relaxation has σ above 1, which add up, so it may pay to count all but a beginning as one channel. The
    transfer matrix of a channel has an operator norm of at most √d, and a 2-norm of at most 1.
    """
    log_gain = sites.total(lambda site: site.log_gain)
    log_operator_norm = sites.qubits * math.log(2) / 2 + log_gain
    best = _log_product_of_norms(sites, sites.schedule(_variance))
    while best > math.log(TOLERANCE) and _may_gain_by_a_beginning(sites, best, log_operator_norm):
        sites = sites.first_quarter()
        schedule = sites.schedule(_variance)
        halved = schedule._replace(durations=schedule.durations / 2)
        by_operator_norm = _log_product_of_norms(sites, schedule) + log_operator_norm
        best = min(best, by_operator_norm, _log_product_of_norms(sites, halved) + log_gain)
    return capped_exp(best)


def _may_gain_by_a_beginning(sites: NoiseSites, best: float, log_operator_norm: float) -> bool:
    """Returns whether the first quarter may give a better bound.

    No schedule gets below the product of the mean σ, and a quarter has about its fourth root.
    """
    excess = sites.total(lambda site: site.log_singular[0])
    if excess < _NOTABLE_EXCESS:
        return False
    least = sites.total(lambda site: math.log(np.exp(site.log_singular).mean()))
    return excess > log_operator_norm or least / 4 < min(best, -_NOTABLE_EXCESS)


def _variance(site: ChannelNorms) -> float:
    return site.variance


def _log_product_of_norms(sites: NoiseSites, schedule: SiteDurations) -> float:
    by_kind = schedule.durations[schedule.kinds.argsort(kind="stable")]
    end = len(by_kind) - sum(sites.counts)  # the gates come first

    logarithms = []
    for site, count in zip(sites.norms, sites.counts, strict=True):
        durations, end = by_kind[end : end + count], end + count
        # The largest σ is taken out, so that no power overflows. It is all that is left as t goes to 0.
        largest = site.log_singular[0]
        smaller = site.log_singular[site.log_singular < largest] - largest
        logarithms.append(count * largest)
        for start in range(0, count, _SITES_AT_ONCE):
            sites.budget.check()
            times = durations[start : start + _SITES_AT_ONCE]
            times = times[times > 0]
            powers = np.expm1(smaller[:, None] / times)
            excess = powers.sum(axis=0) / len(site.log_singular)  # of their mean over 1
            logarithms.append(float((times * np.log1p(excess)).sum()))
    return math.fsum(logarithms)
