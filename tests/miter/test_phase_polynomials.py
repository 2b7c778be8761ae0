"""Layers of T gates that are written on other parities, as optimisers of the T count write them."""

import functools
import math
import operator
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from noisyeq_cli import check
from noisyeq_cli.methods.comparers import comparison, rotations
from qasm_benchmarks.approximations import add_t_gates, multiplier, multiplier_with_fewer_t_gates
from tests.miter.test_rotations import left_over
from tests.resynthesis import file_of, random_circuit

pytestmark = pytest.mark.slow


def rewritten_pair(rng, width, layers):
    """T gates on all 15 parities of four independent ones are a Clifford gate, so they may be added."""
    ideal, other = QuantumCircuit(width), QuantumCircuit(width)
    for _ in range(layers):
        old = {rng.randrange(1, 2**width) for _ in range(rng.randint(4, 3 * width))}
        new = set(old)
        for _ in range(rng.randint(1, 4)):
            four = [rng.choice([*old, rng.randrange(2**width)]) for _ in range(4)]
            for subset in range(1, 16):
                new ^= {functools.reduce(operator.xor, (four[k] for k in range(4) if subset >> k & 1))}
        add_t_gates(ideal, sorted(old))
        add_t_gates(other, sorted(new - {0}), like=sorted(old))
        between = random_circuit(
            rng, width, rng.choice([2, 4 * width]), lambda rng: rng.choice([0, 0, 0, 0.3])
        )
        for circuit in (ideal, other):
            circuit.h(0)
            circuit.compose(between, inplace=True)
    return ideal, other


def with_t_gates_turned(circuit, angles):
    """Returns the circuit with `angles[k]` added to its T gate number k."""
    changed, count = circuit.copy_empty_like(), 0
    for each in circuit.data:
        changed.append(each)
        if each.name == "t":
            changed.rz(angles.get(count, 0), each.qubits)
            count += 1
    return changed


def fidelity(ideal, other):
    return abs(np.vdot(Operator(ideal).data, Operator(other).data) / 2**ideal.num_qubits) ** 2


@pytest.mark.parametrize("seed", range(24))
def test_all_layers_cancel(seed):
    rng = random.Random(seed)
    files = [*map(file_of, rewritten_pair(rng, rng.choice([5, 9, 20, 70]), rng.choice([1, 1, 2, 5])))]
    assert left_over(*files).rotation_count == 0
    assert check(*files, eps=1e-9).verdict == "equivalent"


@pytest.mark.parametrize("seed", range(30))
def test_wrong_t_gates_give_qiskits_value(seed, monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [rotations.Rotations])
    rng = random.Random(seed)
    ideal, other = rewritten_pair(rng, rng.randint(4, 6), rng.randint(1, 3))
    errors = [-math.pi / 4, math.pi / 2, 0.1, 1e-7]
    other = with_t_gates_turned(
        other, {rng.randrange(15): rng.choice(errors) for _ in range(rng.randint(0, 4))}
    )
    result = check(file_of(ideal), file_of(other), algorithm="bounds", exact=True)
    assert result.fidelity_lower - 1e-10 <= fidelity(ideal, other) <= result.fidelity_upper + 1e-10
    assert result.fidelity_upper - result.fidelity_lower < 1e-6


def test_gates_that_are_only_nearly_t_gates_count_by_their_angles(monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [rotations.Rotations])
    monkeypatch.setattr(rotations, "TOLERANCES", [0.01])
    monkeypatch.setattr(rotations, "FINE_TOLERANCE", 0.01)
    ideal = QuantumCircuit(4)
    add_t_gates(ideal, list(range(1, 16)))
    other = with_t_gates_turned(ideal, dict.fromkeys(range(15), 0.01))
    files = file_of(QuantumCircuit(4)), file_of(other)
    result = check(*files, algorithm="bounds")
    assert result.fidelity_lower == pytest.approx(math.cos(15 * 0.005) ** 2)
    assert result.fidelity_lower < fidelity(QuantumCircuit(4), other) < 1 - 1e-5


def test_the_optimised_multiplier_is_the_multiplier():
    assert fidelity(multiplier(3), multiplier_with_fewer_t_gates(3)) == pytest.approx(1)


@pytest.mark.parametrize("wrong", [0, 1, 5])
def test_a_wide_multiplier_with_a_few_t_gates_missing(wrong):
    """The missing gates are on independent parities, so each loses what it would on a qubit of its own."""
    optimised = with_t_gates_turned(
        multiplier_with_fewer_t_gates(10), {47 * k: -math.pi / 4 for k in range(wrong)}
    )
    result = check(file_of(multiplier(10)), file_of(optimised))
    assert result.lower_from == "Pauli rotations"
    assert result.fidelity == pytest.approx(math.cos(math.pi / 8) ** (2 * wrong), abs=1e-10)
