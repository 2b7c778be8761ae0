"""The few numbers about a channel that the bounds need. docs/bounds.md uses the same letters."""

import functools
import math
from typing import NamedTuple

import numpy as np

from noisyeq_cli.circuit.channel import Channel, largest_share
from noisyeq_cli.circuit.matrices import Array, identity


class SiteFigures(NamedTuple):
    log_singular: Array  # log σ for the singular values of the transfer matrix
    variance: float  # of σ
    log_gain: float  # log ‖Σ K†K‖
    log_share: float  # log q, for the largest q with channel = q·identity + a completely positive map
    # The leading Kraus operator K, as c·(I + B) with tr B = 0...
    log_c: float
    b: float  # ‖B‖
    log_least: float  # log of the least singular value of K
    # ...and as a·exp(H) with tr H = 0. Where B is large, log_a is −∞.
    log_a: float
    h_squared: float  # tr(H†H)/d
    growth: float  # log ‖exp(H)‖, at most


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


@functools.lru_cache(maxsize=1 << 14)
def site_figures(channel: Channel) -> SiteFigures:
    size = channel.kraus.shape[1]
    singular = np.linalg.svd(channel.transfer_matrix, compute_uv=False)
    spectrum = np.log(np.maximum(singular, 1e-300)), float(np.var(singular))
    log_gain = math.log1p(channel.trace_defect) if channel.trace_defect > 1e-15 else 0.0

    # Mixing the Kraus operators by their traces leaves one with a trace, and |c|² is the site's fidelity.
    traces = np.einsum("kii->k", channel.kraus) / size
    c = float(np.linalg.norm(traces))
    if c < 1e-6:
        return SiteFigures(*spectrum, log_gain, -math.inf, -math.inf, 0, -math.inf, -math.inf, 0, 0)
    rest = np.einsum("k,kij->ij", traces.conj(), channel.kraus) / c**2 - identity(size)
    log_c = math.log(c)
    if np.abs(rest).max() < 1e-15:
        return SiteFigures(*spectrum, log_gain, 2 * log_c, log_c, 0, log_c, log_c, 0, 0)

    b = float(np.linalg.norm(rest, 2))
    log_share = _log(largest_share(channel.choi, identity(size).ravel() / math.sqrt(size)))
    log_least = log_c + _log(np.linalg.svd(identity(size) + rest, compute_uv=False)[-1])
    if b > 0.5:
        return SiteFigures(*spectrum, log_gain, log_share, log_c, b, log_least, -math.inf, 0, 0)
    logarithm = _log_of_one_plus(rest, b)
    mean = np.trace(logarithm) / size
    generator = logarithm - mean * identity(size)
    growth = float(np.linalg.eigvalsh(generator + generator.conj().T)[-1] / 2)
    h_squared = float(np.sum(np.abs(generator) ** 2) / size)
    return SiteFigures(
        *spectrum, log_gain, log_share, log_c, b, log_least, log_c + mean.real, h_squared, growth
    )


def _log_of_one_plus(small: Array, norm: float) -> Array:
    total, power = np.zeros_like(small), identity(len(small))
    for order in range(1, 2 + math.ceil(math.log(1e-18) / math.log(norm))):
        power = -power @ small
        total -= power / order
    return total
