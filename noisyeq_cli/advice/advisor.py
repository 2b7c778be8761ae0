"""The advisor finds the hints of a check: where the gates differ, and what would mend or settle it."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.base.messages import Message, hint
from noisyeq_cli.layout.placement import SAME_GATES, Placement, layout_options
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.methods.comparers.comparison import MatrixProducts
from noisyeq_cli.methods.noiseless import noiseless_fidelity
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.questions.answering import for_better_layouts
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import Verdict
from noisyeq_cli.solver.solver import Answer

# After a timeout hints matter most, so they get this much more time.
_SECONDS = 0.5


class Advice(NamedTuple):
    hints: list[Message]
    first_difference: dict[str, list[int] | None] | None = None


class Advisor:
    """An advisor finds the hints for one placement.

    An advisor imports its searches late, since most checks need no hint.

    `place_again` reads the same circuits under the options of another context.
    """

    def __init__(
        self,
        question: Question,
        pair: CircuitPair,
        placement: Placement,
        context: Context,
        place_again: Callable[[Context], Placement],
    ) -> None:
        self._question, self._pair, self._placement, self._context = question, pair, placement, context
        self._miter, self._place_again = placement.miter, place_again
        self._mending: list[Message] | None = None
        self._told: set[Message] = set()
        self._is_unitary = placement.miter.is_unitary and placement.open_layout is not None

    def on_stall(self, problem: Problem, estimate: Evidence | None) -> None:
        """Tells the user what is known by now, since the result may be minutes away."""
        self._tell(self._from_the_random_test(estimate))
        if self._mending is None and problem.gates and problem.gates.interval.lower < SAME_GATES:
            with contextlib.suppress(OutOfBudget):  # The proofs will meet the end of the budget too.
                noiseless = self._noiseless(problem.gates.interval, self._context)
                self._mending = self._what_mends(noiseless, self._context)
                self._tell(self._mending)

    def advice(self, problem: Problem, answer: Answer, verdict: Verdict) -> Advice:
        """Returns the advice on a verdict. `answer` holds for the chosen layout alone."""
        advice, verdict_of, passes = Advice([]), self._question.verdict, verdict == "equivalent"
        if problem.gates:
            gates = problem.gates.interval
            if gates.upper < SAME_GATES or (gates.lower < SAME_GATES and not passes):
                advice = self._about_the_gates(problem.gates.evidence, passes)
            if verdict == "not_equivalent" and verdict_of(gates) == "equivalent":
                return advice._replace(hints=advice.hints + self._what_fails_beside_the_gates())
        if verdict != "undecided":
            return advice
        hints = advice.hints + self._from_the_random_test(answer.estimate)
        if verdict_of(answer.finding.interval) == "not_equivalent" and self._is_unitary and not advice.hints:
            layout = layout_options(self._miter.start, self._miter.end)
            hints.append(hint("fails_under_found_layout").with_options(**layout))
        return advice._replace(hints=hints)

    def _what_fails_beside_the_gates(self) -> list[Message]:
        """Tells noise from measurements and resets, which G also leaves out against a unitary."""
        miter = self._miter
        if not miter.noisy.can_be_dilated:
            return [hint("noise_fails")] if miter.has_noise else []
        if not miter.dilated().has_noise:
            return [hint("measurements_fail")]
        with contextlib.suppress(OutOfBudget):
            verdict = self._question.verdict(noiseless_fidelity(miter, self._context))
            if verdict != "undecided":
                return [hint("noise_fails" if verdict == "equivalent" else "measurements_fail")]
        return []

    def _tell(self, hints: list[Message]) -> None:
        for each in hints:
            if self._context.tell and each not in self._told:
                self._told.add(each)
                self._context.tell(each)

    def _about_the_gates(self, evidence: Evidence, passes: bool) -> Advice:
        from noisyeq_cli.advice.first_difference import first_difference

        miter, budget, gates = self._miter, self._context.budget, evidence.interval
        context = self._context.with_budget(Budget(max(budget.seconds_left(), _SECONDS), budget.memory))
        hints, spans = self._mending or [], None
        with contextlib.suppress(OutOfBudget):
            noiseless = self._noiseless(gates, context)
            if noiseless.lower >= SAME_GATES:  # The resets make up for the difference.
                return Advice([])
            if gates.upper < SAME_GATES and self._is_unitary:
                # The matrix products run only once the Pauli rotations have failed to cancel.
                may_cancel = evidence.upper_from != MatrixProducts.name
                lines = first_difference(
                    miter, 1 - gates.lower, context.budget, may_be_resynthesised=may_cancel
                )
                spans = {side: span and list(span) for side, span in lines._asdict().items()}
            if not passes and self._mending is None:
                hints = self._what_mends(noiseless, context)
            if miter.free_phases and self._question.verdict(noiseless) == "undecided" and not hints:
                hints = [hint("phases_unknown")]
        return Advice([] if passes else hints, spans)

    def _noiseless(self, gates: Interval, context: Context) -> Interval:
        return noiseless_fidelity(self._miter, context) if self._miter.noisy.can_be_dilated else gates

    def _what_mends(self, noiseless: Interval, context: Context) -> list[Message]:
        from noisyeq_cli.advice.layout_hints import layout_hints
        from noisyeq_cli.advice.weaker_questions import WeakerQuestions

        if noiseless.lower >= SAME_GATES:
            return []
        hints = layout_hints(self._placement, noiseless, context) if self._is_unitary else []
        weaker = WeakerQuestions(self._pair, self._placement, noiseless, context, self._place_again)
        with contextlib.suppress(OutOfBudget):
            hints += weaker.hints(is_mended=bool(hints))
        return hints

    def _from_the_random_test(self, estimate: Evidence | None) -> list[Message]:
        """Says what `--confidence` would have decided. The test says nothing about tied layouts."""
        if self._context.options.confidence or not estimate or self._placement.doubt.ties:
            return []
        from noisyeq_cli.methods.sampling.random_test import ADVISED_CONFIDENCE

        tested = for_better_layouts(estimate, self._question, self._placement, self._context).interval
        if (verdict := self._question.verdict(tested)) == "undecided":
            return []
        found = hint("test_would_decide", verdict=verdict, **tested._asdict())
        return [found.with_options(confidence=ADVISED_CONFIDENCE)]
