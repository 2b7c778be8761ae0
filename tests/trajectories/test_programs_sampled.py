"""Trajectories of random programs on each kind of state, against a density matrix for each value of the
bits.
"""

import functools
import random
from collections import Counter

import numpy as np
import pytest

from noisyeq_cli.methods.sampling import echoes, outcomes
from noisyeq_cli.methods.sampling import fidelity as sampled_fidelity
from noisyeq_cli.trajectories.program import StateKind
from tests.observables import observed_case
from tests.oracle import COMMON, compiled_case, gate, random_gate
from tests.oracle import KINDS as CHANNELS
from tests.programs import CLIFFORD, PAULI_NOISE, ProgramCase, compiled, fidelity, program_case, with_noise
from tests.questions.test_postselection import selected_case
from tests.sampling import after, samplers

pytestmark = pytest.mark.slow

# No interval may miss, so that a miss is a fault and no accident.
SURE = 1 - 1e-7
KINDS = pytest.mark.parametrize("kind", StateKind)


def cases(request, part):
    return range(request.config.getoption("cases") // part)


def holds(interval, value):
    return interval[0] - 1e-6 <= value <= interval[1] + 1e-6


@functools.cache
def known_case(seed):
    case = program_case(seed)
    return case, case.fidelity()


def sampled(files, kind, trajectories=3000, **options):
    with samplers(files, [kind], confidence=SURE, **options) as start:
        method = start()
        return after(method, trajectories), method


@KINDS
@pytest.mark.parametrize("has_tables", [True, False])
def test_every_question_about_a_fidelity(kind, has_tables, request, monkeypatch):
    """Without tables, the ideal circuit is sampled too, and distributions are compared at drawn outcomes."""
    if not has_tables:
        monkeypatch.setattr(sampled_fidelity.SampledFidelity, "_ideal_state", lambda *_: None)
        monkeypatch.setattr(outcomes, "_BATCHES", [8])
    widths, estimators = [], Counter()
    for seed in cases(request, 1 if kind is StateKind.FRAMES else 4):
        case, truth = known_case(seed)
        found, method = sampled(case.files(), kind, **case.options())
        if found:
            assert holds(found.interval, truth), seed
            widths.append(found.interval.width)
            estimators[type(method.estimators[0]).__name__] += 1
    assert len(estimators) >= (2 if kind is StateKind.FRAMES else 3)
    assert np.median(widths) < (0.25 if has_tables else 0.5)


@KINDS
def test_the_process_fidelity_of_routed_circuits_with_resets(kind, request):
    widths = []
    for seed in cases(request, 1 if kind is StateKind.FRAMES else 5):
        case = compiled_case(seed)
        if found := sampled(case.files(), kind, **case.layouts())[0]:
            assert holds(found.interval, case.fidelity()), seed
            widths.append(found.interval.width)
    assert widths and np.median(widths) < 0.02


@KINDS
def test_measured_outputs_of_free_inputs(kind, monkeypatch):
    """Pulses behind a measurement make it count, so some of these keep qubits beside their bits."""
    monkeypatch.setattr(outcomes, "_BATCHES", [16])
    widths = []
    for seed in range(12):
        rng = random.Random(seed)
        names, kinds = (CLIFFORD, PAULI_NOISE) if kind is StateKind.FRAMES else (COMMON, CHANNELS)
        ideal = [random_gate(rng, 3, names) for _ in range(8)]
        noisy, end = compiled(rng, ideal, start := rng.sample(range(4), 3), 4)
        case = ProgramCase(
            3, 4, ideal, with_noise(rng, noisy, 4, 0.2, 0.3, kinds), start, end, readout=(0.02, 0.1)
        )
        case.outcomes, case.measured = bool(seed % 2), [0, 1, 2] if seed % 2 else [1]
        if not case.outcomes:
            case.behind, case.discard = {1: [gate("x", [end[1]])]}, [1]
        found, method = sampled(case.files(), kind, 8000, **case.options())
        assert found is None or holds(found.interval, case.fidelity()), seed
        widths += (
            [found.interval.width]
            if found and type(method.estimators[0]).__name__ == "MeasuredFidelity"
            else []
        )
    assert len(widths) >= 10 and np.median(widths) < 0.3


def test_random_phases_stand_in_for_the_references(request, monkeypatch):
    every_program = echoes.echo_programs
    monkeypatch.setattr(echoes, "LEAST_SCRAMBLED", 1)
    monkeypatch.setattr(sampled_fidelity, "echo_programs", lambda *args: list(every_program(*args))[-1:])
    for seed in cases(request, 8):
        case = compiled_case(seed)
        found, _ = sampled(case.files(), StateKind.VECTORS, **case.layouts())
        assert holds(found.interval, case.fidelity()), seed
        assert (
            0.5**case.width - 1e-3 < found.interval.width < 2 * 0.5**case.width + 0.1
            or not found.interval.lower
        )


@KINDS
def test_observables(kind, request):
    widths = []
    for seed in cases(request, 2 if kind is StateKind.FRAMES else 6):
        files, options, (ideal, noisy) = observed_case(seed)
        if found := sampled(files, kind, **options)[0]:
            (values,) = found.evidence.witness.values
            assert all(map(holds, (*values, found.interval), (ideal, noisy, *[abs(ideal - noisy)] * 2))), seed
            widths.append(values.noisy.width)
    assert widths and np.median(widths) < 0.3


@KINDS
def test_post_selection(kind, request):
    widths = []
    for seed in cases(request, 1 if kind is StateKind.FRAMES else 3):
        if not (selected := selected_case(seed)) or min(selected[3]) < 1e-6:
            continue
        case, text, kept, acceptances = selected
        found, method = sampled(case.files(), kind, postselect=text, **case.options())
        if found:
            states = (
                {x: state / weight for x, state in each.items()}
                for each, weight in zip(kept, acceptances, strict=True)
            )
            assert holds(found.interval, fidelity(*states)), seed
            assert holds(method.estimators[0].acceptance(), acceptances[1]), seed
            widths.append(found.interval.width)
    assert widths and min(widths) < 0.1
