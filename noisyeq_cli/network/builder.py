"""Builds a tensor network wire by wire. Every index has dimension 2, and may join many tensors."""

import functools
import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from noisyeq_cli.circuit.matrices import Array, Operator, identity

# Entries this small are what rounding leaves of a zero.
_ROUNDING = 2e-15
# What one operation's rounding is taken to change F by: a unit in the last place, for ket and bra.
_LAST_PLACE = 2.0**-52
OPERATION_ERROR = 2 * _LAST_PLACE


@dataclass(frozen=True)
class Network:
    """Indices are numbered in the order in which a decision diagram should test them."""

    tensors: list[Array]  # the first axis lists alternatives; most tensors have just one
    legs: list[tuple[int, ...]]
    open: tuple[int, ...]
    groups: list[int]  # for each tensor, a number that it shares with the others of its operation
    error: float = 0.0  # in F, from rounding and from the entries that were set to zero


class _Shape(NamedTuple):
    source: tuple[int | None, ...]  # for each output bit, the input bit that it always equals
    gather: Array  # the entries that remain, with an axis for each other output and for each input


@functools.lru_cache(maxsize=4096)
def _shape_of(nonzero: bytes, bits: int, paired: bool) -> _Shape:
    """With `paired`, bits 2k and 2k + 1 belong to one qubit and may trade places, as X and Z do under H."""
    rows, columns = np.nonzero(np.frombuffer(nonzero, dtype=bool).reshape(1 << bits, 1 << bits))
    source: list[int | None] = []
    for bit in range(bits):
        equal = (
            other
            for other in ((bit, bit ^ 1) if paired else (bit,))
            if not ((rows >> bits - 1 - bit ^ columns >> bits - 1 - other) & 1).any()
        )
        source.append(next(equal, None))
    free = [bit for bit in range(bits) if source[bit] is None]
    labels = [bit if origin is None else bits + origin for bit, origin in enumerate(source)]
    inputs = list(range(bits, 2 * bits))
    positions = np.arange(1 << 2 * bits).reshape((2,) * 2 * bits)
    return _Shape(tuple(source), np.ascontiguousarray(np.einsum(positions, labels + inputs, free + inputs)))


class Builder:
    """A wire is any number; a decision diagram will test wires in increasing order."""

    def __init__(self, error: float = 0.0) -> None:
        self._error = error
        self._tensors: list[Array] = []
        self._legs: list[list[int]] = []
        self._groups: list[int] = []
        self.group = 0
        self._rank: list[tuple[int, int]] = []  # for each index, its wire and its age
        self._same: dict[int, int] = {}  # indices that have been joined to another
        self._halved: list[int] = []
        self._first: dict[int, int] = {}
        self._current: dict[int, int] = {}

    def _new_index(self, wire: int) -> int:
        self._rank.append((wire, len(self._rank)))
        return len(self._rank) - 1

    def first(self, wire: int) -> int:
        if wire not in self._first:
            self._first[wire] = self._current[wire] = self._new_index(wire)
        return self._first[wire]

    def current(self, wire: int) -> int:
        self.first(wire)
        return self._current[wire]

    def add_tensor(self, tensor: Array, legs: list[int]) -> None:
        self._add(tensor[None], legs)

    def _add(self, alternatives: Array, legs: list[int]) -> None:
        self._tensors.append(alternatives)
        self._legs.append(legs)
        self._groups.append(self.group)

    def add_matrices(self, alternatives: Array, wires: Sequence[int], *, paired: bool = False) -> None:
        """Where an output bit always equals an input bit, the two share one index: a hyperedge."""
        flat = alternatives.reshape(len(alternatives), -1)
        sizes = np.abs(flat)
        large = sizes > _ROUNDING
        if np.count_nonzero(large) < np.count_nonzero(sizes > _LAST_PLACE):
            self._error += 2 * float(sizes[~large & (sizes > _LAST_PLACE)].sum())
        shape = _shape_of((large[0] if len(flat) == 1 else large.any(axis=0)).tobytes(), len(wires), paired)
        inputs, outputs = [self.current(wire) for wire in wires], []
        for wire, origin in zip(wires, shape.source, strict=True):
            if origin is None:
                outputs.append(self._new_index(wire))
            self._current[wire] = outputs[-1] if origin is None else inputs[origin]
        self._add((flat * large).take(shape.gather, axis=1), outputs + inputs)

    def add_operator(self, operator: Operator, wires: Sequence[int]) -> None:
        """Many controls become a chain of small tensors, each of which passes on "all are on so far"."""
        matrix, qubits, controls = operator
        if len(qubits) <= 3 or not controls:
            self.add_matrices(operator.dense()[None], wires)
            return
        flag, flag_value = self.current(wires[0]), controls[0]
        for wire, value in zip(wires[1:], controls[1:], strict=False):
            both = np.zeros((2, 2, 2), dtype=complex)
            both[..., 0] = 1
            both[flag_value, value] = identity(2)[1]
            legs = [flag, self.current(wire), self._new_index(wire)]
            self.add_tensor(both, legs)
            flag, flag_value = legs[-1], 1
        self._first[-1] = self._current[-1] = flag
        self.add_matrices(Operator(matrix, (), (flag_value,)).dense()[None], [-1, *wires[len(controls) :]])

    def _root(self, index: int) -> int:
        while index in self._same:
            parent = self._same[index]
            self._same[index] = self._same.get(parent, parent)
            index = parent
        return index

    def join(self, a: int, b: int, *, halve: bool) -> None:
        """Makes two indices one. Halving as each wire closes keeps the trace within [0, 1] at any size."""
        a, b = sorted((self._root(a), self._root(b)))
        if a != b:
            self._same[b] = a
        if halve:
            self._halved.append(a)

    def finish(self, open_indices: Sequence[int] = ()) -> Network:
        legs = [[self._root(index) for index in indices] for indices in self._legs]
        outside = {self._root(index) for index in open_indices}
        holders = Counter(itertools.chain(outside, *map(set, legs)))
        tensors = list(self._tensors)

        holder_of = {index: number for number, indices in enumerate(legs) for index in indices}
        exponent = 0
        for index, halvings in Counter(map(self._root, self._halved)).items():
            if index in holder_of:
                tensors[holder_of[index]] = tensors[holder_of[index]] * 0.5**halvings
            else:  # a loop through no tensor sums to 2
                exponent += 1 - halvings
        for number, indices in enumerate(legs):
            kept = [index for index in dict.fromkeys(indices) if holders[index] > 1]
            if len(kept) < len(indices):
                axes = [0, *(1 + indices.index(index) for index in indices)]
                tensors[number] = np.einsum(
                    tensors[number], axes, [0, *(1 + indices.index(index) for index in kept)]
                )
                legs[number] = kept
        groups = list(self._groups)
        if exponent or not tensors:
            tensors.append(np.array([2.0**exponent]))
            legs.append([])
            groups.append(self.group)

        used = sorted((index for index, count in holders.items() if count > 1), key=self._rank.__getitem__)
        level = {index: number for number, index in enumerate(used)}
        numbered = [tuple([level[index] for index in indices]) for indices in legs]
        open_levels = tuple(sorted(level[index] for index in outside))
        return Network(tensors, numbered, open_levels, groups, self._error)
