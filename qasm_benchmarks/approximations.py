"""These are pairs of circuits that agree only approximately, or only as phase polynomials. All are seeded."""

import itertools
import math

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

Edges = list[tuple[int, int]]


def approximate_qft(width: int, reach: int) -> QuantumCircuit:
    """Returns the QFT without its SWAPs, and without the phases between qubits more than `reach` apart."""
    circuit = QuantumCircuit(width)
    for target in range(width):
        circuit.h(target)
        for control in range(target + 1, min(width, target + reach + 1)):
            circuit.cp(math.pi / 2 ** (control - target), control, target)
    return circuit


def chain(width: int) -> Edges:
    return [(left, left + 1) for left in itertools.chain(range(0, width - 1, 2), range(1, width - 1, 2))]


def heavy_hexagon(distance: int) -> Edges:
    """Returns the couplers of IBM's lattice, which has 19 qubits at distance 3 and 57 at distance 5."""
    return sorted({(min(edge), max(edge)) for edge in CouplingMap.from_heavy_hex(distance).get_edges()})


def trotter(edges: Edges, time: float, steps: int) -> QuantumCircuit:
    """Returns second-order Trotter steps of the Ising model H = Σ ZZ + Σ X."""
    circuit = QuantumCircuit(max(map(max, edges)) + 1)
    for _ in range(steps):
        circuit.rx(time / steps, circuit.qubits)
        for edge in edges:
            circuit.rzz(2 * time / steps, *edge)
        circuit.rx(time / steps, circuit.qubits)
    return circuit
