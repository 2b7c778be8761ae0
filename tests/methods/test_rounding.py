"""Whatever is rounded, merged or dropped is counted, however often it happens."""

import math

import numpy as np
import pytest

from noisyeq_cli import check
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.channel_table import kraus_channel, named_channel
from noisyeq_cli.lowering.cones import _is_classical
from noisyeq_cli.methods.bounds.combined import bounds_against_unitary
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.noise.scaling import scaled
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from tests.oracle import qasm
from tests.reading import lowered

WAYS = [
    {},
    {"algorithm": "collective", "backend": "tdd"},
    {"algorithm": "collective", "backend": "dense"},
    {"algorithm": "individual", "backend": "tdd"},
]


def holds(result, truth):
    return result.fidelity_lower - 1e-13 <= truth <= result.fidelity_upper + 1e-13


def test_kraus_operators_with_7_digits_gain_no_trace():
    flip = "#pragma braket noise kraus([[1, 0], [0, 1]], [[0, 0.0003], [0.0003, 0]]) q[0]\n"
    result = check(qasm(flip * 4000, 1), eps=1e-4)
    p = 9e-8 / (1 + 9e-8)
    assert result.fidelity == pytest.approx((1 + (1 - 2 * p) ** 4000) / 2, abs=1e-10)
    assert result.verdict == "not_equivalent"


def test_a_rounded_rotation_undoes_a_gate():
    ideal = qasm("ccx q[0], q[1], q[2]; h q[1];" * 4, 3)
    undo = "#pragma braket noise kraus([[1 + 0.0003im, 0], [0, 1 - 0.0003im]]) q[0]"
    noisy = qasm("h q[2]; ccz q[0], q[1], q[2]; h q[2]; h q[1];" * 4 + f"rz(0.0004) q[0];\n{undo}", 3)
    truth = math.cos(math.atan(0.0003) - 0.0002) ** 2
    assert check(ideal, noisy, exact=True).fidelity == pytest.approx(truth, abs=1e-12)


def test_no_channel_gains_trace_however_it_is_made():
    rounded = kraus_channel([[[1, 0], [0, 0.9486833]], [[0, 0.3162278], [0, 0]]])
    weak = kraus_channel([[[1, 0], [0, 1]], [[0, 1e-6], [1e-6, 0]]])
    overfull = named_channel("pauli_channel", 0.5, 0.5, 9e-13)
    for channel in (rounded, overfull, scaled(weak, 1e9 - 0.5)):
        assert channel.trace_defect < 1e-15


@pytest.mark.parametrize("value", [1 + 1e-9, -1e-9, math.nan])
def test_a_value_outside_0_and_1_is_a_fault_and_is_not_clamped(value):
    with pytest.raises(ArithmeticError):
        UNIT.around(value)


def test_bounds_that_cross_by_more_than_rounding_are_a_fault():
    with pytest.raises(ArithmeticError):
        UNIT.around(0.5) & UNIT.around(0.5 + 1e-9)


@pytest.mark.parametrize("options", WAYS[:3], ids=str)
def test_noise_below_the_tolerance_of_the_diagrams(options):
    noisy = qasm("#pragma braket noise phase_flip(2e-14) q[0]\n" * 8000, 1)
    result = check(noisy, eps=0, **options)
    assert holds(result, 1 - 1.6e-10)
    assert result.verdict != "equivalent"


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_gates_that_fusion_drops_as_tiny(options):
    noisy = qasm("rx(1.9e-14) q[0];" * 20000 + "rx(pi/2) q[0];", 1)
    result = check(qasm("", 1), noisy, exact=True, **options)
    assert holds(result, math.cos(math.pi / 4 + 1.9e-10) ** 2)


@pytest.mark.parametrize("backend", ["tdd", "dense"])
def test_entries_that_a_network_drops_as_tiny(backend):
    layer = "rx(1.9e-15) q[0];\n#pragma braket noise bit_flip(1e-20) q[0]\n"
    noisy = qasm(layer * 3000 + "rx(pi/2) q[0];", 1)
    result = check(qasm("", 1), noisy, algorithm="collective", backend=backend, simplify=False)
    assert holds(result, math.cos(math.pi / 4 + 1500 * 1.9e-15) ** 2)


def test_a_long_product_keeps_its_norm():
    many = "gate ten a { h a; h a; h a; h a; h a; h a; h a; h a; h a; h a; }" + "ten q[0];" * 5000
    for options in ({}, {"algorithm": "collective", "simplify": False}):
        assert holds(check(qasm("", 1), qasm(many + "s q[0];", 1), **options), 0.5)


def damped(gamma, times):
    """Returns the probability of a decay after that many dampings, and the amplitude that is left."""
    return -math.expm1(times * math.log1p(-gamma)), math.exp(times * math.log1p(-gamma) / 2)


@pytest.mark.parametrize("options", [{"exact": True}, {"algorithm": "bounds"}], ids=str)
@pytest.mark.parametrize(("gamma", "times"), [(1e-16, 1), (8e-16, 300), (3e-14, 300), (1e-20, 50)])
@pytest.mark.parametrize(("before", "after"), [("id", "id"), ("x", "s"), ("h", "h")])
def test_tiny_damping_moves_a_mixed_output_by_its_square_root(before, after, gamma, times, options):
    decayed, coherence = damped(gamma, times)
    rare = {"id": 0, "x": decayed, "h": decayed / (2 + 2 * coherence)}[
        before
    ]  # the probability of one outcome
    damping = f"#pragma braket noise amplitude_damping({gamma}) q\n" * times
    noisy = qasm(f"bit c; {before} q;\n{damping}{after} q; c = measure q;", 1)
    result = check(qasm("bit c; h q; c = measure q;", 1), noisy, as_run=True, **options)
    assert holds(result, 0.5 + math.sqrt(rare * (1 - rare)))


def test_tiny_noise_that_sees_a_phase_is_no_readout_error():
    step = 1.9e-8
    assert not _is_classical(np.array([[[step, step], [0, 0]]]))
    assert _is_classical(named_channel("amplitude_damping", step**2).kraus)


def test_rotations_too_small_to_count_as_noise_add_up():
    turns = "for int k in [1:20000] {\n#pragma braket noise rotation(x, 1.9e-15) q\n}"
    bounds = bounds_against_unitary(
        NoiseSites(lowered(qasm(turns, 1)), Budget()), Evidence(UNIT.around(0.5))
    ).interval
    assert bounds.lower <= math.cos(math.pi / 4 + 1.9e-11) ** 2 < 0.5 < bounds.upper < 0.5 + 1e-10
