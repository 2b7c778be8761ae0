"""This module turns a tape into flat arrays, which the C++ reads in place. kernels/tape.hpp is the other
side.
"""

import itertools
from collections.abc import Iterable, Sequence, Sized
from typing import NamedTuple, cast

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import Gate, GateFamily, operators_of
from noisyeq_cli.circuit.tape import Tape


class Rows(NamedTuple):
    """These are rows of different lengths, of which row k is `items[starts[k] : starts[k + 1]]`."""

    starts: Array  # int64
    items: Array


class WireArrays(NamedTuple):
    """These are the wires of a tape. Instruction k acts on row `numbers[k]` of the table."""

    table: Rows
    numbers: Array


class PartArrays(NamedTuple):
    """These are the operators that make up a table of gates.

    Gate g consists of the parts from `first[g]` up to `first[g + 1]`.

    Each part is a row of the other three fields.
    """

    first: Array
    matrices: Rows
    qubits: Rows  # by their place among the gate's qubits
    controls: Rows


class GateArrays(NamedTuple):
    """These are the gates of a tape. Instruction k applies gate `numbers[k]`."""

    parts: PartArrays
    numbers: Array
    wires: WireArrays
    lines: Array


def wire_arrays(qubits: Column[tuple[int, ...]]) -> WireArrays:
    return WireArrays(Rows(_starts(_lengths(qubits.values)), _flat(qubits.values)), qubits.numbers)


def gate_arrays(gates: Tape[Gate], budget: Budget) -> GateArrays:
    """Returns the arrays of a tape of gates.

    Their table of gates is the one that `Tape.table_rows` refers to.
    """
    if gates.table_size > 2 * len(gates):  # a small part of a long circuit
        gates = Tape.of(list(gates))
    tables = []
    for is_narrow_family, kinds in itertools.groupby(gates.kinds.values, _is_narrow_family):
        if is_narrow_family:
            tables += [_family_table(cast("GateFamily", kind)) for kind in budget.paced(kinds, 1)]
        else:
            listed = (kind.members() if isinstance(kind, GateFamily) else [kind] for kind in kinds)
            tables.append(_table(itertools.chain.from_iterable(listed), budget))
    joined = _Table(*map(np.concatenate, zip(*(tables or [_table([], budget)]), strict=True)))
    parts = PartArrays(
        _starts(joined.part_counts),
        Rows(_starts(joined.matrix_sizes), joined.entries),
        Rows(_starts(joined.qubit_counts), joined.qubits),
        Rows(_starts(joined.control_counts), joined.controls),
    )
    return GateArrays(parts, gates.table_rows(), wire_arrays(gates.qubits), gates.lines)


class _Table(NamedTuple):
    """This is `PartArrays` with lengths in place of starts, so that tables can be joined."""

    part_counts: Array
    matrix_sizes: Array
    entries: Array
    qubit_counts: Array
    qubits: Array
    control_counts: Array
    controls: Array


def _is_narrow_family(gate: Gate) -> bool:
    return isinstance(gate, GateFamily) and gate.width in (1, 2)


def _family_table(family: GateFamily) -> _Table:
    """Returns the table of a family, in which each member is one part without controls."""
    count, width = len(family.angles), family.width
    ones = np.ones(count, dtype=np.int32)
    qubits = np.tile(np.arange(width, dtype=np.int32), count)
    return _Table(ones, ones * 4**width, family.matrices().ravel(), ones * width, qubits, ones * 0, ones[:0])


def _table(gates: Iterable[Gate], budget: Budget) -> _Table:
    part_counts = []
    matrices: list[bytes] = []
    qubits: list[tuple[int, ...]] = []
    controls: list[tuple[int, ...]] = []
    for gate in budget.paced(gates, 16):
        parts = list(operators_of(gate, range(gate.width)))
        part_counts.append(len(parts))
        for part in parts:
            matrices.append(part.matrix.tobytes())
            qubits.append(part.qubits)
            controls.append(part.controls)
    entries = np.frombuffer(b"".join(matrices), dtype=complex)
    sizes = _lengths(matrices) // entries.itemsize
    counts = np.array(part_counts, dtype=np.int32)
    return _Table(
        counts, sizes, entries, _lengths(qubits), _flat(qubits), _lengths(controls), _flat(controls)
    )


def _lengths(rows: Sequence[Sized]) -> Array:
    return np.fromiter(map(len, rows), dtype=np.int32)


def _flat(rows: Sequence[tuple[int, ...]]) -> Array:
    return np.fromiter(itertools.chain.from_iterable(rows), dtype=np.int32)


def _starts(lengths: Array) -> Array:
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    lengths.cumsum(out=starts[1:])
    return starts
