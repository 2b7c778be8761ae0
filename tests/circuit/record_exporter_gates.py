"""Records how other tools write their gates, and the matrices that they give them.

pip install amazon-braket-sdk pytket cirq-core bqskit 'mqt.core<4'
python tests/circuit/record_exporter_gates.py
"""

import inspect
import json
import re
from importlib.metadata import version
from pathlib import Path

import bqskit.ir.gates
import cirq
import numpy as np
import pytket
import pytket.qasm
from braket.circuits import Circuit, Gate, Instruction
from braket.circuits.serialization import IRType
from mqt.core import dd
from mqt.core.ir import QuantumComputation
from mqt.core.ir.operations import Control, OpType, StandardOperation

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


def bqskit_gates():
    names = "B CCP CS CT Diagonal FSIM IToffoli PhasedXZ SqrtISwap SqrtT Sycamore U1q"
    for name in names.split():
        gate = getattr(bqskit.ir.gates, f"{name}Gate")()
        circuit = bqskit.Circuit(gate.num_qudits)
        circuit.append_gate(gate, range(gate.num_qudits), ANGLES[: gate.num_params])
        yield name, circuit.to("qasm"), circuit.get_unitary().numpy


def mqt_gates():
    shapes = {  # angles and targets
        (0, 1): "i x y z h s sdg t tdg sx sxdg v",
        (0, 2): "swap iswap iswapdg dcx ecr",
        (0, 3): "rccx",
        (1, 1): "p rx ry rz",
        (1, 2): "rxx ryy rzz rzx",
        (2, 1): "r u2",
        (2, 2): "xx_plus_yy xx_minus_yy",
        (3, 1): "u",
    }
    for (angles, targets), names in shapes.items():
        for name in names.split():
            for controls in {"x": [3], "iswapdg": [0, 1]}.get(name, [2 if targets == 1 else 1]):
                width = controls + targets
                circuit = QuantumComputation(width)
                on = {Control(k) for k in range(controls)}
                kind = getattr(OpType, name)
                circuit.append(StandardOperation(on, range(controls, width), kind, ANGLES[:angles]))
                # MQT's first qubit is the least significant one.
                order = [int(f"{k:0{width}b}"[::-1], 2) for k in range(2**width)]
                yield (
                    f"{name} {controls}",
                    circuit.qasm2_str(),
                    dd.build_unitary(circuit)[np.ix_(order, order)],
                )


if __name__ == "__main__":
    exporters = {
        "amazon-braket-sdk": braket_gates,
        "pytket": pytket_gates,
        "cirq-core": cirq_gates,
        "bqskit": bqskit_gates,
        "mqt.core": mqt_gates,
    }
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
