"""This module builds a tensor network wire by wire.

Every index has dimension 2, and may join many tensors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.kernels import _native

# One operation's rounding is taken to change F by this: a unit in the last place, for ket and bra.
OPERATION_ERROR = 2 * 2.0**-52
# Up to a Toffoli gate, one tensor is no larger than the chain that would replace it.
_MAX_DENSE_QUBITS = 3
# This wire stands for the last flag of a chain of controls.
_FLAG_WIRE = -1
_REAL, _COMPLEX = np.dtype(float), np.dtype(complex)


@dataclass(frozen=True)
class Network:
    """This is a tensor network.

    Its indices are numbered in the order in which a decision diagram should test them.
    """

    tensors: list[Array]  # the first axis lists alternatives; most tensors have just one
    legs: list[tuple[int, ...]]
    open: tuple[int, ...]
    groups: list[int]  # for each tensor, the number of the operation that it belongs to
    error: float = 0.0  # in F, from rounding and from the entries that were set to zero


class NetworkBuilder:
    """This builds a network on wires, which are any numbers.

    A decision diagram will test them in increasing order.
    """

    def __init__(self, error: float = 0.0) -> None:
        self._error = error
        self._native = _native.Builder()
        self.first, self.current = self._native.first, self._native.current  # a wire's indices
        self.group = 0

    def add_tensor(self, tensor: Array, legs: list[int]) -> None:
        self._native.add_tensor(*_entries(tensor), legs, self.group)

    def add_matrices(self, alternatives: Array, wires: Sequence[int], *, paired: bool = False) -> None:
        """Adds one matrix, or a stack of alternatives.

        An output bit that always equals an input bit shares its index: a hyperedge.

        With `paired`, bits 2k and 2k + 1 belong to one qubit and may trade places, as X and Z do under H.
        """
        self._native.add_matrices(*_entries(alternatives), wires, self.group, paired)

    def add_operator(self, operator: Operator, wires: Sequence[int]) -> None:
        """Adds an operator.

        Many controls become a chain of small tensors, each of which passes on whether all are on so far.
        """
        controls = operator.controls
        if len(wires) <= _MAX_DENSE_QUBITS or not controls:
            self.add_matrices(operator.dense(), wires)
            return
        control_wires, targets = wires[: len(controls)], wires[len(controls) :]
        flag, flag_value = self.current(control_wires[0]), controls[0]
        for wire, value in zip(control_wires[1:], controls[1:], strict=True):
            control = self.current(wire)
            next_flag = self._native.new_index(wire)
            self.add_tensor(_conjunction(flag_value, value), [flag, control, next_flag])
            flag, flag_value = next_flag, 1
        self._native.restart(_FLAG_WIRE, flag)
        under_flag = Operator(operator.matrix, (), (flag_value,)).dense()
        self.add_matrices(under_flag, [_FLAG_WIRE, *targets])

    def join(self, a: int, b: int, *, halve: bool) -> None:
        """Makes two indices one. Halving as each wire closes keeps the trace within [0, 1] at any size."""
        self._native.join(a, b, halve)

    def finish(self, open_indices: Sequence[int] = ()) -> Network:
        packed, open_levels, error = self._native.finish(open_indices, self.group)
        tensors, legs, groups = [], [], []
        for entries, is_real, alternatives, indices, group in packed:
            shape = (alternatives,) + (2,) * len(indices)
            tensors.append(np.ndarray(shape, _REAL if is_real else _COMPLEX, entries))
            legs.append(tuple(indices))
            groups.append(group)
        return Network(tensors, legs, tuple(open_levels), groups, self._error + error)


def _entries(array: Array) -> tuple[bytes, bool]:
    """Returns the bytes of an array's entries, and whether they are real."""
    is_real = array.dtype.kind != "c"
    return np.asarray(array, _REAL if is_real else _COMPLEX).tobytes(), is_real


def _conjunction(first_value: int, second_value: int) -> Array:
    """Returns a tensor whose third index is 1 where the first two have these values, and 0 elsewhere."""
    tensor = np.zeros((2, 2, 2), dtype=complex)
    tensor[:, :, 0] = 1
    tensor[first_value, second_value] = 0, 1
    return tensor
