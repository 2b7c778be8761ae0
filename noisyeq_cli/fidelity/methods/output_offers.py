"""The methods of each stage, where the ideal circuit is no unitary on free inputs. See offers.py."""

from noisyeq_cli.fidelity.method import Method
from noisyeq_cli.fidelity.methods import offers
from noisyeq_cli.fidelity.methods.any_question import AnyQuestionBounds, SameCircuit
from noisyeq_cli.fidelity.methods.choi import ChoiFidelity
from noisyeq_cli.fidelity.methods.clifford import Stabilizers
from noisyeq_cli.fidelity.methods.few_outcomes import FewOutcomes
from noisyeq_cli.fidelity.methods.few_outputs import FewOutputs
from noisyeq_cli.fidelity.methods.readout import ReadoutBound
from noisyeq_cli.fidelity.question import Question
from noisyeq_cli.lowering.process import Process


def bounds(question: Question) -> list[Method]:
    method = question.any_bounds = AnyQuestionBounds(question.miter, question.context)
    return [SameCircuit(question.miter), method]


def bounds_with_coherent_noise_as_gates(question: Question) -> list[Method]:
    miter = question.miter
    if not any(channel.is_coherent for channel in (*miter.ideal.channels, *miter.noisy.channels)):
        return []
    return [AnyQuestionBounds(miter.mapped(Process.with_coherent_noise_as_gates), question.context)]


def stabilizers(question: Question) -> list[Method]:
    """Without noise, the comparers have had them."""
    return [Stabilizers(question.observed, question.context)] if question.has_noise else []


def upper_bounds(question: Question) -> list[Method]:
    miter, context = question.observed, question.context
    return [ReadoutBound(miter, context, question.ideal_state), FewOutputs(miter, context)]


def few_outcomes(question: Question) -> list[Method]:
    miter, context = question.observed, question.context
    return [FewOutcomes(miter, context, question.ideal_state, lambda pure: offers.algorithm_2(pure, context))]


def values(question: Question) -> list[Method]:
    """Without noise, the comparers have the states."""
    miter, context = question.observed, question.context
    methods: list[Method] = [ChoiFidelity(miter, context)] if question.has_noise else []
    methods += few_outcomes(question)
    return methods + (offers.both_algorithms(miter, context) if miter.ideal.has_pure_output else [])
