"""This module answers a question about a placement, so that the answer holds whatever is uncertain about the
layout.
"""

from dataclasses import replace
from operator import itemgetter

from noisyeq_cli.base.messages import Message, caveat
from noisyeq_cli.layout.placement import Placement, layout_options
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.method import Finding
from noisyeq_cli.solver.solver import Goal, Listener, Solver

ALL_LAYOUTS = "bound over all layouts"


class Answerer:
    """An answerer solves a question about one placement. Asked again, it goes on from its earlier work."""

    def __init__(
        self,
        question: Question,
        placement: Placement,
        context: Context,
        listener: Listener | None = None,
    ) -> None:
        self._question, self._placement, self._context = question, placement, context
        self.problem = question.problem(placement.miter, context)
        stages = question.stages(self.problem)
        self.solver = Solver(stages, question.range, context, listener)

    def over_all_ties(self, own: Finding, goal: Goal, messages: list[Message]) -> Finding:
        """Widens the chosen layout's finding to hold under each tie, and warns where that makes a
        difference.
        """
        question, placement, doubt = self._question, self._placement, self._placement.doubt
        if not doubt.ties:
            return own
        found, stopped_by = [(own.interval, placement)], own.stopped_by
        witnesses: list[object] = [None] if doubt.more_ties else []
        if doubt.more_ties:
            found.append((question.under_any_tie(*doubt.more_ties, self._context), doubt.ties[0]))
        # The random tests have spent the user's whole risk on the chosen layout.
        by_proofs = self._context.with_options(confidence=None)
        for tie in () if doubt.more_ties else doubt.ties:
            agree = len({question.verdict(interval) for interval, _ in found}) == 1
            tie_goal = goal._replace(max_risk=0.0) if agree else question.goal(require_verdict=False)
            other = Answerer(question, tie, by_proofs).solver.solve(tie_goal).finding
            found.append((other.interval, tie))
            witnesses.append(other.evidence.witness)
            stopped_by = stopped_by or other.stopped_by
        lowest, low_tie = min(((each.lower, tie) for each, tie in found), key=itemgetter(0))
        highest, high_tie = max(((each.upper, tie) for each, tie in found), key=itemgetter(0))
        witness = question.witness_for_all(own.evidence.witness, witnesses)
        evidence = own.evidence._replace(interval=Interval(lowest, highest), witness=witness)
        if evidence.interval.width > own.interval.width + TOLERANCE / 10:
            evidence = _credited(evidence, question, low_tie is not placement, high_tie is not placement)
            tie = high_tie if low_tie is placement else low_tie
            others, symbol = tuple(layout_options(tie.start, tie.end).items()), question.quantity.symbol
            at_least, layouts = doubt.more_ties and "at_least", len(doubt.ties) + 1
            warning = caveat("tied_layouts", at_least=at_least, layouts=layouts, symbol=symbol, other=others)
            messages.append(warning.with_options(**layout_options(placement.start, placement.end)))
        return replace(own, evidence=evidence, stopped_by=stopped_by)


def for_better_layouts(
    found: Evidence, question: Question, placement: Placement, context: Context
) -> Evidence:
    """Extends the better end of an interval, where the chosen layout may not be the best."""
    angle = question.layout_angle(placement.doubt.layout_angle, found.witness)
    placement = placement._replace(doubt=placement.doubt._replace(layout_angle=angle))
    best, (lower, upper) = question.under_better_layouts(found.interval, placement, context), found.interval
    if best is None:
        return found
    is_upper = question.quantity.higher_is_better
    hull = Interval(lower, max(upper, best)) if is_upper else Interval(min(lower, best), upper)
    widened = found._replace(interval=hull, witness=question.witness_for_all(found.witness, [None]))
    return _credited(widened, question, hull.lower < lower, hull.upper > upper)


def _credited(evidence: Evidence, question: Question, lower: bool, upper: bool) -> Evidence:
    """Names the bound over all layouts as the proof of those ends that it has moved."""
    named = Evidence.of_bound(ALL_LAYOUTS, evidence.interval, question.range)
    low, high = named if lower else evidence, named if upper else evidence
    return evidence._replace(lower_from=low.lower_from, upper_from=high.upper_from)
