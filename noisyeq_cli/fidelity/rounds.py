"""Follows a list of stages. Within a stage, each round gives each method one step of the same allowance."""

import enum
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.fidelity.evidence import Evidence
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import (
    FIRST_ALLOWANCE,
    Method,
    Outcome,
    Quantity,
    Tracker,
    allowances,
    common_evidence,
    narrowest,
    trackers_of,
)
from noisyeq_cli.fidelity.question import Question

# An exact value that nobody asked for may take about this long.
_UNASKED_SECONDS = 1.0
# The proofs have stalled when a verdict needs the third round.
_STALLED = 16 * FIRST_ALLOWANCE
# A method makes progress if a step takes this part off the interval, or it expects to end within this time.
_NOTABLE_NARROWING, _WITHIN_REACH_SECONDS = 1e-3, 3600


@dataclass(frozen=True)
class Stage:
    offer: Callable[[Question], list[Method]]
    allowance: float  # the largest, while the answer is missing
    unasked: float = 0.0  # the largest once there is an answer, which may then be narrowed further
    unasked_if: Callable[[Question], bool] = lambda _: True
    only_if_inexact: bool = False  # other stages are cheap, and a tiny eps can use the digits that they add
    stops_quietly: bool = False  # if it began with an answer, the end of the budget is not worth a warning
    is_fallback: bool = False  # its methods count only if the later stages are cut short
    may_probe: bool = False  # once it stalls, each round begins with a step of the random test

    @property
    def is_last_resort(self) -> bool:
        """While the answer is missing, the methods of earlier stages then take part again."""
        return math.isinf(self.allowance)


class Finding(NamedTuple):
    evidence: Evidence
    algorithm: str  # of the method with the narrowest interval...
    outcome: Outcome  # ...and its outcome
    stopped_by: str | None
    was_progressing: bool = False  # when the time ran out, so that more of it may help


class _Goal(enum.Enum):
    VERDICT = enum.auto()
    EXACT_VALUE = enum.auto()  # asked for, and the verdict is settled
    UNASKED = enum.auto()  # there is an answer, and only what is cheap is added
    NONE = enum.auto()


def run_stages(stages: Sequence[Stage], question: Question, *, insist: bool = True) -> Finding:
    """Without `insist`, an open verdict is no reason to go beyond what is cheap.

    The finding holds the proofs alone. `Question.tested` adds the random test.
    """
    return _Rounds(question, insist).run(stages)


class _Rounds:
    def __init__(self, question: Question, insist: bool) -> None:
        self._question, self._insist = question, insist
        self._options, self._budget = question.context.options, question.context.budget
        self._fallbacks: list[Tracker] = []
        self._reported: list[Tracker] = []
        self._goal = self._goal_for(Interval())
        self._has_stalled = False
        self._is_narrowing: dict[Tracker, bool] = {}  # by its last step, unless that was its first

    def run(self, stages: Sequence[Stage]) -> Finding:
        for stage in stages:
            is_quiet = stage.stops_quietly and self._has_answer()
            try:
                offered = self._run_stage(stage)
            except OutOfBudget as reason:
                return self._finding(None if is_quiet else reason.args[0])
            except MemoryError:
                return self._finding("memory")
        if self._has_answer():
            return self._finding(None)
        if any(tracker.outcome.out_of_memory for tracker in self._reported):
            return self._finding("memory")
        return self._finding("size" if offered else None)

    def _run_stage(self, stage: Stage) -> list[Tracker]:
        """Returns the methods that it has added."""
        if not self._largest_allowance(stage):
            return []
        if self._has_answer() and not stage.unasked_if(self._question):
            return []
        own, earlier = trackers_of(stage.offer(self._question)), list(self._reported)
        (self._fallbacks if stage.is_fallback else self._reported).extend(own)
        candidates = own + earlier if stage.is_last_resort else own

        def may_step(tracker: Tracker, allowance: float) -> bool:
            if allowance > self._largest_allowance(stage) or (tracker in earlier and self._has_answer()):
                return False
            return (stage.is_last_resort or not tracker.outcome.only_refines) and self._can_help(
                tracker, allowance
            )

        for allowance in allowances():
            goes_on = any(may_step(tracker, allowance) for tracker in candidates)
            if stage.may_probe and self._goal is _Goal.VERDICT:
                goes_on = goes_on or (stage.is_last_resort and self._question.start_probe().can_help())
                if goes_on and allowance >= _STALLED:
                    self._probe(allowance)
            if not goes_on:
                break
            for tracker in candidates:
                if may_step(tracker, allowance):
                    self._step(tracker, allowance)
        return own

    def _goal_for(self, interval: Interval) -> _Goal:
        if interval.is_exact:
            return _Goal.NONE
        if interval.verdict(self._options.eps) == "undecided":
            return _Goal.VERDICT if self._insist or self._options.exact else _Goal.UNASKED
        return _Goal.EXACT_VALUE if self._options.exact else _Goal.UNASKED

    def _has_answer(self) -> bool:
        return self._goal in (_Goal.UNASKED, _Goal.NONE)

    def _largest_allowance(self, stage: Stage) -> float:
        if not self._has_answer():
            return stage.allowance
        return 0.0 if stage.only_if_inexact and self._goal is _Goal.NONE else stage.unasked

    def _can_help(self, tracker: Tracker, allowance: float) -> bool:
        if tracker.outcome.exhausted or self._is_superseded(tracker):
            return False
        if self._goal is _Goal.VERDICT:
            return True
        seconds = tracker.method.cost().value
        if self._goal is _Goal.EXACT_VALUE:
            return seconds != math.inf
        # A method that cannot predict its cost is a gamble, so unasked it gets only the first allowance.
        return allowance <= FIRST_ALLOWANCE if seconds is None else seconds < _UNASKED_SECONDS

    def _is_superseded(self, tracker: Tracker) -> bool:
        known = {other.method.quantity for other in self._reported if other.outcome.is_final}
        return not tracker.outcome.is_final and bool(known & {tracker.method.quantity, Quantity.FIDELITY})

    def _step(self, tracker: Tracker, allowance: float) -> None:
        self._budget.check()
        self._has_stalled = self._has_stalled or allowance >= _STALLED
        before, had_result = common_evidence(self._reported).interval, tracker.outcome.interval != Interval()
        outcome = tracker.step(allowance)
        narrows = (before & outcome.interval).width < (1 - _NOTABLE_NARROWING) * before.width
        self._is_narrowing[tracker] = (narrows and had_result) or (
            outcome.stops_all and self._is_narrowing.get(tracker, False)
        )
        if outcome.stops_all:
            raise OutOfBudget(outcome.stopped_by)
        self._update_goal()

    def _probe(self, allowance: float) -> None:
        probe = self._question.start_probe()
        if probe.can_help():
            probe.step(allowance)
        self._update_goal()
        if self._goal is _Goal.VERDICT:
            self._question.on_stall(self._question)

    def _update_goal(self) -> None:
        proven = common_evidence(self._reported)
        self._goal = self._goal_for((self._question.tested(proven) or proven).interval)

    def _was_progressing(self) -> bool:
        """Returns whether the proofs had not yet stalled, or some method was still getting somewhere."""
        probe, reach = self._question.probe, max(_WITHIN_REACH_SECONDS, 10 * self._options.timeout)
        active = [each for each in self._reported if each.outcome.stops_all or not each.outcome.exhausted]
        return (
            not self._has_stalled
            or any(
                self._is_narrowing.get(each) or 0 < (each.method.cost().value or 0) < reach for each in active
            )
            or bool(self._options.confidence and probe and probe.can_help())
        )

    def _finding(self, stopped_by: str | None) -> Finding:
        everything = self._fallbacks + self._reported
        common_evidence(everything)  # raises, rather than let a fault in any of them give a verdict
        counted = everything if stopped_by else self._reported
        progress = stopped_by == "timeout" and self._was_progressing()
        if not counted:
            return Finding(Evidence(), Method.algorithm, Outcome(), stopped_by, progress)
        best = narrowest(counted)
        return Finding(common_evidence(counted), best.method.algorithm, best.outcome, stopped_by, progress)
