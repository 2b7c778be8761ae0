"""Comparers plug in by one line, and each pair of gate lists is compared once."""

import math
from dataclasses import replace

import pytest

from noisyeq_cli import check
from noisyeq_cli.analysis.sweep import run_sweep
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.methods.comparers import comparison
from noisyeq_cli.methods.comparers.comparer import Comparer
from noisyeq_cli.methods.comparers.comparison import SameStabilizers
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.methods.comparers.identical import IdenticalGates
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.miter.gate_matching import GateMatcher
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import Finding
from tests.oracle import compiled_case, plain_case, qasm, spec
from tests.programs import CLIFFORD
from tests.varied_cases import is_noise

pytestmark = pytest.mark.slow


class Angles(Comparer):
    """A comparer for circuits of rz gates on one qubit."""

    name = "sum of angles"

    def applies(self):
        gates = [*self._miter.ideal.gates, *self._miter.noisy.gates]
        return all(gate.operation.name == "rz" and gate.qubits == (0,) for gate in gates)

    def step(self, allowance):
        ideal, noisy = (
            sum(gate.operation.angles[0] for gate in side.gates)
            for side in (self._miter.ideal, self._miter.noisy)
        )
        value = UNIT.around(math.cos((ideal - noisy) / 2) ** 2)
        return Finding(Evidence.of_value(self.name, value), exhausted=True, has_converged=True)


class AlwaysStabilizers(SameStabilizers):
    def applies(self):
        return True


def test_a_new_comparer_needs_only_its_place_in_the_list(monkeypatch):
    files = qasm("rz(0.3) q;", 1), qasm("rz(0.1) q; rz(0.4) q;", 1)
    by_zip = check(*files)
    monkeypatch.setattr(comparison, "COMPARERS", [IdenticalGates, Angles])
    result = check(*files)
    assert (result.lower_from, result.upper_from) == ("sum of angles",) * 2
    assert result.fidelity == pytest.approx(by_zip.fidelity)
    noisy = check(*files, noise=spec("{channel: bit_flip, p: 0.1}"), algorithm="bounds")
    assert noisy.fidelity_lower == pytest.approx(0.9**2 * by_zip.fidelity)


def test_gates_to_which_no_comparer_applies_stay_undecided(monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [IdenticalGates, Angles])
    result = check(qasm("h q;", 1), qasm("x q;", 1), algorithm="bounds")
    assert (result.verdict, result.lower_from, result.upper_from) == ("undecided", None, None)


@pytest.mark.parametrize(
    "comparer",
    [IdenticalGates, AlwaysStabilizers, GateMatching, Rotations],
    ids=lambda comparer: comparer.name,
)
def test_each_comparer_alone_holds_the_true_value(comparer, monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [comparer])
    narrowed = 0
    for case in (draw(seed) for draw in (plain_case, compiled_case) for seed in range(60)):
        if comparer is AlwaysStabilizers:
            case.ideal, case.noisy = (
                [s for s in steps if s.text in CLIFFORD] for steps in (case.ideal, case.noisy)
            )
        case = replace(
            case, noisy=[step for step in case.noisy if not is_noise(step) and step.text != "reset"]
        )
        result = check(*case.files(), algorithm="bounds", **case.layouts())
        assert result.fidelity_lower - 1e-10 <= case.fidelity() <= result.fidelity_upper + 1e-10
        narrowed += result.lower_from == comparer.name
    assert narrowed > 30


@pytest.fixture
def matchings(monkeypatch):
    made, init = [], GateMatcher.__init__

    def counting(matcher, miter, budget, **keywords):
        if not keywords:  # a comparison, and no search from an open end
            made.append(miter)
        init(matcher, miter, budget, **keywords)

    monkeypatch.setattr(GateMatcher, "__init__", counting)
    return made


IDEAL = qasm("h q[0]; cx q[0], q[1];", 2, "ideal.qasm")
REWRITTEN = qasm("h q[0]; h q[1]; cz q[0], q[1]; h q[1];", 2)
ROUTED = qasm("h q[0]; swap q[0], q[2]; cx q[2], q[1]; swap q[0], q[2];", 3)


@pytest.mark.parametrize(("noisy", "pairs"), [(REWRITTEN, 1), (ROUTED, 2)], ids=["rewritten", "routed"])
def test_a_sweep_compares_each_pair_of_gate_lists_once(matchings, noisy, pairs):
    options = Options()
    with open_context(options) as context:
        found = run_sweep(Inputs.load(IDEAL, noisy, "depolarizing", options), context, [0.5, 2, 4])
    assert len(found.points) >= 5
    assert len(matchings) == pairs  # the second is that without the routed ancilla


def test_the_comparison_that_chose_a_layout_serves_the_verdict(matchings):
    assert check(IDEAL, REWRITTEN, output_layout="auto", noise="depolarizing")
    assert len(matchings) == 1
