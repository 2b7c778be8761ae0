"""This module computes the few norms of a channel that the bounds need. docs/proofs/bounds.md uses the same
letters.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, hermitian_eigenvalues, identity, is_diagonal, singular_values
from noisyeq_cli.circuit.channel import Channel, choi_of, largest_weight, superoperator_of, trace_defect_of
from noisyeq_cli.pauli.matrices import to_transfer_matrix

# Below this c, a site has no leading operator to speak of. Up to this b, the logarithm's series is quick.
_LEAST_C = 1e-6
_MOST_B = 0.5
# This limit on the entries of transfer matrices keeps the arrays small, and lets the budget be checked.
_ENTRIES_AT_ONCE = 1 << 16
# More channels than this are the waits of one schedule, which no other check asks for again.
_MOST_REMEMBERED = 1024


class ChannelNorms(NamedTuple):
    """These are the norms of some channels, each as an array with one entry for each channel."""

    variance: Array  # of the singular values σ of the transfer matrix
    log_mean: Array  # log of the mean σ
    log_largest: Array  # log of the largest σ
    log_gain: Array  # log ‖Σ K†K‖
    log_q: Array  # for the largest q with channel = q·identity + a completely positive map
    # The next three describe the leading Kraus operator K as c·(I + B) with tr B = 0.
    log_c: Array
    b: Array  # ‖B‖
    log_least: Array  # log of the least singular value of K
    # The next three describe it as a·exp(H) with tr H = 0.
    log_a: Array
    h_squared: Array  # tr(H†H)/d
    growth: Array  # log ‖exp(H)‖, at most
    neglected: Array  # bounds ‖B‖ where that is so small that the figures above take it for 0


class Spectra(NamedTuple):
    """These are the singular values σ of the transfer matrices of some channels of one width."""

    channels: Array  # their places among all channels
    logarithms: Array  # Each channel has a row of log σ, with the largest first.


# A channel without a leading operator has these norms, which make each bound say nothing.
_WITHOUT_LEADING_OPERATOR = dict.fromkeys(("log_q", "log_c", "log_least", "log_a"), -math.inf)

# Sweeps and batches ask for the same channels again. Each has a row with its norms and then its log σ.
_known: WeakKeyDictionary[Channel, Array] = WeakKeyDictionary()


def channel_norms(channels: Sequence[Channel], budget: Budget) -> tuple[ChannelNorms, list[Spectra]]:
    """Returns the norms and the singular values of the channels.

    A schedule has thousands of channels, so those of one shape are worked out together.
    """
    by_shape = defaultdict[tuple[int, ...], list[int]](list)
    for number, channel in enumerate(channels):
        by_shape[channel.kraus.shape].append(number)
    columns, spectra = np.empty((len(ChannelNorms._fields), len(channels))), []
    for (_, size, _), numbers in by_shape.items():
        alike, at_once = [channels[number] for number in numbers], max(1, _ENTRIES_AT_ONCE // size**4)
        starts = budget.paced(range(0, len(alike), at_once), 1)
        rows = np.concatenate([_rows_of(alike[start : start + at_once]) for start in starts])
        columns[:, numbers] = rows[:, : len(columns)].T
        spectra.append(Spectra(np.array(numbers), rows[:, len(columns) :]))
    return ChannelNorms(*columns), spectra


def _rows_of(channels: Sequence[Channel]) -> Array:
    if len(channels) > _MOST_REMEMBERED:
        return _new_rows(np.array([channel.kraus for channel in channels]))
    if new := [channel for channel in channels if channel not in _known]:
        _known.update(zip(new, _new_rows(np.array([channel.kraus for channel in new])), strict=True))
    return np.array([_known[channel] for channel in channels])


def _new_rows(kraus: Array) -> Array:
    """Returns the norms and the log σ of channels of one shape.

    The first axis of every array here runs over the channels.
    """
    singular = singular_values(to_transfer_matrix(superoperator_of(kraus)))
    mean, logarithms = singular.sum(axis=1) / singular.shape[1], np.log(np.maximum(singular, 1e-300))
    defects = trace_defect_of(kraus)
    columns = {
        name: np.full(len(kraus), _WITHOUT_LEADING_OPERATOR.get(name, 0.0)) for name in ChannelNorms._fields
    }
    columns["variance"] = ((singular - mean[:, None]) ** 2).sum(axis=1) / singular.shape[1]
    columns["log_mean"], columns["log_largest"] = np.log(mean), logarithms[:, 0]
    columns["log_gain"] = np.where(defects > 1e-15, np.log1p(defects), 0.0)
    for which, found in _leading_operators(kraus):
        for name, values in found.items():
            columns[name][which] = values
    return np.column_stack([*columns.values(), logarithms])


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
    b = singular_values(traceless)[:, 0]
    q = largest_weight(choi_of(kraus[which]), identity(size).ravel() / math.sqrt(size))
    least = singular_values(identity(size) + traceless)[:, -1]
    with np.errstate(divide="ignore"):
        log_q, log_least = np.log(q), log_c + np.log(least)
    yield which, {"log_q": log_q, "log_c": log_c, "b": b, "log_least": log_least}
    if not (is_small := b <= _MOST_B).any():
        return

    logarithm = _log_of_one_plus(traceless[is_small], b[is_small].max())
    mean = np.einsum("nii->n", logarithm) / size
    generator = logarithm - mean[:, None, None] * identity(size)  # H
    h_squared = (np.abs(generator) ** 2).sum(axis=(1, 2)) / size
    growth = hermitian_eigenvalues(generator + generator.conj().swapaxes(1, 2))[:, -1] / 2
    yield which[is_small], {"log_a": log_c[is_small] + mean.real, "h_squared": h_squared, "growth": growth}


def _log_of_one_plus(small: Array, largest_norm: float) -> Array:
    total, power = np.zeros_like(small), identity(small.shape[-1])
    product = np.multiply if is_diagonal(small) else np.matmul
    for order in range(1, 2 + math.ceil(math.log(1e-18) / math.log(largest_norm))):
        power = -product(power, small)
        total -= power / order
    return total
