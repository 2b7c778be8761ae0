"""These are pairs of circuits that agree only approximately, or only as phase polynomials.

`approximations KIND FOLDER` writes the pairs of one kind, and prints the name and an ε for each.
"""

import itertools
import math
import sys
from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit, qasm2
from qiskit.transpiler import CouplingMap

from qasm_benchmarks import compilers, families

Edges = list[tuple[int, int]]
Pair = tuple[str, QuantumCircuit, QuantumCircuit, float]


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


def multiplier(bits: int) -> QuantumCircuit:
    """Adds the product of two elements of GF(2)[x]/(xⁿ + x + 1) to a third, by Toffoli gates."""
    circuit = QuantumCircuit(3 * bits)
    for a, b in itertools.product(range(bits), repeat=2):
        for power in [a + b] if a + b < bits else [a + b - bits, a + b - bits + 1]:
            circuit.ccx(a, bits + b, 2 * bits + power)
    return circuit


def multiplier_with_fewer_t_gates(bits: int) -> QuantumCircuit:
    """Returns `multiplier` with 4n + 3 T gates for each control, in place of 7 for each Toffoli gate.

    The method is from Campbell and Howard, Phys. Rev. A 95, 022316 (2017).
    """
    plain = multiplier(bits)
    toffolis = [[plain.find_bit(qubit).index for qubit in each.qubits] for each in plain.data]
    parities: list[int] = []
    for control in range(bits):
        earlier, terms = 0, []
        for b in range(bits, 2 * bits):
            targets = sum(1 << target for *controls, target in toffolis if controls == [control, b])
            terms += [earlier ^ 1 << b, earlier ^ targets]
            earlier ^= 1 << b ^ targets
        parities += [term ^ shift for term in (*terms, earlier) for shift in (0, 1 << control)] + [
            1 << control
        ]
    circuit = QuantumCircuit(3 * bits)
    circuit.h(range(2 * bits, 3 * bits))
    # The Toffoli gates have become CCZ gates, which give no phase to an input with up to two ones.
    add_t_gates(circuit, parities, like=[])
    circuit.h(range(2 * bits, 3 * bits))
    return circuit


def add_t_gates(circuit: QuantumCircuit, parities: list[int], like: list[int] | None = None) -> None:
    """Adds a T gate on each parity, which is a mask of qubits.

    With `like`, it adds the S and CZ gates that make the phases those of these other parities, on all inputs
    with up to two ones.
    """
    for parity in parities:
        *controls, target = (qubit for qubit in range(circuit.num_qubits) if parity >> qubit & 1)
        for control in controls:
            circuit.cx(control, target)
        circuit.t(target)
        for control in controls:
            circuit.cx(control, target)
    if like is None:
        return

    def missing(ones: int) -> int:
        wanted, given = (sum((each & ones).bit_count() % 2 for each in some) for some in (like, parities))
        return wanted - given

    alone = [missing(1 << qubit) for qubit in range(circuit.num_qubits)]
    for qubit, eighths in enumerate(alone):
        for _ in range(eighths % 8 // 2):
            circuit.s(qubit)
    for a, b in itertools.combinations(range(circuit.num_qubits), 2):
        if (missing(1 << a | 1 << b) - alone[a] - alone[b]) % 8:
            circuit.cz(a, b)


def _text_of(circuit: QuantumCircuit) -> str:
    """Returns OpenQASM 2, except that a lone MCX stays one gate, which Qiskit would write out."""
    if dict(circuit.count_ops()) != {"mcx": 1}:
        return str(qasm2.dumps(circuit))
    width = circuit.num_qubits
    qubits = ", ".join(f"q[{qubit}]" for qubit in range(width))
    return f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{width}] q;\nctrl({width - 1}) @ x {qubits};\n'


def _approximate_pairs() -> Iterator[Pair]:
    """Yields pairs without noise. Most have an ε about a third above or below their infidelity."""
    for width, eps in ((12, 0.001), (16, 0.0035), (24, 0.008), (40, 0.014)):
        yield f"qft{width}", approximate_qft(width, width), approximate_qft(width, 6), eps
    yield "qft40-compiled", approximate_qft(40, 40), compilers.qiskit(approximate_qft(40, 6), 1), 0.008
    for width, steps, eps in ((16, 10, 0.014), (30, 10, 0.027), (50, 10, 0.025), (100, 16, 0.011)):
        yield f"trotter{width}", trotter(chain(width), 2, 40), trotter(chain(width), 2, steps), eps
    for lattice in map(heavy_hexagon, (3, 5)):
        fine, coarse = (trotter(lattice, 0.6, steps) for steps in (20, 8))
        yield f"heavy-hex{fine.num_qubits}", fine, coarse, 0.01
    mcx = QuantumCircuit(20)
    mcx.mcx(list(range(19)), 19)
    yield "mcx20", mcx, compilers.qiskit(mcx, 1), 1e-9


def _t_count_pairs() -> Iterator[Pair]:
    for bits in (3, 4, 6, 8, 16):
        yield (
            f"multiplier{3 * bits}",
            compilers.plain(multiplier(bits)),
            multiplier_with_fewer_t_gates(bits),
            1e-9,
        )
    sources = {
        "multiplier9": multiplier(3),
        "adder18": families.adder(8),
        "toffolis12": families.toffolis(12, 30),
    }
    for name, source in sources.items():
        yield f"{name}-todd", compilers.plain(source), compilers.todd(source), 1e-9


def _pairs_for_coherent_noise() -> Iterator[Pair]:
    """Yields four first-order Trotter steps on a heavy hexagon, and the same in a device's gates."""
    circuit = QuantumCircuit(57)
    for _ in range(4):
        circuit.rx(0.4, circuit.qubits)
        for edge in heavy_hexagon(5):
            circuit.rzz(0.4, *edge)
    compiled = compilers.qiskit(circuit, 1)
    for eps in (0.87, 0.72, 0.69):
        yield "heavy-hex57", circuit, compiled, eps


if __name__ == "__main__":
    kinds = {
        "approximate": _approximate_pairs,
        "t_count": _t_count_pairs,
        "coherent": _pairs_for_coherent_noise,
    }
    for name, ideal, noisy, eps in kinds[sys.argv[1]]():
        for suffix, circuit in (("", ideal), ("_noisy", noisy)):
            Path(sys.argv[2], f"{name}{suffix}.qasm").write_text(_text_of(circuit))
        print(name, eps)
