"""Qiskit's simulator confirms each counterexample, from its OpenQASM alone."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    Statevector,
    partial_trace,
    random_unitary,
    state_fidelity,
)

from noisyeq_cli import Source, assert_equivalent, check
from noisyeq_cli.base.matrices import Operator as OwnOperator
from noisyeq_cli.base.matrices import product_of
from noisyeq_cli.qasm.preparation import preparation_text
from qasm_benchmarks import faults
from tests import oracle
from tests.circuits import brickwork
from tests.oracle import qasm
from tests.reading import equal_up_to_phase


def prepared(found):
    circuit = qasm3.loads(found["qasm"])
    if found["input"]:
        assert Statevector(circuit).equiv(Statevector.from_label(found["input"][::-1]))
    return circuit


def fidelity_on(case, preparation):
    wanted, wires = Statevector(preparation), case.wires or case.width
    start, end = case.start or list(range(wires)), case.end or list(range(wires))
    state = DensityMatrix.from_int(0, 2**wires).evolve(Operator(preparation), start)
    for step in case.ideal:
        wanted = wanted.evolve(step.action, step.qubits)
    for step in case.noisy:
        state = state.evolve(step.action, step.qubits)
    return state.expectation_value(wanted.to_operator(), end).real


def confirmed(ideal, noisy, **options):
    """Returns the counterexample of two files without noise, once a state vector has confirmed it."""
    result = check(ideal, noisy, **options)
    state = Statevector(prepared(result.counterexample))
    fidelity = state_fidelity(*(state.evolve(qasm3.loads(each.data)) for each in (ideal, noisy)))
    assert fidelity - 1e-9 <= result.counterexample["fidelity_upper"] <= 1 - result.eps
    return result.counterexample


@pytest.mark.slow
def test_random_failures_have_inputs_that_fail(pytestconfig):
    due = found = 0
    for seed in range(pytestconfig.getoption("cases")):
        rng = random.Random(seed)
        case = oracle.compiled_case(seed) if seed % 2 else oracle.plain_case(seed, strength=0.01)
        case.noisy.insert(rng.randint(0, len(case.noisy)), oracle.random_gate(rng, case.wires or case.width))
        if any(step.text == "reset" for step in case.noisy):
            continue
        options = {
            "eps": rng.choice([0.001, 0.1, 0.4]),
            "worst_case": seed % 3 == 0,
            "zero": [0] if seed % 5 == 0 else None,
        }
        result = check(*case.files(), **case.layouts(), **options)
        if example := result.counterexample:
            assert result.verdict == "not_equivalent"
            assert (
                fidelity_on(case, prepared(example)) - 1e-9 <= example["fidelity_upper"] <= 1 - result.eps
            ), seed
            assert not options["zero"] or example["input"][0] == "0"
        if result.verdict == "not_equivalent" and result.gates_fidelity_upper < 1 - result.eps:
            due, found = due + 1, found + bool(example)
    assert found > 0.9 * due > 0


@pytest.mark.parametrize(
    ("wrong", "letters"),
    [
        ("x q[1];", "000"),
        ("ccx q[0], q[2], q[1];", "101"),
        ("z q[2];", "00+"),
        ("cz q[0], q[1];", "1+0"),
    ],
)
def test_the_input_is_as_simple_as_can_be(wrong, letters):
    body = "h q[0]; cx q[0], q[1]; t q[2];"
    assert confirmed(qasm(body, 3), qasm(wrong + body, 3))["input"] == letters


def test_errors_that_only_add_up_get_an_entangled_input():
    ideal = qasm("h q; cx q[0], q[1]; t q; cx q[1], q[2]; ry(0.3) q; cx q[3], q[4];", 10)
    found = confirmed(ideal, Source("noisy.qasm", ideal.data + "rz(0.04) q;"), worst_case=True)
    assert found["input"] is None
    assert found["fidelity_upper"] == pytest.approx(np.cos(0.2) ** 2)


def test_a_rare_fault_deep_in_a_circuit_gets_an_input():
    rng = random.Random(3)
    lines = [
        f"u3({rng.random()}, 1, 2) q[{k % 9}];"
        f"cx q[{k % 9}], q[{(k * k + 1) % 8 + (k % 9 <= (k * k + 1) % 8)}];"
        for k in range(40)
    ]
    wrong = f"ctrl(8) @ p(0.5) {', '.join(f'q[{k}]' for k in range(9))};"
    ideal, noisy = (qasm("\n".join([*lines[:25], each, *lines[25:]]), 9) for each in ("", wrong))
    assert confirmed(ideal, noisy, worst_case=True, eps=0.05)["input"] is None


@pytest.mark.slow
@pytest.mark.parametrize("family", faults.FAMILIES)
def test_a_deleted_gate_in_a_routed_circuit_gets_a_product_state(family):
    source = faults.FAMILIES[family](10)
    compiled = faults.routed(source, 2, spare=2)
    for deletion in faults.deletions(compiled, 4):
        result = check(source, Source("routed.qasm", deletion.text), eps=1e-4)
        preparation, run = prepared(result.counterexample), QuantumCircuit(compiled.num_qubits)
        run.compose(preparation, result.layout, inplace=True)
        run.compose(
            qasm2.loads(deletion.text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS), inplace=True
        )
        run.compose(preparation.compose(source).inverse(), result.output_layout, inplace=True)
        assert result.counterexample["input"]
        assert (
            Statevector(run).probabilities(result.output_layout)[0] - 1e-9
            <= result.counterexample["fidelity_upper"]
        )


def test_a_wide_circuit_with_noise_gets_one_too():
    ideal = brickwork(100, 4)
    result = check(ideal, Source("noisy.qasm", ideal.data + "h q[50];"), noise="depolarizing:1e-4", eps=0.2)
    assert len(result.counterexample["input"]) == 100
    assert result.counterexample["fidelity_upper"] <= 0.8


def test_fewer_outputs_need_an_input_that_shows_on_them():
    ideal, noisy = qasm("h q[1];", 2), qasm("cz q[0], q[1]; h q[1];", 2)
    found = check(ideal, noisy, discard=[0]).counterexample
    states = (
        partial_trace(Statevector(prepared(found)).evolve(qasm3.loads(each.data)), [0])
        for each in (ideal, noisy)
    )
    assert state_fidelity(*states) - 1e-7 <= found["fidelity_upper"] < 0.99


def test_free_phases_are_not_held_against_the_input():
    ideal, noisy = (
        qasm(f"bit[2] c; {each} c = measure q;", 2) for each in ("h q[0];", "cx q[1], q[0]; h q[0]; s q[0];")
    )
    found = check(ideal, noisy, ignore_final_phases=True).counterexample
    assert found is None or set(found["input"]) - set("01")


def test_a_run_has_only_one_input():
    ideal, noisy = (qasm(f"bit[2] c; {each} c = measure q;", 2) for each in ("", "ry(1) q[0];"))
    found = check(ideal, noisy, as_run=True).counterexample
    assert (found["input"], found["fidelity_upper"]) == ("00", pytest.approx(np.cos(0.5) ** 2))


def test_a_check_that_passes_or_fails_by_its_noise_has_none():
    assert check(qasm("h q;", 2), noise="bit_flip:1e-4").counterexample is None
    assert check(qasm("h q;", 2), noise="bit_flip:0.2").counterexample is None


@pytest.mark.filterwarnings("ignore:.*annotated:DeprecationWarning")
@pytest.mark.parametrize(
    ("targets", "controls"), [(1, ()), (2, ()), (3, ()), (1, (1, 0)), (1, (0, 0)), (2, (0,))]
)
def test_any_gate_is_written_so_that_qiskit_reads_it(targets, controls):
    width = targets + len(controls)
    gate = OwnOperator(random_unitary(2**targets, seed=width).data, tuple(reversed(range(width))), controls)
    written = Operator(qasm3.loads(preparation_text(width, [gate]))).reverse_qargs().data
    assert equal_up_to_phase(written, product_of([gate], width))


def test_a_failed_assertion_shows_the_input():
    with pytest.raises(
        AssertionError, match=r"counterexample +input 10, with qubit 0 first, has a fidelity of at most 0\n"
    ):
        assert_equivalent(qasm("", 2), qasm("cx q[0], q[1];", 2))


def test_the_file_holds_this_runs_counterexample_or_none(noisyeq):
    Path("wrong.qasm").write_text(Path("bell.qasm").read_text() + "z q[0];")
    flags = ["--counterexample", "input.qasm", "--format"]
    done = noisyeq("check", "bell.qasm", "wrong.qasm", *flags, "json")
    assert Path("input.qasm").read_text() == json.loads(done.stdout)["counterexample"]["qasm"]
    assert "qubit[2] q;" in noisyeq("check", "bell.qasm", "wrong.qasm", *flags, "html").stdout
    assert "no counterexample is written" in noisyeq("check", "good.qasm", *flags, "json").stderr
    assert not Path("input.qasm").exists()
    noisyeq("check", "good.qasm", "--counterexample", "wrong.qasm")
    assert Path("wrong.qasm").exists()
    assert noisyeq("check", "bell.qasm", "wrong.qasm", "--counterexample", "wrong.qasm").returncode == 2
