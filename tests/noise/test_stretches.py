"""Stretches and timed boxes under --schedule, against lengths that are worked out by hand."""

import re
from collections import defaultdict

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import BoxOp, BreakLoopOp, Duration, ForLoopOp
from qiskit.circuit.classical import expr

from noisyeq_cli import InputError, Source, check, inject
from tests.noise.test_devices import ONE_NS as X
from tests.noise.test_devices import TWO_NS as CZ
from tests.noise.test_schedule import DEVICE, METHODS, READOUT_NS
from tests.oracle import qasm

ECHO = "delay[s] q[1]; x q[1]; delay[2 * s] q[1]; x q[1]; delay[s] q[1];"
QUARTER = (1000 - 2 * X) / 4


def program(body):
    return qasm(f"stretch s; stretch t; bit c;\n{body}", 3)


def waits(circuit, method):
    """Returns the nanoseconds of each qubit's delays that are not empty, as `inject` writes them."""
    found = defaultdict(list)
    for seconds, qubit in re.findall(
        r"delay\[(\S+)s\] q\[(\d)\]", inject(circuit, DEVICE, schedule=method, dt="4ns")
    ):
        found[int(qubit)] += [round(float(seconds) * 1e9, 6)] * bool(float(seconds))
    return {qubit: lengths for qubit, lengths in found.items() if lengths}


CASES = {
    "echo": (f"barrier q; delay[1us] q[0]; {ECHO} barrier q;", 1, [QUARTER, 2 * QUARTER, QUARTER]),
    "without barriers": (f"delay[1us] q[0]; {ECHO}", 1, [QUARTER, 2 * QUARTER, QUARTER]),
    "box": (f"box {{ delay[1us] q[0]; {ECHO} }}", 1, [QUARTER, 2 * QUARTER, QUARTER]),
    "timed box": (f"box[1us] {{ {ECHO} }}", 1, [QUARTER, 2 * QUARTER, QUARTER]),
    "box of its own stretch": ("box[250dt] { stretch v; delay[v] q[1]; x q[1]; }", 1, [1000 - X]),
    "stretched box": ("box[t] { delay[1us] q[0]; } box[t / 2] { delay[s] q[0]; }", 0, [1000, 500]),
    "nothing to fill": (ECHO, 0, [2 * X]),
    "left": ("delay[1us] q[0]; cz q[1], q[2]; delay[s] q[1], q[2];", 2, [1000 - CZ]),
    "right": ("delay[1us] q[0]; delay[s] q[1], q[2]; cz q[1], q[2]; barrier q; x q;", 2, [1000 - CZ]),
    "aligned start": ("delay[1us] q[0]; x q[1]; delay[s] q[1], q[2];", 1, [1000 - X]),
    "offset": (
        "delay[1us] q[0]; stretch d = 100ns + 2 * s; delay[d] q[1]; x q[1]; delay[s - 5dt] q[1];",
        1,
        [100 + 2 * (920 - X) / 3, (920 - X) / 3 - 20],
    ),
    "least length": ("x q[0]; delay[s + 300ns] q[1];", 0, [300 - X]),
    "no negative delay": ("delay[s - 100ns] q[1]; x q[1]; delay[s] q[1];", 1, [100]),
    "durationof": (
        "duration h = durationof({x q[1];}) / 2; delay[1us] q[0];"
        "delay[s - h] q[1]; x q[1]; delay[2 * s - 2 * h] q[1]; x q[1]; delay[s - h] q[1];",
        1,
        [250 - X / 2, 500 - X, 250 - X / 2],
    ),
    "durationof alone": ("delay[durationof({x q; cz q[0], q[1];})] q[2];", 2, [X + CZ]),
    "before a gate": ("box { cz q[1], q[2]; delay[s] q[0]; cz q[0], q[1]; x q[2]; delay[t] q[2]; }", 0, [CZ]),
    "one stretch in two gaps": (
        "delay[1us] q[0]; delay[s] q[1]; barrier q; x q[0]; delay[s] q[1];",
        1,
        [1000, 1000],
    ),
    "one stretch for each round": (
        "for int k in [1:2] { stretch v; barrier q; delay[k * 1us] q[0]; delay[v] q[1]; barrier q; }",
        1,
        [1000, 2000],
    ),
    "beside a measurement": (
        "c = measure q[0]; delay[s] q[1]; barrier q; if (c) x q[1];",
        1,
        [READOUT_NS[0], X],
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_a_stretch_fills_its_gap(case, method):
    body, qubit, lengths = CASES[case]
    assert waits(program(body), method)[qubit] == pytest.approx(lengths)


@pytest.mark.parametrize("case", CASES)
def test_inject_keeps_stretches_and_boxes_for_a_later_schedule(case):
    circuit = program(CASES[case][0])
    written = Source("written.qasm", inject(circuit, "phase_flip:0"))
    assert waits(written, "alap") == waits(circuit, "alap")


def test_the_schedule_decides_between_the_gaps_on_the_two_sides_of_a_gate():
    circuit = program("delay[1us] q[0]; delay[s] q[1]; cz q[1], q[2]; delay[t] q[1];")
    for method, before in (("asap", 0), ("alap", 1000 - CZ)):
        first = re.search(r"delay\[(\S+)s\] q\[1\]", inject(circuit, DEVICE, schedule=method))
        assert float(first[1]) * 1e9 == pytest.approx(before)


def test_a_stretched_echo_cancels_detuning_exactly():
    stretched = program(f"box[1us] {{ {ECHO} }}")
    plain, detuned = (
        check(stretched, noise=[DEVICE, *more], schedule="alap", zero=[0, 2])
        for more in ([], ["detuning:300kHz"])
    )
    assert plain.noise_sites < detuned.noise_sites
    assert plain.fidelity == pytest.approx(detuned.fidelity, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_box_lasts_as_long_as_it_says(method):
    circuit = program("x q[0]; box[500ns] { x q[0]; nop q[1]; } x q[0];")
    assert waits(circuit, method) == {0: [500 - X], 1: [500 + 2 * X], 2: [500 + 2 * X]}
    for schedule in (None, method):
        assert waits(Source("written.qasm", inject(circuit, DEVICE, schedule=schedule)), method) == waits(
            circuit, method
        )
    assert not check(circuit, noise=DEVICE).notes[0].startswith("dropped")


def test_a_box_that_a_jump_leaves_keeps_its_duration():
    assert waits(qasm("box[500ns] { x q[0]; end; }", 1), "asap") == {0: [500 - X]}
    body, loop, circuit = (QuantumCircuit(1) for _ in range(3))
    body.x(0)
    body.append(BreakLoopOp(1, 0), [0])
    loop.append(BoxOp(body, duration=500, unit="ns"), [0])
    circuit.append(ForLoopOp(range(2), None, loop), [0])
    circuit.x(0)
    assert waits(circuit, "asap") == {0: [500 - X]}


def test_a_duration_that_is_not_understood_is_not_written():
    circuit = QuantumCircuit(1)
    circuit.delay(expr.mul(expr.add(1.0, 2.0), circuit.add_stretch("s")), 0)
    with pytest.raises(InputError, match="no sum of multiples"):
        inject(circuit, "phase_flip:0")


def test_qiskits_stretches_are_those_of_its_export():
    circuit = QuantumCircuit(3)
    s = circuit.add_stretch("gap")
    with circuit.box(duration=1, unit="us"):
        circuit.delay(expr.div(s, 2), 1)
        circuit.x(1)
        circuit.delay(expr.sub(expr.mul(1.5, s), Duration.ns(40)), 1)
    exported = Source("exported.qasm", qasm3.dumps(circuit))
    gap = (1040 - X) / 2
    assert waits(circuit, "alap")[1] == waits(exported, "alap")[1] == pytest.approx([gap / 2, 1.5 * gap - 40])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("delay[1us] q[0]; delay[s] q[1]; x q[1]; delay[t] q[1];", "does not determine the stretches s, t"),
        ("delay[s] q[0]; x q[1]; delay[s] q[1];", "no lengths of the stretches"),
        ("box[10ns] { delay[s + 20ns] q[0]; }", "no lengths of the stretches"),
        ("box[10ns] { x q[0]; }", "this box is to last 1e-08 s"),
        ("box[10ns + 4dt] { x q[0]; }", "in the duration of this box"),
        ("c = measure q[0]; if (c) delay[s] q[1];", "depends on a measurement"),
        ("c = measure q[0]; if (c) { box[1us] { x q[1]; } }", "depends on a measurement"),
        ("delay[durationof({h q[0];})] q[1];", "no gate 'h'"),
    ],
)
def test_what_cannot_be_scheduled_is_refused_only_under_a_schedule(body, message):
    circuit = program(body)
    with pytest.raises(InputError, match=message) as raised:
        check(circuit, noise=DEVICE, schedule="alap")
    assert (raised.value.file, raised.value.line) == ("circuit.qasm", 5)
    assert check(circuit, noise="phase_flip:0")


def test_a_stretch_asks_for_a_schedule():
    with pytest.raises(InputError, match="give --schedule"):
        check(program(ECHO), noise=DEVICE)
