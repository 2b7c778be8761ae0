"""This module splits each channel into branches, of which a trajectory draws one.
See docs/proofs/sampling.md.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, identity
from noisyeq_cli.circuit.channel import Channel, largest_weight
from noisyeq_cli.pauli.matrices import pauli_basis

# Smaller eigenvalues and weights of a process matrix are rounding.
_ROUNDING = 1e-15
_LEAST_WEIGHT = 1e-13
# Each round takes this part of what the Pauli errors could still be given.
_ROUNDS, _STRIDE = 16, 0.8
# Process matrices of this many entries in all are decomposed at once.
_MOST_ENTRIES = 1 << 16
# The identity is the usual branch unless that makes errors this many times as frequent.
_MOST_EXTRA_ERRORS = 3
# This stands for an error that is certain.
_MOST_HAZARD = 45.0


class Unravelling(NamedTuple):
    """With the probability `no_error`, the operator `usual` is applied. Otherwise there is an error.

    Each of the `unitaries` has its probability, whatever the state is. In the remaining cases a Kraus
    operator is drawn by the Born rule, where the first one's weight is less by `offset`.
    """

    no_error: float
    usual: Array
    probabilities: Sequence[float] = ()
    unitaries: Sequence[Array] = ()
    kraus: Sequence[Array] = ()
    offset: float = 0.0

    @property
    def is_usually_nothing(self) -> bool:
        return np.array_equal(self.usual, identity(len(self.usual)))


def hazard_of(no_error: float) -> float:
    return min(_MOST_HAZARD, -math.log(min(1.0, no_error))) if no_error > 0 else _MOST_HAZARD


def unravelled(channels: Iterable[Channel], budget: Budget) -> dict[Channel, Unravelling]:
    return {
        channel: _unravelling(channel, paulis)
        for channel, paulis in budget.paced(pauli_parts(channels, budget).items(), 16)
    }


def pauli_parts(channels: Iterable[Channel], budget: Budget) -> dict[Channel, Array]:
    """Returns, for each channel, probabilities of Pauli errors that leave a completely positive rest."""
    by_width: dict[int, list[Channel]] = {}
    for channel in channels:
        by_width.setdefault(channel.width, []).append(channel)
    found: dict[Channel, Array] = {}
    for alike in by_width.values():
        for start in range(0, len(alike), size := max(1, _MOST_ENTRIES >> 4 * alike[0].width)):
            some = alike[start : start + size]
            found.update(
                zip(some, _pauli_parts(np.array(list(map(_process_matrix, some))), budget), strict=True)
            )
    return found


def _process_matrix(channel: Channel) -> Array:
    coefficients = channel.pauli_coefficients
    return np.asarray(coefficients @ coefficients.conj().T)


def _pauli_parts(processes: Array, budget: Budget) -> Array:
    """Returns large probabilities d of Pauli errors for which each process matrix χ − diag d is positive.

    One entry alone could grow by 1/(χ⁻¹)ₖₖ. Each round takes a common part of these steps that keeps χ
    positive.
    """
    size = processes.shape[1]
    parts = np.einsum("nkk->nk", processes).real.copy()
    mixed = np.flatnonzero(np.abs(processes * (1 - np.eye(size))).max(axis=(1, 2)) > _ROUNDING / size)
    taken = np.zeros((len(mixed), size))
    # The identity goes first, up to a rest as small as the other entries.
    most = largest_weight(processes[mixed], np.eye(size)[0])
    taken[:, 0] = np.maximum(0.0, most - (1 - most) / size)
    for _ in range(_ROUNDS):
        budget.check()
        weights, bases = np.linalg.eigh(processes[mixed] - taken[:, None] * np.eye(size))
        inverses = (bases / np.maximum(weights, _ROUNDING)[:, None]) @ bases.conj().swapaxes(1, 2)
        steps = 1 / np.einsum("nkk->nk", inverses).real
        # A small entry waits for the large ones, of which it could cost more than it gains.
        steps *= np.minimum(1, 2 * steps / steps.max(axis=1, keepdims=True, initial=_ROUNDING))
        steps[steps < _LEAST_WEIGHT] = 0
        overlaps = np.linalg.eigvalsh(np.sqrt(steps[:, None] * steps[:, :, None]) * inverses)[:, -1:]
        taken += _STRIDE * steps / np.maximum(1, overlaps)
    parts[mixed] = taken
    return np.asarray(parts)


def _unravelling(channel: Channel, paulis: Array) -> Unravelling:
    kraus, side = channel.orthogonal_kraus, 1 << channel.width
    # No state gives the heaviest Kraus operator a smaller probability than this.
    least = float(np.linalg.svd(kraus[0], compute_uv=False)[-1] ** 2)
    if len(kraus) == 1:
        return Unravelling(1.0, kraus[0])
    if 1 - paulis[0] > _MOST_EXTRA_ERRORS * (1 - least):
        return Unravelling(least, kraus[0], [1 - least], (), list(kraus), least)
    matrices = pauli_basis(side * side)[1].T.reshape(-1, side, side)
    weights, basis = np.linalg.eigh(_process_matrix(channel) - np.diag(paulis))
    is_kept, errors = weights > _ROUNDING, np.flatnonzero(paulis[1:]) + 1
    rest = np.tensordot((basis[:, is_kept] * np.sqrt(weights[is_kept])).T, matrices, 1)
    probabilities = paulis[errors].tolist() + [float(weights[is_kept].sum())] * bool(len(rest))
    no_error = float(paulis[0]) if probabilities else 1.0
    return Unravelling(no_error, identity(side), probabilities, list(matrices[errors]), list(rest))
