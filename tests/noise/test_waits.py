"""Rules on waits, against closed forms."""

import math

import pytest

from noisyeq_cli import InputError, Source, check, explain, inject, rank, sweep
from tests.noise.test_devices import ONE_NS, Backend
from tests.noise.test_schedule import DEVICE
from tests.oracle import qasm, spec

DETUNING = "{channel: detuning, frequency: 50kHz}"
RELAXATION = "{channel: thermal_relaxation, t1: 50us, t2: 70us, gates: [delay]}"
ECHO = "delay[1us] q[0]; x q[0]; delay[2us] q[0]; x q[0]; delay[1us] q[0];"


def detuned(seconds, hertz=50e3):
    return math.cos(math.pi * hertz * seconds) ** 2


def relaxed(seconds):
    return (1 + math.exp(-seconds / 50e-6) + 2 * math.exp(-seconds / 70e-6)) / 4


@pytest.mark.parametrize(
    ("text", "hertz"),
    [("50kHz", 5e4), ("-0.05 MHz", -5e4), ("5e4", 5e4), ("70000 hz", 7e4), ("1e-4GHz", 1e5)],
)
def test_detuning_turns_a_waiting_qubit_forwards_about_z(text, hertz):
    ideal = qasm(f"rz({math.tau * hertz * 3e-6}) q[0];", 1, "ideal.qasm")
    waiting = qasm("delay[1us] q[0]; delay[2000ns] q[0];", 1)
    assert check(ideal, waiting, noise=f"detuning:{text}").fidelity == pytest.approx(1, abs=1e-12)
    assert check(waiting, noise=f"detuning:{text}").fidelity == pytest.approx(detuned(3e-6, hertz))


@pytest.mark.parametrize(
    ("rule", "fidelity"),
    [
        ("{channel: detuning, frequency: 50kHz, qubits: [1]}", detuned(5e-6)),
        ("{channel: detuning, frequency: 50kHz, gates: delay}", detuned(2e-6) * detuned(5e-6)),
        (RELAXATION, relaxed(2e-6) * relaxed(5e-6)),
        (
            "{channel: thermal_relaxation, t1: 50us, t2: 70us, duration: 1us, gates: [delay]}",
            relaxed(1e-6) ** 2,
        ),
        ("{channel: bit_flip, p: 0.1, gates: [delay]}", 0.9**2),
        ("{channel: bit_flip, p: 0.1, gates: [delay, x]}", 0.9**3),
        ("{channel: bit_flip, p: 0.1, gates: [delay, x], random: {count: 2}}", 0.9**2),
        ("{channel: bit_flip, p: 0.1, gates: [delay, x], at: 0}", 0.9),
        ("{channel: bit_flip, p: 0.1}", 0.9),
        ("{channel: bit_flip, p: 0.1, except_gates: [delay]}", 0.9),
    ],
)
def test_what_a_rule_puts_on_waits(rule, fidelity):
    circuit = qasm("delay[2us] q[0]; delay[5us] q[1]; x q[2];", 3)
    result = check(circuit, noise=spec(rule))
    assert (result.fidelity, result.warnings) == (pytest.approx(fidelity), [])
    assert check(circuit, Source("noisy.qasm", inject(circuit, spec(rule)))).fidelity == pytest.approx(
        fidelity
    )


def test_a_wait_under_a_condition_has_its_noise_there_alone():
    circuit = qasm("bit c; h q[0]; c = measure q[0]; if (c) delay[5us] q[1]; x q[0];", 2)
    result = check(circuit, noise=spec(DETUNING), zero=[0], discard=[0])
    assert result.fidelity == pytest.approx(((1 + math.sqrt(detuned(5e-6))) / 2) ** 2)


def test_a_wait_behind_the_final_measurement_has_no_noise():
    circuit = qasm("bit c; delay[1us] q[0]; c = measure q[0]; delay[4us] q[0];", 1)
    assert check(circuit, noise=spec(DETUNING)).fidelity == pytest.approx(detuned(1e-6))


def test_the_waits_of_a_schedule_are_detuned():
    gates = "x q[0];" * 20
    scheduled, written = qasm(gates, 2), qasm(f"{gates} delay[{20 * ONE_NS}ns] q[1];", 2)
    noise = [DEVICE, "detuning:200kHz"]
    result = explain(scheduled, noise=noise, schedule="alap")
    assert result.fidelity == pytest.approx(check(written, noise=noise).fidelity)
    losses = {each["name"]: each["infidelity"] for each in result.first_order["by_gate"]}
    assert losses.keys() == {"x", "idle", "detuning"}
    assert losses["detuning"] == pytest.approx(1 - detuned(20 * ONE_NS * 1e-9, 2e5))


def test_a_delay_in_dt_takes_the_sample_time_of_the_option_or_a_backend():
    circuit = qasm("delay[500dt] q[0];", 1)
    result = check(circuit, noise=spec(DETUNING), dt="4ns")
    assert (result.fidelity, result.warnings) == (pytest.approx(detuned(2e-6)), [])
    both = [spec(DETUNING), Backend()]
    assert check(circuit, noise=both).fidelity == pytest.approx(
        check(qasm("delay[2us] q[0];", 1), noise=both).fidelity
    )
    with pytest.raises(InputError, match=r"circuit.qasm:\d: this delay is in units of dt"):
        check(circuit, noise=spec(DETUNING))


def test_a_sweep_scales_the_frequency():
    points = sweep(qasm("delay[1us] q[0];", 1), noise=spec(DETUNING), scales=[3]).points
    assert next(each["fidelity"] for each in points if each["scale"] == 3) == pytest.approx(detuned(3e-6))


def test_an_echo_cancels_detuning_and_ranks_first():
    plain, echo = qasm("delay[4us] q[0];", 1, "plain.qasm"), qasm(ECHO, 1, "echo.qasm")
    assert check(echo, noise=spec(DETUNING)).fidelity == pytest.approx(1, abs=1e-12)
    ranking = rank(qasm("", 1), [plain, echo], noise=[DEVICE, spec(DETUNING)])
    assert [(row.rank, row.noisy) for row in ranking] == [(1, "echo.qasm"), (2, "plain.qasm")]
    assert ranking[1].largest_cost["name"] == "detuning"
    assert "decoupling" not in str(ranking)

    relaxing = rank(qasm("", 1), [plain, echo], noise=DEVICE, strict=True)
    assert [row.noisy for row in relaxing] == ["plain.qasm", "echo.qasm"]
    assert "echo.qasm:4: this looks like a decoupling pulse, which cannot help" in str(relaxing)


@pytest.mark.parametrize(
    ("body", "warns"),
    [
        (ECHO, True),
        ("delay[1us] q[0]; rz(-pi/2) q[0]; x q[0]; rz(pi/2) q[0]; barrier q; delay[1us] q[0];", True),
        ("delay[1us] q; ry(3.14159265) q[1]; delay[1us] q;", True),
        ("delay[1us] q[0]; sx q[0]; delay[1us] q[0];", False),
        ("x q[0]; delay[1us] q[0]; x q[0];", False),
        ("delay[1us] q[0]; x q[0]; cz q[0], q[1]; delay[1us] q[0];", False),
        ("delay[1us] q[0]; x q[1]; delay[1us] q[0];", False),
    ],
)
def test_only_a_flip_between_two_delays_is_taken_for_decoupling(body, warns):
    assert (
        any("decoupling" in each for each in check(qasm(body, 2), noise=spec(RELAXATION)).warnings) == warns
    )


def test_a_rule_without_waits_says_what_it_needs():
    (warning,) = check(qasm("x q[0];", 1), qasm("x q[0];", 1, "b.qasm"), noise=spec(DETUNING)).warnings
    assert "matches nothing: it needs a delay in the circuit, or a wait of --schedule" in warning


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("{channel: detuning}", "'frequency' is missing"),
        ("{channel: detuning, frequency: 5 mHz}", "not a frequency"),
        ("{channel: detuning, frequency: 1e999}", "not a frequency"),
        ("{channel: detuning, frequency: 5, gates: [x]}", "on no gate"),
        ("{channel: detuning, frequency: 5, at: 0}", "unknown key"),
        ("{channel: thermal_relaxation, t1: 1us, t2: 1us}", "'duration' is missing"),
        ("{channel: thermal_relaxation, t1: 1us, t2: 1us, gates: [delay, x]}", "'duration' is missing"),
        ("{channel: thermal_relaxation, t1: 1us, t2: 3us, gates: [delay]}", "more than twice"),
    ],
)
def test_refusals(rule, message):
    with pytest.raises(InputError, match=message) as raised:
        check(qasm("x q[0];", 1), noise=spec(rule))
    assert raised.value.line
