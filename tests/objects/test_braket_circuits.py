"""Braket's circuits, against its own simulator."""

import random

import numpy as np
import pytest
from braket.circuits import Circuit, FreeParameter, Instruction, Observable
from braket.devices import LocalSimulator
from qiskit.quantum_info import random_quantum_channel, random_unitary

from noisyeq_cli import InputError, check
from tests.oracle import qasm

pytestmark = pytest.mark.slow

# By the numbers of their qubits and angles.
KINDS = {
    (1, 0): "h i x y z s si t ti v vi",
    (1, 1): "rx ry rz phaseshift gpi gpi2",
    (1, 2): "prx",
    (1, 3): "u",
    (2, 0): "cnot swap iswap cv cy cz ecr",
    (2, 1): "pswap xy cphaseshift cphaseshift00 cphaseshift01 cphaseshift10 xx yy zz",
    (2, 3): "ms",
    (3, 0): "ccnot cswap",
}
GATES = [(name, *shape) for shape, names in KINDS.items() for name in names.split()]


def random_gate(rng, qubits, **modifiers):
    name, width, angles = rng.choice(GATES)
    gate = getattr(Circuit(), name)(*rng.sample(qubits, width), *(rng.uniform(-3, 3) for _ in range(angles)))
    return Circuit().add(Instruction(gate.instructions[0].operator, gate.instructions[0].target, **modifiers))


def random_noise(rng, qubits):
    p, (a, b) = rng.uniform(0.01, 0.1), rng.sample(qubits, 2)
    kraus = random_quantum_channel(4, rank=2, seed=rng.randrange(99)).to_instruction().params
    return rng.choice(
        [
            Circuit().bit_flip(a, p),
            Circuit().pauli_channel(a, p, p / 2, p / 3),
            Circuit().generalized_amplitude_damping(a, p, 0.8),
            Circuit().two_qubit_depolarizing(a, b, p),
            Circuit().two_qubit_dephasing(a, b, p),
            Circuit().kraus([a, b], kraus),
        ]
    )


def choi_state(circuit, qubits):
    paired = Circuit()
    for qubit in qubits:
        paired.h(10 + qubit).cnot(10 + qubit, qubit)
    return LocalSimulator("braket_dm").run((paired + circuit).density_matrix(), shots=0).result().values[0]


@pytest.mark.filterwarnings("ignore:You are running a noise-free circuit")
@pytest.mark.parametrize("seed", range(10))
def test_random_circuits_have_the_fidelity_that_braket_gives(seed):
    rng, qubits = random.Random(seed), [0, 1, 2 + seed % 2]
    ideal, noisy = Circuit().i(qubits), Circuit().i(qubits)
    for _ in range(8):
        gate = random_gate(rng, qubits)
        ideal += gate
        noisy += gate + random_noise(rng, qubits) if rng.random() < 0.4 else gate
    true = np.vdot(choi_state(ideal, qubits), choi_state(noisy, qubits)).real
    assert check(ideal, noisy, exact=True, strict=True).fidelity == pytest.approx(true, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_gates_and_modifiers_have_brakets_matrices(seed):
    rng, circuit = random.Random(seed), Circuit().i(range(4))
    for _ in range(40):
        modifiers = {"control": 0, "control_state": rng.randrange(2), "power": rng.choice([1, -1, 2])}
        circuit += random_gate(rng, [1, 2, 3], **modifiers)
    matrix = Circuit().unitary(matrix=circuit.to_unitary(), targets=range(4))
    assert check(circuit, matrix, eps=0, strict=True)


def test_what_its_exporter_cannot_write():
    wide = Circuit().unitary(matrix=random_unitary(32, seed=1).data, targets=range(5))
    assert check(wide, wide.copy().z(0)).fidelity == pytest.approx(0, abs=1e-12)
    noisy = Circuit().two_qubit_pauli_channel(0, 1, {"XZ": 0.1})
    flipped = qasm("x q[0]; z q[1];", 2)
    assert check(flipped, noisy, exact=True).fidelity == pytest.approx(0.1)


def test_without_measurements_a_run_measures_every_qubit():
    ideal = Circuit().x(0).h(1)
    assert check(ideal, Circuit().x(1).h(0), layout=[1, 0], eps=0)
    assert check(ideal, Circuit().add_verbatim_box(Circuit().x(3).v(5)), as_run=True, eps=1e-9)
    assert check(ideal, Circuit().h(0).x(1).measure([1, 0]), as_run=True, eps=1e-9)
    assert not check(ideal, Circuit().h(0).x(1), as_run=True)


def test_parameters_and_positions():
    circuit = Circuit().bit_flip(0, 0.0).rx(0, FreeParameter("a") / 2)
    assert check(qasm("sx q;", 1), circuit, params={"a": "pi"}, eps=0, strict=True)
    assert check(qasm("sx q;", 1), circuit).first_difference["noisy"] == [2, 2]


def test_outcomes_are_in_the_basis_of_the_result_types():
    plus, minus = (Circuit().h(0).rz(0, angle).sample(Observable.X(), 0) for angle in (0, np.pi))
    assert check(plus, minus, as_run=True, strict=True).fidelity == pytest.approx(0)
    assert check(plus, qasm("bit b; b = measure q;", 1), as_run=True).fidelity == pytest.approx(1)
    assert "basis of its result types is left out" in check(plus, minus).warnings[0]
    with pytest.raises(InputError, match="cannot be measured in one run"):
        check(plus.copy().expectation(Observable.Y(), 0), minus, as_run=True)
