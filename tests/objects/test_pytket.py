"""pytket's circuits, against its own unitaries."""

import random

import numpy as np
import pytest
import sympy
from pytket import Circuit, OpType, Qubit
from pytket import circuit as tket
from pytket.architecture import Architecture
from pytket.passes import DecomposeBoxes, DefaultMappingPass, FullPeepholeOptimise, SequencePass
from pytket.pauli import Pauli
from pytket.predicates import CompilationUnit
from qiskit.quantum_info import random_unitary

from noisyeq_cli import InputError, Source, check, inject
from tests.oracle import qasm, spec

# By the numbers of their qubits and angles.
KINDS = {
    (1, 0): "Z X Y S Sdg T Tdg V Vdg SX SXdg H noop",
    (1, 1): "Rx Ry Rz U1 GPI GPI2",
    (1, 2): "U2 PhasedX",
    (1, 3): "U3 TK1",
    (2, 0): "CX CY CZ CH CV CVdg CSX CSXdg CS CSdg ECR SWAP ZZMax Sycamore ISWAPMax",
    (2, 1): "CRz CRx CRy CU1 ISWAP XXPhase YYPhase ZZPhase ESWAP",
    (2, 2): "PhasedISWAP FSim",
    (2, 3): "CU3 TK2 AAMS",
    (3, 0): "CCX CSWAP BRIDGE CnX",
    (3, 1): "XXPhase3",
    (4, 0): "CnX CnY CnZ",
    (4, 1): "CnRx CnRy CnRz PhaseGadget",
    (4, 2): "NPhasedX",
}
GATES = [(name, *shape) for shape, names in KINDS.items() for name in names.split()]


def add(circuit, gate, rng):
    name, width, angles = gate
    qubits = rng.sample(range(circuit.n_qubits), width)
    return circuit.add_gate(getattr(OpType, name), [rng.uniform(-3, 3) for _ in range(angles)], qubits)


def random_circuit(rng, length=10):
    circuit = Circuit(4)
    for _ in range(length):
        add(circuit, rng.choice(GATES), rng)
    return circuit


def as_matrix(circuit):
    rows = [
        f"[{', '.join(f'{z.real!r}{z.imag:+}im' for z in row)}]" for row in circuit.get_unitary().tolist()
    ]
    qubits = ", ".join(f"q[{k}]" for k in range(circuit.n_qubits))
    return qasm(f"#pragma braket unitary([{', '.join(rows)}]) {qubits}", circuit.n_qubits)


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: gate[0])
def test_each_gate_has_pytkets_matrix(gate):
    circuit = add(Circuit(gate[1]), gate, random.Random(1))
    assert check(circuit, as_matrix(circuit), eps=0)


def test_boxes_have_pytkets_matrices():
    inner = Circuit(2).Rx(0.3, 0).SWAP(0, 1).CX(0, 1).add_phase(0.2)
    inner.replace_SWAPs()
    x = sympy.Symbol("x")
    circuit = Circuit(3)
    circuit.add_gate(tket.CircBox(inner), [2, 0])
    circuit.add_gate(tket.QControlBox(tket.CircBox(Circuit(2).V(0).CX(0, 1).add_phase(0.2)), 1, 0), [1, 2, 0])
    circuit.add_gate(tket.Unitary2qBox(random_unitary(4, seed=1).data), [1, 0])
    circuit.add_gate(tket.Unitary3qBox(random_unitary(8, seed=1).data), [1, 0, 2])
    circuit.add_gate(tket.PauliExpBox([Pauli.X, Pauli.Y, Pauli.Z], 0.3), [2, 0, 1])
    circuit.add_custom_gate(tket.CustomGateDef.define("g", Circuit(2).CRy(x, 0, 1), [x]), [0.4], [2, 1])
    decomposed = circuit.copy()
    DecomposeBoxes().apply(decomposed)
    result = check(circuit, as_matrix(decomposed), eps=0)
    assert result
    assert "<ideal>:1: a box's implicit permutation counts" in result.warnings[0]


@pytest.mark.parametrize("seed", range(10))
def test_random_circuits_have_the_fidelity_that_pytket_gives(seed):
    rng = random.Random(seed)
    ideal = random_circuit(rng).SWAP(0, 1).SWAP(1, 3)
    noisy = ideal.copy().Rx(0.1, 0).ZZPhase(0.1, 1, 2)
    for circuit in (noisy, ideal)[: 1 + seed % 2]:
        circuit.replace_SWAPs()
        assert any(wire != name for wire, name in circuit.implicit_qubit_permutation().items())
    true = abs(np.vdot(ideal.get_unitary(), noisy.get_unitary()) / 16) ** 2
    assert check(ideal, noisy, exact=True, strict=True).fidelity == pytest.approx(true, abs=1e-9)
    assert check(noisy, as_matrix(ideal), exact=True).fidelity == pytest.approx(true, abs=1e-9)
    written = Source("a.qasm", inject(noisy, "bit_flip:0"))
    assert check(ideal, written, exact=True).fidelity == pytest.approx(true, abs=1e-9)


def test_discard_names_an_output():
    ideal = Circuit(2).H(0).SWAP(0, 1)
    ideal.replace_SWAPs()
    assert check(ideal, Circuit(2).H(0).SWAP(0, 1).X(0), discard=[0], eps=1e-9)
    assert not check(ideal, Circuit(2).H(0).SWAP(0, 1).X(0), discard=[1])


@pytest.mark.parametrize("seed", range(6))
def test_a_compilation_unit_brings_its_maps(seed):
    rng, ideal = random.Random(seed), Circuit(5)
    for _ in range(14):
        add(ideal, rng.choice([("CX", 2, 0), ("CX", 2, 0), ("SWAP", 2, 0), ("U3", 1, 3)]), rng)
    unit = CompilationUnit(ideal)
    ring = Architecture([(k, (k + 1) % 6) for k in range(6)])
    SequencePass([DefaultMappingPass(ring), FullPeepholeOptimise()]).apply(unit)
    assert check(ideal, unit, eps=1e-9, strict=True)
    assert check(as_matrix(ideal), Source("a.qasm", inject(unit, "bit_flip:0")), eps=1e-9)
    assert "otherwise than <ideal>" in check(ideal, unit.circuit).warnings[0]


def test_a_removed_qubit_is_idle():
    ideal = Circuit(3).H(0).H(0).CX(1, 2)
    noisy = ideal.copy()
    FullPeepholeOptimise().apply(noisy)
    noisy.remove_blank_wires()
    assert noisy.n_qubits == 2
    assert check(ideal, noisy, eps=0, strict=True)


@pytest.mark.parametrize(
    ("name", "gate"),
    [("U1q", ("PhasedX", 1, 2)), ("rzz", ("ZZPhase", 2, 1)), ("ms", ("AAMS", 2, 3)), ("tk1", ("TK1", 1, 3))],
)
def test_rules_find_gates_by_name(name, gate):
    noise = spec(f"{{channel: bit_flip, p: 0.1, gates: [{name}]}}")
    assert check(add(Circuit(2), gate, random.Random(1)), noise=noise).noise_sites == gate[1]


@pytest.mark.parametrize("value", range(8))
def test_operations_on_bits(value):
    circuit = Circuit(4)
    c, d, out = (circuit.add_c_register(name, size) for name, size in (("c", 3), ("d", 3), ("out", 7)))
    for k in range(3):
        circuit.Rx(value >> k & 1, k).Measure(Qubit(k), c[k])
    low, middle, high = (value >> k & 1 for k in range(3))
    circuit.add_c_setreg(5, d).add_c_or_to_registers(c, d, d)
    circuit.add_c_predicate([False, True, False, False], [c[0], c[1]], d[2]).add_c_xor(c[2], d[0], d[0])
    stored = (1 ^ high) + 2 * middle + 4 * (low & ~middle & 1)
    conditions = [
        (tket.reg_eq(c, 6), value == 6),
        (tket.reg_geq(c, 3), value >= 3),
        (tket.reg_neq(c, 1), value != 1),
        (tket.reg_lt(c + d, 4), (value + stored) % 8 < 4),
        (tket.reg_gt(c ^ d, 2), value ^ stored > 2),
        (tket.if_not_bit(c[0] ^ c[2]), low == high),
        ((c[0] & c[1]) | d[0], low & middle | stored & 1),
    ]
    for bit, (condition, _) in zip(out, conditions, strict=True):
        circuit.X(3, condition=condition).Measure(Qubit(3), bit).Reset(3)
    flips = "".join(f"x q[{k}];" for k, (_, holds) in enumerate(conditions) if holds)
    assert check(qasm(f"bit[7] out; {flips} out = measure q;", 7), circuit, as_run=True, eps=1e-9)


def test_symbols_are_bound_and_unknown_operations_refused():
    a = sympy.Symbol("a")
    assert check(Circuit(1).Rx(a, 0), qasm("sx q;", 1), params={"a": 0.5}, eps=0)
    with pytest.raises(InputError, match="<ideal>:2: the operation 'ClassicalTransform' is not supported"):
        check(Circuit(1, 1).Measure(0, 0).add_c_transform([1, 0], [0]))


@pytest.mark.parametrize("indices", [(0, 1, 2), (1, 2, 5)])
@pytest.mark.parametrize("is_routed", [False, True])
@pytest.mark.parametrize("is_measured", [False, True])
def test_a_unit_with_bits_or_gaps(indices, is_routed, is_measured):
    circuit, qubits = Circuit(), [Qubit(k) for k in indices]
    for qubit in qubits:
        circuit.add_qubit(qubit)
    circuit.H(qubits[0]).CX(*qubits[:2]).T(qubits[1]).CX(*qubits[1:]).CX(qubits[2], qubits[0])
    unit = CompilationUnit(circuit.measure_all() if is_measured else circuit)
    if is_routed:
        DefaultMappingPass(Architecture([(0, 1), (1, 2), (2, 3)])).apply(unit)
    assert check(circuit, unit, exact=True, strict=True).fidelity == pytest.approx(1)
