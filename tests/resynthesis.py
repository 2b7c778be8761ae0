"""Resynthesis with Qiskit's Pauli algebra: the rotations stay, in a new order, and no other gate does."""

import math
import random

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Clifford, Pauli

from noisyeq_cli import Source
from tests.oracle import Case, gate, random_gate, random_noise, routed

CLIFFORD = {"h": 1, "s": 1, "sx": 1, "x": 1, "cx": 2, "cz": 2, "swap": 2}
AXES = {"rx": "X", "ry": "Y", "rz": "Z", "rzz": "ZZ"}


def random_circuit(rng, width, gates, angle=lambda rng: rng.uniform(-3, 3)):
    """A third of its gates are rotations."""
    circuit = QuantumCircuit(width)
    for _ in range(gates):
        if rng.random() < 1 / 3:
            name = rng.choice([name for name, axis in AXES.items() if len(axis) <= width])
            getattr(circuit, name)(angle(rng), *rng.sample(range(width), len(AXES[name])))
        else:
            name = rng.choice([name for name, size in CLIFFORD.items() if size <= width])
            getattr(circuit, name)(*rng.sample(range(width), CLIFFORD[name]))
    return circuit


def resynthesised(rng, circuit, level=0):
    """From level 1 on, Qiskit then rewrites it in other angles."""
    width = circuit.num_qubits
    frame, rotations = Clifford(QuantumCircuit(width)), []
    for each in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in each.qubits]
        if each.name in CLIFFORD:
            frame = frame.compose(each.operation, qubits)
            continue
        axis = Pauli("I" * width).compose(Pauli(AXES[each.name]), qubits).evolve(frame)
        position = len(rotations)
        while position and rotations[position - 1][0].commutes(axis) and rng.random() < 0.8:
            position -= 1
        rotations.insert(position, (axis, each.params[0]))
    new = QuantumCircuit(width)
    for axis, angle in rotations:
        sign = -1 if axis.phase else 1
        new.append(PauliEvolutionGate(sign * axis, sign * angle / 2), range(width))
    new.compose(frame.to_circuit(), inplace=True)
    new = transpile(new, basis_gates=["cx", "rz", "h", "s", "sx", "x"], optimization_level=0)
    if not level:
        return new
    basis = ["cz", "rz", "sx", "x"]
    return transpile(
        new, basis_gates=basis, optimization_level=level, seed_transpiler=1, routing_method="none"
    )


def file_of(circuit, name="circuit.qasm"):
    return Source(name, qasm2.dumps(circuit))


def resynthesised_pair(width, gates):
    rng = random.Random(width)
    circuit = random_circuit(rng, width, gates)
    return file_of(circuit), file_of(resynthesised(rng, circuit))


def steps_of(circuit):
    return [
        gate(each.name, [circuit.find_bit(q).index for q in each.qubits], *map(float, each.params))
        for each in circuit.data
    ]


def awkward_angle(rng):
    """Some are tiny, or just beside a Clifford gate or a T."""
    tiny = rng.choice([-1, 1]) * 10 ** rng.uniform(-9, -2)
    eighths = rng.randrange(8) * math.pi / 4
    return rng.choice([rng.uniform(-3, 3), rng.uniform(-3, 3), eighths, eighths, tiny, eighths + tiny])


def resynthesised_case(seed):
    """Perhaps routed through ancillas, with wrong gates, and with noise."""
    rng = random.Random(f"resynthesis {seed}")
    width = rng.randint(1, 3)
    wires = width + rng.choice([0, 0, 1, 2])
    circuit = random_circuit(rng, width, rng.randint(3, 25), awkward_angle)
    start = rng.sample(range(wires), width)
    noisy, end = routed(rng, steps_of(resynthesised(rng, circuit, rng.choice([0, 1, 3]))), start, wires)
    extras = [
        rng.choice([gate("ry", [rng.randrange(wires)], awkward_angle(rng)), random_gate(rng, wires)])
        for _ in range(rng.choice([0, 1, 1, 3]))
    ]
    extras += [random_noise(rng, range(wires), rng.choice([1e-3, 0.2])) for _ in range(rng.choice([0, 0, 2]))]
    for step in extras:
        noisy.insert(rng.randint(0, len(noisy)), step)
    return Case(width, steps_of(circuit), noisy, wires, start, end)
