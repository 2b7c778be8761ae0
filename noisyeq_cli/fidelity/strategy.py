"""The stages for each value of `--algorithm`. docs/architecture.md has the table for `auto`."""

import math

from noisyeq_cli.fidelity.method import FIRST_ALLOWANCE
from noisyeq_cli.fidelity.methods import offers
from noisyeq_cli.fidelity.question import Question
from noisyeq_cli.fidelity.rounds import Finding, Stage, run_stages

_ONE_STEP = FIRST_ALLOWANCE
# Two rounds. Work of a known cost then runs for up to six times this: about a second.
_CHEAP = 4 * FIRST_ALLOWANCE
# Four rounds. The bounds build on G, so it gets a few seconds before anything else does.
_GATES_FIRST = 64 * FIRST_ALLOWANCE
_NO_LIMIT = math.inf

AUTO = [
    Stage(offers.stabilizers, _GATES_FIRST, unasked=_CHEAP),
    Stage(offers.bounds, _GATES_FIRST, unasked=_CHEAP, may_probe=True),
    Stage(offers.bounds_without_routed_ancillas, _ONE_STEP, unasked=_ONE_STEP),
    Stage(
        offers.bounds_with_coherent_noise_as_gates, _ONE_STEP, unasked=_ONE_STEP, unasked_if=Question.is_small
    ),
    Stage(offers.bounds_with_resets_as_gates, _ONE_STEP),
    Stage(
        offers.contractions,
        _NO_LIMIT,
        unasked=_CHEAP,
        unasked_if=Question.is_easy_to_contract,
        only_if_inexact=True,
        stops_quietly=True,
        may_probe=True,
    ),
]

BOUNDS_ONLY = [
    Stage(offers.bounds, _GATES_FIRST, unasked=_CHEAP, may_probe=True),
    Stage(offers.bounds_without_routed_ancillas, _ONE_STEP, unasked=_ONE_STEP),
    Stage(offers.bounds_with_coherent_noise_as_gates, _ONE_STEP, unasked=_ONE_STEP),
    Stage(offers.bounds_with_resets_as_gates, _ONE_STEP, unasked=_ONE_STEP),
    Stage(offers.nothing_new, _NO_LIMIT, may_probe=True),
]

# An algorithm that was asked for by name speaks alone, unless it is cut short.
ONE_ALGORITHM = [
    Stage(offers.bounds, _ONE_STEP, is_fallback=True),
    Stage(offers.named_algorithm, _NO_LIMIT),
]

_BY_ALGORITHM = {
    "auto": AUTO,
    "bounds": BOUNDS_ONLY,
    "individual": ONE_ALGORITHM,
    "collective": ONE_ALGORITHM,
}


def find_fidelity(question: Question, *, insist: bool = True) -> Finding:
    """Without `insist`, an open verdict is no reason to go beyond what is cheap."""
    stages = _BY_ALGORITHM[question.context.options.algorithm]
    insist = insist or stages is ONE_ALGORITHM
    if not question.miter.is_unitary:
        stages = _for_fewer_inputs_or_outputs(question)
    return run_stages(stages, question, insist=insist)


def _for_fewer_inputs_or_outputs(question: Question) -> list[Stage]:
    """Also for a noisy or dynamic ideal circuit. Its methods are imported only when they are needed."""
    from noisyeq_cli.fidelity.methods import output_offers as outputs

    algorithm = question.context.options.algorithm
    if _BY_ALGORITHM[algorithm] is ONE_ALGORITHM and question.miter.ideal.has_pure_output:
        return [Stage(outputs.bounds, _ONE_STEP, is_fallback=True), Stage(offers.named_algorithm, _NO_LIMIT)]
    bounds = [
        Stage(outputs.bounds, _GATES_FIRST, unasked=_CHEAP),
        Stage(
            outputs.bounds_with_coherent_noise_as_gates,
            _ONE_STEP,
            unasked=_ONE_STEP,
            unasked_if=Question.is_small,
        ),
        Stage(
            outputs.stabilizers, _ONE_STEP, unasked=_CHEAP, unasked_if=Question.is_small, only_if_inexact=True
        ),
    ]
    if algorithm == "bounds" and not question.miter.are_noisy_unitaries:
        return [*bounds, Stage(outputs.upper_bounds, _GATES_FIRST), Stage(offers.nothing_new, _NO_LIMIT)]
    return [
        *bounds,
        Stage(
            outputs.values,
            _CHEAP,
            unasked=_CHEAP,
            unasked_if=Question.is_small_and_noisy,
            only_if_inexact=True,
            stops_quietly=True,
        ),
        Stage(outputs.upper_bounds, _NO_LIMIT),
    ]
