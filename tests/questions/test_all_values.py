"""One interval holds for all values of the free parameters. Qiskit gives the fidelity at many values."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Operator, Statevector, process_fidelity, state_fidelity

from noisyeq_cli import InputError, Source, batch, check, explain, sweep
from qasm_benchmarks import faults
from tests.oracle import GATES, qasm
from tests.questions.test_worst_case import by_eigenvalues

NAMES = "rz rx ry p u rzz rxx cp crz cry xx_plus_yy h s t sx cx cx cz ccx swap".split()
SYMBOLS = a, b, c = [Parameter(name) for name in "abc"]
ANGLES = [a, b, c, 2 * a, a + b, a / 2 - 0.3, -b, a * b, a.sin(), (a - c) ** 2 / 4, 0.7, math.pi / 4]
MISTAKES = {
    "none": lambda angle: angle,
    "sign": lambda angle: -angle,
    "scale": lambda angle: 1.02 * angle,
    "offset": lambda angle: angle + 0.05,
    "name": lambda angle: angle + 0.1 * (b - a),
    "nonlinear": lambda angle: angle + 0.02 * a * b,
    "narrow": lambda angle: angle + (-50 * (a - 1) ** 2).exp(),
}


def free(body, width=1, names="ab", kind="float"):
    return qasm("".join(f"input {kind} {name};\n" for name in names) + body, width)


def random_pair(rng):
    width = rng.randint(1, 4)
    names = [name for name in NAMES if GATES[name].num_qubits <= width]
    calls = [
        (name, [rng.choice(ANGLES) for _ in GATES[name].params])
        for name in rng.choices(names, k=rng.randint(1, 14))
    ]
    ideal, noisy, mistake = QuantumCircuit(width), QuantumCircuit(width), rng.choice(list(MISTAKES))
    ideal.rz(a + b + c, 0)
    noisy.rz(a + b + c, 0)
    wrong = rng.randrange(len(calls))
    for k, (name, angles) in enumerate(calls):
        qubits = rng.sample(range(width), GATES[name].num_qubits)
        ideal.append(GATES[name].base_class(*angles), qubits)
        angles = [MISTAKES[mistake](each) for each in angles[:1]] + angles[1:] if k == wrong else angles
        noisy.append(GATES[name].base_class(*angles), qubits)
    return (
        ideal,
        transpile(
            noisy,
            basis_gates=["rz", "sx", "cx"],
            routing_method="none",
            optimization_level=rng.choice([0, 1, 2]),
        ),
        mistake,
    )


def fidelity_at(circuits, values, question):
    first, second = (
        each.assign_parameters({p: values[p.name] for p in each.parameters}) for each in circuits
    )
    if question == "zero":
        return state_fidelity(Statevector(first), Statevector(second))
    ours, theirs = Operator(first), Operator(second)
    return (
        by_eigenvalues(ours.data, theirs.data) if question == "worst_case" else process_fidelity(theirs, ours)
    )


@pytest.mark.slow
@pytest.mark.parametrize("question", ["average", "worst_case", "zero"])
def test_the_interval_holds_at_many_values(question, pytestconfig):
    count, settled = pytestconfig.getoption("cases") // 6, 0
    for seed in range(count):
        rng = random.Random(f"{question} {seed}")
        *circuits, mistake = random_pair(rng)
        ranges = rng.choice(
            [{}, {"a": (0, 1.5), "b": (-0.5, 0.2)}, {"a": (2, 2.1), "b": (1, 1.1), "c": (0, 0.1)}]
        )
        options = {"worst_case": {"worst_case": True}, "zero": {"zero": "all"}}.get(question, {})
        result = check(*circuits, params=ranges, eps=rng.choice([1e-6, 0.01, 0.1]), timeout=0.5, **options)
        spans = result.compared["parameters"]
        for _ in range(12):
            values = {
                name: rng.choice([*span, rng.uniform(*span), rng.uniform(*span)])
                for name, span in spans.items()
            }
            assert fidelity_at(circuits, values, question) >= result.fidelity_lower - 1e-9, (seed, values)
        if result.verdict == "not_equivalent":
            found = result.counterexample
            assert all(low <= found["params"][name] <= high for name, (low, high) in spans.items())
            assert fidelity_at(circuits, found["params"], question) <= result.fidelity_upper + 1e-9, seed
            prepared = [qasm3.loads(found["qasm"]).compose(each) for each in circuits]
            assert (
                fidelity_at(prepared, found["params"], "zero") - 1e-9
                <= found["fidelity_upper"]
                <= 1 - result.eps
            )
        assert mistake != "none" or result.verdict == "equivalent", seed
        settled += result.verdict != "undecided"
    assert settled > 0.7 * count


@pytest.mark.parametrize(
    ("ideal", "noisy"),
    [
        ("rz(a) q[0]; cx q[0], q[1]; rz(b) q[0];", "cx q[0], q[1]; rz(a + b) q[0];"),
        ("crz(a) q[0], q[1];", "rz(a / 2) q[1]; cx q[0], q[1]; rz(-a / 2) q[1]; cx q[0], q[1];"),
        ("ry(2 * (pi - a) * (pi - b)) q;", "ry(2 * b * a - 2 * pi * (a + b) + 2 * pi * pi) q;"),
        ("rx(sin(-a) + cos(b - a) + a / b) q;", "rx(cos(a - b) - sin(a) + 2 * a / (2 * b)) q;"),
        ("for int k in [1:4] { rx(k * a) q; }", "float sum = 10 * a; rx(sum) q;"),
        ("pow(a) @ x q[0]; inv @ ctrl @ ry(b) q[0], q[1];", "rx(pi * a) q[0]; cry(-b) q[0], q[1];"),
        (
            "gate g(t) x { rz(t + b) x; } pow(2) @ g(a) q[0];",
            "def f(float t, qubit x) { rz(2 * t) x; } f(a + b, q[0]);",
        ),
        (
            "bit c; c = measure q[0]; if (c) p(a) q[1];",
            "bit c; c = measure q[0]; if (c) { rz(a / 3) q[1]; p(2 * a / 3) q[1]; }",
        ),
    ],
)
def test_rewritten_angles_are_proven_equal(ideal, noisy):
    result = check(free(ideal, 2), free(noisy, 2), eps=1e-9, strict=True)
    assert (result.verdict, result.counterexample) == ("equivalent", None)
    assert result.compared["parameters"] == {name: [-math.tau, math.tau] for name in "ab"}


@pytest.mark.parametrize(
    ("noisy", "params", "least"),
    [
        ("rx(1.1 * a) q;", {}, math.cos(0.1 * math.pi) ** 2),
        ("rx(1.1 * a) q;", {"a": "0:0.5"}, math.cos(0.025) ** 2),
        ("rx(1.1 * a) q;", {"a": ("-pi", 1)}, math.cos(0.05 * math.pi) ** 2),
        ("rx(1.1 * a) q;", {"a": (2, 2)}, math.cos(0.1) ** 2),
        ("rx(a + 0.1) q;", {}, math.cos(0.05) ** 2),
        ("rx(b) q; rx(0 * a) q;", {"b": 1}, 0),
    ],
)
def test_the_least_value_is_exact(noisy, params, least):
    assert check(free("rx(a) q;"), free(noisy), params=params, exact=True).fidelity == pytest.approx(
        least, abs=1e-9
    )


def test_a_difference_on_a_narrow_part_of_the_range_is_found():
    result = check(free("rx(a) q;"), free("rx(a + exp(-1e6 * (a - 1.2345) ** 2)) q;"))
    assert result.verdict != "equivalent"


def test_passing_at_every_value_tried_proves_nothing():
    names = [f"x{k}" for k in range(12)]
    hidden = "".join(f"rx(sin({name}) ** 2 + cos({name}) ** 2) q;" for name in names)
    result = check(free("rx(12) q;", names=names), free(hidden, names=names))
    assert (result.verdict, result.fidelity_upper) == ("undecided", pytest.approx(1))


@pytest.mark.parametrize(
    ("kind", "noisy", "verdict", "span"),
    [
        ("angle", "rz(a) q[1]; rz(a) q[1];", "equivalent", [0, math.tau]),
        ("angle[2]", "rz(2.0 * float(a) + 4.0 * float(a)) q[1];", "equivalent", [0, 1.5 * math.pi]),
        ("angle[3]", "rz(6.0 * float(a)) q[1];", "not_equivalent", [0, 1.75 * math.pi]),
        ("uint[3]", "rz(2 * a + 2 * pi * a) q[1];", "equivalent", [0, 7]),
        ("bool", "rz(2.0 * a * a) q[1];", "equivalent", [0, 1]),
        ("int[2]", "rz(2.0 * a * a) q[1];", "not_equivalent", [-2, 1]),
        ("float[32]", "rz(a) q[1]; rz(a) q[1];", "equivalent", [-math.tau, math.tau]),
    ],
)
def test_a_parameter_takes_the_values_of_its_type(kind, noisy, verdict, span):
    circuits = [free(each, 2, "a", kind) for each in ("rz(2 * a) q[1];", noisy)]
    result = check(*circuits, eps=1e-6)
    assert (result.verdict, result.compared["parameters"]["a"]) == (verdict, pytest.approx(span))
    if result.counterexample:
        assert check(*circuits, params=result.counterexample["params"]).fidelity == pytest.approx(
            result.fidelity_upper
        )


def test_an_angle_that_wraps_around_counts_under_a_control():
    doubled, twice = (
        free(each, 2, "a", "angle") for each in ("crz(2 * a) q[0], q[1];", "crz(a) q[0], q[1];" * 2)
    )
    assert check(doubled, twice).counterexample["params"]["a"] >= math.pi
    assert check(doubled, twice, params={"a": (0, 3)})


@pytest.mark.parametrize("level", [1, 3])
def test_a_routed_ansatz_with_noise_and_under_each_way_to_ask(level):
    source = efficient_su2(12, reps=2)
    source.measure_all()
    compiled = faults.routed(source, level, spare=4)
    assert check(source, compiled, as_run=True, eps=1e-9)
    assert check(source, compiled, ignore_final_phases=True, eps=1e-9)
    assert check(
        source,
        Source("routed.qasm", qasm3.dumps(compiled)),
        layout="auto",
        ignore_final_phases=True,
        eps=1e-9,
    )
    options = {"noise": "depolarizing:1e-4", "eps": 0.2, "ignore_final_phases": True}
    values = dict(
        zip(source.parameters, np.random.default_rng(0).uniform(-6, 6, source.num_parameters), strict=True)
    )
    everywhere, somewhere = (check(source, compiled, params=each, **options) for each in ({}, values))
    assert somewhere.fidelity_lower - 0.01 < everywhere.fidelity_lower <= somewhere.fidelity_upper


def test_noise_that_fails_comes_with_values():
    circuit = free("rx(a) q[0]; cx q[0], q[1]; ry(b) q[1];", 2)
    for eps in (0.01, 0.25):
        result = check(circuit, noise="depolarizing:0.1", eps=eps)
        at_values = check(
            circuit, noise="depolarizing:0.1", params=result.counterexample["params"], exact=True
        )
        assert result.fidelity_lower <= at_values.fidelity <= result.fidelity_upper + 1e-10 < 1 - eps


def test_noise_whose_effect_depends_on_the_values_is_covered():
    noisy = free("#pragma braket noise bit_flip(0.3) q\nrz(a) q;\n#pragma braket noise bit_flip(0.3) q\n")
    assert check(noisy, eps=0.48, params={"a": (0, 0.5)})  # F is 0.49 + 0.09·cos²a.
    assert abs(math.cos(check(noisy, eps=0.48).counterexample["params"]["a"])) < 0.58


def test_a_wrong_sign_in_a_run_is_found():
    ideal, noisy = (free(f"bit c; h q; rz({each}) q; sx q; c = measure q;") for each in ("a", "-a"))
    found = check(ideal, noisy, as_run=True).counterexample
    assert found["fidelity_upper"] == pytest.approx(math.cos(found["params"]["a"]) ** 2)


def test_a_missing_layout_is_hinted_for_the_values_tried_alone():
    ideal = "rx(a) q[0]; cx q[0], q[1]; ry(b) q[1];"
    (hint,) = check(free(ideal, 2), free(f"{ideal} swap q[0], q[1];", 2)).hints
    assert "at one set of values" in hint
    assert hint.endswith("--output-layout 1,0")


def test_names_are_matched_with_their_exported_forms():
    vector, circuit = ParameterVector("v", 2), QuantumCircuit(1)
    circuit.rx(vector[0], 0)
    circuit.ry(vector[1], 0)
    result = check(
        circuit, Source("exported.qasm", qasm3.dumps(circuit)), params={vector: [(0, 1), (2, 3)]}, strict=True
    )
    assert (result.verdict, result.compared["parameters"]) == ("equivalent", {"v[0]": [0, 1], "v[1]": [2, 3]})
    with pytest.raises(
        InputError, match=r"only <ideal> has 'v\[0\]', 'v\[1\]', and only this circuit has 'a'"
    ):
        check(circuit, free("rx(a) q;"))
    assert check(free("rx(a) q;"), free("rx(a) q; rz(b) q;")).verdict == "not_equivalent"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("#pragma braket noise bit_flip(a / 10) q\n", "'a' has no value, and cannot stay free in noise"),
        ("if (a > 0) x q;", "cannot stay free under '>'"),
        ("delay[a * 1ns] q;", "'a' has no value"),
        ("x q[int(a)];", "'a' has no value"),
        ("pow(0.5) @ rx(a) q;", "a fractional power needs a gate without free parameters"),
        ("rx(sqrt(-1 - a * a)) q;", "no values of the free parameters were found"),
    ],
)
def test_what_needs_a_number_is_refused_with_its_line(body, said):
    with pytest.raises(InputError, match=said) as raised:
        check(free(body))
    assert raised.value.line == 6


@pytest.mark.parametrize("span", ["1:0", "0:", "a:b", "0:1:2", "0:1e999"])
def test_a_faulty_range_is_refused(span):
    with pytest.raises(InputError, match="--param a"):
        check(free("rx(a) q;"), params={"a": span})


def test_the_other_commands_take_free_parameters():
    circuit, options = free("rx(a) q;"), {"noise": "bit_flip:0.02"}
    assert sweep(circuit, **options).largest_passing_scale == pytest.approx(0.5, abs=1e-3)
    assert explain(circuit, **options).first_order["by_gate"][0]["name"] == "rx"
    assert "no effect" in check(circuit, **options, confidence=0.9).warnings[0]
    old = batch({"rx": circuit}, **options)
    (row,) = batch({"rx": circuit}, noise="bit_flip:0.03", baseline=old)
    assert row.regressed


def test_a_baseline_in_which_another_parameter_had_the_narrow_range_gets_a_warning():
    circuit, options = {"rx": free("rx(a) q; ry(b) q;")}, {"noise": "bit_flip:0.001"}
    old = batch(circuit, **options, params={"a": (0, 1)})
    same, other = (
        batch(circuit, **options, params={name: (0, 1)}, baseline=old).to_dict()["baseline"]["warnings"]
        for name in "ab"
    )
    assert not same
    assert "ranges of the free parameters" in other[0]


def test_a_batch_of_files_saves_and_shows_the_values(noisyeq):
    Path("circuits").mkdir()
    for name, body in (("a", "rx(a) q;"), ("a_noisy", "rx(1.1 * a) q;")):
        Path(f"circuits/{name}.qasm").write_text(free(body, names="a").data)
    assert noisyeq("batch", "circuits", "--param", "a=0:0.5").returncode == 0
    first, again = (
        json.loads(noisyeq("batch", "circuits", "--format", "json", *flags).stdout)
        for flags in ([], ["--resume"])
    )
    assert first == again
    assert abs(first["results"][0]["counterexample"]["params"]["a"]) == math.tau
    assert "failing values a=" in noisyeq("batch", "circuits", "--format", "csv").stdout


@pytest.mark.parametrize("options", [{}, {"zero": "all"}, {"as_run": True}, {"outcomes": True}])
@pytest.mark.parametrize("other", ["rx(1)", "rx(0.77554)", "rx(b + a)", "rx(a) q[0]; rx(b) q[0]; rx(-1)"])
def test_the_matrix_that_stands_in_for_a_free_gate_proves_nothing(other, options):
    ideal, noisy = (free(f"bit c; {gate} q[0]; c = measure q[0];") for gate in ("rx(a)", other))
    assert check(ideal, noisy, **options).verdict == "not_equivalent"
