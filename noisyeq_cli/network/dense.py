"""This module contracts a network as dense arrays, in slices that fit the memory."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.pair import PairStep
from noisyeq_cli.network.planning import Path, Planner

# A choice says which alternative some tensors take. The others take their first.
Choice = Sequence[tuple[int, int]]

# Narrow slices stay in the cache and need little memory; wide ones repeat less work.
_WIDTHS = (20, 22, 24, 26)
# A billion slices take hours, however small they are.
_MAX_SLICED = 30
ASSUMED_CORES = 2
# Each index beyond this width slows a plan down by this part, since its arrays no longer fit the cache.
_CACHED_WIDTH, _SLOWDOWN_PER_INDEX = 22, 0.2


@dataclass(frozen=True)
class DensePlan:
    network: Network
    path: Path
    legs: list[list[int]]  # of the tensors, then of each step's result, without the sliced indices
    sliced: list[int]
    seconds: float
    peak_bytes: int

    @property
    def time_to_wait(self) -> float:
        """Returns the seconds on two cores, whatever the machine has, so that all machines choose alike."""
        uncached = max(0, max(map(len, self.legs)) - _CACHED_WIDTH)
        return self.seconds * (1 + _SLOWDOWN_PER_INDEX * uncached) / (ASSUMED_CORES if self.sliced else 1)


def dense_plan(planner: Planner, memory: float, workers: int = 1) -> DensePlan | None:
    """Returns the fastest slicing of which `workers` slices at once fit in `memory`, or None if there is
    none.
    """
    network, width = planner.network, planner.tree.width()
    if width > _WIDTHS[-1] + _MAX_SLICED:
        return None
    entry_bytes = np.result_type(*{tensor.dtype for tensor in network.tensors}).itemsize

    def plan_for(max_width: int) -> DensePlan | None:
        tree, sliced = planner.sliced(max_width, _MAX_SLICED)
        if tree.width() > max_width:
            return None
        path = tree.path()
        leaves = [[index for index in legs if index not in sliced] for legs in network.legs]
        ordered = planner.tree_of(path).legs()
        legs = leaves + [
            [index for index in result if index not in sliced] for result in ordered[len(leaves) :]
        ]
        arithmetic = tree.cost() * 1e-9 * (entry_bytes / 8)  # complex entries cost twice
        seconds = (arithmetic + costs.DENSE_STEP * len(path)) * 2 ** len(sliced)
        peak = entry_bytes * _peak_entries(path, legs, _varying(network, path, sliced))
        fits = peak * (workers if sliced else 1) <= memory
        return DensePlan(network, path, legs, sliced, seconds, peak) if fits else None

    plans = []
    for max_width in _WIDTHS:
        if plan := plan_for(max_width):
            plans.append(plan)
        repeats_little = bool(plans) and plans[-1].seconds < 1.1 * planner.seconds() * entry_bytes / 8
        if max_width >= width or repeats_little:
            break
    if plans:
        return min(plans, key=lambda plan: plan.time_to_wait)
    for max_width in range(min(width, _WIDTHS[0]) - 2, 9, -2):
        if plan := plan_for(max_width):
            return plan
    return None


def _varying(network: Network, path: Path, sliced: list[int]) -> list[bool]:
    """Returns, for each tensor and each result, whether it depends on the slice or on the choice of
    alternatives.
    """
    varying = [
        len(tensor) > 1 or any(index in legs for index in sliced)
        for tensor, legs in zip(network.tensors, network.legs, strict=True)
    ]
    for left, right in path:
        varying.append(varying[left] or varying[right])
    return varying


def _peak_entries(path: Path, legs: list[list[int]], varying: list[bool]) -> int:
    sizes, first = [1 << len(indices) for indices in legs], len(legs) - len(path)
    live = peak = sum(sizes[:first])
    for phase in (False, True):
        for result, operands in enumerate(path, first):
            if varying[result] == phase:
                copies = sum(sizes[operand] for operand in operands)
                peak = max(peak, live + sizes[result] + copies)
                live += sizes[result] - sum(sizes[k] for k in operands if k >= first and varying[k] == phase)
    return peak


class DenseContraction:
    """This runs a dense plan.

    Steps that depend on no slice and no alternative run once, when it is created.
    """

    def __init__(self, plan: DensePlan, budget: Budget) -> None:
        self._plan, self._budget = plan, budget
        network = plan.network
        self._dtype = np.result_type(*{tensor.dtype for tensor in network.tensors})
        self._varying = _varying(network, plan.path, plan.sliced)
        self._varying_leaves = [leaf for leaf in range(len(network.tensors)) if self._varying[leaf]]
        self._varying_steps: list[tuple[int, int, int, PairStep]] = []
        self._arrays: list[Any] = [self._leaf(leaf, 0, {}) for leaf in range(len(network.tensors))]
        order = plan.legs[: len(network.tensors)]
        for result, (left, right) in enumerate(plan.path, len(order)):
            step = PairStep(order[left], order[right], plan.legs[result], is_complex=self._dtype.kind == "c")
            order.append(step.legs)
            self._arrays.append(None)
            if self._varying[result]:
                self._varying_steps.append((result, left, right, step))
            else:
                self._run(result, left, right, step)
        self._result_legs = order[-1]

    def _leaf(self, leaf: int, alternative: int, values: dict[int, int]) -> Array:
        tensor = self._plan.network.tensors[leaf][alternative]
        if fixed := self._plan.sliced:
            legs = self._plan.network.legs[leaf]
            tensor = tensor[tuple(values.get(i, 0) if i in fixed else slice(None) for i in legs)]
        return np.ascontiguousarray(tensor, dtype=self._dtype)

    def _run(self, result: int, left: int, right: int, step: PairStep) -> None:
        arrays = self._arrays
        arrays[result] = step.run(arrays[left], arrays[right], self._budget)
        for operand in (left, right):
            if self._varying[operand] == self._varying[result]:
                arrays[operand] = None

    def _slice(self, choice: Choice, indices: list[int], number: int, fixed: dict[int, int]) -> Array:
        values = fixed | {index: number >> bit & 1 for bit, index in enumerate(indices)}
        alternatives = dict(choice)
        for leaf in self._varying_leaves:
            self._arrays[leaf] = self._leaf(leaf, alternatives.get(leaf, 0), values)
        for step in self._varying_steps:
            self._run(*step)
        return self._arrays[-1]  # type: ignore[no-any-return]

    def value(self, slices: range) -> complex:
        """Returns the sum over some slices of a network without open indices."""
        parts = [complex(self._slice((), self._plan.sliced, number, {}).item()) for number in slices]
        return complex(math.fsum(part.real for part in parts), math.fsum(part.imag for part in parts))

    def squared_norm(self, choice: Choice) -> float:
        return sum(float(np.vdot(part, part).real) for _, part in self._parts(choice))

    def entries(self) -> Array:
        """Returns the result, with an axis for each open index."""
        indices = self._plan.network.open
        whole = np.empty((2,) * len(indices), dtype=self._dtype)
        for fixed, part in self._parts(()):
            place = tuple(fixed.get(index, slice(None)) for index in indices)
            whole[place] = part.reshape((2,) * len(self._result_legs)).transpose(
                np.argsort(self._result_legs)
            )
        return whole

    def _parts(self, choice: Choice) -> Iterator[tuple[dict[int, int], Array]]:
        """Yields the result for each value of the open indices that are sliced."""
        outside = [index for index in self._plan.sliced if index in self._plan.network.open]
        inside = [index for index in self._plan.sliced if index not in outside]
        for outer in range(1 << len(outside)):
            fixed = {index: outer >> bit & 1 for bit, index in enumerate(outside)}
            slices = (self._slice(choice, inside, inner, fixed) for inner in range(1 << len(inside)))
            yield fixed, functools.reduce(np.add, slices)
