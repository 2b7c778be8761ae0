"""Writes MQT Bench's algorithms at about 20 qubits, also compiled by Qiskit's defaults.

Usage: algorithms FOLDER [torino]. With `torino`, they are compiled for IBM's snapshot of that device, whose
calibration is written to the folder too.
"""

import contextlib
import shutil
import sys
from pathlib import Path

from mqt.bench import get_benchmark_alg
from mqt.bench.benchmarks import get_available_benchmark_names
from mqt.bench.targets import get_device
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import WhileLoopOp
from qiskit.transpiler import Target

# Some algorithms come in a few sizes only.
_WIDTHS = (20, 21, 19, 18, 17, 26)
# Grover's search needs 2^(n/2) rounds, and has about 200,000 gates here.
_OTHER_WIDTHS = {"grover": (12,)}


def at_about_20_qubits(name: str) -> QuantumCircuit:
    *first, last = _OTHER_WIDTHS.get(name, _WIDTHS)
    for width in first:
        with contextlib.suppress(ValueError):
            return get_benchmark_alg(name, width)
    return get_benchmark_alg(name, last)


def exported(circuit: QuantumCircuit) -> str:
    """Qiskit's exporter fails on gates that are given as matrices, so it gets their definitions."""
    try:
        return str(qasm3.dumps(circuit))
    except TypeError:
        return str(qasm3.dumps(circuit.decompose()))


def torino(folder: Path) -> Target:
    from qiskit_ibm_runtime.fake_provider import FakeTorino

    backend = FakeTorino()
    shutil.copy(Path(backend.dirname, backend.props_filename), folder / "torino.json")
    backend.target.add_instruction(WhileLoopOp, name="while_loop")  # One algorithm has a loop.
    return backend.target


def main(folder: Path, *, is_for_torino: bool) -> None:
    device = torino(folder) if is_for_torino else get_device("ibm_heron_156")
    for name in get_available_benchmark_names():
        circuit = at_about_20_qubits(name)
        if not circuit.num_clbits:
            circuit.measure_all()
        (folder / f"{name}.qasm").write_text(exported(circuit))
        (folder / f"{name}_transpiled.qasm").write_text(
            qasm3.dumps(transpile(circuit, target=device, seed_transpiler=1))
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), is_for_torino=sys.argv[2:] == ["torino"])
