"""This module turns the qubits of a tape into flat arrays, which kernels/tape.hpp reads in place."""

import itertools
from collections.abc import Sequence, Sized
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.column import Column


class Rows(NamedTuple):
    """These are rows of different lengths, of which row k is `items[starts[k] : starts[k + 1]]`."""

    starts: Array  # int64
    items: Array


class WireArrays(NamedTuple):
    """These are the wires of a tape. Instruction k acts on row `numbers[k]` of the table."""

    table: Rows
    numbers: Array


def wire_arrays(qubits: Column[tuple[int, ...]]) -> WireArrays:
    return WireArrays(Rows(starts_of(lengths_of(qubits.values)), end_to_end(qubits.values)), qubits.numbers)


def lengths_of(rows: Sequence[Sized]) -> Array:
    return np.fromiter(map(len, rows), dtype=np.int32)


def end_to_end(rows: Sequence[tuple[int, ...]]) -> Array:
    return np.fromiter(itertools.chain.from_iterable(rows), dtype=np.int32)


def starts_of(lengths: Array) -> Array:
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    lengths.cumsum(out=starts[1:])
    return starts
