"""A failing check says where the faulty gate is, and what it is."""

import random

import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator

from noisyeq_cli import Source, check
from qasm_benchmarks import faults
from qasm_benchmarks.bench.faults import is_located
from tests.oracle import qasm

BEFORE, AFTER = "h q[0]; cx q[0], q[5]; t q[2];\n", "\ncx q[5], q[2]; ry(0.4) q[5]; h q[1];"


@pytest.mark.parametrize(
    ("right", "wrong", "text"),
    [
        ("", "rz(0.3) q[5];", "rz(0.3) too much on q[5]"),
        ("rz(0.5) q[5];", "rz(0.8) q[5];", "rz(0.3) too much on q[5]"),
        ("rx(0.8) q[5];", "rx(0.5) q[5];", "rx(0.3) too little on q[5]"),
        ("t q[3];", "", "t missing on q[3]"),
        ("", "sx q[3];", "sx too much on q[3]"),
        ("cx q[4], q[1];", "", "cx too much or missing on q[4], q[1]"),
        ("cp(0.7) q[1], q[4];", "", "cp(0.7) too little on q[1], q[4]"),
        ("cx q[4], q[1];", "cx q[1], q[4];", "an operation too much on q[1], q[4]"),
        ("mcx q[0], q[1], q[2], q[4];", "", "mcx missing on q[0], q[1], q[2], q[4]"),
    ],
)
def test_a_simple_difference_is_named(right, wrong, text):
    result = check(qasm(BEFORE + right + AFTER, 6), qasm(BEFORE + wrong + AFTER, 6), eps=1e-6)
    assert result.difference["text"] == text
    assert ", ".join(f"q[{qubit}]" for qubit in result.difference["qubits"]) == text.partition(" on ")[2]
    assert text in str(result)


def test_qubits_have_the_names_of_the_noisy_file():
    ideal = Source("ideal.qasm", "qubit[2] a; h a[0]; cx a[0], a[1];")
    registers = Source("noisy.qasm", "qubit x0; qubit[1] y0; h x0; cx x0, y0[0]; s y0[0];")
    physical = Source("noisy.qasm", "h $0; cx $0, $1; s $1;")
    texts = [check(ideal, noisy).difference["text"] for noisy in (registers, physical)]
    assert texts == ["s too much on y0[0]", "s too much on $1"]


def test_a_passing_check_of_equal_gates_names_nothing():
    assert check(qasm("h q[0];", 1), qasm("u2(0, pi) q[0];", 1)).difference is None


@pytest.mark.parametrize("seed", range(8))
def test_taking_out_the_named_rotation_within_the_range_mends_a_compiled_circuit(seed):
    rng, source = random.Random(seed), faults.heisenberg(4, (0.3, 0.5))
    lines = qasm2.dumps(faults.transpile(source, basis_gates=["rz", "sx", "cz"])).splitlines()
    lines.insert(rng.randrange(3, len(lines)), f"ry(0.321) q[{rng.randrange(4)}];")
    result = check(source, Source("noisy.qasm", "\n".join(lines)), eps=1e-6)
    call, _, rest = result.difference["text"].partition(" ")
    first, last = result.first_difference["noisy"]
    undo = f"{call.replace('(', '(-' if rest.startswith('too much') else '(')} {rest.partition(' on ')[2]};"
    mended = ("\n".join([*lines[:k], undo, *lines[k:]]) for k in range(first - 1, last + 1))
    assert any(Operator(QuantumCircuit.from_qasm_str(each)).equiv(Operator(source)) for each in mended)


@pytest.mark.slow
@pytest.mark.parametrize("family", faults.FAMILIES)
def test_nine_in_ten_deleted_gates_are_located(family):
    source = faults.FAMILIES[family](30)
    located = [
        is_located(line, check(source, Source("noisy.qasm", text), eps=1e-6).first_difference["noisy"])
        for text, line, _ in faults.deletions(faults.routed(source, 1), 20, seed=1)
    ]
    assert sum(located) >= 18
