import math

import pytest

from noisyeq_cli import check
from noisyeq_cli.base.machine import resident_bytes
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import FIDELITY
from tests.circuits import brickwork
from tests.oracle import qasm, spec

pytestmark = pytest.mark.slow


def test_the_lower_bound_of_pauli_noise_is_the_probability_of_no_error():
    result = check(brickwork(100, 20), noise="depolarizing", eps=0.8)
    assert result.fidelity_lower == pytest.approx((1 - 1e-4) ** 2000 * (1 - 1e-3) ** 1000)
    assert result.fidelity_upper - result.fidelity_lower < 5e-4
    assert (result.verdict, result.algorithm, result.fidelity) == ("equivalent", "bounds", None)


@pytest.mark.parametrize(
    ("noise", "width"), [("relaxation", 0.01), ("superconducting", 0.002), ("trapped_ion", 0.002)]
)
def test_other_noise_gives_narrow_intervals_too(noise, width):
    result = check(brickwork(40, 10), noise=noise, algorithm="bounds")
    assert result.fidelity_upper - result.fidelity_lower < width


def test_coherent_errors_side_by_side_add_in_squares():
    layer = qasm("for int k in [0:399] { x q[k]; }", 400)
    result = check(layer, noise=spec("{channel: rotation, axis: x, angle: 0.01}"), algorithm="bounds")
    assert result.fidelity == pytest.approx(math.cos(0.005) ** 800)


def test_weak_coherent_noise_behind_every_gate_passes():
    result = check(
        brickwork(60, 10), noise=spec("{channel: rotation, axis: z, angle: 1e-3}"), algorithm="bounds"
    )
    assert result.verdict == "equivalent"


def test_products_that_underflow_give_zero():
    result = check(brickwork(100, 30), noise=spec("{channel: depolarizing, p: 0.4}"))
    assert result.verdict == "not_equivalent"
    assert result.fidelity_upper < 1e-50


@pytest.mark.parametrize("width", [1, 2, 30])
def test_relaxation_in_a_very_long_circuit_is_bounded_by_its_beginning(width):
    program = qasm("for int k in [1:3000] { z q; }", width)
    result = check(program, noise=spec("{channel: amplitude_damping, gamma: 0.05}"), algorithm="bounds")
    fidelity = ((1 + math.sqrt(0.95**3000)) / 2) ** (2 * width)
    assert result.fidelity_lower <= fidelity <= result.fidelity_upper < 0.85**width


def test_strong_relaxation_on_many_qubits_is_bounded_by_the_purity_of_a_beginning():
    program = qasm("for int r in [1:12] { for int k in [0:98] { cz q[k], q[k + 1]; } }", 100)
    result = check(program, noise="amplitude_damping:0.3", algorithm="bounds")
    assert (result.verdict, result.upper_from) == ("not_equivalent", "Hölder's bound")


def test_a_repetition_code_beats_the_bound_without_ancillas():
    flips = "".join(f"#pragma braket noise bit_flip(0.1) q[{k}]\n" for k in range(3))
    encode = "cx q[0], q[1]; cx q[0], q[2];\n"
    files = qasm("", 1), qasm(f"{encode}{flips}{encode}ccx q[1], q[2], q[0];", 3)
    loose = check(*files, algorithm="bounds")
    assert loose.fidelity_lower <= 0.972 <= loose.fidelity_upper
    assert check(*files, eps=0.05).fidelity == pytest.approx(0.972)


@pytest.mark.parametrize(
    ("lower", "upper", "eps", "verdict"),
    [
        (0.991, 0.995, 0.01, "equivalent"),
        (0.98, 0.989, 0.01, "not_equivalent"),
        (0.98, 0.995, 0.01, "undecided"),
        (0.9 + 1e-15, 0.9 + 1e-15, 0.1, "undecided"),
        (0.9 - 1e-15, 0.9 - 1e-15, 0.1, "undecided"),
        (1 - 1e-12, 1, 0, "equivalent"),
        (1 - 1e-8, 1 - 1e-8, 0, "not_equivalent"),
        (1 - 1e-8, 1, 0, "undecided"),
        (1, 1, 1e-13, "equivalent"),
        (1 - 5e-11, 1 - 5e-11, 1e-11, "not_equivalent"),
        (0.3, 0.4, 1, "equivalent"),
    ],
)
def test_verdicts(lower, upper, eps, verdict):
    assert FIDELITY.verdict(Interval(lower, upper), eps) == verdict


def test_methods_that_contradict_each_other_give_no_verdict():
    with pytest.raises(ArithmeticError):
        Interval(0.1, 0.2) & Interval(0.3, 0.4)


def test_an_undecided_result_names_the_eps_that_settle_it():
    files, options = [brickwork(30, 10)], {"noise": "depolarizing", "algorithm": "bounds"}
    first = check(*files, **options)
    result = check(*files, eps=1 - (first.fidelity_lower + first.fidelity_upper) / 2, **options)
    assert result.verdict == "undecided"
    assert check(*files, eps=result.equivalent_from_eps, **options).verdict == "equivalent"
    assert check(*files, eps=result.not_equivalent_up_to_eps, **options).verdict == "not_equivalent"


def test_auto_contracts_when_the_interval_holds_the_threshold():
    files, noise = [brickwork(5, 12)], spec("{channel: depolarizing, p: 0.01}")
    loose = check(*files, noise=noise, algorithm="bounds")
    eps = 1 - (loose.fidelity_lower + loose.fidelity_upper) / 2
    assert check(*files, noise=noise, eps=eps).verdict != "undecided"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, "timeout"),
        ({"algorithm": "collective", "backend": "tdd"}, "timeout"),
        ({"algorithm": "individual"}, "timeout"),
        ({"algorithm": "collective", "backend": "tdd"}, "memory"),
        ({"algorithm": "collective", "backend": "dense"}, "size"),
    ],
)
def test_a_stop_keeps_the_best_interval_and_gives_its_reason(options, reason, counted_clock):
    timeout = 0.5 if reason == "timeout" else 1000
    memory = resident_bytes() + (100 * 2**20 if reason == "memory" else 8 * 2**30)
    result = check(
        brickwork(24, 12),
        noise="depolarizing",
        exact=True,
        timeout=timeout,
        max_memory=memory,
        jobs=1,
        **options,
    )
    assert result.stopped_by == reason
    assert 0.8 < result.fidelity_lower < result.fidelity_upper < 0.9
