"""Which stages a check enters, and the premises of the methods that carry an interval over to a variant."""

import math
from dataclasses import replace

import pytest

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.options import Options
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.contractions.selection import contractions
from noisyeq_cli.methods.contractions.widening import against_own_gates
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.stages import fidelity_stages
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.parallel.executor import ThreadExecutor
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import MethodRun
from tests.circuits import brickwork
from tests.oracle import qasm
from tests.reading import lowered
from tests.solver.test_solver import EXACT, NOTHING, OPEN, PASSES, Fake, goal, solver


def problem(noisy=None):
    process = lowered(noisy or qasm("h q;\n#pragma braket noise bit_flip(0.1) q\n", 1))
    return Problem(
        Miter(process.without_channels(), process), Context(Options(), Budget(), ThreadExecutor(1))
    )


def entered(asked, first):
    """Lists the real stages that are entered, if the first gives this interval and the others nothing."""
    log, stages = [], fidelity_stages(asked)

    def faked(real):
        script = first if real is stages[0] else NOTHING
        return replace(
            real, methods=lambda: [Fake(log, real.methods.func.__name__, script)], when_stalled=None
        )

    solver(*map(faked, stages)).solve(goal())
    return [entry.split()[0].removeprefix("bounds_") for entry in log]


def test_the_stages_of_auto():
    cheap = ["stabilizers_for_many_ancillas", "bounds", "without_routed_ancillas"]
    coherent, resets, last = "with_coherent_noise_as_gates", "with_resets_as_gates", "contractions"
    assert entered(problem(), OPEN) == [*cheap, coherent, resets, "heaviest_term", last]
    assert entered(problem(), PASSES) == [*cheap, coherent, last]
    assert entered(problem(), EXACT) == [*cheap, coherent]
    assert entered(problem(qasm("h q;", 1)), PASSES) == [*cheap, coherent]
    assert entered(problem(brickwork(50, 50)), PASSES) == cheap


def test_widening_by_an_angle_checks_its_premises():
    def methods(miter, angle=0.1):
        return against_own_gates(miter, angle, lambda _: [Fake([], "a", (1, 1))])

    plain = problem(qasm("cx q[0], q[1];", 2)).miter
    (widened,) = methods(plain)
    assert widened.step(1).interval == pytest.approx((math.cos(0.1) ** 2, 1))
    assert methods(plain, math.inf) == []
    assert methods(Miter(lowered(qasm("", 1)), replace(plain.noisy, inputs=(0,), outputs=(0,)))) == []
    assert methods(replace(plain, ideal=replace(plain.ideal, inputs=(0,)))) == []
    assert methods(Miter(problem().miter.noisy, problem().miter.noisy)) == []


def test_the_bound_over_all_phases_is_given_the_error_of_a_variant():
    class RecordingBounds:
        gates = MethodRun(Fake([], "a"))

        def for_all_phases(self, guess):
            guesses.append(guess)
            return Evidence(UNIT)

    guesses, asked = [], problem()
    asked.miter = replace(asked.miter, free_phases=frozenset({0}))
    asked.without_routed_ancillas, asked.bounds = Variant(asked.miter, 1e-12), [RecordingBounds()]
    contractions(asked)[0].step(1)
    assert guesses[0].upper >= 0.9 + 1e-12
