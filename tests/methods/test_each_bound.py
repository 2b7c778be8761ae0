"""Each bound alone, fed the true G: it holds on random cases, and a copy with one mistake does not."""

import functools
import inspect
import random
import sys
from dataclasses import replace
from typing import NamedTuple

import pytest

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.combined import BOUNDS
from noisyeq_cli.methods.bounds.method import any_unitary_bound
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.solver.interval import UNIT
from tests.oracle import Case, compiled_case, gate, random_gate, random_noise
from tests.reading import lowered
from tests.varied_cases import is_noise

pytestmark = pytest.mark.slow


class Sample(NamedTuple):
    process: Process
    gates: float
    fidelity: float

    def sites(self):
        return NoiseSites(self.process, Budget())


def echo_case(seed):
    """One error many times over, or the same one on an ancilla: where errors add up or are undone."""
    rng = random.Random(seed)
    wires = rng.choice([1, 1, 2])
    kinds = ["rotation", "amplitude_damping", "bit_flip", "kraus"]
    site = random_noise(rng, [wires - 1], rng.choice([0.03, 0.1, 0.3]), kinds)
    tilt = [gate(rng.choice(["rx", "ry", "rz"]), [0], rng.uniform(-1, 1))] * rng.randrange(2)
    join = [gate(rng.choice(["cx", "cz"]), [1, 0])] * (wires - 1)
    excite = [gate("x", [1])] * (wires - 1) * rng.randrange(2)
    return Case(1, [], [*tilt, *excite, *join, *[site] * rng.randint(1, 5), *join], wires, [0], [0])


def sample_of(case):
    process = replace(lowered(case.files()[1]), inputs=tuple(case.start), outputs=tuple(case.end))
    gates = replace(case, noisy=[step for step in case.noisy if not is_noise(step)]).fidelity()
    return Sample(process.dilated(), min(1.0, max(0.0, gates)), case.fidelity())


@functools.cache
def cases():
    drawn = [draw(seed) for draw in (compiled_case, echo_case) for seed in range(150)]
    # The oracle carries out every reset, also one that the reader takes for a preparation.
    return [case for case in drawn if all(step.text != "reset" for step in case.noisy)]


@functools.cache
def samples():
    return [sample_of(case) for case in cases()]


def misses(bound):
    """For each sample to which the bound applies, whether it misses the true value."""
    missed = []
    for sample in samples():
        gates = UNIT.around(sample.gates, 1e-13)
        if found := bound(sample.sites(), gates):
            missed.append(not found.lower - 1e-10 <= sample.fidelity <= found.upper + 1e-10)
    return missed


def broken(function, right, wrong):
    """A copy from the text of its module, with one mistake."""
    text = inspect.getsource(sys.modules[function.__module__])
    assert text.count(right) == 1
    namespace = {}
    exec(text.replace(right, wrong), namespace)
    return namespace[function.__name__]


AGAINST_UNITARY = {bound.name: bound.against_unitary for bound in BOUNDS if bound.against_unitary}
MISTAKES = {
    "no-error bound": [
        ("weight * gates.lower,", "gates.lower,"),
        ("+ sites.total_probability - weight", ""),
        ("= sites.no_error_weight", "= sites.product(lambda site: 2 * site.log_c)"),
    ],
    "Hölder's bound": [
        ("if sites.has_ancillas:", "if False:"),
        ("times = schedule.durations[some]", "times = np.ones(len(some))"),
    ],
    "leading-term bound by expansion": [
        ("    if sites.has_ancillas:\n", "    if False:\n"),
        ("spread - sites.total(lambda site: site.b)", "0"),
        ("- math.sqrt(1 - gates.lower) * spread", ""),
        ("+ sites.total_probability - probability", ""),
    ],
    "leading-term bound by a path": [
        ("sites.has_ancillas or not scale", "not scale"),
        ("schedule.weights[moving] / schedule.durations[moving]", "schedule.weights[moving]"),
        ("growth * length**2 / 2", "0"),
    ],
}


@pytest.mark.parametrize("name", AGAINST_UNITARY)
def test_a_bound_holds(name):
    missed = misses(AGAINST_UNITARY[name])
    assert len(missed) > 100
    assert not any(missed)


@pytest.mark.parametrize("name", AGAINST_UNITARY)
def test_each_mistake_in_a_bound_is_caught(name):
    for right, wrong in MISTAKES[name]:
        assert any(misses(broken(AGAINST_UNITARY[name], right, wrong))), right


@functools.cache
def rivals():
    """For each sample, the best fidelity to some other unitaries: its ideal circuit, tilted."""
    rng, best = random.Random(0), []
    for case in cases()[::3]:
        tilts = [[gate(name, [0], angle)] for name in ("rx", "ry", "rz") for angle in (-0.4, 0.4)]
        tilts.append([random_gate(rng, case.width)])
        best.append(max(replace(case, ideal=case.ideal + tilt).fidelity() for tilt in tilts))
    return best


def misses_a_rival(bound):
    for sample, rival in zip(samples()[::3], rivals(), strict=True):
        upper = bound(sample.sites(), sample.fidelity + 1e-13, max(0.0, sample.gates - 1e-13))
        yield upper is not None and max(rival, sample.fidelity) > upper + 1e-10


def test_the_any_unitary_bound_holds_and_a_mistake_is_caught():
    assert not any(misses_a_rival(any_unitary_bound))
    assert any(misses_a_rival(broken(any_unitary_bound, " * math.sin(apart) ** 2", "")))
    assert any(misses_a_rival(broken(any_unitary_bound, " - math.acos(math.sqrt(gates))", "")))
