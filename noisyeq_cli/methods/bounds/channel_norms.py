"""This module computes the few norms of a channel that the bounds need. docs/bounds.md uses the same
letters.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, identity
from noisyeq_cli.circuit.channel import Channel, choi_of, largest_weight, superoperator_of, trace_defect_of
from noisyeq_cli.pauli.matrices import to_transfer_matrix

# Below this c, a site has no leading operator to speak of. Up to this b, the logarithm's series is quick.
_LEAST_C = 1e-6
_MOST_B = 0.5
# This limit on the entries of transfer matrices keeps the arrays small, and lets the budget be checked.
_ENTRIES_AT_ONCE = 1 << 16


class ChannelNorms(NamedTuple):
    """These are the norms of one channel.

    The defaults are those of a site without a leading operator, and make each bound say nothing.
    """

    log_singular: Array  # log σ for the singular values of the transfer matrix, the largest first
    variance: float  # of σ
    log_gain: float  # log ‖Σ K†K‖
    log_q: float = -math.inf  # for the largest q with channel = q·identity + a completely positive map
    # The next three describe the leading Kraus operator K as c·(I + B) with tr B = 0.
    log_c: float = -math.inf
    b: float = 0.0  # ‖B‖
    log_least: float = -math.inf  # log of the least singular value of K
    # The next three describe it as a·exp(H) with tr H = 0.
    log_a: float = -math.inf
    h_squared: float = 0.0  # tr(H†H)/d
    growth: float = 0.0  # log ‖exp(H)‖, at most
    neglected: float = 0.0  # bounds ‖B‖ where that is so small that the figures above take it for 0


# Sweeps and batches ask for the same channels again.
_known: WeakKeyDictionary[Channel, ChannelNorms] = WeakKeyDictionary()


def channel_norms(channels: Sequence[Channel], budget: Budget) -> list[ChannelNorms]:
    """Returns the norms of each channel.

    A device has hundreds of channels, so those of one shape are worked out together.
    """
    by_shape: dict[tuple[int, ...], list[Channel]] = {}
    for channel in channels:
        if channel not in _known:
            by_shape.setdefault(channel.kraus.shape, []).append(channel)
    for (_, size, _), alike in by_shape.items():
        at_once = max(1, _ENTRIES_AT_ONCE // size**4)
        for start in budget.paced(range(0, len(alike), at_once), 1):
            some = alike[start : start + at_once]
            _known.update(zip(some, _norms_of(np.array([channel.kraus for channel in some])), strict=True))
    return [_known[channel] for channel in channels]


def _norms_of(kraus: Array) -> Iterator[ChannelNorms]:
    """Returns the norms of channels of one shape.

    The first axis of every array here runs over the channels.
    """
    singular = np.linalg.svd(to_transfer_matrix(superoperator_of(kraus)), compute_uv=False)
    deviations = singular - singular.sum(axis=1, keepdims=True) / singular.shape[1]
    variances = (deviations**2).sum(axis=1) / singular.shape[1]
    defects = trace_defect_of(kraus)
    columns = {"variance": variances, "log_gain": np.where(defects > 1e-15, np.log1p(defects), 0.0)}
    columns |= {name: np.full(len(kraus), value) for name, value in ChannelNorms._field_defaults.items()}
    for which, found in _leading_operators(kraus):
        for name, values in found.items():
            columns[name][which] = values
    rows = zip(*(columns[name].tolist() for name in ChannelNorms._fields[1:]), strict=True)
    logarithms = np.log(np.maximum(singular, 1e-300))
    return (ChannelNorms(logs, *row) for logs, row in zip(logarithms, rows, strict=True))


def _leading_operators(kraus: Array) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Yields norms of the leading operators by name, each time with the channels that have them."""
    size = kraus.shape[-1]
    # Mixing the Kraus operators by their traces leaves one with a trace, and |c|² is the site's fidelity.
    traces = np.einsum("nkii->nk", kraus) / size
    c = np.sqrt((np.abs(traces) ** 2).sum(axis=1))
    (which,) = (c >= _LEAST_C).nonzero()
    c, log_c = c[which], np.log(c[which])
    leading = np.einsum("nk,nkij->nij", traces[which].conj(), kraus[which]) / c[:, None, None] ** 2
    traceless = leading - identity(size)  # B
    is_plain = np.abs(traceless).max(axis=(1, 2)) < 1e-15  # as for Pauli noise
    plain = log_c[is_plain]
    tiny = traceless[is_plain]
    neglected = np.linalg.norm(tiny - tiny[:, :1, :1] * identity(size), axis=(1, 2))
    logarithms = {"log_q": 2 * plain, "log_c": plain, "log_least": plain, "log_a": plain}
    yield which[is_plain], logarithms | {"neglected": neglected}
    if is_plain.all():
        return

    which, log_c, traceless = which[~is_plain], log_c[~is_plain], traceless[~is_plain]
    b = np.linalg.svd(traceless, compute_uv=False)[:, 0]
    q = largest_weight(choi_of(kraus[which]), identity(size).ravel() / math.sqrt(size))
    least = np.linalg.svd(identity(size) + traceless, compute_uv=False)[:, -1]
    with np.errstate(divide="ignore"):
        log_q, log_least = np.log(q), log_c + np.log(least)
    yield which, {"log_q": log_q, "log_c": log_c, "b": b, "log_least": log_least}
    if not (is_small := b <= _MOST_B).any():
        return

    logarithm = _log_of_one_plus(traceless[is_small], b[is_small].max())
    mean = np.einsum("nii->n", logarithm) / size
    generator = logarithm - mean[:, None, None] * identity(size)  # H
    h_squared = (np.abs(generator) ** 2).sum(axis=(1, 2)) / size
    growth = np.linalg.eigvalsh(generator + generator.conj().swapaxes(1, 2))[:, -1] / 2
    yield which[is_small], {"log_a": log_c[is_small] + mean.real, "h_squared": h_squared, "growth": growth}


def _log_of_one_plus(small: Array, largest_norm: float) -> Array:
    total, power = np.zeros_like(small), identity(small.shape[-1])
    for order in range(1, 2 + math.ceil(math.log(1e-18) / math.log(largest_norm))):
        power = -power @ small
        total -= power / order
    return total
