"""Google's calibrations, against Cirq's own noise model and its density-matrix simulator."""

import functools
import json
import random
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest
from cirq_google.engine import load_device_noise_properties, load_median_device_calibration
from google.protobuf import json_format

from noisyeq_cli import InputError, Source, check, explain, inject
from tests.oracle import qasm

pytestmark = pytest.mark.slow

calibration = functools.cache(load_median_device_calibration)
WILLOW = [cirq.GridQubit(4, 5), cirq.GridQubit(4, 6), cirq.GridQubit(5, 6)]
SYCAMORE = [cirq.GridQubit(5, 2), cirq.GridQubit(5, 3), cirq.GridQubit(6, 3)]


@functools.cache
def cirqs_model(processor):
    if processor == "willow_pink":
        properties = load_device_noise_properties(processor)
    else:  # The loaded properties would add phase errors that no Calibration holds.
        properties = cirq_google.noise_properties_from_calibration(
            calibration(processor), gate_times_ns="legacy"
        )
    return cirq_google.NoiseModelFromGoogleNoiseProperties(properties)


def state_of(circuit, order):
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    return simulator.simulate(circuit, qubit_order=order).final_density_matrix


def by_cirq(circuit, processor):
    """Returns the overlap of the two Choi states, whose reference qubits get no noise."""
    qubits = sorted(circuit.all_qubits())
    references = cirq.LineQubit.range(len(qubits))
    pairs = cirq.Circuit((cirq.H(a), cirq.CX(a, b)) for a, b in zip(references, qubits, strict=True))
    ideal, noisy = (
        state_of(pairs + each, [*references, *qubits])
        for each in (circuit, circuit.with_noise(cirqs_model(processor)))
    )
    return np.vdot(ideal, noisy).real


def pulse(rng):
    return cirq.PhasedXZGate(
        x_exponent=rng.random(), z_exponent=rng.random(), axis_phase_exponent=rng.random()
    )


def random_circuit(seed, qubits, entanglers, others=()):
    rng, circuit = random.Random(seed), cirq.Circuit()
    for _ in range(25):
        pair = rng.sample(rng.choice([qubits[:2], qubits[1:]]), 2)
        gate = rng.choice([pulse(rng), pulse(rng), *entanglers, *entanglers, cirq.Z ** rng.random(), *others])
        strategy = rng.choice([cirq.InsertStrategy.EARLIEST] * 4 + [cirq.InsertStrategy.NEW] * bool(others))
        operation = (
            gate(pair[0]) if not isinstance(gate, cirq.Gate) else gate.on(*pair[: cirq.num_qubits(gate)])
        )
        circuit.append(operation, strategy)
    return circuit


def physical_z(qubit):
    return (cirq.Z(qubit) ** 0.3).with_tags(cirq_google.PhysicalZTag())


WAIT = cirq.WaitGate(cirq.Duration(nanos=300))
PROCESSORS = {
    "willow_pink": (WILLOW, [cirq.CZ], [cirq.X, cirq.H, cirq.Y**0.3, cirq.CZ**0.5, cirq.I, WAIT, physical_z]),
    "weber": (SYCAMORE, [cirq_google.SYC, cirq.SQRT_ISWAP], [WAIT, physical_z]),
    "rainbow": (SYCAMORE, [cirq_google.SYC, cirq.SQRT_ISWAP_INV], [WAIT, physical_z]),
}


@pytest.mark.parametrize(
    ("processor", "seed"), [*(("willow_pink", k) for k in range(4)), ("weber", 0), ("rainbow", 1)]
)
def test_a_random_circuit_has_cirqs_fidelity(processor, seed):
    circuit = random_circuit(seed, *PROCESSORS[processor])
    result = check(circuit, noise=calibration(processor), exact=True)
    assert result.fidelity == pytest.approx(by_cirq(circuit, processor), abs=1e-9)
    assert result.fidelity < 0.99


def test_an_exported_circuit_keeps_its_qubits_and_its_noise():
    circuit, device = random_circuit(7, WILLOW, [cirq.CZ]), calibration("willow_pink")
    truth, exported = by_cirq(circuit, "willow_pink"), Source("exported.qasm", circuit.to_qasm(precision=14))
    assert check(exported, noise=device, exact=True).fidelity == pytest.approx(truth, abs=1e-9)
    written = Source("noisy.qasm", inject(exported, device))
    assert check(exported, written, exact=True).fidelity == pytest.approx(truth, abs=1e-9)


def test_qubit_k_is_the_kth_in_sorted_order():
    device = calibration("willow_pink")
    qubits = sorted(qubit for (qubit,) in device["single_qubit_idle_t1_micros"])
    a, b = (qubits.index(qubit) for qubit in WILLOW[:2])
    numbered = Source("numbered.qasm", f"u3(1, 2, 3) ${a}; cz ${a}, ${b};")
    circuit = cirq.Circuit(pulse(random.Random(0)).on(WILLOW[0]), cirq.CZ(*WILLOW[:2]))
    assert check(numbered, noise=device, exact=True).fidelity == pytest.approx(
        by_cirq(circuit, "willow_pink"), abs=1e-9
    )


def test_resets_and_readout_give_cirqs_outcomes():
    circuit = (
        random_circuit(3, WILLOW, [cirq.CZ]) + cirq.reset(WILLOW[1]) + random_circuit(4, WILLOW, [cirq.CZ])
    )
    circuit.append(cirq.Moment(cirq.measure(*WILLOW, key="m")))
    ideal, noisy = (
        np.diag(
            state_of(cirq.Circuit(op for op in each.all_operations() if not cirq.is_measurement(op)), WILLOW)
        ).real
        for each in (circuit, circuit.with_noise(cirqs_model("willow_pink")))
    )
    result = explain(circuit, noise=calibration("willow_pink"), as_run=True, exact=True)
    assert result.fidelity == pytest.approx(np.sqrt(abs(ideal * noisy)).sum() ** 2, abs=1e-9)
    assert {"idle", "readout", "cz"} <= {each["name"] for each in result.first_order["by_gate"]}


def test_a_schedule_replaces_the_moments():
    a, b, _ = WILLOW
    gates = [pulse(random.Random(0)).on(qubit) for qubit in (a, b)]
    together, apart = cirq.Circuit(gates), cirq.Circuit(map(cirq.Moment, gates))
    fidelity = functools.partial(check, noise=calibration("willow_pink"))
    assert fidelity(apart).fidelity < fidelity(together).fidelity - 1e-4
    assert fidelity(apart, schedule="alap").fidelity == pytest.approx(fidelity(together).fidelity)


def saved():
    return json.loads(cirq.to_json(calibration("willow_pink")))


@pytest.mark.parametrize(
    "text",
    [
        lambda: cirq.to_json(calibration("willow_pink")),
        lambda: json.dumps(cirq.to_json(calibration("willow_pink"), indent=None)),
        lambda: json_format.MessageToJson(calibration("willow_pink").to_proto()),
        lambda: json_format.MessageToJson(
            calibration("willow_pink").to_proto(), preserving_proto_field_name=True
        ),
        lambda: json.dumps(saved()).encode("utf-16"),
    ],
)
def test_each_way_of_saving_gives_the_same(text):
    circuit = qasm("u3(1, 2, 3) q[0]; cz q[0], q[1];", 2)
    assert (
        check(circuit, noise=Source("willow.json", text())).fidelity
        == check(circuit, noise=calibration("willow_pink")).fidelity
    )


def changed(metric, **fields):
    data = saved()
    entry = next(
        each
        for each in data["metrics"]["metrics"]
        if each["name"].endswith(metric) and "0_6" in each["targets"]
    )
    entry.update(fields)
    return Source("willow.json", json.dumps(data))


@pytest.mark.parametrize(
    ("body", "device", "message"),
    [
        ("cx q[0], q[1];", None, "has no gate 'cx'"),
        ("cz q[0], q[2];", None, r"pauli_error_per_cycle of qubits 0 = q\(0, 6\), 2 = q\(0, 8\) is missing"),
        ("fsim(0.1, 0.2) q[0], q[1];", None, "other than the Sycamore gate"),
        ("stretch s; delay[s] q[0];", None, "give --schedule"),
        ("bit c = 1; while (c) { h q[0]; c = measure q[0]; }", None, "needs all rounds of this loop"),
        (
            "u3(1, 2, 3) q[0];",
            lambda: changed("t1_micros", values=[{"doubleVal": "NaN"}]),
            "T1 of qubit 0 .* is nan",
        ),
        ("u3(1, 2, 3) q[0];", lambda: changed("t1_micros", values=[]), "is not one number"),
        (
            "u3(1, 2, 3) q[0];",
            lambda: changed("rb_pauli_error_per_gate", values=[{"doubleVal": 1}]),
            "is 1 in",
        ),
        ("u3(1, 2, 3) q[0];", lambda: changed("t1_micros", targets=["left"]), "by row and column"),
        (
            "rz(1) q[0];",
            lambda: Source("p.json", '{"cirq_type": "GoogleNoiseProperties"}'),
            "save the Calibration",
        ),
    ],
)
def test_refusals(body, device, message):
    with pytest.raises(InputError, match=message):
        check(qasm(body, 3), noise=device() if device else calibration("willow_pink"))


def test_a_metric_that_cirq_takes_for_0_is_named():
    circuit, lacking = qasm("u3(1, 2, 3) q[0];", 1), "lacks single_qubit_p11_error in some places"
    assert lacking in " ".join(check(circuit, noise=changed("p11_error", name="other")).warnings)
    assert "lacks" not in " ".join(check(circuit, noise=calibration("willow_pink")).warnings)


def test_a_qubit_off_the_device_is_named():
    with pytest.raises(InputError, match=r"no qubit q\(0, 0\)"):
        check(cirq.Circuit(cirq.X(cirq.GridQubit(0, 0))), noise=calibration("willow_pink"))


def test_models_shows_what_was_read(noisyeq):
    Path("willow.json").write_text(json.dumps(saved()))
    shown = noisyeq("models", "willow.json").stdout
    assert "qubits  105" in shown
    assert "nothing is missing" in shown
