"""This module lists the stages that narrow a fidelity. docs/architecture.md has them as a table.

Methods that only some checks need are imported when their stage is reached, which keeps start-up short.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.method import FirstMatrixProducts, Variant
from noisyeq_cli.methods.comparers.comparison import compare_gates, is_mostly_ancillas
from noisyeq_cli.methods.comparers.identical import IdenticalCircuits
from noisyeq_cli.methods.contractions.selection import (
    algorithm_2,
    both_algorithms,
    contractions,
    named_algorithm,
)
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Method
from noisyeq_cli.solver.solver import Stage

_ONE_STEP = FIRST_ALLOWANCE
# This is two rounds. Work of a known cost then runs for up to six times this, which is about a second.
_CHEAP = 4 * FIRST_ALLOWANCE
# This is four rounds. The bounds build on G, so it gets a few seconds before anything else does.
_GATES_FIRST = 64 * FIRST_ALLOWANCE
_NO_LIMIT = math.inf


def fidelity_stages(problem: Problem) -> list[Stage]:
    """Returns the stages whose requirements the miter and `--algorithm` meet."""
    miter, options = problem.miter, problem.context.options

    def stage(methods: Callable[[Problem], list[Method]], *work: Any, **settings: Any) -> Stage:
        return Stage(partial(methods, problem), *work, **settings)

    if options.names_an_algorithm and miter.ideal.has_pure_output:
        # An algorithm that was asked for by name speaks alone, unless it is cut short.
        return [stage(bounds, _ONE_STEP, is_fallback=True), stage(named_algorithm, _NO_LIMIT)]
    unitary = miter.is_unitary
    # Between two noisy unitaries the bounds alone are too weak, so `--algorithm bounds` goes on to the
    # states.
    contracts = options.algorithm != "bounds" or miter.are_noisy_unitaries
    late = partial(after_a_stall, problem)
    small = problem.is_small if contracts or not unitary else lambda: True
    costly = {"only_if_inexact": True, "stops_quietly": True, "optional_if": problem.is_worth_contracting}
    stages = [
        (unitary and contracts, stage(stabilizers_for_many_ancillas, _GATES_FIRST, _CHEAP)),
        (True, stage(bounds, _GATES_FIRST, _CHEAP, when_stalled=late)),
        (unitary, stage(bounds_without_routed_ancillas, _ONE_STEP, _ONE_STEP)),
        (True, stage(bounds_with_coherent_noise_as_gates, _ONE_STEP, _ONE_STEP, optional_if=small)),
        (unitary, stage(bounds_with_resets_as_gates, _ONE_STEP, 0.0 if contracts else _ONE_STEP)),
        (miter.ideal.has_pure_output and not miter.free_phases, stage(heaviest_term, _ONE_STEP)),
        (not unitary, stage(stabilizers, _ONE_STEP, _CHEAP, optional_if=small, only_if_inexact=True)),
        (not unitary and contracts, stage(exact_values, _CHEAP, _CHEAP, **costly)),
        (not unitary, stage(bounds_on_outputs, _NO_LIMIT if contracts else _GATES_FIRST, when_stalled=late)),
        (unitary and contracts, stage(contractions, _NO_LIMIT, _CHEAP, when_stalled=late, **costly)),
        (not contracts, Stage(list, _NO_LIMIT, when_stalled=late)),  # The earlier methods go on.
    ]
    return [each for applies, each in stages if applies]


def bounds(problem: Problem) -> list[Method]:
    return [IdenticalCircuits(problem.miter), *problem.start_bounds(Variant(problem.miter))]


def bounds_without_routed_ancillas(problem: Problem) -> list[Method]:
    return problem.start_bounds(problem.without_routed_ancillas)


def bounds_with_coherent_noise_as_gates(problem: Problem) -> list[Method]:
    miter, error = problem.for_bounds
    if not any(channel.is_coherent for channel in (*miter.ideal.channels, *miter.noisy.channels)):
        return []
    ideal = miter.ideal.with_coherent_noise_as_gates() if miter.ideal.channels else miter.ideal
    as_gates = replace(miter, ideal=ideal, noisy=miter.noisy.with_coherent_noise_as_gates())
    return problem.start_bounds(Variant(as_gates, error))


def bounds_with_resets_as_gates(problem: Problem) -> list[Method]:
    miter = problem.miter
    return problem.start_bounds(Variant(miter.dilated()) if miter.noisy.can_be_dilated else None)


def heaviest_term(problem: Problem) -> list[Method]:
    """Returns a method that is too costly for this stage. It takes its turns in the last one."""
    miter = problem.for_bounds.miter.dilated()
    # Under weak Pauli noise, the term is a multiple of the gates alone, and the no-error bound is the same.
    if all(channel.is_mostly_identity for channel in miter.noisy.channels):
        return []
    from noisyeq_cli.methods.bounds.heaviest_term import HeaviestTerm

    return [HeaviestTerm(problem.for_bounds._replace(miter=miter), problem.bounded(), problem.context)]


def stabilizers_for_many_ancillas(problem: Problem) -> list[Method]:
    miter = problem.miter
    is_wanted = miter.has_noise and not miter.free_phases and problem.context.options.backend == "auto"
    if not is_wanted or not is_mostly_ancillas(miter):
        return []
    from noisyeq_cli.methods.states.stabilizers import Stabilizers

    return [Stabilizers(miter.dilated().mapped(Process.flattened), problem.context)]


def stabilizers(problem: Problem) -> list[Method]:
    """Returns the stabilizer method, unless the circuits are noiseless: gate comparison has already run
    it.
    """
    from noisyeq_cli.methods.states.stabilizers import Stabilizers

    return [Stabilizers(problem.observed, problem.context)] if problem.miter.has_noise else []


def exact_values(problem: Problem) -> list[Method]:
    """Returns the methods that can compute F where the ideal circuit is no unitary.

    Noiseless circuits are not simulated here, since gate comparison has already done that.
    """
    from noisyeq_cli.methods.contractions.few_outcomes import FewOutcomes
    from noisyeq_cli.methods.states.choi import ChoiFidelity

    miter, context = problem.observed, problem.context
    methods: list[Method] = [ChoiFidelity(miter, context)] if problem.miter.has_noise else []
    methods.append(FewOutcomes(miter, context, problem.ideal_state, lambda pure: algorithm_2(pure, context)))
    return methods + (both_algorithms(miter, context) if miter.ideal.has_pure_output else [])


def bounds_on_outputs(problem: Problem) -> list[Method]:
    from noisyeq_cli.methods.bounds.few_outputs import FewOutputs
    from noisyeq_cli.methods.bounds.readout import ReadoutBound
    from noisyeq_cli.methods.bounds.unseen_errors import UnseenErrors

    miter, context = problem.observed, problem.context
    unseen = UnseenErrors(miter, context, problem.ideal_state, compare_gates(problem.miter, context))
    return [unseen, ReadoutBound(miter, context, problem.ideal_state), FewOutputs(miter, context)]


def after_a_stall(problem: Problem) -> list[Method]:
    """Returns the random tests. The test of the gates and the trajectories share the risk if both can
    tell.
    """
    from noisyeq_cli.methods.sampling.fidelity import SampledFidelity
    from noisyeq_cli.methods.sampling.random_test import RandomTest

    miter, context = problem.miter, problem.context
    if not miter.is_unitary:
        return [SampledFidelity(Variant(miter), context)]
    methods: list[Method] = [FirstMatrixProducts(problem.bounds[0], miter, context)]
    if all(channel.is_coherent for channel in miter.noisy.channels):
        return [*methods, RandomTest(problem.for_bounds, context)]
    test = RandomTest(problem.for_bounds, context, share=0.5)
    return [*methods, test, SampledFidelity(problem.for_contraction, context, share=0.5)]
