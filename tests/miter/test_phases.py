"""`--ignore-final-phases` gives the best fidelity over all phases on the measured qubits."""

import math

import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.transpiler import CouplingMap

from noisyeq_cli import Source, check
from tests.circuits import brickwork
from tests.oracle import qasm, spec


def test_final_phases_fail_with_a_hint_and_pass_with_the_flag():
    chain = "".join(f"cz q[{k}], q[{k + 1}];" for k in range(11))
    ideal = qasm(f"bit[12] c; h q; cx q[0], q[5]; t q; {chain} c = measure q;", 12)
    dropped = qasm(
        "bit[12] c; h q; cx q[0], q[5];\n#pragma braket noise bit_flip(0.001) q[0]\nc = measure q;", 12
    )
    assert "--ignore-final-phases" in check(ideal, dropped).hints[0]
    assert check(ideal, dropped, ignore_final_phases=True).fidelity == pytest.approx(0.999)


def test_the_flag_forgives_nothing_else():
    ideal = qasm("bit c; h q; c = measure q[0];", 2)
    for extra in ("z q[1];", "x q[0];"):
        assert (
            check(ideal, qasm(f"bit c; h q; {extra} c = measure q[0];", 2), ignore_final_phases=True).fidelity
            < 0.6
        )


def measured(body, width):
    return qasm(f"bit[{width}] c; {body}\nc = measure q;", width)


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("layout", ["given", "auto"])
def test_a_compiled_circuit_that_ends_in_a_chain_of_diagonal_gates(level, layout):
    circuit = QuantumCircuit(12, 12)
    for _ in range(3):
        circuit.rx(0.3, range(12))
        circuit.rzz(0.2, range(11), range(1, 12))
    circuit.measure(range(12), range(12))
    routed = transpile(
        circuit,
        basis_gates=["rz", "sx", "x", "cx"],
        coupling_map=CouplingMap.from_grid(4, 4),
        optimization_level=level,
        seed_transpiler=1,
    )
    start = routed.layout.initial_index_layout(True) if layout == "given" else "auto"
    files = Source("ideal.qasm", qasm2.dumps(circuit)), Source("routed.qasm", qasm2.dumps(routed))
    assert check(*files, layout=start, ignore_final_phases=True).fidelity == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("algorithm", ["auto", "bounds"])
def test_phases_are_fitted_to_the_circuit_with_its_resets(algorithm):
    ideal = qasm("bit c; c = measure q[0];", 1)
    noisy = qasm("bit c; x q[1]; reset q[1]; cz q[1], q[0]; c = measure q[0];", 2)
    assert check(ideal, noisy, ignore_final_phases=True, algorithm=algorithm).fidelity == pytest.approx(1)


def test_phases_that_the_noise_adds_are_forgiven_too():
    noisy = measured("h q;\n#pragma braket noise rotation(zz, 1) q[0], q[1]", 2)
    assert check(noisy, ignore_final_phases=True).fidelity == pytest.approx(1)
    assert check(noisy, ignore_final_phases=True, algorithm="bounds").verdict != "not_equivalent"


@pytest.mark.parametrize("algorithm", ["auto", "individual", "collective"])
def test_random_phases_are_not_forgiven(algorithm):
    noise = spec("{channel: phase_flip, p: 0.2, at: 0}")
    result = check(measured("h q;", 2), noise=noise, ignore_final_phases=True, algorithm=algorithm)
    assert (result.verdict, result.fidelity_upper) == ("not_equivalent", pytest.approx(0.8))


def test_a_wrong_gate_fails_a_wide_circuit_for_every_choice_of_phases():
    body = brickwork(30, 6).data.partition(" q;\n")[2]
    result = check(
        measured(f"{body} t q;", 30), measured(f"{body} rx(0.5) q[7];", 30), ignore_final_phases=True
    )
    assert result.fidelity == pytest.approx(math.cos(0.25) ** 2)


def test_noise_on_a_wide_circuit_keeps_its_narrow_interval():
    body = brickwork(30, 6).data.partition(" q;\n")[2]
    files = measured(f"{body} t q;", 30), measured(body, 30)
    result = check(*files, noise="superconducting", ignore_final_phases=True)
    assert result.verdict == "not_equivalent"
    assert result.fidelity_upper - result.fidelity_lower < 0.002


def test_phases_that_are_not_found_never_fail_a_circuit():
    chain = "".join(f"h q[{k + 1}]; cx q[{k}], q[{k + 1}]; h q[{k + 1}];" for k in range(23))
    assert check(measured("", 24), measured(chain, 24), ignore_final_phases=True).fidelity_upper > 1 - 1e-9
