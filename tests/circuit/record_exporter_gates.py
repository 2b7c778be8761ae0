"""Records how Braket, pytket and Cirq write their gates, and the matrices that they give them.

pip install amazon-braket-sdk pytket cirq-core && python tests/circuit/record_exporter_gates.py
"""

import inspect
import json
import re
from importlib.metadata import version
from pathlib import Path

import cirq
import numpy as np
import pytket
import pytket.qasm
from braket.circuits import Circuit, Gate, Instruction
from braket.circuits.serialization import IRType

ANGLES = (0.3, 0.7, 1.1)


def braket_gates():
    for name, kind in inspect.getmembers(Gate, inspect.isclass):
        if issubclass(kind, Gate) and name not in ("Unitary", "PulseGate", "GPhase"):
            gate = kind(*ANGLES[: len(inspect.signature(kind).parameters)])
            circuit = Circuit([Instruction(gate, range(gate.qubit_count))])
            yield name, circuit.to_ir(IRType.OPENQASM).source, circuit.to_unitary()


def pytket_gates():
    shapes = {  # angles and qubits
        (0, 1): "H V Vdg SX SXdg",
        (0, 2): "CH CSX CSXdg CV CVdg CS CSdg ECR ZZMax ISWAPMax",
        (0, 3): "CSWAP BRIDGE",
        (0, 5): "CnX",
        (1, 1): "Rz Rx U1",
        (1, 2): "ZZPhase XXPhase YYPhase ISWAP ESWAP CRz CRx CRy CU1",
        (2, 1): "PhasedX U2",
        (2, 2): "FSim PhasedISWAP",
        (3, 2): "TK2 CU3",
    }
    for (angles, width), names in shapes.items():
        for name in names.split():
            circuit = pytket.Circuit(width).add_gate(
                getattr(pytket.OpType, name), ANGLES[:angles], list(range(width))
            )
            for header in ("qelib1", "hqslib1"):
                try:
                    yield (
                        f"{name} {header}",
                        pytket.qasm.circuit_to_qasm_str(circuit, header),
                        circuit.get_unitary(),
                    )
                except pytket.qasm.qasm.QASMUnsupportedError:
                    continue


def cirq_gates():
    phased = cirq.PhasedXPowGate(phase_exponent=0.3, exponent=0.7)
    for gate in (
        cirq.X**0.5,
        cirq.Y**0.3,
        cirq.H**0.3,
        phased,
        cirq.CZ**0.3,
        cirq.ISWAP,
        cirq.CCZ,
        cirq.CSWAP,
    ):
        circuit = cirq.Circuit(gate(*cirq.LineQubit.range(cirq.num_qubits(gate))))
        for language in ("2.0", "3.0"):
            text = circuit.to_qasm(header="", precision=14, version=language)
            yield f"{gate} {language}", re.sub(r"//.*", "", text), circuit.unitary()


if __name__ == "__main__":
    exporters = {"amazon-braket-sdk": braket_gates, "pytket": pytket_gates, "cirq-core": cirq_gates}
    with open(Path(__file__).with_name("exporter_gates.jsonl"), "w") as records:
        for package, gates in exporters.items():
            for name, text, matrix in gates():
                rounded = np.round(matrix, 13)
                entries = [
                    [int(i), int(j), rounded[i, j].real, rounded[i, j].imag] for i, j in np.argwhere(rounded)
                ]
                record = {
                    "gate": f"{package} {version(package)} {name}",
                    "qasm": re.sub(r"\n+", "\n", text),
                    "entries": entries,
                }
                print(json.dumps(record), file=records)
