"""--observable, from its text to its reports."""

import csv
import io
import json
import math
from dataclasses import replace
from pathlib import Path

import cirq
import numpy as np
import pytest
from pytket import Circuit, Qubit
from pytket.pauli import Pauli, QubitPauliString
from pytket.utils import QubitPauliOperator
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap

from noisyeq_cli import InputError, Source, batch, check
from noisyeq_cli.batches.comparison import open_threshold
from noisyeq_cli.report.results import Row
from tests.observables import observed_case, trotter
from tests.oracle import qasm

TILTED = qasm("ry(0.3) q[0]; ry(0.7) q[1]; rx(1.1) q[2];", 3)
Z0, X1, Y2 = math.cos(0.3), math.sin(0.7), -math.sin(1.1)


def values(result, number=0):
    found = result.observables[number]
    return [(found[f"{name}_lower"], found[f"{name}_upper"]) for name in ("ideal", "noisy", "error")]


def ideal_value(circuit, observable, **options):
    lower, upper = values(check(circuit, observable=observable, exact=True, **options))[0]
    assert upper - lower < 1e-10
    return lower


def test_random_programs_get_their_values_and_the_right_verdict(request):
    for seed in range(1000, 1000 + request.config.getoption("cases") // 4):
        files, options, (ideal, noisy) = observed_case(seed)
        eps = abs(noisy - ideal) * (0.9, 1.1)[seed % 2] + 1e-7
        result = check(*files, eps=eps, exact=True, **options)
        expected = [pytest.approx((each, each), abs=1e-9) for each in (ideal, noisy, abs(noisy - ideal))]
        assert values(result) == expected, seed
        assert (
            bool(result) == (abs(noisy - ideal) < eps) and result.verdict == result.observables[0]["verdict"]
        )
        assert result.fidelity is result.fidelity_lower is result.fidelity_upper is None


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Z0", Z0),
        ("-Z0", -Z0),
        ("0.5 Z0 X1 - 1.25 Y2", 0.5 * Z0 * X1 - 1.25 * Y2),
        ("2*Z0*X1 + -1e-1 Y2 + 3", 2 * Z0 * X1 - 0.1 * Y2 + 3),
        ("X1Z0 I2 \N{MINUS SIGN} 2.5E+1 I", Z0 * X1 - 25),
        ("Z0 X1 + X1 Z0\n.5 Y2  # a comment", 2 * Z0 * X1 + 0.5 * Y2),
    ],
)
def test_sums_as_people_write_them(text, value):
    assert ideal_value(TILTED, text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Z0 + 0.5 Q1", "'0.5 Q1'"),
        ("ZZI", "'ZZI'"),
        ("0.5 Z0 0.3 Z1", "'0.5 Z0 0.3 Z1'"),
        ("1j Z0", "'1j Z0'"),
        ("Z0 X0", "'Z0 X0' has two letters on one qubit"),
        ("Z0 +", "ends with a sign"),
        ("Z-1", "'Z'"),
        ("1e999 Z0", "'inf Z0'"),
        ("nan Z0", "'nan Z0'"),
        ("", "no Pauli string"),
        ("Z0 - Z0 + 2", "would always pass"),
        ("Z0 + 2 X3", "'2 X3' of the observable has X3, but circuit.qasm has only 3 qubits"),
        ("energy.txt", "energy.txt: cannot read the file"),
        ([], "empty"),
        (3, "observable must be text"),
        (SparsePauliOp("ZZ"), "on 2 qubits, but this circuit has 3"),
        (SparsePauliOp("IZZ", 1j), "'Z0 Z1' has the complex coefficient"),
        (SparsePauliOp(["IIZ"], np.array([Parameter("a")], dtype=object)), "'Z0' has a symbol"),
        (cirq.Z(cirq.NamedQubit("a")) * 2, "no qubit of that name"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_faulty_observable_is_refused_with_its_term(text, said):
    with pytest.raises(InputError) as refusal:
        check(TILTED, noise="depolarizing", observable=text)
    assert said in str(refusal.value)


@pytest.mark.parametrize("option", ["as_run", "outcomes", "worst_case", "ignore_final_phases"])
def test_other_questions_are_refused_with_an_alternative(option):
    with pytest.raises(InputError, match="cannot be combined") as refusal:
        check(TILTED, noise="depolarizing", observable="Z0", **{option: True})
    assert option.replace("_", "-") in refusal.value.cause and refusal.value.fix


def test_free_parameters_and_discarded_qubits_are_refused():
    circuit = qasm("input float t; ry(t) q[0];", 2)
    with pytest.raises(InputError, match="--param t=VALUE"):
        check(circuit, noise="depolarizing", observable="Z0")
    assert ideal_value(circuit, "Z0", params={"t": 0.3}, discard=[1]) == pytest.approx(Z0)
    with pytest.raises(InputError, match="--discard throws that qubit away"):
        check(TILTED, noise="depolarizing", observable="Z0 Z1", discard=[1])


@pytest.mark.parametrize(
    "option",
    [
        {"zero": [0]},
        {"algorithm": "individual"},
        {"simplify": False},
        {"confidence": 0.9, "algorithm": "collective"},
    ],
)
def test_an_option_without_effect_gets_a_warning(option):
    (warning,) = check(TILTED, noise="depolarizing", observable="Z0", **option).warnings[-1:]
    assert next(iter(option)) in warning and "has no effect" in warning


def test_the_operators_of_other_libraries():
    circuit = random_circuit(4, 4, seed=3)
    operator = SparsePauliOp(["XIZY", "IIZZ", "IIII"], [0.5, -1, 2])
    true = Statevector(circuit).expectation_value(operator).real
    assert ideal_value(circuit, operator) == pytest.approx(true)
    assert ideal_value(TILTED, SparseObservable("II0")) == pytest.approx((1 + Z0) / 2)

    a, b = cirq.GridQubit(1, 0), cirq.GridQubit(0, 1)
    grid = cirq.Circuit(cirq.ry(0.3)(a), cirq.ry(0.7)(b))
    assert ideal_value(grid, cirq.Z(a) + 2 * cirq.X(b)) == pytest.approx(Z0 + 2 * X1)
    assert ideal_value(TILTED, cirq.Y(cirq.LineQubit(2)) * 3) == pytest.approx(3 * Y2)

    swapped = Circuit(2).Ry(0.3 / math.pi, 0).SWAP(0, 1)
    swapped.replace_SWAPs()
    on_second = QubitPauliOperator({QubitPauliString([Qubit(1), Qubit(0)], [Pauli.Z, Pauli.I]): 2})
    assert ideal_value(swapped, on_second) == pytest.approx(swapped_value := 2 * Z0)
    assert on_second.state_expectation(swapped.get_statevector(), swapped.qubits).real == pytest.approx(
        swapped_value
    )


def test_each_observable_has_its_verdict_and_the_worst_decides():
    result = check(TILTED, noise="bit_flip:0.01", observable=["X1", "100 Z0"], eps=1.5)
    assert [each["verdict"] for each in result.observables] == ["equivalent", "not_equivalent"]
    assert result.verdict == "not_equivalent" and result.observable_error == pytest.approx(2 * Z0)
    assert "not equivalent    100 Z0: ideal 95.53" in str(result)
    assert "any value passes" in check(TILTED, noise="bit_flip:0.01", observable="X1", eps=3).warnings[0]


def test_final_measurements_are_dropped_and_readout_error_is_left_out():
    measured = qasm("bit c; h q[0]; c = measure q[0];", 1)
    result = check(measured, noise="readout:0.1,0.1", observable="X0", exact=True)
    assert values(result)[1] == pytest.approx((1, 1))
    assert any("readout error is left out, since an observable" in each for each in result.warnings)


def test_idle_time_on_a_device_moves_the_value():
    circuit = qasm("x q[0]; barrier q; " + "sx q[1]; " * 200, 2)
    device = Path(__file__).parents[2] / "docs/calibration.csv"
    plain, timed = (check(circuit, noise=device, observable="Z0", schedule=each) for each in (None, "asap"))
    assert timed.observable_error > plain.observable_error + 0.01


def test_a_compiled_circuit_beyond_simulation_passes_by_the_bound():
    rng, circuit = np.random.default_rng(1), QuantumCircuit(30)
    for layer in range(24):
        for qubit in range(30):
            circuit.u(*rng.uniform(0, 3, 3), qubit)
        for qubit in range(layer % 2, 29, 2):
            circuit.cz(qubit, qubit + 1)
    line = CouplingMap.from_line(32)
    compiled = transpile(circuit, coupling_map=line, basis_gates=["rz", "sx", "cx"], seed_transpiler=1)
    result = check(
        circuit, compiled, noise="two_qubit_depolarizing:1e-6", observable="Z15", algorithm="bounds"
    )
    assert result and result.upper_from == "light-cone bound" and values(result)[0] == (-1, 1)


def test_a_layout_that_auto_finds_gives_the_values_of_the_true_one():
    ideal = qasm("ry(0.3) q[0]; ry(0.7) q[1]; cx q[0], q[1];", 2)
    moved = qasm("ry(0.3) q[2]; ry(0.7) q[0]; cx q[2], q[0];", 3, "moved.qasm")
    options = {"noise": "amplitude_damping:0.1", "observable": "X1 + Z0", "exact": True}
    found, given = (
        check(ideal, moved, layout="auto", **options),
        check(ideal, moved, layout=[2, 0], **options),
    )
    assert found.verdict == "not_equivalent" and np.allclose(values(found), values(given))


def test_the_intervals_cover_layouts_that_fit_equally_well():
    ideal = qasm("x q[0]; x q[1];", 2)
    noisy = qasm("x q[0]; x q[1];\n#pragma braket noise bit_flip(0.1) q[1]\n", 2, "noisy.qasm")
    result = check(ideal, noisy, layout="auto", observable=["Z0", "Z1"], eps=0.5)
    assert values(result, 0)[1] == values(result, 1)[1] == pytest.approx((-1, -0.8))


def test_a_timeout_leaves_intervals_that_hold(counted_clock):
    circuit, options = (
        trotter(3, 3, steps=4),
        {"noise": "depolarizing:0.01", "observable": "Z4 + 2", "jobs": 1},
    )
    exact, stops = values(check(circuit, exact=True, **options)), set()
    for timeout in (0.002, 0.02, 0.05, 0.1):
        result = check(circuit, exact=True, timeout=timeout, **options)
        stops.add(result.stopped_by)
        assert all(a[0] - 1e-9 <= b[0] <= a[1] + 1e-9 for a, b in zip(values(result), exact, strict=True))
    assert "timeout" in stops


def test_a_baseline_compares_each_error(workspace):
    def run(p, observable=("X0 X1", "0.01 Z0 Z1"), **options):
        noise = ["phase_flip:0.01", f"bit_flip:{p}"]
        return batch({"bell": "bell.qasm"}, noise=noise, observable=observable, eps=1, **options)

    old = run(0.001)
    assert run(0.001, baseline=old)[0].change == "unchanged"
    assert run(0.0001, baseline=old)[0].change == "lower"
    worse = run(0.01, baseline=old)[0]
    assert worse.regressed and worse.observable_error == pytest.approx(old[0].observable_error)
    with pytest.raises(InputError, match="observables, which are matched by name"):
        run(0.001, "X0 X1", baseline=old, strict=True)
    damaged = old.to_dict()
    del damaged["results"][0]["observables"][0]["error_lower"]
    with pytest.raises(InputError, match="row 1 is damaged"):
        run(0.001, baseline=damaged)


def test_files_and_formats_on_the_command_line(noisyeq):
    Path("sub").mkdir()
    Path("sub/sum.txt").write_bytes("# the energy\r\n0.5 Z0 Z1\r\n\r\n-2 X0 X1\r\n".encode("utf-16"))
    Path("sub/noisyeq.toml").write_text('observable = ["sum.txt", "Z0"]\n')
    done = noisyeq("check", "bell.qasm", "bad.qasm", "--config", "sub/noisyeq.toml", "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(done.stdout))
    assert done.returncode == 1 and row["observables.0.name"] == "sub/sum.txt" and row["fidelity"] == ""
    assert float(row["observables.0.noisy_lower"]) == pytest.approx(-1.6)
    done = noisyeq(
        "batch", "bad.qasm", "good.qasm", "--observable", "sub/sum.txt", "--format", "json", "-j", 2
    )
    assert [each["observable_error"] for each in json.loads(done.stdout)["results"]] == pytest.approx(
        [0.1, 0.001]
    )
    assert noisyeq("check", "bad.qasm", "--observable", "sub/sum.txt", "-o", "sub/sum.txt").returncode == 2
    Path("sub/sum.txt").write_text("Z0\n2 Z1 W0\n")
    done = noisyeq("check", "bad.qasm", "--observable", "sub/sum.txt")
    assert done.returncode == 2 and "sub/sum.txt:2: the term '2 Z1 W0'" in done.stderr


def test_a_term_of_a_file_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"h\.txt:2: the term 'Z7'"):
        check(TILTED, noise="depolarizing", observable=Source("h.txt", "Z0\nZ7\n"))


def test_a_large_constant_leaves_the_values_inside_their_intervals():
    ideal, _, error = values(check(TILTED, noise="bit_flip:0.01", observable="1e9 + Z0"))
    assert ideal[0] - 1e9 < Z0 < ideal[1] - 1e9 and error == pytest.approx((0.02 * Z0, 0.02 * Z0), abs=1e-12)


def test_an_allowed_rise_of_one_error_hides_no_open_regression_of_another():
    def row(*errors):
        observables = [
            {"name": f"Z{k}", "error_lower": a, "error_upper": b} for k, (a, b) in enumerate(errors)
        ]
        return Row.of(replace(check(TILTED, noise="bit_flip:0.01", observable="Z0"), observables=observables))

    def threshold(*errors):
        return open_threshold(replace(row(*errors), old=row((0.01, 0.01), (0.02, 0.02))), max_drop=0.005)

    assert threshold((0.012, 0.012), (0.0, 0.1)) == pytest.approx(0.025)
    assert threshold((0.0, 0.02), (0.0, 0.1)) == pytest.approx(0.015)
    assert threshold((0.012, 0.012), (0.0, 0.024)) is None
    assert threshold((0.016, 0.016), (0.0, 0.1)) is None  # The row has regressed already.
