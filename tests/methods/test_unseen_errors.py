"""The lower bound that forgives errors which no output shows, against density matrices and closed forms."""

import random

import pytest

from noisyeq_cli import check
from noisyeq_cli.methods.bounds import unseen_errors
from noisyeq_cli.methods.bounds.unseen_errors import NAME
from noisyeq_cli.methods.stages import bounds, bounds_on_outputs
from tests.methods.test_programs import found_alone, holds, known_case
from tests.oracle import KINDS, gate, qasm, random_gate, spec
from tests.programs import CLIFFORD, ProgramCase, with_noise

pytestmark = pytest.mark.slow


def plain_and_unseen(case):
    """The lower ends from the other bounds, and from this one."""
    found = found_alone(case, lambda problem: [*bounds(problem)[1:], bounds_on_outputs(problem)[0]])
    return [each.lower for each in found]


def nearly_clifford_case(seed):
    rng = random.Random(seed)
    width = rng.randint(2, 3)
    gates = [gate("h", [qubit]) for qubit in range(width) if rng.random() < 0.5]
    gates += [random_gate(rng, width, [*CLIFFORD, "t", "rz", "rx", "cp"]) for _ in range(rng.randint(2, 9))]
    qubits, kinds = list(range(width)), rng.choice([KINDS[:5], KINDS])
    case = ProgramCase(width, width, gates, with_noise(rng, gates, width, 0.3, 0.5, kinds), qubits, qubits)
    case.zero, case.measured = (
        rng.choice([qubits, qubits, qubits[1:]]),
        rng.sample(qubits, rng.randint(1, width)),
    )
    case.outcomes, case.readout = True, rng.choice([(0, 0), (0.02, 0.1)])
    return case, case.fidelity()


def misses_and_gains(cases):
    missed = gained = 0
    for case, truth in cases:
        plain, *own = plain_and_unseen(case)
        missed += bool(own) and not holds((own[0], 1), truth)
        gained += bool(own) and own[0] > plain + 0.01
    return missed, gained


@pytest.mark.parametrize("draw", [known_case, nearly_clifford_case])
def test_it_holds_and_often_beats_the_other_bounds(draw, request):
    missed, gained = misses_and_gains(map(draw, range(request.config.getoption("cases") // 2)))
    assert not missed and gained >= 10


def test_a_copy_that_takes_errors_through_any_gate_is_caught(monkeypatch):
    form_of = unseen_errors._form_of

    def careless(*args, **keywords):
        return [] if isinstance(form := form_of(*args, **keywords), list) else form

    monkeypatch.setattr(unseen_errors, "_form_of", careless)
    assert misses_and_gains(map(nearly_clifford_case, range(100)))[0]


def test_a_wide_graph_state_with_uneven_readout_errors():
    """All its outcomes are equally likely, so only the part of the noise that is no Pauli error can count."""
    edges = "".join(
        f"cz q[{k}], q[{(k + step) % 60}];\nh q[{k}];\nh q[{k}];\n" for step in (1, 7, 19) for k in range(60)
    )
    circuit = qasm(f"bit[60] c;\nh q;\n{edges}c = measure q;\n", 60)
    noise = spec("{channel: two_qubit_depolarizing, p: 0.02}", "{channel: readout, p01: 0.02, p10: 0.021}")
    result = check(circuit, noise=noise, as_run=True, eps=0.1, timeout=20)
    assert result and result.confidence is None and result.lower_from == NAME
    assert result.fidelity_lower == pytest.approx(0.999**60, abs=0.01)
