"""Where several layouts fit the gates equally well, `auto` covers the F of each."""

import itertools
import random
import re

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from noisyeq_cli import check, sweep
from noisyeq_cli.layout import ties
from tests.oracle import gate, qasm, random_noise
from tests.programs import ProgramCase

pytestmark = pytest.mark.slow


def noise(p, qubit):
    return f"\n#pragma braket noise depolarizing({p}) q[{qubit}]\n"


def interval(result):
    return pytest.approx((result.fidelity_lower, result.fidelity_upper), abs=1e-9)


def symmetric_case(seed):
    """Each layer treats all qubits alike, in a random order. NOISY may hold a spare qubit that does too."""
    rng = random.Random(seed)
    width = rng.choice([2, 2, 3])
    wires, ideal, noisy = width + (width == 2 and rng.random() < 0.4), [], []
    for _ in range(2):
        name, angle = rng.choice(["rx", "ry"]), rng.uniform(0.3, 2.8)
        ideal += [gate(name, [qubit], angle) for qubit in rng.sample(range(width), width)]
        noisy += [gate(name, [qubit], angle) for qubit in rng.sample(range(wires), wires)]
        layer = [gate("cz", pair) for pair in itertools.combinations(range(width), 2)] * (rng.random() < 0.8)
        ideal, noisy = ideal + layer, noisy + layer[::-1]
    for steps, count, sites in ((noisy, wires, 2), (ideal, width, rng.choice([0, 0, 1]))):
        for _ in range(sites):
            steps.insert(rng.randint(0, len(steps)), random_noise(rng, range(count), 0.4))
    zero, discard = (rng.sample(range(width), rng.choice([0, 0, 1])) for _ in range(2))
    return ProgramCase(width, wires, ideal, noisy, [], [], zero, discard)


def unitary(steps, width):
    product = Operator(np.eye(2**width))
    for step in steps:
        product = product.compose(step.action, step.qubits) if isinstance(step.action, Operator) else product
    return product


def fidelities_where_the_gates_fit(case):
    """These circuits leave each qubit on its wire, and a spare qubit meets no other."""
    for start in itertools.permutations(range(case.wires), case.width):
        inside = [step for step in case.noisy if set(step.qubits) <= set(start)]
        crosses = any(
            isinstance(step.action, Operator) and 0 < len(set(step.qubits) & set(start)) < len(step.qubits)
            for step in case.noisy
        )
        moved = unitary([step.moved(start) for step in case.ideal], case.wires)
        if not crosses and moved.equiv(unitary(inside, case.wires)):
            case.start = case.end = list(start)
            yield case.fidelity()


@pytest.mark.parametrize("search", ["every start", "symmetries"])
def test_the_interval_covers_each_layout_of_a_symmetric_circuit(search, request, monkeypatch):
    if search == "symmetries":
        monkeypatch.setattr(ties, "_ALL_STARTS_SECONDS", 0)
    differing = 0
    for seed in range(request.config.getoption("cases") // 10):
        case = symmetric_case(seed)
        truths = list(fidelities_where_the_gates_fit(case))
        result = check(*case.files(), layout="auto", zero=case.zero, discard=case.discard, exact=True)
        assert result.fidelity_lower == pytest.approx(min(truths), abs=1e-6), seed
        assert result.fidelity_upper == pytest.approx(max(truths), abs=1e-6), seed
        differing += max(truths) - min(truths) > 1e-3
    assert differing >= 5


PAIR = "h q; cz q[0], q[1];"


def test_the_warning_names_flags_that_choose_a_layout():
    files = qasm(PAIR, 2), qasm(PAIR + noise(0.3, 0), 2)
    result = check(*files, layout="auto", discard=[1], strict=True)
    assert (result.verdict, interval(result)) == ("undecided", (0.7, 1))
    chosen = re.findall(r"--layout (\S+) --output-layout (\d,\d)", result.warnings[0])
    found = [check(*files, layout=start, output_layout=end, discard=[1]).fidelity for start, end in chosen]
    assert sorted(found) == pytest.approx([0.7, 1])
    scaled = sweep(*files, layout="auto", discard=[1], scales=[0.5]).points
    assert [
        (point["fidelity_lower"], point["fidelity_upper"]) for point in scaled if point["scale"] == 0.5
    ] == [pytest.approx((0.85, 1))]


def test_ties_with_the_same_fidelity_change_nothing():
    result = check(qasm(PAIR, 2), qasm(PAIR + noise(0.3, 0) + noise(0.3, 1), 2), layout="auto", discard=[1])
    assert (result.fidelity, result.warnings) == (pytest.approx(0.7), [])


def ring(width, wires=None):
    """Its ZZ gates are written with CX, so the text does not show the mirror."""
    wires = wires or range(width)
    pairs = [(wires[k], wires[(k + 1) % width]) for k in range(width)]
    couplings = "".join(f"cx q[{a}], q[{b}]; rz(0.4) q[{b}]; cx q[{a}], q[{b}];" for a, b in pairs)
    return (couplings + "".join(f"rx(0.3) q[{wire}];" for wire in wires)) * 2


@pytest.mark.parametrize(("width", "how_many"), [(8, "8"), (30, "at least 25")])
def test_a_wide_ring_may_discard_any_of_its_qubits(width, how_many):
    shuffled = random.Random(1).sample(range(width), width)
    files = qasm(ring(width), width), qasm(ring(width, shuffled) + noise(0.2, 5), width)
    result = check(*files, layout="auto", discard=[3], eps=0.1)
    assert (result.verdict, interval(result)) == ("undecided", (0.8, 1))
    assert f"'auto': {how_many} layouts fit" in result.warnings[0]


def test_a_wide_circuit_without_symmetry_keeps_its_value():
    body = ring(12) + "t q[0]; s q[1];"
    result = check(qasm(body, 12), qasm(body + noise(0.2, 5), 12), layout="auto", discard=[3], eps=0.5)
    assert (result.fidelity_lower, result.warnings) == (pytest.approx(0.8), [])


def test_two_copies_of_a_circuit_on_one_device_are_a_tie():
    twice = ring(8) + ring(8, range(8, 16)) + noise(0.1, 2) + noise(0.3, 11)
    assert interval(check(qasm(ring(8), 8), qasm(twice, 16), layout="auto")) == (0.7, 0.9)


def test_an_idle_qubit_may_be_on_any_idle_wire():
    result = check(qasm(ring(8), 9), qasm(ring(8) + noise(0.1, 8) + noise(0.3, 9), 10), layout="auto")
    assert interval(result) == (0.7, 0.9)


def test_without_a_form_as_rotations_the_qubits_are_exchanged(monkeypatch):
    monkeypatch.setattr("noisyeq_cli.layout.symmetries._MOST_ENTRIES", 0)
    star = "h q;" + "".join(f"cz q[0], q[{k}];" for k in range(1, 8))
    result = check(qasm(star, 8), qasm(star + noise(0.2, 1), 8), layout="auto", discard=[5])
    assert interval(result) == (0.8, 1)
