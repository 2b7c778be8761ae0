"""This module minimises a convex function over density matrices by a barrier method.

The method only proposes states. The bounds come from the objective, which certifies them at each state.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import Array, identity

# The barrier's weight falls by this factor whenever a state is near the central path.
_REDUCTION = 0.1
_MOST_STEPS, _MOST_HALVINGS = 150, 12
# Below this weight the barrier is lost in rounding. Two values that differ by less count as equal.
_ROUNDING = 1e-15
# Bounds this close are well within the width of an exact value.
_NARROW = 1e-11


class Quadratic(NamedTuple):
    """This is a convex function near a state ρ, to second order.

    A change δ adds tr(gradient·δ) + ½·Σ |tr(curvatureₖ·δ)|². The function is at least `least` on all states.
    """

    value: float
    least: float
    gradient: Array
    curvature: Array


def minimised(objective: Callable[[Array], Quadratic], size: int) -> Iterator[tuple[float, float]]:
    """Yields ever narrower bounds on the minimum. `objective` takes a factor L of the state ρ = L·L†."""
    factor = identity(size) / np.sqrt(size)
    near = objective(factor)
    lower, upper = near.least, near.value
    weight = min(1.0, upper - lower) / size
    for _ in range(_MOST_STEPS):
        yield lower, upper
        if weight < _ROUNDING or upper - lower < _NARROW:
            return
        change, decrement = _newton_step(near, factor, weight)
        changes, basis = np.linalg.eigh(change)
        length = 0.9 / max(0.9, -changes[0])  # This keeps the state positive.
        for _ in range(_MOST_HALVINGS):
            moved = factor @ (basis * np.sqrt(1 + length * changes))
            moved /= np.linalg.norm(moved)
            there = objective(moved)
            if there.value - weight * np.log1p(length * changes).sum() < near.value + _ROUNDING:
                break
            length /= 2
        factor, near = moved, there
        lower, upper = max(lower, near.least), min(upper, near.value)
        weight *= _REDUCTION if decrement < 1 else 1


def _newton_step(near: Quadratic, factor: Array, weight: float) -> tuple[Array, float]:
    """Returns Newton's step X for f − weight·log det ρ, as in L·(1 + X)·L†, and its squared decrement."""
    size = len(factor)

    def coordinates(hermitian: Array) -> Array:
        return (hermitian.real + hermitian.imag).reshape(*hermitian.shape[:-2], -1)  # type: ignore[no-any-return]

    scaled = factor.conj().T @ near.curvature @ factor
    adjoint = scaled.conj().swapaxes(1, 2)
    rows = coordinates(np.concatenate([scaled + adjoint, 1j * (scaled - adjoint)]) / 2)
    slope = coordinates(factor.conj().T @ near.gradient @ factor - weight * identity(size))
    normal = coordinates(factor.conj().T @ factor)  # A step along this would change the trace.
    normal /= np.linalg.norm(normal)
    rows, slope = rows - np.outer(rows @ normal, normal), slope - (slope @ normal) * normal
    step = np.linalg.solve(rows.T @ rows + weight * np.eye(size**2) + np.outer(normal, normal), -slope)
    square = (step - (step @ normal) * normal).reshape(size, size)
    return (square + square.T) / 2 + 0.5j * (square - square.T), float(-slope @ step / weight)


def fidelity_objective(overlaps: Array) -> Callable[[Array], Quadratic]:
    """Returns the fidelity Σ |tr(ρ·Aₖ)|² as an objective, where Aₖ is U†·Kₖ for each Kraus operator."""

    def objective(factor: Array) -> Quadratic:
        means = np.einsum("kij,ji->k", overlaps, factor @ factor.conj().T)
        half, value = np.einsum("k,kij->ij", means.conj(), overlaps), float(np.vdot(means, means).real)
        gradient = half + half.conj().T
        # The tangent plane lies below the function, and is lowest at an eigenvector of the gradient.
        least = max(0.0, float(np.linalg.eigvalsh(gradient)[0]) - value)
        return Quadratic(value, least, gradient, overlaps * np.sqrt(2))

    return objective


def distance_objective(isometry: Array, kraus: Array) -> Callable[[Array], Quadratic]:
    """Returns as an objective the negative trace distance between the outputs of U and of a channel.

    For any a with |a| < 1, half the diamond distance is at most ‖R‖²/(1 − |a|²), where R = U − Σ aₖ·Kₖ.
    """

    def objective(factor: Array) -> Quadratic:
        wanted, terms = (isometry @ factor).ravel(), (kraus @ factor).reshape(len(kraus), -1)
        difference = np.outer(wanted, wanted.conj()) - terms.T @ terms.conj()
        distance = max(_ROUNDING, float(np.linalg.eigvalsh(difference)[-1]))
        weights, basis = np.linalg.eigh(terms.conj() @ terms.T)
        whitening = basis.conj().T / np.sqrt(np.maximum(weights, 0) + distance)[:, None]
        mix = whitening.conj().T @ (whitening @ (terms.conj() @ wanted))  # a
        residue = isometry - np.einsum("k,kij->ij", mix, kraus)
        room = 1 - float(np.vdot(mix, mix).real) - _ROUNDING
        effect = residue.conj().T @ residue / max(room, _ROUNDING)
        most = float(np.linalg.eigvalsh(effect)[-1]) if room > _ROUNDING else 1.0
        slopes = kraus.conj().swapaxes(1, 2) @ residue - mix[:, None, None] * effect
        curvature = np.tensordot(whitening, slopes, 1) * np.sqrt(2 / max(room, _ROUNDING))
        return Quadratic(-distance, -min(1.0, most), -effect, curvature)

    return objective
