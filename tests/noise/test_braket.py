"""Braket's device properties and noise models, against its SDK and its simulator."""

import json
import math
import re

import numpy as np
import pytest
from braket.default_simulator import DensityMatrixSimulator
from braket.ir.openqasm import Program

from noisyeq_cli import InputError, Source, check
from tests.noise.braket_cases import cases
from tests.noise.vendors import (
    DEVICES,
    PAIR,
    PAIR_ERRORS,
    QUBIT,
    QUBITS,
    as_file,
    changed,
    ionq,
    iqm,
    model,
    rigetti,
)
from tests.oracle import qasm

pytestmark = pytest.mark.slow

CASES = list(cases(8))


def simulated(text, *, is_choi):
    """The state of the three qubits before their measurements, or with a partner for each."""
    body = re.sub(r"(?m)^(OPENQASM|bit|qubit|b\[|box|}|#pragma braket verbatim).*\n?", "", text)
    body = re.sub(r"\$(\d)", r"q[\1]", body)
    used = sorted(set(map(int, re.findall(r"q\[(\d)\]", body))))
    body = re.sub(r"q\[(\d)\]", lambda match: f"q[{used.index(int(match[1]))}]", body)
    pairs = "".join(f"h q[{k + 3}]; cnot q[{k + 3}], q[{k}];\n" for k in range(3 * is_choi))
    source = (
        f"OPENQASM 3.0;\nqubit[{3 + 3 * is_choi}] q;\n{pairs}{body}\n#pragma braket result density_matrix"
    )
    return DensityMatrixSimulator().run(Program(source=source)).resultTypes[0].value


@pytest.mark.filterwarnings("ignore:You are running a noise-free circuit")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.get("device", "model"))
def test_the_fidelity_is_that_of_brakets_simulator(case):
    circuit, noise = (
        Source("circuit.qasm", case["circuit"]),
        as_file(case.get("model") or DEVICES[case["device"]]),
    )
    # Noise behind the last gate's own is that of the measurements, which only --as-run sees.
    of_measurements = sum(
        3 if rule["criteria"]["qubits"] is None else 1
        for rule in case.get("model", {}).get("instructions", [])
        if rule["criteria"]["__class__"] == "MeasureCriteria"
    )
    lines = [line for line in case["noisy"].splitlines() if "measure" not in line]
    before_readout = "\n".join(lines[: len(lines) - of_measurements])
    ideal, noisy = (simulated(text, is_choi=True) for text in (case["circuit"], before_readout))
    assert check(circuit, noise=noise, exact=True).fidelity == pytest.approx(
        np.vdot(ideal, noisy).real, abs=1e-10
    )
    if "model" in case:
        p, q = (np.abs(np.diag(simulated(case[key], is_choi=False))) for key in ("circuit", "noisy"))
        result = check(circuit, noise=noise, as_run=True, exact=True)
        assert result.fidelity == pytest.approx(np.sum(np.sqrt(p * q)) ** 2, abs=1e-7)


def average_infidelity(call, device):
    size = 2 ** call.count("$")
    return (1 - check(Source("a.qasm", call), noise=as_file(device)).fidelity) * size / (size + 1)


@pytest.mark.parametrize(
    ("device", "call", "error"),
    [
        (iqm(), "cz $3, $2;", PAIR_ERRORS[1]),
        (iqm(), "prx(1, 2) $2;", QUBITS[1][0]),
        (rigetti(), "iswap $0, $1;", PAIR_ERRORS[0]),
        (rigetti(), "rx(pi) $2;", QUBITS[2][0]),
        (rigetti(), "rz(1) $2;", 0),
        (ionq(), "zz(0.3) $2, $0;", 0.02),
        (ionq(), "gpi(0.3) $1;", 0.002),
    ],
)
def test_one_gate_has_the_error_that_the_file_reports(device, call, error):
    assert average_infidelity(call, device) == pytest.approx(error, abs=1e-12)


def test_figures_for_the_whole_device_may_be_the_standardized_ones():
    def time(value, unit):
        return {"value": value, "unit": unit}

    device = ionq()
    device["provider"] = None
    device["standardized"] = {
        "T1": time(10, "s"),
        "T2": time(500, "ms"),
        "singleQubitFidelity": [{"fidelity": 0.998}],
        "twoQubitGateFidelity": [{"fidelity": 0.98}],
        "readoutFidelity": [{"fidelity": 0.99}],
        "singleQubitGateDuration": time(100, "us"),
        "twoQubitGateDuration": time(600, "us"),
        "readoutDuration": time(300, "us"),
    }
    program = Source("a.qasm", "bit c; gpi2(0) $0; zz(1) $0, $1; c = measure $1; if (c) gpi(0) $2;")
    ours, theirs = (check(program, noise=as_file(d), schedule="asap", exact=True) for d in (device, ionq()))
    assert ours.fidelity == pytest.approx(theirs.fidelity, abs=1e-12)


def test_an_ion_waits_for_the_length_of_the_gate():
    result = check(qasm("zz(1) q[0], q[1];", 3), noise=as_file(ionq()), schedule="asap")
    waiting = (1 + math.exp(-6e-4 / 10) + 2 * math.exp(-6e-4 / 0.5)) / 4
    assert result.fidelity == pytest.approx((1 - 1.25 * 0.02) * waiting, abs=1e-12)


@pytest.mark.parametrize(
    ("device", "gate", "probability"),
    [
        (iqm(), "", 0.02),
        (iqm(), "prx(pi, 0) $2;", 0.06 + 0.005 * (1 - 0.02 - 0.06)),
        (rigetti(), "", 0.03),
        (ionq(), "", 0.01),
    ],
)
def test_readout(device, gate, probability):
    program = Source("a.qasm", f"bit b; {gate} b = measure $2;")
    assert check(program, noise=as_file(device), as_run=True).fidelity == pytest.approx(1 - probability)


def test_feed_forward_as_braket_writes_it_for_iqm():
    ideal = qasm("bit b; b = measure q[0];", 1)
    body = "prx(pi/2, 0) $1; measure_ff(0) $1; cc_prx(pi, 0, 0) $1;"
    noisy = Source("reset.qasm", f"bit b;\n#pragma braket verbatim\nbox{{ {body} }}\nb = measure $1;")
    error, p01, p10 = QUBITS[0]
    # The qubit ends in |1⟩ after a wrong reading, or after an error of the gate that a right one asks for.
    one = (p01 * (1 - error) + p10 + (1 - p10) * error) / 2
    result = check(ideal, noisy, noise=as_file(iqm()), as_run=True)
    assert result.fidelity == pytest.approx((1 - one) * (1 - p01) + one * p10)


def test_qubits_that_start_at_one():
    noise, truth = as_file(iqm()), 1 - 1.25 * PAIR_ERRORS[0]
    ideal, physical = qasm("cz q[0], q[1];", 2), Source("noisy.qasm", "cz $1, $2;")
    guessed = check(ideal, physical, noise=noise)
    assert (guessed.fidelity, guessed.layout) == (pytest.approx(truth), [1, 2])
    assert "give --layout to be sure" in guessed.warnings[-1]
    for layout in ([1, 2], "auto"):
        assert check(ideal, physical, noise=noise, layout=layout, strict=True).fidelity == pytest.approx(
            truth
        )
    assert check(qasm("cz q[1], q[2];", 3), physical, noise=noise, strict=True).fidelity == pytest.approx(
        truth
    )
    with pytest.raises(InputError, match=r"has no qubit 0\nfix: it counts its qubits from 1"):
        check(ideal, noise=noise)
    with pytest.raises(InputError, match="write physical qubits"):
        check(qasm("cz q[1], q[2];", 3), noise=noise, strict=True)


@pytest.mark.parametrize(
    ("path", "value", "call", "message"),
    [
        (f"{PAIR}/twoQubitGateFidelity/#0/standardError", 1.0, "iswap $1, $2;", "is not known"),
        (f"{PAIR}/twoQubitGateFidelity/#0/fidelity", 93, "iswap $1, $2;", "not between 0 and 1"),
        (f"{PAIR}/twoQubitGateFidelity/#0/fidelity", 0, "iswap $2, $1;", "marks it as broken"),
        (
            f"{PAIR}/twoQubitGateFidelity/#0/direction",
            {"control": 1, "target": 2},
            "cz $2, $1;",
            "has no gate",
        ),
        (PAIR, None, "iswap $2, $1;", "the error of 'iswap' on qubits 2, 1 is missing"),
        (f"{QUBIT}/oneQubitFidelity", [], "rx(pi) $2;", "the error of 'rx' on qubit 2 is missing"),
        (f"{QUBIT}/T1", None, "rx(pi) $2; delay[1us] $2;", "T1 of qubit 2 is missing"),
        (f"{QUBIT}/T2/unit", "fortnights", "rx(pi) $2; delay[1us] $2;", "unknown unit"),
    ],
)
def test_a_bad_figure_matters_only_when_it_is_used(path, value, call, message):
    device = changed(rigetti(), path, value)
    assert average_infidelity("iswap $0, $1;", device) == pytest.approx(PAIR_ERRORS[0])
    with pytest.raises(InputError, match=f"a.qasm:1: .*{message}"):
        average_infidelity(call, device)


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (rigetti(), "the length of 'rx' on qubit 0 is missing"),
        (
            changed(ionq("RX"), "provider/timing/T2", 500000),
            "T2 of qubit 1 is 500000, which cannot be seconds",
        ),
    ],
)
def test_a_schedule_needs_lengths_and_lifetimes(device, message):
    with pytest.raises(InputError, match=message):
        check(qasm("rx(1) q[0]; rx(1) q[0]; rx(1) q[1];", 2), noise=as_file(device), schedule="asap")


@pytest.mark.parametrize(
    "saved",
    [
        json.dumps(json.dumps(iqm(), indent=2)).encode(),
        json.dumps(json.dumps(json.dumps(iqm()))).encode(),
        json.dumps({"deviceName": "Made up", "deviceCapabilities": json.dumps(iqm())}, indent=4).encode(
            "utf-16"
        ),
        json.dumps(iqm(), indent="\t")
        .upper()
        .replace("NULL", "null")
        .replace("FALSE", "false")
        .encode("utf-8-sig"),
    ],
    ids=["in a string", "in two", "from the AWS CLI in PowerShell", "upper case"],
)
def test_properties_as_people_save_them(saved):
    result = check(Source("a.qasm", "cz $1, $2;"), noise=Source("garnet.txt", saved))
    assert result.fidelity == pytest.approx(1 - 1.25 * PAIR_ERRORS[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (iqm()["standardized"], "only a part of Braket's device properties"),
        (changed(iqm(), "standardized", None), "hold no calibration"),
        (changed(iqm(), "paradigm/nativeGateSet", []), "list no gates"),
        (changed(iqm(), "standardized/oneQubitProperties", [1]), "'oneQubitProperties' should be an object"),
        (changed(iqm(), "standardized/twoQubitProperties/1", {}), "is no pair"),
        (json.dumps(iqm())[:-9], "in the JSON within a string: this is not valid JSON"),
        (model({"__class__": "Kraus"}), r"instructions\[0\]: the class 'Kraus' is not read"),
        (model({"probability": {"__class__": "FreeParameter", "name": "p"}}), "is a free parameter"),
        (model({"probability": None}), "probability is missing"),
        (model({"__class__": "TwoQubitPauliChannel", "probabilities": {"X": 0.1}}), "errors like XI"),
        (model({"__class__": "TwoQubitDephasing"}), "a channel for two qubits on 1 qubit"),
        ({"instructions": [{"criteria": {"__class__": "GateCriteria", "qubits": []}}]}, "have no 'gates'"),
        (model(gates=["Hadamard"]), "there is no gate 'Hadamard'"),
        (model(__class__="UnitaryGateCriteria"), "is not read"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        check(qasm("h q;", 1), noise=as_file(content))


def test_a_model_says_what_it_leaves_out():
    warnings = check(qasm("h q;", 1), noise=as_file(model(__class__="ObservableCriteria"))).warnings
    assert "noise on observables (1 instruction) is left out" in warnings[1]
    assert "no error for some 'h' gates" in warnings[2]
