"""Hölder's bound is F ≤ Π (mean of σ^(1/t))^t, where t is a site's duration and σ are its singular values."""

import math

import numpy as np

from noisyeq_cli.base.matrices import Array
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
    excess = sites.total(lambda site: site.log_largest)
    if excess < _NOTABLE_EXCESS:
        return False
    least = sites.total(lambda site: site.log_mean)
    return excess > log_operator_norm or least / 4 < min(best, -_NOTABLE_EXCESS)


def _variance(site: ChannelNorms) -> Array:
    return site.variance


def _log_product_of_norms(sites: NoiseSites, schedule: SiteDurations) -> float:
    # The largest σ is taken out, so that no power overflows. It is all that is left as t goes to 0.
    logarithms = [sites.total(lambda site: site.log_largest)]
    for channels, log_singular in sites.spectra:
        smaller = (log_singular[:, 1:] - log_singular[:, :1]).T
        row_of = np.full(len(sites.counts) + 1, -1, dtype=np.int32)  # The last entry is for gates.
        row_of[channels] = np.arange(len(channels))
        rows = row_of[schedule.kinds]
        (positions,) = ((rows >= 0) & (schedule.durations > 0)).nonzero()
        for start in sites.budget.paced(range(0, len(positions), _SITES_AT_ONCE), 1):
            some = positions[start : start + _SITES_AT_ONCE]
            times = schedule.durations[some]
            powers = np.expm1(smaller.take(rows[some], axis=1) / times)
            excess = powers.sum(axis=0) / log_singular.shape[1]  # of their mean over 1
            logarithms.append(float((times * np.log1p(excess)).sum()))
    return math.fsum(logarithms)
