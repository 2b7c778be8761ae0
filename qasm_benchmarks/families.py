"""Families of circuits, as Qiskit circuits. All are seeded."""

import itertools
import math
import random

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate, quantum_volume
from qiskit.quantum_info import SparsePauliOp, random_clifford


def bernstein_vazirani(width: int) -> QuantumCircuit:
    """With a secret of all ones."""
    circuit = QuantumCircuit(width)
    circuit.x(width - 1)
    circuit.h(range(width))
    for qubit in range(width - 1):
        circuit.cx(qubit, width - 1)
    circuit.h(range(width - 1))
    return circuit


def qft(width: int, *, swaps: bool = True) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    for target in range(width):
        circuit.h(target)
        for control in range(target + 1, width):
            circuit.cp(math.pi / 2 ** (control - target), control, target)
    for qubit in range(width // 2 if swaps else 0):
        circuit.swap(qubit, width - 1 - qubit)
    return circuit


def grover(width: int, rounds: int) -> QuantumCircuit:
    """Searches for the state of all ones."""
    circuit, qubits = QuantumCircuit(width), list(range(width))

    def flip_all_ones() -> None:
        circuit.h(qubits[-1])
        circuit.mcx(qubits[:-1], qubits[-1])
        circuit.h(qubits[-1])

    circuit.h(qubits)
    for _ in range(rounds):
        flip_all_ones()
        circuit.h(qubits)
        circuit.x(qubits)
        flip_all_ones()
        circuit.x(qubits)
        circuit.h(qubits)
    return circuit


def volume(width: int, depth: int) -> QuantumCircuit:
    return in_basis(quantum_volume(width, depth, seed=width), "u3", "cx", level=1)


def times_7_mod_15() -> QuantumCircuit:
    """7 = −8: rotate the four bits, then complement them. The fifth qubit is idle, as on a 5-qubit device."""
    circuit = QuantumCircuit(5)
    circuit.x(0)
    for low in range(3):
        circuit.swap(low, low + 1)
    circuit.x(range(4))
    return in_basis(circuit, "x", "cx")


def randomised_benchmarking() -> QuantumCircuit:
    clifford = random_clifford(2, seed=2)
    return clifford.to_circuit().compose(clifford.adjoint().to_circuit())


def adder(bits: int) -> QuantumCircuit:
    """Cuccaro's ripple-carry adder: the carry in, then the two numbers interleaved, then the carry out."""
    circuit, triples = QuantumCircuit(2 * bits + 2), [(2 * k, 2 * k + 1, 2 * k + 2) for k in range(bits)]
    for carry, b, a in triples:
        circuit.cx(a, [b, carry])
        circuit.ccx(carry, b, a)
    circuit.cx(2 * bits, 2 * bits + 1)
    for carry, b, a in reversed(triples):
        circuit.ccx(carry, b, a)
        circuit.cx([a, carry], [carry, b])
    return circuit


def ising(width: int, steps: int) -> QuantumCircuit:
    circuit, rng = QuantumCircuit(width), random.Random(width)
    for _ in range(steps):
        for left in (*range(0, width - 1, 2), *range(1, width - 1, 2)):
            circuit.rzz(rng.uniform(0.1, 1), left, left + 1)
        for qubit in range(width):
            circuit.rx(rng.uniform(0.1, 1), qubit)
    return circuit


def clifford_t(width: int, gates: int, seed: int = 0) -> QuantumCircuit:
    circuit, rng = QuantumCircuit(width), random.Random(seed)
    for _ in range(gates):
        name = rng.choice(["h", "s", "t", "cx", "cx"])
        getattr(circuit, name)(*rng.sample(range(width), 2 if name == "cx" else 1))
    return circuit


def toffolis(width: int, gates: int, seed: int = 0) -> QuantumCircuit:
    circuit, rng = QuantumCircuit(width), random.Random(seed)
    for _ in range(gates):
        circuit.ccx(*rng.sample(range(width), 3))
    return circuit


def qaoa(width: int, edges: int, layers: int, seed: int = 0) -> QuantumCircuit:
    """On a random graph."""
    circuit, rng = QuantumCircuit(width), random.Random(seed)
    graph = rng.sample(list(itertools.combinations(range(width), 2)), edges)
    circuit.h(range(width))
    for _ in range(layers):
        cost, mixer = rng.uniform(0.1, 1.4), rng.uniform(0.1, 1.4)
        for edge in graph:
            circuit.rzz(cost, *edge)
        circuit.rx(mixer, range(width))
    return circuit


def excitations(width: int, terms: int, seed: int = 0) -> QuantumCircuit:
    """Rotations about strings like those of a coupled-cluster ansatz under the Jordan-Wigner map."""
    circuit, rng = QuantumCircuit(width), random.Random(seed)
    for _ in range(terms):
        a, b, c, d = sorted(rng.sample(range(width), 4))
        letters = dict.fromkeys([*range(a, b), *range(c, d)], "Z") | {
            q: rng.choice("XY") for q in (a, b, c, d)
        }
        string = SparsePauliOp("".join(letters.get(qubit, "I") for qubit in range(width)))
        circuit.append(PauliEvolutionGate(string, rng.uniform(0.05, 0.6)), range(width))
    return circuit


def in_basis(circuit: QuantumCircuit, *gates: str, level: int = 0) -> QuantumCircuit:
    return transpile(circuit, basis_gates=list(gates), optimization_level=level, seed_transpiler=1)
