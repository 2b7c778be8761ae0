"""A tape against the plain list that it stands for, and the C++ against arrays that lie."""

import random

import numpy as np
import pytest

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.gates import Gate, LibraryGate, MatrixGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.recorder import Recorder
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.circuit.wire_arrays import Rows, wire_arrays
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.arrays import gate_arrays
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
    return _native.prepare_matching(arrays, arrays, False, 2, (0, 1), (0, 1), (), (), Budget().check)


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


@pytest.mark.parametrize("seed", range(20))
def test_recorded_tapes_keep_each_angle_with_its_gate(seed):
    rng = random.Random(seed)
    gates = [*GATES, LibraryGate("u2", (1, 2), 1), LibraryGate("u2", (3, 4), 1), LibraryGate("h", (), 1)]
    listed, tapes = [], []
    for _ in range(2):
        recorder = Recorder()
        for line in range(rng.randrange(12)):
            gate, groups = rng.choice(gates), [(rng.randrange(3),) for _ in range(rng.randrange(3))]
            if len(groups) == 1:
                recorder.append(gate, groups[0], line)
            else:
                recorder.append_for_each(gate, groups, len(groups), line)
            listed += [(gate.name, gate.angles, qubits, line) for qubits in groups]
        tapes.append(recorder.finish(Budget().check))
    order = np.array(rng.sample(range(len(listed)), len(listed) // 2), dtype=int)
    tape = Tape.joined(tapes).selected(order)
    expected = [listed[k] for k in order]
    assert [(gate.name, gate.angles, qubits, line) for gate, qubits, line in tape] == expected
    arrays = gate_arrays(tape, Budget())
    matrices = arrays.parts.matrices.items.reshape(-1, 2, 2)[arrays.numbers]
    assert all(
        map(np.allclose, matrices, (LibraryGate(name, angles, 1).matrix() for name, angles, *_ in expected))
    )
    assert list(tape.kinds.beside(tape.qubits)) == list(zip(tape.kinds, tape.qubits, strict=True))
