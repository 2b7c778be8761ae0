import json
import random
from pathlib import Path

import numpy as np
import pytest
from qiskit.circuit.library import MCPhaseGate, MCXGate, XXPlusYYGate
from qiskit.quantum_info import PTM, Operator, SuperOp, process_fidelity

from noisyeq_cli.circuit.channel_table import CHANNELS
from noisyeq_cli.circuit.gates import library_gate
from noisyeq_cli.circuit.library import LIBRARY
from tests.oracle import GATES, KINDS, channel, qasm
from tests.reading import equal_up_to_phase, read, unitary

ANGLES = (0.3, 0.7, 1.1, 1.9)
RECORDS = [
    json.loads(line) for line in Path(__file__).with_name("exporter_gates.jsonl").read_text().splitlines()
]
FROM_QISKIT = {
    name: GATES[name].base_class(*ANGLES[: len(GATES[name].params)]) for name in GATES.keys() & LIBRARY.keys()
} | {
    "c3x": MCXGate(3),
    "c4x": MCXGate(4),
    "mcx": MCXGate(5),
    "mcphase": MCPhaseGate(0.3, 3),
    "xy": XXPlusYYGate(-0.3),
    "gphase": GATES["global_phase"].base_class(0.3),
    "u0": GATES["id"],
}


@pytest.mark.parametrize("name", sorted(FROM_QISKIT))
def test_gates_are_qiskits_with_their_phase(name):
    theirs = FROM_QISKIT[name]
    ours = library_gate(name, ANGLES[: LIBRARY[name].angles], theirs.num_qubits)
    assert np.allclose(ours.matrix(), Operator(theirs).reverse_qargs().data, atol=1e-14, rtol=0)


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["gate"])
def test_gates_are_their_exporters(record):
    ours = unitary(read(record["qasm"]))
    theirs = np.zeros_like(ours)
    for row, column, real, imaginary in record["entries"]:
        theirs[row, column] = complex(real, imaginary)
    assert np.allclose(ours, theirs) if "braket" in record["gate"] else equal_up_to_phase(ours, theirs)


def test_every_gate_has_an_independent_source():
    recorded = {
        getattr(i.operation, "name", None) for record in RECORDS for i in read(record["qasm"]).instructions
    }
    checked = {LIBRARY[name].name for name in (recorded | FROM_QISKIT.keys()) & LIBRARY.keys()}
    assert checked == {kind.name for kind in LIBRARY.values()}


@pytest.mark.parametrize("kind", KINDS)
def test_channels_are_aers(kind):
    text, theirs = channel(kind, 0.45, random.Random(3))
    operands = ", ".join(f"q[{k}]" for k in range(theirs.num_qubits))
    ours = read(qasm(f"#pragma braket noise {text} {operands}", 2)).instructions[0].operation
    flipped = [Operator(k).reverse_qargs().data for k in ours.orthogonal_kraus]
    assert np.allclose(sum(np.kron(k.conj(), k) for k in flipped), SuperOp(theirs).data, atol=1e-13, rtol=0)
    assert 1 - ours.infidelity == pytest.approx(process_fidelity(theirs))
    assert np.linalg.svd(ours.transfer_matrix)[1] == pytest.approx(np.linalg.svd(PTM(theirs).data)[1])


def test_every_channel_has_an_independent_source():
    assert CHANNELS.keys() <= {*KINDS, "readout"}  # which tests/programs.py has


@pytest.mark.parametrize("angle", [1e18, 1.7e308])
@pytest.mark.parametrize("name", sorted({kind.name for kind in LIBRARY.values() if kind.angles}))
def test_a_huge_angle_gives_the_gate_of_its_remainder(name, angle):
    kind = LIBRARY[name]
    # The angles of pxz are in half turns, and these are even. Every other gate has the period 4π.
    remainder = 0.0 if name == "pxz" else 2 * np.arctan2(np.sin(angle / 2), np.cos(angle / 2))
    assert np.allclose(kind.build(*[angle] * kind.angles), kind.build(*[remainder] * kind.angles), atol=1e-14)
