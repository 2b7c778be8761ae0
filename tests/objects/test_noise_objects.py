"""Backends, Targets, noise models and dicts as `noise`, against Aer."""

import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Delay, Duration
from qiskit.circuit.classical import expr
from qiskit.circuit.library import RZGate, XGate
from qiskit.circuit.random import random_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SuperOp, process_fidelity
from qiskit.transpiler import CouplingMap, InstructionProperties, QubitProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check
from tests.oracle import GATES, qasm, spec

BACKEND = GenericBackendV2(3, coupling_map=CouplingMap.from_line(3), seed=4)
MODEL = aer.NoiseModel.from_backend(BACKEND)


def simulated_fidelity(circuit, model):
    run = circuit.copy()
    run.save_superop()
    channel = AerSimulator(method="superop", noise_model=model).run(run).result().data()["superop"]
    return process_fidelity(SuperOp(channel), Operator(circuit), require_cp=False, require_tp=False)


@pytest.mark.parametrize("seed", range(3))
def test_a_backend_its_target_and_its_model_give_what_aer_gives(seed):
    source = random_circuit(3, 4, seed=seed)
    compiled = transpile(source, BACKEND, scheduling_method="alap", seed_transpiler=seed)
    assert "delay" in compiled.count_ops()
    true = simulated_fidelity(compiled, MODEL)
    for noise in (BACKEND, BACKEND.target, MODEL, AerSimulator(noise_model=MODEL)):
        result = check(source, compiled, noise=noise, exact=True, strict=True)
        assert result.fidelity == pytest.approx(true, abs=1e-7)


def test_a_backend_gives_lengths_and_readout():
    source = QuantumCircuit(2)
    source.x(0)
    source.cx(0, 1)
    source.measure_all()
    plain, scheduled = (
        transpile(source, BACKEND, scheduling_method=each, seed_transpiler=1) for each in (None, "alap")
    )
    ours = check(source, plain, noise=BACKEND, as_run=True, schedule="alap", exact=True).fidelity
    assert ours == pytest.approx(
        check(source, scheduled, noise=MODEL, as_run=True, exact=True).fidelity, abs=1e-7
    )
    alone = qasm("bit c = measure q;", 1)
    error = BACKEND.target["measure"][0,].error
    assert check(alone, noise=BACKEND, as_run=True).fidelity == pytest.approx(1 - error)


def test_aer_goes_by_labels():
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.1, 1), "x")
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.02, 1), "mine")
    circuit = QuantumCircuit(1)
    for label in (None, "mine", "other", "mine"):
        circuit.append(XGate(label=label), [0])
    result = check(circuit, noise=model, exact=True)
    assert result.fidelity == pytest.approx(simulated_fidelity(circuit, model), abs=1e-9)
    assert "a gate with a label goes by that alone" in result.warnings[-1]


def test_a_target_that_leaves_figures_out():
    target = Target(num_qubits=1)
    target.add_instruction(GATES["h"])
    target.add_instruction(RZGate(0.1), {(0,): None})
    for noise in (target, AerSimulator()):
        with pytest.raises(InputError, match="it gives no errors"):
            check(qasm("h q;", 1), noise=noise)
    target.add_instruction(XGate(), {(0,): InstructionProperties(1e-8, 0.02)})
    result = check(qasm("h q; x q; rz(0.1) q;", 1), noise=target)
    assert result.fidelity == pytest.approx(1 - 0.03)
    assert "no error for some gates (h)" in result.warnings[-1]
    with pytest.raises(InputError, match="has no gate 'y'"):
        check(qasm("y q;", 1), noise=target)


def test_noise_that_would_be_lost_is_refused():
    model = aer.NoiseModel()
    model._custom_noise_passes.append(aer.RelaxationNoisePass([1], [1], op_types=XGate))
    with pytest.raises(InputError, match="noise passes of its own"):
        check(qasm("x q;", 1), noise=model)
    warm = aer.NoiseModel.from_backend(BACKEND, temperature=50)
    with pytest.raises(InputError, match="comes with a temperature"):
        check(qasm("x q; delay[1us] q;", 1), noise=warm)


def test_a_spec_as_a_dict():
    circuit = qasm("h q[0]; cx q[0], q[1];", 2)
    rules = [
        {"channel": "depolarizing", "p": np.float64(1e-3), "qubits": range(1), "gates": {"h"}},
        {"channel": "thermal_relaxation", "t1": float("inf"), "t2": "70us", "duration": 1e-6},
        {
            "channel": "kraus",
            "operators": np.array([[[0.6, 0], [0, 0.6j]], [[0, 0.8], [-0.8j, 0]]]),
            "at": (1,),
        },
    ]
    written = spec(
        "{channel: depolarizing, p: 1e-3, qubits: [0], gates: [h]}",
        "{channel: thermal_relaxation, t1: inf, t2: 70us, duration: 1us}",
        "{channel: kraus, operators: [[[0.6, 0], [0, 0.6im]], [[0, 0.8], [-0.8im, 0]]], at: [1]}",
    )
    true = check(circuit, noise=written, exact=True).fidelity
    for noise in ({"version": 1, "rules": rules}, rules):
        assert check(circuit, noise=noise, exact=True).fidelity == pytest.approx(true, abs=1e-12)
    with pytest.raises(InputError, match=r"(?s)<noise>:\d+: unknown key 'gate'.*did you mean 'gates'"):
        check(circuit, noise={"channel": "bit_flip", "p": 0.1, "gate": "h"})


def test_brakets_noise_model():
    from braket.circuits import Circuit, Gate, Noise, noise_model

    model = noise_model.NoiseModel().add_noise(
        Noise.AmplitudeDamping(0.1), noise_model.GateCriteria(Gate.CNot)
    )
    circuit = Circuit().h(0).cnot(0, 1)
    true = check(model.apply(circuit), exact=True).fidelity
    assert check(circuit, noise=model, exact=True).fidelity == pytest.approx(true)
    assert true < 0.95


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (
            {"ideal": 3},
            "ideal must be a path, a Source, or a circuit of Qiskit, Cirq, pytket or Braket, not 3",
        ),
        ({"ideal": None}, "ideal must be a path"),
        ({"noisy": [QuantumCircuit(1)]}, "noisy must be a path.* not list"),
        ({"noisy": XGate().to_mutable()}, "not qiskit's XGate"),
        ({"ideal": "qubit q;\nx q;"}, r'pass Source\("ideal.qasm", text\)'),
        ({"ideal": Source("a.qasm", QuantumCircuit(1))}, "a Source's data must be text or bytes"),
        ({"noise": 0.01}, "noise must be text as --noise takes it, a path, a Source, a spec as a dict"),
        ({"noise": ["depolarizing", aer.depolarizing_error(0.1, 1)]}, "not qiskit_aer's QuantumError"),
    ],
)
def test_a_wrong_type_is_told_the_right_ones(arguments, said):
    with pytest.raises(InputError, match=said):
        check(**{"ideal": qasm("x q;", 1), **arguments})


@pytest.mark.parametrize(
    ("circuit", "imported"),
    [("Source('a.qasm', 'qubit q; x q;')", []), ("__import__('pytket').Circuit(1).X(0)", ["pytket"])],
)
def test_no_library_is_imported_without_its_object(circuit, imported):
    program = (
        "import sys; from noisyeq_cli import *; "
        f"check({circuit}, noise=[{{'channel': 'bit_flip', 'p': 0.1}}]); "
        "print([m for m in ('qiskit', 'qiskit_aer', 'cirq', 'pytket', 'braket') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(imported)


@pytest.mark.parametrize("lifetimes", [{"t2": 1e-5}, {"t1": 1e-5}], ids=str)
def test_a_target_with_one_lifetime_gives_what_aer_gives(lifetimes):
    target = Target(num_qubits=1, qubit_properties=[QubitProperties(**lifetimes)])
    target.add_instruction(XGate(), {(0,): InstructionProperties(duration=1e-6, error=1e-3)})
    ((_, _, error),) = aer.device.basic_device_gate_errors(target=target)
    circuit = QuantumCircuit(1)
    circuit.x(0)
    assert check(circuit, noise=target).fidelity == pytest.approx(process_fidelity(error.to_quantumchannel()))


@pytest.mark.parametrize("name", ["reset", "initialize", "idle", "delay"])
def test_initialize_and_a_labelled_delay_get_the_errors_that_aer_gives_them(name):
    circuit, delay, model = QuantumCircuit(1, 1), Delay(10), aer.NoiseModel()
    delay.label = "idle"
    circuit.x(0)
    circuit.initialize([1, 0], 0)
    circuit.append(delay, [0])
    circuit.measure(0, 0)
    model.add_all_qubit_quantum_error(aer.pauli_error([("X", 1)]), name)
    counts = AerSimulator(noise_model=model).run(circuit, shots=1).result().get_counts()
    assert check(circuit, noise=model, as_run=True).fidelity == pytest.approx(counts.get("0", 0))


def test_a_simulator_schedules_as_its_backend_does():
    backend, circuit = GenericBackendV2(2, seed=1), QuantumCircuit(2)
    circuit.x(0)
    circuit.delay(expr.lift(Duration.us(10)), 0)
    circuit.cx(0, 1)
    simulated, real = (
        check(circuit, noise=noise, schedule="alap").fidelity
        for noise in (AerSimulator.from_backend(backend), backend)
    )
    assert simulated == pytest.approx(real)
    assert real == pytest.approx(
        check(qasm("x q[0]; delay[10us] q; cx q[0], q[1];", 2), noise=backend).fidelity, abs=1e-3
    )
    assert real < check(circuit, noise=backend).fidelity - 0.01
