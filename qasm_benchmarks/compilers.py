"""Compilers that keep no gate of their input. `compilers FOLDER` writes pairs of circuits with them."""

import sys
from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.transpiler.passes import HLSConfig

from qasm_benchmarks import families

_DEVICE_GATES = ["cz", "rz", "sx", "x"]


def plain(circuit: QuantumCircuit) -> QuantumCircuit:
    """In gates that every compiler here reads."""
    return families.in_basis(circuit, "cx", "h", "s", "t", "tdg", "x", "rx", "rz")


def tket(circuit: QuantumCircuit) -> QuantumCircuit:
    """GreedyPauliSimp."""
    from pytket import OpType, passes
    from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str

    compiled = circuit_from_qasm_str(qasm2.dumps(plain(circuit)))
    passes.GreedyPauliSimp(seed=1).apply(compiled)
    compiled.replace_implicit_wire_swaps()
    passes.AutoRebase({OpType.CX, OpType.H, OpType.Rx, OpType.Rz}).apply(compiled)
    return QuantumCircuit.from_qasm_str(circuit_to_qasm_str(compiled))


def pyzx(circuit: QuantumCircuit) -> QuantumCircuit:
    """full_reduce, and a circuit extracted from the diagram."""
    import pyzx as zx

    graph = zx.Circuit.from_qasm(qasm2.dumps(plain(circuit))).to_graph()
    zx.full_reduce(graph)
    return QuantumCircuit.from_qasm_str(zx.extract_circuit(graph).to_basic_gates().to_qasm())


def todd(circuit: QuantumCircuit) -> QuantumCircuit:
    """Applies PyZX's full_optimize, which runs TODD on each block between Hadamard gates."""
    import pyzx as zx

    optimised = zx.optimize.full_optimize(zx.Circuit.from_qasm(qasm2.dumps(plain(circuit))))
    return QuantumCircuit.from_qasm_str(optimised.to_basic_gates().to_qasm())


def rustiq(circuit: QuantumCircuit) -> QuantumCircuit:
    """For a circuit of Pauli evolutions alone, which Qiskit's plugin takes as one."""
    terms = [each.operation.operator * each.operation.time for each in circuit.data]
    whole = QuantumCircuit(circuit.num_qubits)
    whole.append(PauliEvolutionGate(sum(terms[1:], terms[0]), 1.0), whole.qubits)
    return transpile(
        whole,
        basis_gates=_DEVICE_GATES,
        hls_config=HLSConfig(PauliEvolution=["rustiq"]),
        optimization_level=1,
    )


def qiskit(circuit: QuantumCircuit, level: int = 3) -> QuantumCircuit:
    """It rewrites runs on one qubit and on two in other angles."""
    return transpile(
        circuit, basis_gates=_DEVICE_GATES, optimization_level=level, seed_transpiler=1, routing_method="none"
    )


def _pairs() -> Iterator[tuple[str, QuantumCircuit, QuantumCircuit]]:
    sources = {
        "cliffordt24": families.clifford_t(24, 400),
        "qaoa30": families.qaoa(30, 80, 2),
        "ucc18": families.excitations(18, 30),
        "qft14": families.qft(14, swaps=False),
        "adder18": families.adder(8),
    }
    for name, source in sources.items():
        by_tket = tket(source)
        yield f"{name}-tket", source, by_tket
        yield f"{name}-tket-qiskit", source, qiskit(by_tket)
        yield f"{name}-pyzx", source, pyzx(source)
    yield "ucc18-rustiq", sources["ucc18"], rustiq(sources["ucc18"])
    wide = families.clifford_t(80, 800)
    yield "cliffordt80-tket", wide, tket(wide)


if __name__ == "__main__":
    for name, source, compiled in _pairs():
        qasm2.dump(plain(source), Path(sys.argv[1], f"{name}.qasm"))
        qasm2.dump(compiled, Path(sys.argv[1], f"{name}_transpiled.qasm"))
