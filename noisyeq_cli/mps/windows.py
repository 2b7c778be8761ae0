"""This module bounds the fidelity of two matrix product states of which some wires are measured or discarded.

Let u and v be the states, and p and q their distributions over the outputs. For every function φ of the bits
with |φ| ≤ 1, and every positive function f of the outputs,

    |Σ u*·φ·v|²  ≤  F  ≤  (Σ p/f)·(Σ q·f).

Both functions are products over windows of neighbouring wires. Each window's factor is chosen in turn as the
best one, given the others. See docs/proofs/outputs.md.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array

_SWEEPS = 3
# No window's factor in f is further from 1 than this ratio, which keeps the rounding of Σ q·f in check.
_LARGEST_RATIO = 1e3
# This relative rounding is allowed for each tensor in a sum.
_ROUNDING = 1e-15

# A chain is a unit vector in canonical form, with a tensor for each wire. A tensor's axes are the bond to the
# left, the wire, and the bond to the right.
Chain = Sequence[Array]


def best_overlap(u: Chain, v: Chain, is_bit: Sequence[bool], width: int, budget: Budget) -> float:
    """Returns a lower bound on √F, from windows of up to `width` bits."""

    def phases(weights: Array) -> list[Array]:
        return [np.exp(-1j * np.angle(weights))]

    (overlap,), _ = _optimised([(u, v)], is_bit, width, phases, budget)
    return max(0.0, abs(overlap) - _ROUNDING * len(u))


def least_moments(u: Chain, v: Chain, is_output: Sequence[bool], width: int, budget: Budget) -> float:
    """Returns an upper bound on F, from windows of up to `width` outputs."""

    def ratios(p: Array, q: Array) -> list[Array]:
        p, q = (np.maximum(each.real / each.real.sum(), 1e-300) for each in (p, q))
        f = np.clip(np.sqrt(p) / np.sqrt(q), 1 / _LARGEST_RATIO, _LARGEST_RATIO)
        return [1 / f, f]

    moments, sizes = _optimised([(u, u), (v, v)], is_output, width, ratios, budget)
    return math.prod(each.real + _ROUNDING * len(u) * size for each, size in zip(moments, sizes, strict=True))


def products_for(bond: int, wires: int, width: int) -> float:
    """Returns about how many complex products the two bounds take together."""
    per_window = 2**width * bond**2 + 8 * 2 ** (width / 2) * bond**3
    return float(3 * 2 * (_SWEEPS + 1) * (math.ceil(wires / width) * per_window + 2 * wires * bond**3))


class _WindowSum:
    """This is the sum Σ bra*·factors·ket, with a factor for each window. They all start as 1."""

    def __init__(self, bra: Chain, ket: Chain, is_seen: Sequence[bool], windows: list[range]) -> None:
        self._windows = [[(bra[k].conj(), ket[k], is_seen[k]) for k in window] for window in windows]
        self._factors: list[Array | None] = [None] * len(windows)
        # These are the sums over all windows before each boundary, and over all behind it.
        self._left = [np.ones((1, 1))] * (len(windows) + 1)
        self._right = list(self._left)
        for window in reversed(range(len(windows))):
            self._right[window] = self._through(window, self._right[window + 1], backwards=True)

    @property
    def value(self) -> complex:
        """Returns the sum, once a sweep from the left has ended."""
        return complex(self._left[-1][0, 0])

    def size(self) -> float:
        """Returns the scale of the sum's rounding errors, once the sweeps have ended."""
        cuts = zip(self._left, self._factors, self._right[1:], strict=False)
        return max(
            float(np.linalg.norm(left, "nuc") * np.abs(factor).max() * np.linalg.norm(right, 2))
            for left, factor, right in cuts
            if factor is not None
        )

    def weights(self, window: int) -> Array:
        """Returns the sum's derivative by the window's factor: a row for each value of its first half."""
        first, second = self._halves(window, backwards=False)
        left = _branched(self._left[window], first)
        right = _branched(self._right[window + 1], _mirrored(second))
        return np.asarray(left.reshape(len(left), -1) @ right.reshape(len(right), -1).T)

    def set(self, window: int, factor: Array, backwards: bool) -> None:
        self._factors[window] = factor
        if backwards:
            self._right[window] = self._through(window, self._right[window + 1], backwards=True)
        else:
            self._left[window + 1] = self._through(window, self._left[window], backwards=False)

    def _halves(self, window: int, backwards: bool) -> tuple[list["_Wire"], list["_Wire"]]:
        wires = self._windows[window]
        seen = [position for position, (_, _, is_seen) in enumerate(wires) if is_seen]
        middle = seen[len(seen) // 2] if seen else 0
        first, second = wires[:middle], wires[middle:]
        return (_mirrored(second), _mirrored(first)) if backwards else (first, second)

    def _through(self, window: int, environment: Array, backwards: bool) -> Array:
        first, second = self._halves(window, backwards)
        if (factor := self._factors[window]) is None:
            return np.asarray(_branched(environment, [(a, b, False) for a, b, _ in first + second])[0])
        stack = np.tensordot(factor if backwards else factor.T, _branched(environment, first), 1)
        # The second half's values were listed from its far end, so the nearest wire is the lowest digit.
        for bra, ket, is_seen in second:
            zero, one = (bra[:, x].T @ (stack[x::2] if is_seen else stack) @ ket[:, x] for x in (0, 1))
            stack = zero + one
        return np.asarray(stack[0])


_Wire = tuple[Array, Array, bool]


def _mirrored(wires: list[_Wire]) -> list[_Wire]:
    return [(bra.T, ket.T, is_seen) for bra, ket, is_seen in reversed(wires)]


def _branched(environment: Array, wires: list[_Wire]) -> Array:
    """Takes an environment through some wires, with one copy for each value of those that are seen.

    The last of these wires is the lowest digit.
    """
    stack = environment[None]
    for bra, ket, is_seen in wires:
        zero, one = (bra[:, x].T @ stack @ ket[:, x] for x in (0, 1))
        stack = np.stack([zero, one], axis=1).reshape(-1, *zero.shape[1:]) if is_seen else zero + one
    return stack


def _optimised(
    pairs: list[tuple[Chain, Chain]],
    is_seen: Sequence[bool],
    width: int,
    best_factors: Callable[..., list[Array]],
    budget: Budget,
) -> tuple[list[complex], list[float]]:
    """Sweeps to and fro over the windows, and returns the value and the size of each pair's sum."""
    seen = list(itertools.compress(itertools.count(), is_seen))
    count = max(1, math.ceil(len(seen) / width))
    starts = [0, *(seen[len(seen) * k // count] for k in range(1, count)), len(is_seen)]
    windows = list(itertools.starmap(range, itertools.pairwise(starts)))
    sums = [_WindowSum(bra, ket, is_seen, windows) for bra, ket in pairs]
    for sweep in range(_SWEEPS if count > 1 else 1):
        for window in reversed(range(count)) if sweep % 2 else range(count):
            budget.check()
            factors = best_factors(*(each.weights(window) for each in sums))
            for each, factor in zip(sums, factors, strict=True):
                each.set(window, factor, backwards=bool(sweep % 2))
    return [each.value for each in sums], [each.size() for each in sums]
