"""Pauli-Lindblad noise of any width, against Qiskit's Pauli algebra and Aer."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator, Pauli, random_statevector
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check, inject
from noisyeq_cli.noise.lindblad import generator_channel
from noisyeq_cli.noise.scaling import scaled
from tests.oracle import qasm, spec

pytestmark = pytest.mark.slow


def rule(generators, rates, filters=""):
    return spec(f"{{channel: pauli_lindblad, generators: {generators}, rates: {rates}{filters}}}")


def layered(width, seed):
    """A gate on all qubits in a shuffled order, twice, and its unitary."""
    layer = QuantumCircuit(width, name="layer")
    for qubit, angle in enumerate(np.abs(random_statevector(2**width, seed).data[:width])):
        layer.ry(float(angle), qubit)
        layer.rz(0.3, qubit)
        if qubit:
            layer.crx(0.5, qubit - 1, qubit)
    order, gate = random.Random(seed).sample(range(width), width), layer.to_gate()
    circuit = QuantumCircuit(width)
    circuit.append(gate, order)
    circuit.append(gate, order)
    return Source("layers.qasm", qasm3.dumps(circuit)), Operator(layer).data


def true_fidelity(unitary, generators, rates):
    """Sums over the errors E and F behind the two layers: |tr(U†·F·U·E)|²/d²."""
    errors = [(1.0, np.eye(len(unitary)))]
    for generator, rate in zip(generators, rates, strict=True):
        p, flip = (1 - math.exp(-2 * rate)) / 2, Pauli(generator[::-1]).to_matrix()
        errors = [each for q, error in errors for each in ((q * (1 - p), error), (q * p, flip @ error))]
    moved = [(q, unitary.conj().T @ error @ unitary) for q, error in errors]
    traces = (p * q * abs(np.sum(a.T * b)) ** 2 for (p, a), (q, b) in itertools.product(errors, moved))
    return sum(traces) / len(unitary) ** 2


@pytest.mark.parametrize(
    "generators",
    [["XI", "ZY", "II"], ["XIIZII", "IYZXIY", "IIIIIZ"], ["ZXYZXY", "YIZZXX", "IXXYZZ"]],
    ids=["two qubits", "small supports", "wide supports"],
)
def test_each_generator_is_one_site(generators):
    rates = [0.2, 0.1, 0.3]
    program, unitary = layered(len(generators[0]), 1)
    truth = true_fidelity(unitary, generators, rates)
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.PauliLindbladError([g[::-1] for g in generators], rates), "layer")
    for noise in (rule(generators, rates), Source("aer.json", json.dumps(model.to_dict(serializable=True)))):
        result = check(program, noise=noise, exact=True)
        assert result.fidelity == pytest.approx(truth, abs=1e-10)
        assert (result.gates, result.noise_sites) == (2, 2 * sum(set(g) != {"I"} for g in generators))
    written = Source("written.qasm", inject(program, rule(generators, rates)))
    assert check(program, written, exact=True).fidelity == pytest.approx(truth, abs=1e-10)


def test_a_layer_of_a_hundred_qubits():
    names = [f"a{k}" for k in range(100)]
    body = "".join(f"cz {a}, {b}; t {a}; " for a, b in zip(names[::2], names[1::2], strict=True))
    call = ", ".join(f"q[{k}]" for k in range(100))
    program = qasm(f"gate layer {', '.join(names)} {{ {body}}} layer {call};", 100)
    generators = ["I" * k + "XZ" + "I" * (98 - k) for k in range(99)] + ["Y" * 100]
    # No product of these is the identity.
    result = check(program, noise=rule(generators, [1e-3] * 100), eps=0.1)
    assert result
    assert result.fidelity_lower == pytest.approx(((1 + math.exp(-2e-3)) / 2) ** 100, abs=1e-9)


def test_a_wide_generator_under_a_condition_acts_only_when_the_gate_runs():
    program = qasm(
        "bit c; gate g a, b, c, d, e { } h q[5]; c = measure q[5]; if (c) g q[0], q[1], q[2], q[3], q[4];", 6
    )
    result = check(qasm("", 5), program, noise=rule(["ZXIYZ", "ZXXYZ"], [0.1, 0.2]), exact=True)
    assert result.fidelity == pytest.approx(0.5 + (1 + math.exp(-0.2)) * (1 + math.exp(-0.4)) / 8)


def test_a_scale_multiplies_the_rate():
    for scale in (0, 2.5):
        channel = scaled(generator_channel("xz", 0.1), scale)
        assert channel.infidelity == pytest.approx((1 - math.exp(-0.2 * scale)) / 2)


@pytest.mark.parametrize(
    ("generators", "rates", "message"),
    [
        (["XI"], [0.1, 0.2], "1 generator and 2 rates"),
        ([], [], "0 generators"),
        (["XI", "Z"], [0.1, 0.2], "differ in length"),
        (["X0"], [0.1], "not a generator"),
        (["X"], [-0.1], "no physical noise"),
    ],
)
def test_refusals(generators, rates, message):
    with pytest.raises(InputError, match=f"spec.yaml:3: .*{message}"):
        check(qasm("h q;", 1), noise=rule(generators, rates))


def test_a_rule_that_is_wider_than_every_gate_says_so():
    assert "needs a gate on 3 qubits" in check(qasm("h q;", 3), noise=rule(["XXX"], [0.1])).warnings[0]
