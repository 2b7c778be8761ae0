"""Hölder's bound: F ≤ Π (mean of σ^(1/t))^t, where t is a site's duration and σ are its singular values."""

import math

import numpy as np

from noisyeq_cli.fidelity.bounds.sites import Sites, capped_exp
from noisyeq_cli.fidelity.interval import TOLERANCE, Interval

# Keeps the arrays small, and lets the budget be checked.
_SITES_AT_ONCE = 1 << 14


def holder_bound(sites: Sites, gates: Interval) -> Interval | None:
    """Holds for any gates. Assumes that there are no ancillas, since those can correct errors."""
    if sites.has_ancillas:
        return None
    return Interval(0.0, sites.once(_best_of_its_beginnings))


def _best_of_its_beginnings(sites: Sites) -> float:
    """Relaxation has σ above 1. Where those add up to more than any channel has, the rest counts as one."""
    log_norm_of_rest = sites.qubits * math.log(2) / 2 + sites.total(lambda site: site.log_gain)
    best = _log_product_of_norms(sites)
    while best > math.log(TOLERANCE) and sites.total(lambda site: site.log_singular[0]) > log_norm_of_rest:
        sites = sites.first_quarter()
        best = min(best, _log_product_of_norms(sites) + log_norm_of_rest)
    return capped_exp(best)


def _log_product_of_norms(sites: Sites) -> float:
    schedule = sites.schedule(lambda site: site.variance)
    by_kind = schedule.durations[schedule.kinds.argsort(kind="stable")]
    end = len(by_kind) - sum(sites.counts)  # the gates come first

    logarithms = []
    for site, count in zip(sites.figures, sites.counts, strict=True):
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
