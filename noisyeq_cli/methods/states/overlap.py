"""This module computes the fidelity of two states as √F = Σₓ ‖Aₓ†·Bₓ‖₁, over the values x of the bits.

See docs/proofs/bounds.md.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.groups import Groups
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.backends.vectors import AMPLITUDE_BYTES
from noisyeq_cli.methods.states.state import Part, State
from noisyeq_cli.solver.interval import UNIT, Interval

# A direction in which a factor is this small is what rounding leaves of none.
_NO_SUPPORT = 1e-13
# No memory holds this many entries, and their cost is still a float.
_MOST_ENTRIES = 1 << 60


class Overlap:
    def __init__(self, first: State, second: State) -> None:
        self._states = first, second
        groups = Groups(part.bits + part.qubits for state in self._states for part in state.parts)
        joined = defaultdict[int, tuple[list[Part], list[Part]]](lambda: ([], []))
        for side, state in enumerate(self._states):
            for part in state.parts:
                joined[groups.root((part.bits + part.qubits)[0])][side].append(part)
        self._joined = list(joined.values())

    @property
    def seconds(self) -> float:
        total = 0.0
        for first, second in self._joined:
            (values, side, rank), (_, _, other_rank) = _shape(first), _shape(second)
            if values * side * max(rank, other_rank) > _MOST_ENTRIES:
                return math.inf
            products = side * rank * other_rank
            total += values * (
                costs.CHOI_ENTRY * side * (rank + other_rank) + costs.CHOI_COMPRESSION * products
            )
        return total

    def fidelity(self, budget: Budget) -> Interval:
        for parts in self._joined:
            budget.check(3 * AMPLITUDE_BYTES * sum(math.prod(_shape(each)) for each in parts))
        interval = self._between_spectra(budget) or UNIT
        if not interval.is_exact:
            interval &= self._around_the_value(budget)
        return interval.widened(angle=sum(state.angle for state in self._states))

    def _around_the_value(self, budget: Budget) -> Interval:
        amplitude, doubt = 1.0, 0.0
        errors = [state.error for state in self._states]
        for parts in budget.paced(self._joined, 1):
            first, second = map(product, parts)
            overlaps = _overlaps(first.factors, second.factors)
            amplitude *= float(overlaps.sum())
            if errors[1]:
                doubt += _change(overlaps, first, second, errors[1], budget)
            if errors[0]:
                doubt += _change(overlaps, second, first, errors[0], budget, other_error=errors[1])
        return UNIT.clip(max(0.0, amplitude - doubt) ** 2, (amplitude + doubt) ** 2)

    def _between_spectra(self, budget: Budget) -> Interval | None:
        """Returns an interval if both states are density matrices of full rank.

        F grows with each in the operator order.
        """
        if not all(state.shift for state in self._states):
            return None
        factors = [state.parts[0].factors for state in self._states]
        weights = [np.sum(np.abs(each) ** 2, axis=1, keepdims=True) for each in factors]
        if any(each.min() <= state.shift for each, state in zip(weights, self._states, strict=True)):
            return None

        def shifted(sign: int) -> float:
            budget.check()
            sides = zip(factors, weights, self._states, strict=True)
            moved = (each * np.sqrt(1 + sign * state.shift / weight) for each, weight, state in sides)
            return float(_overlaps(*moved).sum()) ** 2

        return UNIT.clip(shifted(-1), shifted(1))


def product(parts: Sequence[Part]) -> Part:
    """Returns the tensor product of some parts, with its labels in order."""
    if len(parts) == 1:
        return parts[0]
    factors: Array = np.ones((1, 1, 1))
    for part in parts:
        outer = factors[:, None, :, None, :, None] * part.factors[None, :, None, :, None, :]
        factors = outer.reshape(np.multiply(factors.shape, part.factors.shape))
    bits, qubits = [b for part in parts for b in part.bits], [q for part in parts for q in part.qubits]
    order = [*np.argsort(bits), *(len(bits) + np.argsort(qubits)), len(bits) + len(qubits)]
    by_label = factors.reshape((2,) * (len(bits) + len(qubits)) + (-1,)).transpose(order)
    return Part(by_label.reshape(factors.shape), tuple(sorted(bits)), tuple(sorted(qubits)))


def _shape(parts: Sequence[Part]) -> list[int]:
    return [math.prod(part.factors.shape[axis] for part in parts) for axis in range(3)]


def _overlaps(first: Array, second: Array) -> Array:
    """Returns √Fₓ for each value x of the bits."""
    return _singular_values(_adjoint(first) @ second).sum(axis=1)  # type: ignore[no-any-return]


def _adjoint(factors: Array) -> Array:
    return factors.conj().transpose(0, 2, 1)


def _singular_values(matrices: Array) -> Array:
    if 1 in matrices.shape[1:]:
        return np.linalg.norm(matrices, axis=(1, 2))[:, None]  # type: ignore[no-any-return]
    return np.linalg.svd(matrices, compute_uv=False)


def _change(
    overlaps: Array, other: Part, own: Part, error: float, budget: Budget, other_error: float = 0.0
) -> float:
    """Returns the most that an error in the trace norm of one state changes √F by.

    A block with the least eigenvalue μ changes by at most η·√Fₓ/μ, and any block by at most √(η·pₓ), with η
    its own part of the error, and pₓ the other state's weight.
    """
    budget.check()
    if other_error:  # the other state may then have weight anywhere
        overlaps, factors, outside = overlaps + np.sqrt(other_error * own.probabilities), own.factors, 0.0
    else:
        factors, outside = _on_the_support(other.factors, own.factors)
    has_full_rank = factors.shape[2] >= factors.shape[1]
    least = _singular_values(factors)[:, -1] ** 2 if has_full_rank else np.zeros(len(factors))
    slopes = np.divide(overlaps, least, out=np.full(len(least), np.inf), where=least > 1e-300)
    # The steepest blocks take the second bound, and the others the first.
    steepest = np.argsort(-slopes)
    weights = other_error + np.concatenate([[0.0], np.cumsum(other.probabilities[steepest])])
    return 2 * outside + float(np.min(np.sqrt(error * weights) + error * np.append(slopes[steepest], 0.0)))


def _on_the_support(other: Array, own: Array) -> tuple[Array, float]:
    """Returns factors with the spectrum of `own` on the support of `other`, and the norm of `other` outside
    that.
    """
    if other.shape[1] == 1:
        return own, 0.0
    basis, sizes, _ = np.linalg.svd(other, full_matrices=False)
    is_inside = sizes > _NO_SUPPORT
    inside = (_adjoint(basis) @ own) * is_inside[:, :, None]
    # The other directions get the eigenvalue 1, which is never the least.
    padding = np.eye(sizes.shape[1]) * ~is_inside[:, :, None]
    return np.concatenate([inside, padding], axis=2), float(np.linalg.norm(sizes[~is_inside]))
