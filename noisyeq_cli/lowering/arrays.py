"""This module turns a tape into flat arrays, which the C++ reads in place. kernels/tape.hpp is the other
side.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.gates import Gate, GateFamily, operators_of
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.circuit.wire_arrays import Rows, WireArrays, end_to_end, lengths_of, starts_of, wire_arrays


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
        starts_of(joined.part_counts),
        Rows(starts_of(joined.matrix_sizes), joined.entries),
        Rows(starts_of(joined.qubit_counts), joined.qubits),
        Rows(starts_of(joined.control_counts), joined.controls),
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
    sizes = lengths_of(matrices) // entries.itemsize
    counts = np.array(part_counts, dtype=np.int32)
    return _Table(
        counts,
        sizes,
        entries,
        lengths_of(qubits),
        end_to_end(qubits),
        lengths_of(controls),
        end_to_end(controls),
    )
