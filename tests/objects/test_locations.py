"""A circuit object has no text to quote, so a location in it shows the gate and its qubits."""

import cirq
import pytest
import pytket
from braket.circuits import Circuit as BraketCircuit
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from noisyeq_cli import InputError, check, explain
from tests.conftest import ROOT

A, B = cirq.LineQubit.range(2)


def in_qiskit(last):
    circuit = QuantumCircuit(2)
    circuit.h(0)
    getattr(circuit, last)(0, 1)
    return circuit


@pytest.mark.parametrize(
    ("ideal", "noisy", "right", "wrong"),
    [
        (in_qiskit("cx"), in_qiskit("cz"), "cx on qubits 0, 1", "cz on qubits 0, 1"),
        (
            cirq.Circuit(cirq.H(A), cirq.CNOT(A, B)),
            cirq.Circuit(cirq.H(A), cirq.CZ(A, B)),
            "CNOT on qubits q(0), q(1)",
            "CZ on qubits q(0), q(1)",
        ),
        (
            pytket.Circuit(2).H(0).CX(0, 1),
            pytket.Circuit(2).H(0).CZ(0, 1),
            "CX on qubits q[0], q[1]",
            "CZ on qubits q[0], q[1]",
        ),
        (
            BraketCircuit().h(0).cnot(0, 1),
            BraketCircuit().h(0).cz(0, 1),
            "CNot on qubits 0, 1",
            "CZ on qubits 0, 1",
        ),
    ],
    ids=["Qiskit", "Cirq", "pytket", "Braket"],
)
def test_the_first_difference_and_the_error_budget(ideal, noisy, right, wrong):
    result = check(ideal, noisy)
    assert result.first_difference == {"ideal": [2, 2], "noisy": [2, 2]}
    assert f"at <ideal>:2 ({right}) and <noisy>:2 ({wrong})" in str(result)
    assert f"line 2 ({wrong})" in str(explain(ideal, noisy, noise="two_qubit_depolarizing:0.01"))


def test_errors_while_reading_and_while_inserting_noise():
    opaque = in_qiskit("cx")
    opaque.append(Gate("secret", 1, []), [1])
    device = ROOT / "docs/calibration.csv"
    for circuit, noise, place in (
        (opaque, None, (3, "secret on qubit 1")),
        (in_qiskit("cx"), device, (1, "h on qubit 0")),
    ):
        with pytest.raises(InputError) as caught:
            check(circuit, noise=noise)
        assert (caught.value.line, caught.value.text) == place


def test_a_warning():
    circuit = pytket.Circuit(2).H(0).add_barrier([0, 1], data="secret")
    result = check(circuit, noise="depolarizing")
    assert result.warnings[0].startswith("<ideal>:2: the data of a barrier")
    assert "warning: <ideal>:2 (Barrier on qubits q[0], q[1]): the data of a barrier" in str(result)
