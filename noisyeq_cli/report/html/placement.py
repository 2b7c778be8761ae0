"""This module works out where to draw the qubits of a coupling graph. A coupler is about one unit long."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from noisyeq_cli.base.groups import Groups

Points = NDArray[np.float64]
Neighbours = Mapping[int, Sequence[int]]

_ROW_LENGTH = 14
# A graph with more couplers for each qubit is far from planar, and reads best as a circle.
_DENSE = 3
_ROUNDS = 100
_LEAST_SPACING = 0.8


def place(qubits: Sequence[int], couplers: Sequence[Sequence[int]]) -> dict[int, tuple[float, float]]:
    """Returns the position of each qubit.

    The connected parts are set side by side like words, the largest first, from (0, 0).
    """
    neighbours: dict[int, list[int]] = {qubit: [] for qubit in qubits}
    for first, second in couplers:
        neighbours[first].append(second)
        neighbours[second].append(first)
    places: dict[int, tuple[float, float]] = {}
    left = top = bottom = 0.0
    groups, parts = Groups(couplers), defaultdict(list)
    for qubit in qubits:
        parts[groups.root(qubit)].append(qubit)
    for members in sorted(map(sorted, parts.values()), key=len, reverse=True):
        part, points = _shape(members, neighbours)
        points -= points.min(axis=0)
        width, height = points.max(axis=0)
        if left and left + width >= _ROW_LENGTH:
            left, top = 0.0, bottom + 1
        places |= {each: (left + x, top + y) for each, (x, y) in zip(part, points.tolist(), strict=True)}
        left, bottom = left + width + 1, max(bottom, top + height)
    return places


def _hops_from(start: int, neighbours: Neighbours) -> dict[int, int]:
    """Returns the distance of each qubit that is connected to `start`, the nearest first."""
    hops, queue = {start: 0}, [start]
    for qubit in queue:
        for other in neighbours[qubit]:
            if other not in hops:
                hops[other] = hops[qubit] + 1
                queue.append(other)
    return hops


def _shape(part: list[int], neighbours: Neighbours) -> tuple[list[int], Points]:
    degrees = [len(neighbours[qubit]) for qubit in part]
    if max(degrees) <= 2 and min(degrees) < 2:
        end = part[degrees.index(min(degrees))]
        return list(_hops_from(end, neighbours)), _snake(len(part))
    if sum(degrees) / 2 >= min(_DENSE * len(part), math.comb(len(part), 2)):
        return part, _circle(len(part))
    hops = [[found[other] for other in part] for found in (_hops_from(qubit, neighbours) for qubit in part)]
    return part, _least_stress(np.array(hops, dtype=float))


def _snake(size: int) -> Points:
    rows, columns = np.divmod(np.arange(size), _ROW_LENGTH)
    return np.column_stack([np.where(rows % 2, _ROW_LENGTH - 1 - columns, columns), rows]).astype(float)


def _circle(size: int) -> Points:
    angles = 2 * math.pi * np.arange(size) / size
    radius = max(1.2, min(size / 4, 3), size / (2 * math.pi))
    return np.column_stack([radius * np.sin(angles), -radius * np.cos(angles)])


def _least_stress(hops: Points) -> Points:
    """Minimises Σ (distance − hops)²/hops², from classical scaling (Gansner, Koren and North, 2004)."""
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.abs(values[[-1, -2]]))
    points += np.random.default_rng(0).normal(scale=0.01, size=points.shape)  # parts twins that coincide
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        pulls = weights * hops / _distances(points)
        points = inverse @ (pulls.sum(axis=1, keepdims=True) * points - pulls @ points)
    spacing = float(np.quantile(_distances(points).min(axis=1), 0.1))
    return np.asarray(points * max(1, _LEAST_SPACING / spacing))


def _distances(points: Points) -> Points:
    """Returns the distances between the points, with each infinitely far from itself."""
    x, y = points.T
    distances = np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
    np.fill_diagonal(distances, np.inf)
    return np.asarray(distances)
