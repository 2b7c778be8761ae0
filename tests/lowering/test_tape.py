"""A tape against the plain list that it stands for, and the C++ against arrays that lie."""

import random

import numpy as np
import pytest

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.circuit import Instruction
from noisyeq_cli.circuit.gates import Gate, LibraryGate, MatrixGate
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.arrays import Rows, gate_arrays, wire_arrays
from noisyeq_cli.lowering.tape import Tape
from tests.oracle import qasm
from tests.reading import lowered

GATES = [LibraryGate("rz", (angle,), 1) for angle in range(5)]


def random_instructions(rng):
    return [Instruction(rng.choice(GATES), (rng.randrange(4),), line) for line in range(rng.randrange(12))]


@pytest.mark.parametrize("seed", range(40))
def test_a_tape_behaves_like_its_list(seed):
    rng = random.Random(seed)
    instructions = random_instructions(rng)
    tape = Tape.of(instructions)
    assert list(tape) == instructions

    mask = np.array([rng.random() < 0.6 for _ in instructions], dtype=bool)
    kept = [instruction for instruction, keep in zip(instructions, mask, strict=True) if keep]
    assert list(tape.selected(mask)) == kept
    assert tape.selected(mask) == Tape.of(kept)
    assert (tape.selected(mask) == tape) == (kept == instructions)

    new = {gate: rng.choice([*GATES[:2], None]) for gate in GATES}
    replaced = [each._replace(operation=new[each.operation]) for each in instructions if new[each.operation]]
    assert list(tape.replaced(new.get)) == replaced
    operations = [each.operation for each in replaced]
    assert dict(tape.replaced(new.get).operations.counted()) == {g: operations.count(g) for g in operations}


def test_tapes_differ_by_order_gate_or_qubit_but_not_by_line():
    first, second = Instruction(GATES[0], (0,), 1), Instruction(GATES[1], (1,), 2)
    tape = Tape.of([first, second])
    assert tape == Tape.of([first, second._replace(line=9)])
    assert tape != Tape.of([second, first])
    assert tape != Tape.of([first, second._replace(operation=GATES[2])])
    assert tape != Tape.of([first, second._replace(qubits=(2,))])
    assert MatrixGate(np.eye(2) + 0j) == MatrixGate(np.eye(2) + 0j) != MatrixGate(np.diag([1, 1j]))


def test_a_repeated_gate_is_stored_once():
    body = "gate g a, b, c { h a; cx a, b; ccx a, b, c; }" + "g q[0], q[1], q[2];" * 1000
    gates = lowered(qasm(body, 3)).gates
    assert [isinstance(gate, Gate) for gate in gates.operations.values] == [True]
    arrays = gate_arrays(gates, Budget())
    assert (len(arrays.numbers), len(arrays.parts.matrices.items)) == (1000, 4 + 16 + 4)


def prepare(arrays):
    return _native.prepare_zip(arrays, arrays, False, 2, (0, 1), (0, 1), (), (), Budget().check)


def with_parts(arrays, **changes):
    return arrays._replace(parts=arrays.parts._replace(**changes))


def shifted(rows, by):
    return Rows(rows.starts, rows.items + by)


@pytest.mark.parametrize(
    "damage",
    [
        lambda a: a._replace(numbers=a.numbers + 1),
        lambda a: a._replace(lines=a.lines[:1]),
        lambda a: a._replace(wires=a.wires._replace(numbers=a.wires.numbers - 1)),
        lambda a: a._replace(wires=a.wires._replace(table=shifted(a.wires.table, 1))),
        lambda a: a._replace(wires=a.wires._replace(table=shifted(a.wires.table, -1))),
        lambda a: with_parts(a, first=a.parts.first * 2),
        lambda a: with_parts(a, qubits=shifted(a.parts.qubits, 1)),
        lambda a: with_parts(a, controls=a.parts.qubits),
        lambda a: with_parts(a, matrices=Rows(a.parts.matrices.starts, a.parts.matrices.items[:-1])),
    ],
)
def test_the_kernel_refuses_arrays_that_do_not_fit(damage):
    arrays = gate_arrays(lowered(qasm("h q[0]; cx q[0], q[1];", 2)).gates, Budget())
    assert prepare(arrays)[0].gate_count() == 2
    with pytest.raises(ValueError):
        prepare(damage(arrays))


def test_a_schedule_needs_a_weight_for_each_instruction():
    wires = wire_arrays(lowered(qasm("h q[0]; h q[0];", 1)).tape.qubits)
    durations = np.frombuffer(_native.schedule(wires, np.array([1.0, 9.0]), Budget().check))
    assert durations == pytest.approx([0.25, 0.75])
    with pytest.raises(ValueError):
        _native.schedule(wires, np.ones(3), Budget().check)
