import random

import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, state_fidelity

from noisyeq_cli import check
from noisyeq_cli.methods.states import pair
from noisyeq_cli.methods.states.densities import DensitySimulation
from tests.oracle import choi_state, compiled_case, qasm, random_noise, source


@pytest.mark.parametrize("by_densities", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_two_noisy_circuits_agree_with_qiskit(seed, by_densities, monkeypatch):
    if by_densities:
        monkeypatch.setattr(pair, "SIMULATIONS", [DensitySimulation])
    case, rng = compiled_case(seed), random.Random(seed)
    qubits = list(range(case.width))
    for _ in range(3):
        case.ideal.insert(rng.randint(0, len(case.ideal)), random_noise(rng, qubits, 0.3))
    states = (
        choi_state(case.ideal, case.width, qubits, qubits),
        choi_state(case.noisy, case.wires, case.start, case.end),
    )
    truth = state_fidelity(*map(DensityMatrix, states), validate=False)
    result = check(*case.files(), **case.layouts())
    assert result.algorithm == "choi"
    assert (
        result.fidelity_lower - 1e-6 <= truth <= result.fidelity_upper + 1e-6
    )  # Qiskit loses half the digits
    assert result.fidelity_upper - result.fidelity_lower < (1e-5 if by_densities else 1e-10)


def flips(p, width):
    return qasm(f"h q;\n#pragma braket noise bit_flip({p}) q\n", width)


def test_five_qubits_match_the_closed_form():
    overlap = np.sqrt(0.1 * 0.3) + np.sqrt(0.9 * 0.7)
    assert check(flips(0.1, 5), flips(0.3, 5)).fidelity == pytest.approx(overlap**10, abs=1e-12)


def test_idle_qubits_do_not_count():
    noisy = source([random_noise(random.Random(1), [7], 0.3)], 30)
    assert check(noisy, noisy).fidelity == pytest.approx(1)


def test_qubits_that_never_meet_are_compared_one_by_one():
    def damped(gamma):
        return qasm(f"t q;\n#pragma braket noise amplitude_damping({gamma}) q\n", 40)

    overlap = (1 + np.sqrt(0.99 * 0.98) + np.sqrt(0.01 * 0.02)) / 2
    assert check(damped(0.01), damped(0.02), exact=True).fidelity == pytest.approx(overlap**80, abs=1e-11)


@pytest.mark.parametrize(("other", "verdict"), [(2e-5, "equivalent"), (0.01, "not_equivalent")])
def test_two_wide_noisy_circuits_get_an_interval_at_once(other, verdict):
    def chain(p):
        layer = "".join(f"cx q[{k}], q[{k + 1}]; t q[{k}];\n" for k in range(59))
        return qasm(f"h q;\n{layer}h q;\n{layer}#pragma braket noise depolarizing({p}) q\n", 60)

    result = check(chain(1e-5), chain(other), algorithm="bounds")
    assert result.verdict == verdict
    truth = (np.sqrt(1e-5 * other) + np.sqrt((1 - 1e-5) * (1 - other))) ** 120
    assert result.fidelity_lower <= truth <= result.fidelity_upper
