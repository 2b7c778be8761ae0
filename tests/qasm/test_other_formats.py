"""A file or a value of another kind is named, with a way to go on."""

import json

import cirq
import pytest
from pytket import Circuit

from noisyeq_cli import InputError, Source, check
from tests.oracle import qasm


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("// a Bell pair\nversion 3.0\nqubit[2] q\nH q[0]\n", "cQASM"),
        ("version 1.0\nqubits 2\nh q[0]\n", "cQASM"),
        ("# an adder\n.v a b\nBEGIN\ntof a b\nEND\n", "the .qc format"),
        ('{"cols": [["H"], ["•", "X"]]}', "Quirk"),
        ('https://algassert.com/quirk#circuit={"cols":[["H"]]}', "Quirk"),
        ("H 0\nCX 0 1\nDEPOLARIZE2(0.01) 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\n", "Stim"),
        ("# a code\nQUBIT_COORDS(1, 1) 1\nREPEAT 3 {\n  TICK\n}\n", "Stim"),
        ("DECLARE ro BIT[2]\nH 0\nCNOT 0 1\nMEASURE 0 ro[0]\n", "Quil"),
        ("H 0\nRZ(pi/2) 1\n", "Quil"),
        (cirq.to_json(cirq.Circuit(cirq.X(cirq.LineQubit(0)))), "Cirq's JSON"),
        (json.dumps(Circuit(1).X(0).to_dict()), "pytket's JSON"),
    ],
    ids=range(11),
)
def test_another_circuit_format(text, name):
    with pytest.raises(InputError, match=f"looks like .*{name}") as caught:
        check(Source("circuit", text))
    assert caught.value.fix


@pytest.mark.parametrize("text", ["qubit q;\nH q;", "OPENQASM 3;\nH 0\nMEASURE 0\n"])
def test_a_faulty_openqasm_file_keeps_its_own_error(text):
    with pytest.raises(InputError) as caught:
        check(Source("circuit", text))
    assert caught.value.line == 2


@pytest.mark.parametrize(
    ("noise", "said"),
    [
        ("0.01", "write depolarizing:0.01"),
        ("1e-3", "write depolarizing:0.001"),
        ("2%", "write depolarizing:0.02"),
        (0.01, "write depolarizing:0.01"),
        ("bit_flip", "write bit_flip:P"),
        ("fake_fez", r"backend\.properties\(\).* fez\.json"),
        ("FakeTorino", r"torino\.json"),
        ("ibm_kingston", r"kingston\.json"),
        (Source("isa.json", '{"name": "Toy", "architecture": {}, "benchmarks": []}'), "Rigetti QCS"),
    ],
    ids=range(9),
)
def test_noise_of_another_kind(noise, said):
    with pytest.raises(InputError, match=said):
        check(qasm("x q;", 1), noise=noise)
