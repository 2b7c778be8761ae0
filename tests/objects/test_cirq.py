"""Cirq's circuits, against its own simulators."""

import random

import cirq
import numpy as np
import pytest
import sympy

from noisyeq_cli import InputError, check
from tests.oracle import qasm, spec

LINE = cirq.LineQubit.range(5)
QUBITS = [
    LINE[:4],
    [LINE[4], LINE[0], LINE[3], LINE[1]],
    cirq.GridQubit.square(2),
    cirq.NamedQubit.range(8, 12, prefix="a"),
]


def random_gate(rng):
    t, u, v = (rng.uniform(-2, 2) for _ in range(3))
    powers = [
        cirq.X,
        cirq.Y,
        cirq.Z,
        cirq.H,
        cirq.CX,
        cirq.CZ,
        cirq.SWAP,
        cirq.ISWAP,
        cirq.XX,
        cirq.YY,
        cirq.ZZ,
    ]
    return rng.choice(
        [
            *(gate ** rng.choice([1, 0.5, -0.5, t]) for gate in [*powers, cirq.CCX, cirq.CCZ]),
            cirq.rx(t),
            cirq.CSWAP,
            cirq.FSimGate(t, u),
            cirq.PhasedXPowGate(phase_exponent=t, exponent=u),
            cirq.PhasedXZGate(x_exponent=t, z_exponent=u, axis_phase_exponent=v),
            cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=rng.randrange(99))),
            cirq.QuantumFourierTransformGate(4),
            cirq.QubitPermutationGate([1, 3, 0, 2]),
            cirq.DensePauliString("XYZX"),
            cirq.X.controlled(3),
            cirq.rz(t).controlled(3, control_values=[0, 1, 1]),
            cirq.XPowGate(exponent=t, global_shift=u).controlled(3, control_values=[(0, 1), 1, 0]),
        ]
    )


def random_channel(rng):
    p = rng.uniform(0.01, 0.1)
    return rng.choice(
        [
            cirq.bit_flip(p),
            cirq.phase_flip(p),
            cirq.depolarize(p),
            cirq.depolarize(p, 2),
            cirq.asymmetric_depolarize(p, 2 * p, 3 * p),
            cirq.asymmetric_depolarize(error_probabilities={"XZ": p}),
            cirq.amplitude_damp(p),
            cirq.generalized_amplitude_damp(0.8, p),
            cirq.phase_damp(p),
            cirq.CX.with_probability(p),
        ]
    )


def simulated_fidelity(ideal, noisy, qubits):
    """Of the two Choi states."""
    mirror = cirq.NamedQubit.range(len(qubits), prefix="mirror")
    pairs, order = (
        [[cirq.H(m), cirq.CX(m, q)] for m, q in zip(mirror, qubits, strict=True)],
        [*mirror, *qubits],
    )
    wanted = cirq.Circuit(pairs, ideal).final_state_vector(qubit_order=order, dtype=np.complex128)
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128, split_untangled_states=False)
    state = simulator.simulate(cirq.Circuit(pairs, noisy), qubit_order=order).final_density_matrix
    return (wanted.conj() @ state @ wanted).real


@pytest.mark.parametrize("seed", range(16))
def test_random_circuits_have_the_fidelity_that_cirq_gives(seed):
    rng, qubits = random.Random(seed), QUBITS[seed % 4]

    def placed(gate):
        return gate.on(*rng.sample(qubits, cirq.num_qubits(gate)))

    ideal = cirq.Circuit(placed(random_gate(rng)) for _ in range(10))
    noisy = cirq.Circuit()
    for operation in ideal.all_operations():
        # Its matrix, or its decomposition, shows a gate that is misread on both sides alike.
        noisy += (
            cirq.decompose(operation)
            if len(operation.qubits) < 3
            else cirq.MatrixGate(cirq.unitary(operation)).on(*operation.qubits)
        )
        noisy += [placed(random_channel(rng))] if rng.random() < 0.5 else []
    true = simulated_fidelity(ideal, noisy, qubits)
    assert check(ideal, noisy.freeze(), exact=True).fidelity == pytest.approx(true, abs=1e-7)


def test_a_noise_model_of_cirq_comes_with_the_circuit():
    ideal = cirq.testing.random_circuit(3, 4, 0.9, random_state=1)
    noisy = ideal.with_noise(cirq.depolarize(0.01))
    true = simulated_fidelity(ideal, noisy, sorted(ideal.all_qubits()))
    assert check(noisy, exact=True).fidelity == pytest.approx(true, abs=1e-9)


NAMED = {
    "x": cirq.X,
    "sx": cirq.X**0.5,
    "rx": cirq.rx(np.pi),
    "ry": cirq.Y**0.3,
    "tdg": cirq.T**-1,
    "rz": cirq.Z**0.3,
    "h": cirq.H,
    "id": cirq.I,
    "cx": cirq.CNOT,
    "cp": cirq.CZ**0.3,
    "xy": cirq.SQRT_ISWAP,
    "rzz": cirq.ZZ**0.3,
    "ccx": cirq.TOFFOLI,
    "prx": cirq.PhasedXPowGate(phase_exponent=0.1, exponent=0.2),
    "pxz": cirq.PhasedXZGate(x_exponent=0.1, z_exponent=0.2, axis_phase_exponent=0.3),
    "fsim": cirq.FSimGate(0.1, 0.2),
    "mcx": cirq.X.controlled(4),
}


@pytest.mark.parametrize("name", NAMED)
def test_rules_find_gates_by_name(name):
    width = cirq.num_qubits(NAMED[name])
    noise = spec(f"{{channel: bit_flip, p: 0.1, gates: [{name}]}}")
    assert check(cirq.Circuit(NAMED[name].on(*LINE[:width])), noise=noise).noise_sites == width


def test_qubits_are_matched_by_name():
    a, b, c = map(cirq.NamedQubit, "abc")
    through_a = cirq.Circuit(cirq.CX(b, a), cirq.CX(a, c), cirq.CX(b, a))
    assert check(cirq.Circuit(cirq.CX(b, c)), through_a, eps=0, strict=True).layout == [1, 2]
    assert check(cirq.Circuit(cirq.CX(b, c), cirq.H(a), cirq.H(a)), cirq.Circuit(cirq.CX(b, c)), eps=0)
    assert check(cirq.Circuit(cirq.X(a), cirq.I(b)), cirq.Circuit(cirq.X(b))).fidelity == pytest.approx(0)
    assert check(cirq.Circuit(cirq.X(LINE[2])), qasm("x q[2];", 3), eps=0)
    with pytest.raises(InputError, match="it names 1 qubit otherwise"):
        check(cirq.Circuit(cirq.X(a)), cirq.Circuit(cirq.X(b)), strict=True)


def test_a_routed_circuit_is_placed_by_auto():
    ideal = cirq.Circuit(cirq.decompose(cirq.qft(*LINE[:4])))
    graph = cirq.testing.construct_grid_device(1, 5).metadata.nx_graph
    assert check(ideal, cirq.RouteCQC(graph)(ideal), layout="auto", strict=True, eps=1e-9)


A, B = sympy.symbols("a b")
CONDITIONS = [
    "a",
    cirq.KeyCondition(cirq.MeasurementKey("b"), index=0),
    cirq.BitMaskKeyCondition("a", bitmask=6, target_value=4, equal_target=True),
    sympy.Eq(A, 1),
    A > 2,
    sympy.Xor(sympy.IndexedBase("a")[0] > 0, sympy.Not(sympy.IndexedBase("b")[0] > 0)),
    sympy.Or(sympy.And(A <= 4, B > 0), sympy.Ne(A, 6)),
]


@pytest.mark.parametrize("value", range(8))
def test_measurements_and_conditions_run_as_in_cirq(value):
    circuit = cirq.Circuit(cirq.X(LINE[k]) for k in range(3) if value >> k & 1)
    circuit += [cirq.measure(*LINE[:3], key="a", invert_mask=(True,)), cirq.measure(LINE[0], key="b")]
    circuit += cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(LINE[0]) ** 0.5), repetitions=2)
    circuit += cirq.measure(LINE[0], key="b")
    for k, condition in enumerate(CONDITIONS):
        flip = cirq.X(LINE[4]).with_classical_controls(condition).with_tags("tag")
        circuit += [flip, cirq.measure(LINE[4], key=f"k{k}"), cirq.reset(LINE[4])]
    records = cirq.Simulator().run(circuit).records
    certain = cirq.Circuit(
        [
            cirq.X.on_each(LINE[k] for k in np.flatnonzero(bits)),
            cirq.measure(*LINE[: len(bits)], key=key),
            cirq.reset_each(*LINE),
        ]
        for key, (record,) in records.items()
        for bits in record
    )
    assert check(certain, circuit, as_run=True, eps=1e-9, strict=True)


def test_a_confusion_matrix_comes_before_the_mask():
    confusion = {(0,): np.array([[0.9, 0.1], [0.3, 0.7]])}
    noisy = cirq.Circuit(cirq.measure(LINE[0], key="m", invert_mask=(True,), confusion_map=confusion))
    ideal = cirq.Circuit(cirq.X(LINE[0]), cirq.measure(LINE[0], key="m"))
    assert check(ideal, noisy, as_run=True).fidelity == pytest.approx(0.9)


def test_symbols_are_bound():
    circuit = cirq.Circuit(cirq.X(LINE[0]) ** (A / 2))
    assert check(circuit, qasm("sx q;", 1), params={A: 1}, eps=0, strict=True)


@pytest.mark.parametrize(
    ("operation", "said"),
    [
        (cirq.IdentityGate(qid_shape=[3]).on(cirq.LineQid(7, 3)), "is a qudit"),
        (cirq.X(LINE[0]).with_classical_controls("m"), ":2: the key 'm' is read before"),
        (
            cirq.KrausChannel.from_channel(cirq.bit_flip(0.1), key="m").on(LINE[0]),
            ":2: a channel that records",
        ),
        (cirq.testing.SingleQubitGate().on(LINE[0]), ":2: it is not known what"),
        (
            cirq.CircuitOperation(
                cirq.FrozenCircuit(cirq.measure(LINE[0], key="m")),
                use_repetition_ids=False,
                repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")),
            ),
            ":2: the length of this loop",
        ),
    ],
)
def test_refusals(operation, said):
    with pytest.raises(InputError, match=said):
        check(cirq.Circuit(cirq.H(LINE[0]), operation))


@pytest.mark.parametrize("values", [[False], [True], [(np.False_,), 1], [(False, True), False]], ids=str)
@pytest.mark.parametrize("as_gate", [False, True])
def test_booleans_as_control_values(values, as_gate):
    *controls, target = cirq.LineQubit.range(len(values) + 1)
    whole = [tuple(map(int, np.atleast_1d(value))) for value in values]
    truth = cirq.unitary(cirq.ControlledGate(cirq.H, control_values=whole))
    operation = cirq.H(target).controlled_by(*controls, control_values=values)
    if as_gate:
        operation = cirq.GateOperation(cirq.ControlledGate(cirq.H, control_values=values), operation.qubits)
    matrix = cirq.Circuit(cirq.MatrixGate(truth)(*controls, target))
    assert check(matrix, cirq.Circuit(operation), exact=True).fidelity == pytest.approx(1)


def test_gates_that_are_equal_up_to_a_phase_differ_under_a_control():
    a, b = cirq.LineQubit.range(2)
    first = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0.25)
    second = cirq.PhasedXZGate(x_exponent=1, z_exponent=0.5, axis_phase_exponent=0)
    circuit = cirq.Circuit(first(b).controlled_by(a), second(b).controlled_by(a))
    matrix = cirq.Circuit(cirq.MatrixGate(circuit.unitary())(a, b))
    assert check(matrix, circuit, exact=True).fidelity == pytest.approx(1)
