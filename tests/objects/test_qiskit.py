"""Qiskit's circuits as objects and in QPY files, against Qiskit's operators and Aer."""

import io
import random

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, qpy, transpile
from qiskit.circuit import CASE_DEFAULT, Gate, Parameter, ParameterVector, library
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    SparsePauliOp,
    SuperOp,
    hellinger_fidelity,
    process_fidelity,
    random_clifford,
    random_quantum_channel,
    random_unitary,
)
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check, inject
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import product_of
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.gates import operators_of
from noisyeq_cli.objects import qiskit_runs
from noisyeq_cli.objects.circuits import load_circuit, read_any_circuit
from tests.oracle import GATES, qasm

BASIS = ["rz", "sx", "x", "cz"]


def holding(*operations, width=None):
    circuit = QuantumCircuit(width or max(each.num_qubits for each in operations))
    for operation in operations:
        circuit.append(operation, range(operation.num_qubits))
    return circuit


def saved(circuit, name="circuit.qpy"):
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    return Source(name, stream.getvalue())


def superoperator(circuit):
    circuit = circuit.copy()
    circuit.save_superop()
    return SuperOp(AerSimulator(method="superop").run(circuit).result().data()["superop"])


def random_error(rng):
    p = rng.uniform(0.01, 0.2)
    return rng.choice(
        [
            lambda: aer.depolarizing_error(p, 2),
            lambda: aer.amplitude_damping_error(p, 0.2).tensor(aer.pauli_error([("Y", p), ("I", 1 - p)])),
            lambda: aer.thermal_relaxation_error(1, 0.5, p),
            lambda: aer.reset_error(p, p / 2),
            lambda: aer.PauliLindbladError(["XZ", "IY"], [p, p / 3]),
            lambda: aer.coherent_unitary_error(library.RZXGate(p).to_matrix()),
            lambda: random_quantum_channel(4, rank=2, seed=rng.randrange(99)).to_instruction(),
        ]
    )()


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_have_the_fidelity_that_aer_gives(seed):
    rng = random.Random(seed)
    ideal = random_circuit(3, 5, seed=seed)
    noisy, simulated = QuantumCircuit(3), QuantumCircuit(3)
    for each in ideal.data:
        noisy.append(each)
        simulated.unitary(Operator(each.operation), each.qubits)
        if rng.random() < 0.4:
            error = random_error(rng)
            qubits = rng.sample(range(3), error.num_qubits)
            noisy.append(error, qubits)
            simulated.append(error, qubits)
    true = process_fidelity(superoperator(simulated), Operator(ideal))
    assert check(ideal, noisy, exact=True).fidelity == pytest.approx(true, abs=1e-9)
    assert check(noisy, exact=True).fidelity == pytest.approx(true, abs=1e-9)
    assert check(saved(ideal), saved(noisy), exact=True).fidelity == pytest.approx(true, abs=1e-7)


def own_gate():
    circuit = QuantumCircuit(3, name="my gate", global_phase=0.7)
    circuit.unitary(random_unitary(4, seed=1), [2, 0])
    circuit.u(0.1, 0.2, 0.3, 1)
    return circuit.to_gate()


STANDARD = [g.base_class(*np.linspace(0.3, 2, len(g.params))) for g in GATES.values() if isinstance(g, Gate)]
OTHERS = [
    own_gate(),
    own_gate().control(2, ctrl_state=1, annotated=False),
    own_gate().control(2, ctrl_state=2, annotated=True).inverse(annotated=True),
    own_gate().power(0.3, annotated=True),
    library.CXGate(ctrl_state=0),
    library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
    library.MCXGate(3),
    library.MCXGate(4),
    library.MCXGate(5, ctrl_state=5),
    library.MCPhaseGate(0.4, 3),
    library.MCMTGate(library.RYGate(0.3), 2, 2),
    library.UnitaryGate(random_unitary(8, seed=2)),
    library.PermutationGate([2, 0, 3, 1]),
    library.QFTGate(4),
    library.DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
    library.StatePreparation(np.arange(8) / 140**0.5),
    library.PauliGate("XYI"),
    library.LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]),
    library.PauliEvolutionGate(SparsePauliOp(["XXI", "ZZI", "YYZ"], [1, 2, 3]), 0.3),
    library.PauliEvolutionGate(SparsePauliOp(["XXI", "ZII", "YYZ"], [1, 2, 3]), 0.3),
    library.HalfAdderGate(2),
    random_clifford(3, seed=3),
]


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("operation", [g for g in STANDARD + OTHERS if g.num_qubits], ids=lambda g: g.name)
def test_each_gate_has_qiskits_matrix(operation):
    circuit = holding(operation)
    read = read_any_circuit(load_circuit(circuit, "ideal", 1), Options(), Budget())
    ours = product_of(
        [part for g, qubits, _ in read.instructions for part in operators_of(g, qubits)], read.width
    )
    assert Operator(ours).equiv(Operator(circuit).reverse_qargs(), atol=1e-10)
    if operation in OTHERS:
        assert check(circuit, Source("a.qasm", inject(circuit, "bit_flip:0")), eps=0)


@pytest.mark.parametrize("operation", STANDARD, ids=lambda g: g.name)
def test_global_phases_count_under_a_control(operation):
    circuit = holding(holding(operation, width=4).to_gate().control(annotated=True))
    assert check(circuit, holding(library.UnitaryGate(Operator(circuit))), eps=0)


def test_a_wide_evolution_is_not_taken_for_its_product_formula():
    circuit = holding(library.PauliEvolutionGate(SparsePauliOp(["X" * 9, "Z" * 9]), 0.3))
    with pytest.raises(InputError, match=r"(?s)<ideal>:1: .*decompose"):
        check(circuit, circuit.decompose())


def routed(circuit, seed=1, level=2, width=6):
    return transpile(
        circuit,
        basis_gates=BASIS,
        coupling_map=CouplingMap.from_line(width),
        optimization_level=level,
        seed_transpiler=seed,
        qubits_initially_zero=False,
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_transpiled_circuit_brings_its_layouts(seed):
    source = random_circuit(4, 6, max_operands=3, seed=seed)
    source.swap(0, 3)
    compiled = routed(source, seed, level=seed)
    for given in (compiled, saved(compiled), Source("a.qasm", inject(compiled, "bit_flip:0"))):
        result = check(source, given, eps=1e-8, strict=True)
        assert result
        assert result.layout == compiled.layout.initial_index_layout(filter_ancillas=True)
        assert result.output_layout == compiled.layout.final_index_layout()
    assert check(compiled, routed(source, seed + 9, level=1), eps=1e-8, strict=True)
    assert check(compiled, routed(compiled, seed + 9, level=3), eps=1e-8, strict=True)
    compiled.swap(*result.output_layout[:2])
    assert check(source, compiled).fidelity == pytest.approx(0.25)


def test_doubts_about_layouts_are_told():
    source = holding(library.QFTGate(4))
    compiled = routed(source, width=4)
    assert "from the same source" in check(compiled, routed(compiled, width=4)).warnings[0]
    assert "its layout is ignored" in check(compiled, source).warnings[0]
    source.measure_all()
    compiled.measure_all()
    result = check(source, compiled)
    assert not result
    assert "the measurements count" in result.warnings[0]


def test_parameters_are_bound_by_name():
    theta, vector = Parameter("theta"), ParameterVector("v", 1)
    circuit = QuantumCircuit(1)
    circuit.rx(2 * theta + vector[0], 0)
    params = {theta: "pi/8", "v[0]": 0.1}
    assert check(circuit, qasm("rx(pi / 4 + 0.1) q;", 1), params=params, eps=0, strict=True)
    assert list(check(circuit, params={"v[0]": 0.1}).compared["parameters"]) == ["theta"]
    assert len(circuit.parameters) == 2


def dynamic_circuit(seed):
    """Its outcome is certain, so one shot gives it."""
    rng = random.Random(seed)
    bits, out = ClassicalRegister(3, "c"), ClassicalRegister(4, "out")
    circuit = QuantumCircuit(QuantumRegister(4), bits, out)

    def condition():
        a, b, k = *rng.sample(list(bits), 2), rng.randrange(8)
        return rng.choice(
            [
                (a, k % 2),
                (bits, k),
                expr.logic_or(a, expr.logic_not(b)),
                expr.bit_xor(a, b),
                expr.less(bits, k),
                expr.greater_equal(expr.bit_xor(bits, 5), k),
                expr.not_equal(expr.bit_and(expr.bit_not(bits), k), 0),
            ]
        )

    def block(depth):
        for _ in range(5 - 2 * depth):
            kind, qubit = rng.randrange(8 if depth < 2 else 4), rng.randrange(4)
            circuit.x(qubit)
            if kind < 3:
                circuit.measure(qubit, rng.choice(bits))
            elif kind == 3:
                circuit.reset(qubit)
            elif kind < 7:
                with circuit.if_test(condition()) as otherwise:
                    block(depth + 1)
                with otherwise:
                    block(depth + 1)
            else:
                with circuit.switch(bits) as case:
                    for values in ((0, 5), (2,), (CASE_DEFAULT,)):
                        with case(*values):
                            block(2)

    circuit.x(rng.sample(range(3), 2))
    circuit.measure(range(3), bits)
    block(0)
    circuit.measure(range(4), out)
    return circuit


def certain(outcome):
    """A circuit that gives Qiskit's `out c`."""
    flips = [f"x q[{k}];" for k, bit in enumerate(outcome.replace(" ", "")[::-1]) if bit == "1"]
    return qasm(f"bit[3] c; bit[4] out; {''.join(flips)} c = measure q[0:2]; out = measure q[3:6];", 7)


@pytest.mark.parametrize("seed", range(16))
def test_control_flow_runs_as_in_aer(seed):
    circuit = dynamic_circuit(seed)
    (outcome,) = AerSimulator().run(circuit, shots=1).result().get_counts()
    assert check(certain(outcome), circuit, as_run=True, eps=1e-9)


@pytest.mark.parametrize("value", range(8))
def test_variables_and_arithmetic(value):
    bits, out = ClassicalRegister(3, "c"), ClassicalRegister(4, "out")
    circuit = QuantumCircuit(QuantumRegister(3), bits, out)
    given = circuit.add_input("given", types.Uint(3))
    for k in range(3):
        circuit.rx(np.pi * (value >> k & 1), k)
    circuit.measure(range(3), bits)
    number = circuit.add_var("n", expr.sub(expr.add(bits, given), expr.shift_left(bits, 1)))
    with circuit.if_test(expr.index(bits, 0)):
        circuit.store(number, expr.shift_right(number, 1))
    circuit.store(out, expr.cast(number, types.Uint(4)))
    true = (3 - value) % 8 >> (value & 1)
    assert check(certain(f"{true:04b} {value:03b}"), circuit, as_run=True, params={"given": 3}, eps=1e-9)


def test_loops_and_boxes_are_written_out():
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(1, 4)) as k:
        circuit.rx(k / 10, 0)
        with circuit.for_loop(range(5)):
            circuit.t(1)
            circuit.break_loop()
        circuit.continue_loop()
        circuit.h(0)
    with circuit.box():
        circuit.cx(0, 1)
    with circuit.while_loop((0, 1)):
        circuit.x(0)
    assert check(circuit, qasm("rx(0.6) q[0]; pow(3) @ t q[1]; cx q[0], q[1];", 2), eps=0)


def test_a_break_that_depends_on_a_measurement_is_refused():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(2)):
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.break_loop()
    with pytest.raises(InputError, match="depends on a measurement"):
        check(circuit)


def test_a_readout_error_in_the_circuit_flips_its_bit():
    ideal = QuantumCircuit(1, 1)
    ideal.ry(1, 0)
    ideal.measure(0, 0)
    noisy = ideal.copy()
    noisy.append(aer.ReadoutError([[0.9, 0.1], [0.3, 0.7]]), [], [0])
    one = np.sin(0.5) ** 2
    read = 0.7 * one + 0.1 * (1 - one)
    true = hellinger_fidelity({0: 1 - one, 1: one}, {0: 1 - read, 1: read})
    assert check(ideal, noisy, as_run=True, exact=True).fidelity == pytest.approx(true)


def test_tiny_errors_are_kept():
    circuit = holding(aer.pauli_error([("X", 2e-9), ("I", 1 - 2e-9)]))
    assert 1 - check(circuit, exact=True).fidelity == pytest.approx(2e-9, rel=1e-4)


def test_what_has_no_meaning_is_refused_with_its_position():
    with pytest.raises(InputError, match="<noisy>:2: it is not known what 'x' does"):
        check(QuantumCircuit(1), holding(library.HGate(), Gate("x", 1, [])))
    with pytest.raises(InputError, match="not a finite number"):
        check(holding(library.RXGate(float("nan"))))
    with pytest.raises(InputError, match="no qubits"):
        check(QuantumCircuit())


def test_qpy_files_on_the_command_line(noisyeq, workspace):
    source = holding(library.QFTGate(4))
    (workspace / "c").mkdir()
    whole = saved(source).data
    files = {"a": whole, "a_transpiled": saved(routed(source)).data, "cut": whole[:70]}
    for name, data in (files | {"two": saved([source, source]).data}).items():
        (workspace / f"c/{name}.qpy").write_bytes(data)
    done = noisyeq("batch", "c", "--jobs", 1)
    assert "3 rows: 1 equivalent, 2 error" in done.stdout
    assert "c/cut.qpy: Qiskit cannot load this QPY file" in done.stdout
    assert "c/two.qpy: this QPY file holds 2 circuits" in done.stdout


def test_a_store_at_the_loop_variable():
    circuit = QuantumCircuit(1, 3)
    with circuit.for_loop(range(2), expr.Var.new("i", types.Uint(8))) as index:
        circuit.store(expr.index(circuit.cregs[0], index), True)
    with circuit.if_test((circuit.cregs[0], 3)):
        circuit.x(0)
    assert check(qasm("x q;", 1), circuit).fidelity == pytest.approx(1)


def test_a_vector_of_parameters_binds_the_circuit_and_its_export():
    angles, circuit = ParameterVector("v", 2), QuantumCircuit(1)
    circuit.rx(angles[0], 0)
    circuit.rz(angles[1], 0)
    ideal, exported = qasm("rx(0.1) q; rz(0.7) q;", 1), Source("exported.qasm", qasm3.dumps(circuit))
    for params in ({angles: [0.1, 0.7]}, {"v[0]": 0.1, "_v_1_": 0.7}):
        for other in (circuit, exported):
            assert check(ideal, other, params=params, strict=True).fidelity == pytest.approx(1)
    with pytest.raises(InputError, match="params must be"):
        check(ideal, circuit, params={angles: [0.1]})


@pytest.mark.parametrize("seed", range(6))
def test_runs_of_gates_read_as_they_do_one_by_one(seed, monkeypatch):
    circuit = QuantumCircuit(4)
    for part in range(8):
        circuit.compose(random_circuit(4, 6, max_operands=3, seed=10 * seed + part), inplace=True)
        odd = [
            library.RZGate(Parameter(f"t{part}")),
            library.RZGate(0.1, label="own"),
            library.RZGate(1),
            library.GlobalPhaseGate(0.3),
            library.Barrier(1),
        ]
        circuit.append(gate := odd[(seed + part) % 5], range(gate.num_qubits))
        circuit.barrier()

    def listed():
        tape = read_any_circuit(load_circuit(circuit, "ideal", 1), Options(), Budget()).instructions
        return [
            (getattr(op, "name", op), getattr(op, "angles", ()), getattr(op, "label", None), *rest)
            for op, *rest in tape
        ]

    in_runs = listed()
    monkeypatch.setattr(qiskit_runs, "_SHORTEST_RUN", 10**6)
    assert in_runs == listed()
