"""--zero, --discard, --outcomes and --as-run, as a user of a compiler meets them."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm3, transpile
from qiskit.quantum_info import Statevector, hellinger_fidelity
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check, inject
from qasm_benchmarks import families
from tests.conftest import ROOT
from tests.oracle import qasm, spec

pytestmark = pytest.mark.slow

AND = [ROOT / "qasm_benchmarks/as_run" / name for name in ("and3.qasm", "and3_transpiled.qasm")]
MEASURED = qasm("bit[2] c; ry(1) q[0]; cx q[0], q[1]; c = measure q;", 2, "a.qasm")


def compiled(circuit, **options):
    device = {
        "basis_gates": ["rz", "sx", "x", "cz", "if_else"],
        "coupling_map": CouplingMap.from_heavy_hex(5),
    }
    routed = transpile(circuit, **device, seed_transpiler=1, **options)
    return Source("a.qasm", qasm3.dumps(circuit)), Source("b.qasm", qasm3.dumps(routed))


def with_measurements(circuit, qubits):
    bits = ClassicalRegister(len(qubits), "m")
    circuit.add_register(bits)
    circuit.measure(qubits, bits)
    return circuit


def many_controls(width, controls):
    rng, circuit = random.Random(1), QuantumCircuit(width)
    for qubit in range(width // 2):
        circuit.ry(3 * rng.random(), qubit)
    for target in range(width // 2, width):
        circuit.mcx(rng.sample(range(target), controls), target)
        circuit.rx(3 * rng.random(), rng.randrange(target))
        circuit.rz(rng.random(), target)
    return with_measurements(circuit, range(width))


def branching(width):
    rng, circuit = random.Random(2), QuantumCircuit(width, 2)
    for _ in range(3):
        order = rng.sample(range(width), width)
        for control, target in zip(order[::2], order[1::2], strict=True):
            circuit.ry(3 * rng.random(), control)
            circuit.cx(control, target)
        circuit.measure(order[:2], [0, 1])
        circuit.reset(order[0])
        with circuit.if_test((circuit.cregs[0], 1)) as otherwise:
            circuit.cx(order[5], order[8])
        with otherwise:
            circuit.h(order[3])
    return with_measurements(circuit, range(width))


@pytest.mark.parametrize(
    "circuit",
    [
        lambda: many_controls(50, 5),
        lambda: branching(36),
        lambda: with_measurements(families.volume(36, 6), range(0, 36, 3)),
        lambda: with_measurements(families.ising(40, 3), range(40)),
    ],
)
def test_qiskits_defaults_are_proven_beyond_any_state_vector(circuit, counted_clock):
    ideal, noisy = compiled(circuit())
    result = check(ideal, noisy, as_run=True, eps=1e-5, strict=True, jobs=1)
    assert (result.verdict, result.lower_from, result.layout) == ("equivalent", "gate matching", [])
    wrong = Source(noisy.name, noisy.data.replace("sx $", "h $", 1).replace("cz $", "cy $", 1))
    # The wrong circuit gets twice the work that has proven the right one.
    refused = check(ideal, wrong, as_run=True, eps=1e-5, timeout=2 * counted_clock.now, jobs=1)
    assert refused.gates_fidelity_lower is not None  # Its gates have been compared.
    assert refused.gates_fidelity_lower < 0.99
    assert not refused


def test_the_outcomes_agree_with_aer_and_hellinger():
    circuit = transpile(families.volume(5, 3), basis_gates=["rz", "sx", "cz"], seed_transpiler=1)
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.amplitude_damping_error(0.01), "sx")
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.02, 2), "cz")
    saved = circuit.copy()
    saved.save_probabilities()
    probabilities = (
        AerSimulator(method="density_matrix", noise_model=model).run(saved).result().data()["probabilities"]
    )

    readout = [[0.98, 0.02], [0.07, 0.93]]
    model.add_readout_error(readout, [0])
    model.add_quantum_error(aer.pauli_error([("X", 0.1), ("I", 0.9)]), "measure", [1])
    probabilities = np.einsum(
        "abc,bx,cy->axy", probabilities.reshape(8, 2, 2), [[0.9, 0.1], [0.1, 0.9]], readout
    ).ravel()
    truth = hellinger_fidelity(
        dict(enumerate(Statevector(circuit).probabilities())), dict(enumerate(probabilities))
    )

    file = Source("a.qasm", qasm3.dumps(with_measurements(circuit, range(5))))
    device = Source("model.json", json.dumps(model.to_dict(serializable=True)))
    assert check(file, noise=device, as_run=True, exact=True).fidelity == pytest.approx(truth, abs=1e-10)
    written = Source("written.qasm", inject(file, device))
    assert check(written, as_run=True, exact=True).fidelity == pytest.approx(truth, abs=1e-10)
    assert check(written, exact=True).fidelity == pytest.approx(
        check(file, noise=device, exact=True).fidelity
    )


def table(*readout):
    titles = ["Readout assignment error", "Prob meas0 prep1", "Prob meas1 prep0"][: len(readout)]
    rows = [["Qubit", "T1 (us)", "T2 (us)", "Pauli-X error", "Single-qubit gate length (ns)", *titles]]
    rows += [["0", "90", "80", "0", "0", *readout], ["1", "90", "80", "0", "0", *[""] * len(readout)]]
    return Source("device.csv", "".join(",".join(row) + "\n" for row in rows))


def test_a_calibration_gives_its_readout_error_where_that_counts():
    one = qasm("bit c; x q[0]; c = measure q[0];", 2)
    assert check(one, noise=table("0.05", "0.08", "0.02"), as_run=True).fidelity == pytest.approx(0.92)
    assert check(one, noise=table("0.05"), as_run=True, strict=True).fidelity == pytest.approx(0.95)
    with pytest.raises(InputError, match="gives no readout errors"):
        check(one, one, noise=table(), as_run=True, strict=True)

    blank = qasm("bit c; x q[1];\nc = measure q[1];", 2)
    assert "--as-run" in check(blank, blank, noise=table("0.05")).warnings[0]
    with pytest.raises(
        InputError, match=r"circuit.qasm:5: the readout error of qubit 1 is blank in device.csv:3"
    ):
        check(blank, noise=table("0.05"), as_run=True)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("{channel: readout, p01: 0.1}", "p10"),
        ("{channel: readout, p: 0.1, p10: 0.2}", "either it or them"),
        ("{channel: readout, p: 1.1}", "not between 0 and 1"),
        ("{channel: readout, p: 0.1, gates: [x]}", "gates"),
    ],
)
def test_a_faulty_readout_rule_is_refused(rule, message):
    with pytest.raises(InputError, match=f"spec.yaml:3: .*{message}"):
        check(MEASURED, noise=spec(rule), as_run=True)


def test_readout_takes_qubits_and_flips_the_bit_alone():
    twice = qasm("bit[3] c; c[0] = measure q[0]; c[1] = measure q[1]; c[2] = measure q[1];", 2)
    assert check(
        twice, noise=spec("{channel: readout, p: 0.1, qubits: [1]}"), as_run=True
    ).fidelity == pytest.approx(0.81)


@pytest.mark.parametrize(
    ("flags", "compared", "words"),
    [
        ([], ([], [], False), None),
        (["--zero", "1"], ([1], [], False), "every qubit, on every input with qubit 1 in |0>"),
        (
            ["--zero", "ALL", "--discard", "0"],
            ([0, 1], [0], False),
            "all but qubit 0, with all qubits starting",
        ),
        (["--outcomes"], ([], [], True), "the outcomes of 2 bits, on every input"),
        (["--as-run"], ([0, 1], [], True), "the outcomes of 2 bits, with all qubits starting in |0>"),
    ],
)
def test_the_result_says_what_was_compared(noisyeq, flags, compared, words):
    Path("a.qasm").write_text(MEASURED.data)
    row = json.loads(noisyeq("check", "a.qasm", "a.qasm", *flags, "--format", "json").stdout)
    assert row["compared"] == dict(
        zip(("zero", "discard", "outcomes", "worst_case", "parameters"), (*compared, False, {}), strict=True)
    )
    shown = noisyeq("check", "a.qasm", "a.qasm", *flags).stdout
    assert (words or "avg gate fidelity") in shown
    assert ("avg gate fidelity" in shown) == (words is None)


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        (qasm("h q;", 1), {"as_run": True}, "it measures none"),
        (MEASURED, {"discard": [0, 1]}, "nothing to compare"),
        (MEASURED, {"zero": [2]}, "--zero names qubit 2"),
        (MEASURED, {"discard": [-1]}, "--discard names qubit -1"),
        (MEASURED, {"discard": "all"}, "is not a list of qubits"),
        (MEASURED, {"zero": 1}, "must be a list"),
        (MEASURED, {"zero": "all", "ignore_final_phases": True}, "use --outcomes"),
    ],
)
def test_a_check_of_nothing_never_passes(file, options, message):
    with pytest.raises(InputError, match=message):
        check(file, file, **options)


def test_bits_go_by_name_and_else_by_position():
    ideal = qasm("bit[2] c; x q[0]; c = measure q;", 2)
    assert check(ideal, qasm("bit[2] d; x q[1]; d[1] = measure q[0]; d[0] = measure q[1];", 2), as_run=True)
    assert not check(
        ideal, qasm("bit[2] d; bit[2] c; x q[0]; d = measure q; c[1] = measure q[0];", 2), as_run=True
    )
    missing = check(ideal, qasm("bit[2] c; x q[0]; c[1] = measure q[1];", 2), as_run=True)
    assert (missing.fidelity, len(missing.warnings)) == (0, 1)


def test_a_bit_that_the_ideal_circuit_keeps_is_kept_in_the_other_too():
    ideal = qasm("bit c; c = measure q[0]; if (c) x q[1];", 2)
    result = check(ideal, qasm("bit c; cx q[0], q[1]; c = measure q[0];", 2))
    assert (result.fidelity, result.output_bits) == (pytest.approx(1), ["c[0]"])
    assert check(ideal, qasm("bit c; cx q[0], q[1];", 2)).fidelity == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("ideal", "noisy", "flags"),
    [
        ("cx q[0], q[1]; h q[0];", "h q[0];", ["--zero all"]),
        ("h q[0]; t q[2];", "h q[0]; t q[2]; h q[1];", ["--discard 1"]),
        (
            "bit c; h q[0]; c = measure q[0];",
            "bit c; h q[0]; cx q[0], q[1]; c = measure q[0];",
            ["--as-run", "--discard 1"],
        ),
        ("bit c; x q[0]; c = measure q[0];", "bit c; h q[0]; c = measure q[0];", []),
    ],
)
def test_a_failure_names_the_options_that_mend_it(noisyeq, ideal, noisy, flags):
    for name, body in (("a.qasm", ideal), ("b.qasm", noisy)):
        Path(name).write_text(qasm(body, 3).data)
    hints = json.loads(noisyeq("check", "a.qasm", "b.qasm", "--format", "json").stdout)["hints"]
    named = [hint.rpartition(": add ")[2] for hint in hints]
    assert named[:1] == flags[:1] and len(named) == len(flags)
    for each in named:
        assert noisyeq("check", "a.qasm", "b.qasm", *each.split()).returncode == 0


@pytest.mark.parametrize("options", [{"zero": "all"}, {"zero": [0, 3], "discard": [1]}, {"discard": [2]}])
def test_auto_finds_the_layouts_where_less_is_asked(options):
    files = compiled(families.volume(6, 4), qubits_initially_zero=False)
    result = check(*files, layout="auto", eps=1e-6, **options)
    assert result.verdict == "equivalent"
    whole = check(*files, layout="auto")
    kept = [qubit for qubit in range(6) if qubit not in options.get("discard", ())]
    assert [result.output_layout[qubit] for qubit in kept] == [whole.output_layout[qubit] for qubit in kept]


def test_a_routed_dynamic_circuit_is_hinted_to_auto():
    files = compiled(branching(10), qubits_initially_zero=False, optimization_level=1)
    assert check(*files).hints[0].endswith("add --layout auto")
    assert check(*files, layout="auto", eps=1e-6)


def test_auto_does_not_take_an_unused_qubit_for_one_in_zero():
    noisy = qasm("x q[1]; x q[1];\n#pragma braket noise bit_flip(0.3) q[1]\ncz q[1], q[2]; h q[2];", 3)
    result = check(qasm("x q[0]; x q[0]; cz q[0], q[1]; h q[1];", 2), noisy, zero="all", layout="auto")
    assert (result.fidelity, result.output_layout) == (pytest.approx(0.7), [1, 2])


@pytest.mark.parametrize("options", [{}, {"zero": "all"}, {"discard": [0]}])
def test_auto_says_that_it_cannot_locate_an_idle_qubit(options):
    noisy = qasm("h $5; cx $5, $6; t $6;\n#pragma braket noise bit_flip(0.3) $7\n")
    result = check(qasm("h q[0]; cx q[0], q[1]; t q[1];", 3), noisy, layout="auto", **options)
    assert "nothing shows where the idle qubit 2 is" in " ".join(result.warnings)


def test_explain_counts_readout_and_lists_the_outcomes(noisyeq):
    Path("a.qasm").write_text(qasm("bit[2] c; x q[0]; c = measure q;", 2).data)
    Path("readout.yaml").write_text(spec("{channel: readout, p01: 0.02, p10: 0.1}").data)
    command = "explain", "a.qasm", "--as-run", "--noise", "readout.yaml"
    row = json.loads(noisyeq(*command, "--format", "json").stdout)
    assert row["first_order"]["by_gate"] == [
        {"name": "readout", "sites": 2, "infidelity": pytest.approx(0.12), "share": 1}
    ]
    assert [tuple(each.values()) for each in row["outcomes"]] == [
        ("01", 1, 0.882),
        ("00", 0, 0.098),
        ("11", 0, 0.018),
        ("10", 0, 0.002),
    ]
    for form in ("table", "markdown"):
        assert "0.882000" in noisyeq(*command, "--format", form).stdout


def test_sweep_scales_readout_and_conditional_noise(noisyeq):
    Path("a.qasm").write_text(
        qasm("bit[2] c; x q[0]; c[0] = measure q[0]; if (c[0]) x q[1]; c[1] = measure q[1];", 2).data
    )
    rules = "{channel: readout, p: 0.01, qubits: [0]}", "{channel: bit_flip, p: 0.02, qubits: [1]}"
    Path("noise.yaml").write_text(spec(*rules).data)
    done = noisyeq(
        "sweep", "a.qasm", "--as-run", "--noise", "noise.yaml", "--scales", "3", "--format", "json"
    )
    at_three = next(point for point in json.loads(done.stdout)["points"] if point["scale"] == 3)
    assert at_three["fidelity"] == pytest.approx(0.97 * 0.94)


def test_batch_takes_the_options(noisyeq):
    assert noisyeq("batch", AND[0].parent).returncode == 1
    assert noisyeq("batch", AND[0].parent, "--as-run", "--strict").returncode == 0
    assert (
        noisyeq("batch", ROOT / "qasm_benchmarks/dynamic", "--format", "csv").stdout.count(",equivalent,")
        == 4
    )
