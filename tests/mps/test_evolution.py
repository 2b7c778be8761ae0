"""The kernel on random trees, against Qiskit's state vectors."""

import math
import random

import numpy as np
import pytest
from qiskit.quantum_info import Statevector, random_unitary

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.kernels import _native

WIRES = 8


def random_tree(rng):
    """Returns each node's parent, and each wire's node. A node has up to two wires, or none."""
    parents = [-1]
    for node in range(1, rng.randint(WIRES // 2, WIRES + 3)):
        parents.append(rng.choice([other for other in range(node) if parents.count(other) < 2]))
    return parents, rng.sample([*range(len(parents))] * 2, WIRES)


def random_operator(rng, strength, is_unitary):
    wires = rng.sample(range(WIRES), rng.choice([1, 2, 2, 2, 3, 4]))
    controls = tuple(rng.randrange(2) for _ in range(rng.randrange(len(wires))) if len(wires) > 2)
    phases, basis = np.linalg.eig(random_unitary(2 ** (len(wires) - len(controls)), rng.randrange(9999)).data)
    sizes = [1 if is_unitary else rng.uniform(0.9, 1) for _ in phases]
    return Operator(basis * (phases**strength * sizes) @ np.linalg.inv(basis), tuple(wires), controls)


def evolved(seed, tolerance, max_bond):
    """Returns an ended evolution, and the amplitude that it stands for."""
    rng = random.Random(seed)
    strength, is_closed = rng.choice([0.03, 0.1, 1]), seed % 4 > 0
    gates = [random_operator(rng, strength, seed % 2 > 0) for _ in range(25)]
    state = Statevector.from_int(0, 2**WIRES)
    for gate in gates:
        state = state.evolve(gate.dense(), gate.qubits[::-1])
    packed, poll = [gate.packed() for gate in gates], Budget().check
    layers = _native.Layers(*random_tree(rng), packed, [1] * len(gates), rng.choice([1, 4, 16]), poll)
    evolution = _native.Evolution(layers, tolerance, max_bond, is_closed)
    while evolution.layers_left:
        evolution.advance(50, math.inf, poll)
    return evolution, abs(state.data[0]) if is_closed else np.linalg.norm(state.data)


@pytest.mark.parametrize("seed", range(24))
def test_without_truncation_the_amplitude_is_exact(seed):
    evolution, truth = evolved(seed, 0, 256)
    assert evolution.angle < 1e-12
    assert abs(evolution.amplitude(Budget().check) - truth) <= evolution.rounding < 1e-11


def test_the_angle_covers_what_truncation_changes():
    used = []
    for seed in range(60):
        evolution, truth = evolved(seed, [0, 0.01, 0.1][seed % 3], [2, 4, 16][seed % 3])
        found = min(1, evolution.amplitude(Budget().check))
        used.append(abs(math.acos(found) - math.acos(min(1, truth))) / (evolution.angle + 1e-7))
        assert evolution.largest_bond <= [2, 4, 16][seed % 3]
    assert 0.1 < max(used) <= 1


def test_a_long_evolution_stops_with_its_budget():
    rng = random.Random(0)
    gates = [random_operator(rng, 1, True).packed() for _ in range(200)]
    layers = _native.Layers(range(-1, WIRES - 1), range(WIRES), gates, [1] * 200, 4, Budget().check)
    with pytest.raises(OutOfBudget):
        _native.Evolution(layers, 0, 256, False).advance(math.inf, math.inf, Budget(seconds=-1).check)
