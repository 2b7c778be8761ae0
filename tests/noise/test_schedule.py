"""--schedule on a made-up device of three qubits, against Qiskit's scheduler and Aer."""

import contextlib
import itertools
import json
import math
import random
import re
from collections import defaultdict
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator, process_fidelity
from qiskit.transpiler import InstructionProperties, PassManager, passes
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check, inject
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Delay, Reset, action_of, condition_of
from noisyeq_cli.circuit.logic import Formula, Measure
from noisyeq_cli.noise.idling import lengths_in, with_lengths
from noisyeq_cli.noise.models import read_noise
from noisyeq_cli.noise.schedule import Schedule, Watched
from noisyeq_cli.noise.waits import find_waits
from tests.noise.test_devices import (
    COUPLERS,
    FILES,
    ONE_NS,
    QUBITS,
    TWO_NS,
    Backend,
    as_json,
    properties,
    sheet,
    table,
)
from tests.oracle import GATES, qasm
from tests.reading import read

pytestmark = pytest.mark.slow

READOUT_NS, RESET_NS = (800, 1200, 640), 900
METHODS = ["asap", "alap"]


def timed_properties():
    data = properties()
    for qubit, ns in enumerate(READOUT_NS):
        data["qubits"][qubit].append({"name": "readout_length", "value": ns, "unit": "ns"})
        length = {"name": "gate_length", "value": RESET_NS, "unit": "ns"}
        data["gates"].append({"gate": "reset", "qubits": [qubit], "parameters": [length]})
    return data


DEVICE = as_json(timed_properties())


def by_qiskit(circuit, method):
    target = Backend().target
    for name, lengths in (("measure", READOUT_NS), ("reset", [RESET_NS] * 3), ("delay", [0] * 3)):
        figures = {(qubit,): InstructionProperties(ns * 1e-9) for qubit, ns in enumerate(lengths)}
        target.add_instruction(GATES[name], figures)
    analysis = {"asap": passes.ASAPScheduleAnalysis, "alap": passes.ALAPScheduleAnalysis}[method]
    steps = (passes.TimeUnitConversion, analysis, passes.PadDelay)
    return PassManager([step(target=target) for step in steps]).run(circuit)


def random_circuit(seed, kinds):
    rng, circuit = random.Random(seed), QuantumCircuit(3, 2)
    for kind in rng.choices(["sx", "x", "rz", "cz", "cz", "barrier", "delay", *kinds], k=12):
        qubit = rng.randrange(3)
        arguments = {
            "rz": (rng.random(), qubit),
            "cz": rng.choice(list(COUPLERS)),
            "barrier": rng.sample(range(3), rng.randint(1, 3)),
            "delay": (rng.randrange(200), qubit),
            "measure": (qubit, rng.randrange(2)),
        }
        getattr(circuit, kind)(*arguments.get(kind, [qubit]))
    return circuit


def source(circuit):
    return Source("circuit.qasm", qasm3.dumps(circuit))


def idle_fidelity(qubit, ns):
    t1, t2, _ = QUBITS[qubit]
    return process_fidelity(aer.thermal_relaxation_error(t1, min(t2, 2 * t1), ns / 1000).to_quantumchannel())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_the_fidelity_is_that_of_qiskits_schedule_in_aer(seed, method):
    circuit = random_circuit(seed, [])
    padded = by_qiskit(circuit, method)
    padded.save_superop()
    simulator = AerSimulator(method="superop", noise_model=aer.NoiseModel.from_backend(Backend()))
    truth = process_fidelity(simulator.run(padded).result().data()["superop"], Operator(circuit))
    result = check(source(circuit), noise=DEVICE, dt=4e-9, schedule=method, exact=True)
    assert result.fidelity == pytest.approx(truth, abs=1e-8)
    written = inject(source(circuit), DEVICE, dt=4e-9, schedule=method)
    assert check(Source("written.qasm", written), exact=True).fidelity == pytest.approx(truth, abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_measurements_and_resets_take_their_time_as_in_qiskit(seed, method):
    circuit = random_circuit(seed, ["measure", "measure", "reset"])
    circuit.measure(seed % 3, 0)
    less = [{}, {"as_run": True}, {"zero": [1], "discard": [0]}, {"outcomes": True}][seed % 4]
    options = {"noise": DEVICE, "dt": 4e-9, "exact": True, **less}
    truth = check(source(circuit), source(by_qiskit(circuit, method)), **options).fidelity
    assert check(source(circuit), schedule=method, **options).fidelity == pytest.approx(truth, abs=1e-9)


PREPARE = "bit c; sx q[0]; sx q[1]; c = measure q[0];"


@pytest.mark.parametrize(
    ("branches", "method", "by_hand"),
    [
        (
            "if (c) x q[1];",
            "asap",
            f"{PREPARE} delay[800ns] q[1]; if (c) x q[1]; else delay[36ns] q[1]; delay[36ns] q[0];",
        ),
        (
            "if (c) x q[1];",
            "alap",
            f"delay[800ns] q[1]; {PREPARE} if (c) x q[1]; else delay[36ns] q[1]; delay[36ns] q[0];",
        ),
        (
            "if (c) x q[1]; else cz q[0], q[1];",
            "asap",
            f"{PREPARE} delay[800ns] q[1];"
            "if (c) { x q[1]; delay[264ns] q[1]; delay[300ns] q[0]; } else cz q[0], q[1];",
        ),
    ],
)
def test_a_branch_waits_for_its_bit_and_takes_the_time_of_the_longer_side(branches, method, by_hand):
    program = qasm(f"{PREPARE} {branches}", 2)
    truth = check(program, qasm(by_hand, 2, "by_hand.qasm"), noise=DEVICE, exact=True).fidelity
    assert check(program, noise=DEVICE, schedule=method, exact=True).fidelity == pytest.approx(
        truth, abs=1e-9
    )


def random_block(rng, depth=0):
    def statement():
        a, b = rng.sample(range(3), 2)
        if depth < 2 and rng.random() < 0.3:
            condition = rng.choice([f"c[{a}]", f"c[{a}] && !c[{b}]", f"c[{a}] ^ c[{b}]", "c == 5"])
            otherwise = rng.choice(["", f"else {{ {random_block(rng, depth + 1)} }}"])
            return f"if ({condition}) {{ {random_block(rng, depth + 1)} }} {otherwise}"
        plain = [f"sx q[{a}];", "cz q[0], q[1];", "cz q[1], q[2];", f"reset q[{a}];", "barrier;"]
        return rng.choice(plain if depth else [*plain, f"c[{a}] = measure q[{b}];"])

    return " ".join(statement() for _ in range(rng.randint(1, 3) if depth else 5))


def value_and_time(formula, outcomes, known_at):
    values, times = [formula.flipped], [0]
    for term in formula.terms:
        parts = [(outcomes[term], known_at[term])] if isinstance(term, Measure) else []
        parts = parts or [value_and_time(side, outcomes, known_at) for side in (term.left, term.right)]
        values.append(all(value for value, _ in parts))
        times += [time for _, time in parts]
    return sum(values) % 2, max(times)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_on_every_path_the_clocks_agree_and_no_branch_runs_before_its_bits_are_known(seed, method):
    program = qasm(f"bit[3] c; sx q[0]; c = measure q; {random_block(random.Random(seed))}", 3)
    instructions = read(inject(program, DEVICE, schedule=method)).instructions
    measurements = [each.operation for each in instructions if isinstance(each.operation, Measure)]
    for values in itertools.product((0, 1), repeat=len(measurements)):
        outcomes, known_at, clocks = dict(zip(measurements, values, strict=True)), {}, defaultdict(int)
        for instruction in instructions:
            action, qubits, condition = (
                action_of(instruction.operation),
                instruction.qubits,
                condition_of(instruction),
            )
            runs, earliest = (
                value_and_time(condition, outcomes, known_at) if isinstance(condition, Formula) else (1, 0)
            )
            if not runs or not isinstance(action, Gate | Measure | Reset | Delay):
                continue
            (start,) = {clocks[qubit] for qubit in qubits}
            assert start >= earliest
            ns = {Measure: READOUT_NS[qubits[0]], Reset: RESET_NS}.get(
                type(action), [ONE_NS, TWO_NS][len(qubits) - 1]
            )
            end = known_at[action] = start + (round(action.length * 1e9) if isinstance(action, Delay) else ns)
            clocks |= dict.fromkeys(qubits, end)
        assert clocks[0] == clocks[1] == clocks[2]


@pytest.mark.parametrize("flip", ["{}", "if (c) {{\n{}}}"])
def test_a_qubit_that_noise_has_taken_out_of_zero_relaxes_before_its_first_gate(flip):
    start = "bit c; bit d; x q[0]; c = measure q[0];\n" + flip.format(
        "#pragma braket noise bit_flip(0.4) q[2]\n"
    )
    program = qasm(f"{start} barrier; d = measure q[2];", 3)
    by_hand = qasm(f"{start} delay[836ns] q[2]; d = measure q[2];", 3, "by_hand.qasm")
    without = Source("ideal.qasm", re.sub("#pragma.*", "", program.data))
    truth = check(without, by_hand, noise=DEVICE, as_run=True, exact=True).fidelity
    assert check(program, noise=DEVICE, as_run=True, schedule="asap").fidelity == pytest.approx(
        truth, abs=1e-10
    )


def test_a_barrier_without_operands_holds_every_qubit():
    def fidelity(barrier):
        return check(qasm(f"sx q[0]; {barrier} sx q[1];", 2), noise=DEVICE, schedule="asap").fidelity

    waits = idle_fidelity(0, ONE_NS) * idle_fidelity(1, ONE_NS)
    assert fidelity("barrier;") == fidelity("barrier q;") == pytest.approx(fidelity("") * waits, abs=1e-4)


def test_a_qubit_without_gates_waits_if_it_is_compared():
    ideal, noisy = qasm("x q[0];", 2), Source("noisy.qasm", "x $1;")
    options = {"noise": DEVICE, "schedule": "alap", "exact": True}
    alone = check(noisy, noise=DEVICE).fidelity
    assert check(noisy, **options).fidelity == alone  # it has no $0
    for spare in (0, 2):
        result = check(ideal, noisy, layout=[1, spare], **options)
        assert result.fidelity == pytest.approx(alone * idle_fidelity(spare, ONE_NS))
    assert "idle time is left out" in check(ideal, noisy, layout="auto", **options).warnings[-1]
    declared = check(ideal, qasm("x q[1];", 2, "noisy.qasm"), layout="auto", **options)
    assert declared.fidelity == pytest.approx(alone * idle_fidelity(0, ONE_NS))


@pytest.mark.parametrize("layouts", [{"layout": "auto"}, {"layout": [2, 1], "output_layout": "auto"}])
def test_auto_counts_the_same_waits_as_the_layout_that_it_finds(layouts):
    ideal = qasm("sx q[0]; x q[0]; rz(1) q[0]; cz q[0], q[1]; sx q[0];", 2)
    noisy = Source("noisy.qasm", "sx $2; x $2; rz(1) $2; cz $2, $1; sx $2;")
    options = {"noise": DEVICE, "schedule": "asap", "exact": True}
    given = check(ideal, noisy, layout=[2, 1], **options).fidelity
    assert check(ideal, noisy, **layouts, **options).fidelity == pytest.approx(given, abs=1e-12)
    assert given < check(ideal, noisy, layout=[2, 1], noise=DEVICE, exact=True).fidelity - 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_length_is_an_error_only_where_it_makes_a_qubit_wait(method):
    def fidelity(body, **options):
        return check(qasm(f"bit[2] c; {body}", 2), noise=FILES["csv"], schedule=method, **options).fidelity

    gates = "sx q[0]; cz q[0], q[1]; x q[1];"
    timed = check(qasm(f"reset q; {gates}", 2), noise=DEVICE, schedule=method).fidelity
    assert fidelity(f"reset q; {gates} barrier q; c = measure q;") == pytest.approx(timed, abs=1e-12)
    # The x runs beside the measurement, so under ALAP that length decides whether qubit 0 waits.
    with pytest.raises(InputError, match="length") if method == "alap" else contextlib.nullcontext():
        assert fidelity(f"{gates} c[0] = measure q[0];", as_run=True) < 1
    for body, what in (
        (f"{gates} c[0] = measure q[0];", "a measurement on qubit 0"),
        (f"c[0] = measure q[0]; if (c[0]) x q[1]; {gates} c = measure q;", "a measurement on qubit 0"),
        (f"reset q[1]; {gates}", "a reset on qubit 1"),
    ):
        with pytest.raises(
            InputError, match=f"circuit.qasm:4: the length of {what} is missing in device.csv"
        ):
            fidelity(body)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (None, "no --noise gives them"),
        (["relaxation", FILES["aer"]], "no --noise gives them"),
        (sheet([row[:7] + row[8:] for row in table()]), "the length of 'sx' on qubit 0 is missing"),
    ],
)
def test_a_schedule_without_lengths_is_refused(noise, message):
    with pytest.raises(InputError, match=message):
        check(qasm("sx q[0]; sx q[1];", 2), noise=noise, schedule="asap")


STAIRS = qasm("cz q[0], q[1]; " * 5 + "cz q[1], q[2];", 3)


def test_a_note_estimates_the_idle_time_that_is_left_out():
    (note,) = check(STAIRS, noise=DEVICE).notes
    loss, left = map(float, re.findall(r"0\.\d+", note))
    assert "--schedule" in note
    assert loss == pytest.approx(1 - idle_fidelity(2, 5 * TWO_NS) * idle_fidelity(0, TWO_NS), rel=0.02)
    assert left == pytest.approx(check(STAIRS, noise=DEVICE, schedule="alap").fidelity, abs=0.02)


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (STAIRS, {"schedule": "asap"}),
        (Source("delays.qasm", STAIRS.data + "delay[4ns] q[0];"), {}),
        (STAIRS, {"zero": [2]}),  # it waits in |0⟩
        (qasm("cz q[0], q[1]; sx q[0];", 2), {}),
    ],
)
def test_there_is_no_note_where_idle_time_is_counted_or_small(program, options):
    assert check(program, noise=DEVICE, **options).notes == []


def test_explain_shows_idling_apart_from_the_gates(noisyeq):
    Path("stairs.qasm").write_text(STAIRS.data)
    Path("device.json").write_text(DEVICE.data)
    done = noisyeq(
        "explain", "stairs.qasm", "--noise", "device.json", "--schedule", "ALAP", "--format", "json"
    )
    losses = {row["name"]: row["infidelity"] for row in json.loads(done.stdout)["first_order"]["by_gate"]}
    assert losses.keys() == {"cz", "idle"}
    waits = (idle_fidelity(2, 5 * TWO_NS), idle_fidelity(0, TWO_NS))
    assert losses["idle"] == pytest.approx(math.fsum(1 - each for each in waits))


def test_a_batch_without_lengths_is_one_error(noisyeq):
    done = noisyeq("batch", "good.qasm", "bad.qasm", "--noise", "relaxation", "--schedule", "asap")
    assert (done.returncode, done.stdout, done.stderr.count("--schedule needs")) == (2, "", 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(60))
def test_the_kernel_finds_the_waits_of_the_general_scheduler(seed, method):
    rng = random.Random(seed)
    statements = [
        "sx q[{0}];",
        "rz(1) q[{0}];",
        "reset q[{0}];",
        "measure q[{0}];",
        "barrier q[{0}], q[{1}];",
    ]
    statements += [
        "c = measure q[{1}];",
        "delay[70ns] q[{1}];",
        "\n#pragma braket noise bit_flip(0.1) q[{1}]\n",
    ]
    statements += ["barrier;", "cz q[{0}], q[{1}];", "cz q[{0}], q[{1}];"]
    body = "bit c;" + "\n".join(
        rng.choice(statements).format(*rng.choice(list(COUPLERS))) for _ in range(rng.randrange(15))
    )
    circuit, timing = read(qasm(body, 3)), read_noise(DEVICE, None, Budget()).timing
    watched = Watched(*(set(rng.sample(range(3), rng.randrange(4))) for _ in range(2)))
    tape, (lengths, _) = circuit.instructions, lengths_in(circuit, timing, Budget())
    general = Schedule(with_lengths(tape, lengths), method, Budget()).padded(watched)
    assert list(find_waits(tape, lengths, method, watched, Budget()).written_into(tape)) == list(general)


@pytest.mark.parametrize("method", METHODS)
def test_equal_waits_share_one_channel_however_long_the_circuit_is(method):
    circuit = read(qasm("for int k in [1:100000] { cz q[0], q[1]; sx q[0]; }", 2))
    lengths, _ = lengths_in(circuit, read_noise(DEVICE, None, Budget()).timing, Budget())
    waits = find_waits(circuit.instructions, lengths, method, Watched({0, 1}, {0, 1}), Budget())
    assert len(waits.seconds) == 100_000
    assert list(set(waits.seconds)) == [pytest.approx(ONE_NS * 1e-9)]
