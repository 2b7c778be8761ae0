"""This module runs one step of a dense contraction.

Arrays are flat, and legs are listed from the most significant axis.
"""

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.costs import DENSE
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.kernels import _native

# One call of BLAS does at most this many products, so that budgets and Ctrl-C are noticed soon.
_PRODUCTS_PER_CALL = 1 << 31
# From this many entries on, a step asks the budget for memory first.
_LARGE = 1 << 17


class PairStep:
    def __init__(self, a: list[int], b: list[int], kept: list[int]) -> None:
        self._swapped = len(b) > len(a)
        if self._swapped:
            a, b = b, a
        self._a, self._b = a, b
        keep, in_a, in_b = set(kept), set(a), set(b)
        only_b = [index for index in b if index not in in_a]
        self._by_matrices = False
        self.legs = only_b + [index for index in a if index in keep]
        if len(a) + len(only_b) < 10:  # BLAS would not make up for numpy's overhead
            return
        batch = [index for index in a if index in in_b and index in keep]
        only_a = [index for index in a if index not in in_b]
        summed = [index for index in a if index not in keep]
        if _blas_is_faster(2.0 ** (len(a) + len(only_b)), 2.0 ** len(a) + 2.0 ** len(b), 2.0 ** len(batch)):
            self._by_matrices = True
            self._batch, self._summed, self._only_a, self._only_b = batch, summed, only_a, only_b
            self.legs = batch + only_b + only_a

    def run(self, a: Array, b: Array, budget: Budget) -> Array:
        if self._swapped:
            a, b = b, a
        size = 1 << len(self.legs)
        copies = a.size + b.size if self._by_matrices else 0
        budget.check(a.itemsize * (size + copies) if size + copies >= _LARGE else 0)
        if not self._by_matrices:
            return _direct(a, self._a, b, self._b, self.legs)
        left = _as_matrices(b, self._b, self._batch, self._only_b, self._summed)
        right = _as_matrices(a, self._a, self._batch, self._summed, self._only_a)
        batches, rows, inner = left.shape
        result = np.empty((batches, rows, right.shape[2]), dtype=a.dtype)
        columns = max(1, _PRODUCTS_PER_CALL // (batches * rows * inner))
        for start in range(0, right.shape[2], columns):
            budget.check()
            np.matmul(left, right[:, :, start : start + columns], out=result[:, :, start : start + columns])
        return result.ravel()


def _blas_is_faster(products: float, entries: float, batches: float) -> bool:
    """Returns whether BLAS beats the kernel's loop, as step_cost decides it in kernels/network/tree.cpp."""
    by_blas = DENSE.blas_product * products + DENSE.copied_entry * entries + DENSE.blas_call * batches
    return by_blas < DENSE.loop_product * products


def _direct(a: Array, a_legs: list[int], b: Array, b_legs: list[int], legs: list[int]) -> Array:
    result = np.empty(1 << len(legs), dtype=a.dtype)
    kernel = _native.pair_product if a.itemsize == 8 else _native.complex_pair_product
    kernel(a, a_legs, b, b_legs, result, legs)
    return result


def _as_matrices(
    array: Array, legs: list[int], batch: list[int], rows: list[int], columns: list[int]
) -> Array:
    if legs == batch + columns + rows:
        return array.reshape(1 << len(batch), 1 << len(columns), 1 << len(rows)).transpose(0, 2, 1)
    if legs != batch + rows + columns:
        array = _direct(array, legs, np.ones(1, dtype=array.dtype), [], batch + rows + columns)
    return array.reshape(1 << len(batch), 1 << len(rows), 1 << len(columns))
