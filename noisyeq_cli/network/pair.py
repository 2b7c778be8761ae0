"""This module runs one step of a dense contraction.

Arrays are flat, and legs are listed from the most significant axis.
"""

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.costs import DENSE
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.kernels import _native

# With fewer indices, a matrix product does not make up for its set-up.
_LEAST_MATRIX_BITS = 12
# From this many entries on, a step asks the budget for memory first.
_LARGE = 1 << 17


class PairStep:
    """A step is a direct loop, or a batch of matrix products."""

    def __init__(self, a: list[int], b: list[int], kept: list[int], *, is_complex: bool) -> None:
        self._swapped = len(b) > len(a)
        if self._swapped:
            a, b = b, a
        self._a, self._b = a, b
        only_b = [index for index in b if index not in a]
        self.legs = only_b + [index for index in a if index in kept]
        self._tiled: _native.TiledProduct | None = None
        involved = len(a) + len(only_b)
        if involved >= _LEAST_MATRIX_BITS and _matrices_are_faster(len(a), len(b), len(self.legs), involved):
            self._tiled = _native.TiledProduct(a, b, kept, is_complex)
            self.legs = self._tiled.legs()

    def run(self, a: Array, b: Array, budget: Budget) -> Array:
        if self._swapped:
            a, b = b, a
        size = 1 << len(self.legs)
        needed = size + (b.size if self._tiled else 0)
        budget.check(a.itemsize * needed if needed >= _LARGE else 0)
        result = np.empty(size, dtype=a.dtype)
        if self._tiled:
            self._tiled.run(a.view(float), b.view(float), result.view(float), budget.check)
        else:
            kernel = _native.pair_product if a.itemsize == 8 else _native.complex_pair_product
            kernel(a, self._a, b, self._b, result, self.legs)
        return result


def _matrices_are_faster(larger: int, smaller: int, result: int, involved: int) -> bool:
    """Decides from the numbers of indices, as step_cost does in kernels/network/tree.cpp."""
    if involved - smaller < _native.TILE_COLUMN_BITS:
        return False
    products, batches = 2.0**involved, 2.0 ** (larger + smaller + result - 2 * involved)
    copying = DENSE.copied_entry * (2.0**larger + 2.0**smaller)
    return (
        DENSE.matrix_product * products + copying + DENSE.matrix_call * batches
        < DENSE.loop_product * products
    )
