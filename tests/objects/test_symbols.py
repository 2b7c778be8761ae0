"""Each library's gates with free parameters are those that the library gives once they are bound."""

import cirq
import pytest
import sympy
from braket.circuits import Circuit as BraketCircuit
from braket.circuits import FreeParameter
from pytket import Circuit, OpType
from pytket.circuit import CircBox, Op, PauliExpBox, QControlBox
from pytket.passes import AutoRebase, FullPeepholeOptimise
from pytket.pauli import Pauli
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import MCPhaseGate, PauliEvolutionGate, RYGate, UGate
from qiskit.quantum_info import SparsePauliOp

from noisyeq_cli import InputError, check
from tests.oracle import GATES, qasm

A, B = sympy.symbols("a b")
X, Y = Parameter("a"), Parameter("b")
LINE = cirq.LineQubit.range(5)
VALUES = {"a": 2.7, "b": -1.3}


def assert_reads_as_bound(circuit, bound):
    """A range of one value keeps a parameter free, so the symbolic reading is what is compared."""
    result = check(circuit, bound, params={name: (value, value) for name, value in VALUES.items()}, eps=1e-10)
    assert result.compared["parameters"]
    assert result.verdict == "equivalent"


QISKIT = [
    *(
        gate.base_class(*[X, 2 * Y - X, 0.4, X * Y][: len(gate.params)])
        for name, gate in GATES.items()
        if gate.params and name not in ("delay", "global_phase")
    ),
    *(
        RYGate(angle)
        for angle in (
            -(X**2),
            2 ** (-X),
            1 / X / Y,
            X - (Y - 1),
            X / (Y * X),
            abs(Y),
            (X / 9).arcsin(),
            (-X).exp(),
            X.log(),
        )
    ),
    MCPhaseGate(X, 3),
    UGate(X, Y, 1).control(2, ctrl_state=1, annotated=True),
    PauliEvolutionGate(SparsePauliOp(["ZZI", "IZI", "III"], [1, 0.5, 2]), X),
]


@pytest.mark.parametrize("gate", QISKIT, ids=lambda gate: gate.name)
def test_qiskit(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    assert_reads_as_bound(
        circuit, circuit.assign_parameters({each: VALUES[each.name] for each in circuit.parameters})
    )


CIRQ = [
    *(
        gate**A
        for gate in (
            cirq.X,
            cirq.Y,
            cirq.Z,
            cirq.H,
            cirq.CZ,
            cirq.CX,
            cirq.SWAP,
            cirq.ISWAP,
            cirq.XX,
            cirq.ZZ,
            cirq.CCX,
            cirq.CCZ,
        )
    ),
    cirq.rx(sympy.sin(A) * B**2 + sympy.pi / 3),
    cirq.PhasedXPowGate(exponent=A, phase_exponent=B),
    cirq.PhasedXZGate(x_exponent=A, z_exponent=B, axis_phase_exponent=0.3),
    cirq.FSimGate(A, B),
    cirq.PhasedFSimGate(A, B, 0.1, A, 0.2),
    cirq.givens(A),
    cirq.ms(A),
    cirq.ControlledGate(cirq.rz(A), control_values=[0, 1]),
    cirq.ControlledGate(cirq.Y**A, num_controls=4),
    cirq.PauliStringPhasorGate(cirq.DensePauliString("XYZX"), exponent_neg=A),
]


@pytest.mark.parametrize("gate", CIRQ, ids=lambda gate: type(gate).__name__)
def test_cirq(gate):
    circuit = cirq.Circuit(gate.on(*LINE[: cirq.num_qubits(gate)]))
    assert_reads_as_bound(circuit, cirq.resolve_parameters(circuit, VALUES))


TKET = {
    "Rx Ry Rz U1 GPI GPI2": (1, 1),
    "U2 PhasedX": (2, 1),
    "U3 TK1": (3, 1),
    "CRx CRy CRz CU1 XXPhase YYPhase ZZPhase ISWAP ESWAP": (1, 2),
    "FSim PhasedISWAP": (2, 2),
    "CU3 TK2 AAMS": (3, 2),
    "XXPhase3 CnRy PhaseGadget": (1, 3),
    "NPhasedX": (2, 3),
}


def assert_tket_reads_as_bound(circuit):
    bound = circuit.copy()
    bound.symbol_substitution({A: VALUES["a"], B: VALUES["b"]})
    assert_reads_as_bound(circuit, bound)


@pytest.mark.parametrize(
    ("name", "shape"), [(name, shape) for names, shape in TKET.items() for name in names.split()]
)
def test_pytket(name, shape):
    angles, width = shape
    assert_tket_reads_as_bound(
        Circuit(width).add_gate(getattr(OpType, name), [A, A * B, 0.3][:angles], list(range(width)))
    )


def test_pytket_boxes():
    circuit = Circuit(3).add_gate(PauliExpBox([Pauli.X, Pauli.Y], A), [0, 2])
    circuit.add_gate(CircBox(Circuit(1).Rx(B, 0)), [1]).add_gate(
        QControlBox(Op.create(OpType.Ry, A), 2), [0, 1, 2]
    )
    assert_tket_reads_as_bound(circuit)


def test_what_pytket_compiles_is_proven_for_all_values():
    source = Circuit(3).H(0).ZZPhase(A, 0, 1).CX(1, 2).Ry(B, 2).CRz(A + B, 2, 0).T(1)
    compiled = source.copy()
    FullPeepholeOptimise().apply(compiled)
    AutoRebase({OpType.CZ, OpType.Rz, OpType.Rx}).apply(compiled)
    assert check(source, compiled, eps=1e-9)


def test_the_four_libraries_share_their_names():
    qiskit = QuantumCircuit(2)
    qiskit.rx(2 * X, 0)
    qiskit.rzz(X * Parameter("c"), 0, 1)
    first, second = FreeParameter("a"), FreeParameter("c")
    third = sympy.Symbol("c")
    others = [
        cirq.Circuit(cirq.rx(2 * A).on(LINE[0]), cirq.ZZ(*LINE[:2]) ** (A * third / sympy.pi)),
        Circuit(2).Rx(2 * A / sympy.pi, 0).ZZPhase(A * third / sympy.pi, 0, 1),
        BraketCircuit().rx(0, 2 * first).zz(0, 1, first * second),
    ]
    for other in others:
        assert check(qiskit, other, eps=1e-9, strict=True)
        assert check(
            qasm("input float a; input float c; rx(a) q[0]; rzz(a * c) q[0], q[1];", 2), other
        ).counterexample


def delayed():
    circuit = QuantumCircuit(1)
    circuit.x(0)
    circuit.delay(X, 0)
    return circuit


@pytest.mark.parametrize(
    "circuit",
    [
        delayed(),
        cirq.Circuit(cirq.X(LINE[0]), cirq.X(LINE[0]).with_probability(A)),
        cirq.Circuit(cirq.X(LINE[0]), cirq.wait(LINE[0], nanos=A)),
        BraketCircuit().x(0).bit_flip(0, FreeParameter("a")),
    ],
    ids=["delay", "Cirq's noise", "wait", "Braket's noise"],
)
def test_noise_that_depends_on_a_free_parameter_is_refused_with_its_position(circuit):
    with pytest.raises(InputError, match="<ideal>:2: input 'a' has no value, and cannot stay free in"):
        check(circuit)
