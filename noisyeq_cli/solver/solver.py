"""The solver runs stages of methods until a goal is met.

A stage runs in rounds. In each round, every method that can still help gets one step of the same allowance.
"""

import enum
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.messages import Message
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Finding, Method, MethodRun, allowances, merged, runs_of

# Once the goal is met, a method goes on to the exact value if that takes no longer than this.
_OPTIONAL_SECONDS = 1.0
# The proofs have stalled when a decision needs the third round of a stage.
_STALLED = 16 * FIRST_ALLOWANCE
# A method makes progress if a step takes this part off the interval, or it expects to end within this time.
_NOTABLE_NARROWING, _WITHIN_REACH_SECONDS = 1e-3, 3600

MethodFactory = Callable[[], Sequence[Method]]
_Run = MethodRun[Method]


class Goal(NamedTuple):
    """A goal says when the solver may stop.

    `decides` tells whether an interval is good enough: it may set the interval against a threshold, a
    baseline or the interval of another candidate.
    """

    decides: Callable[[Interval], bool]
    max_width: float = math.inf
    is_required: bool = True  # If not, an interval that decides nothing is no reason for costly work.
    max_risk: float = 0.0  # Random tests count only while their risks add up to no more than this.
    max_work: float = math.inf  # No stage gets a larger allowance.
    is_exact: Callable[[Interval], bool] = attrgetter("is_exact")  # Such an interval needs no more work.

    def is_met_by(self, interval: Interval) -> bool:
        return self.decides(interval) and interval.width <= self.max_width


@dataclass(frozen=True)
class Stage:
    """A stage is a group of methods that take turns. They are created only when the stage is reached."""

    methods: MethodFactory
    max_work: float  # This is the largest allowance while the goal is not met.
    # This is the largest allowance once the goal is met, to narrow the interval further.
    optional_work: float = 0.0
    optional_if: Callable[[], bool] = lambda: True
    only_if_inexact: bool = False  # Other stages also run on an exact value, since a tiny ε can use digits.
    stops_quietly: bool = False  # If the goal was met before it began, the end of the budget is not reported.
    is_fallback: bool = False  # Its methods count only if the later stages are cut short.
    when_stalled: MethodFactory | None = None  # These methods begin each round once the proofs have stalled.

    @property
    def is_last_resort(self) -> bool:
        """Returns whether the stage's work is unlimited.

        The methods of the earlier stages then take part again.
        """
        return math.isinf(self.max_work)


class Answer(NamedTuple):
    """An answer is the state in which the solver has stopped."""

    finding: Finding  # Its `stopped_by` is "size" if the goal was missed with budget to spare.
    algorithm: str  # This is the algorithm of the method with the narrowest interval.
    was_progressing: bool  # The time ran out while the interval was still narrowing.
    estimate: Evidence | None  # This is the best result of a random test, whether or not it counts.
    obstacles: list[Message]
    suggestions: list[Message]


class Listener:
    """A listener hears how a solver is getting on. For its sake, random tests give estimates without being
    asked.
    """

    def on_interval(self, interval: Interval) -> None:
        """Hears the interval after each step."""

    def on_stall(self, estimate: Evidence | None, suggestions: Sequence[Message]) -> None:
        """Hears, before each round in which the proofs have stalled, what the random tests have found."""


class _Need(enum.Enum):
    DECISION = enum.auto()
    NARROWER_INTERVAL = enum.auto()
    CHEAP_WORK_ONLY = enum.auto()
    NOTHING = enum.auto()


class Solver:
    """A solver narrows one number in the range `within`.

    It may be asked again with another goal, and then goes on from what its methods have found.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        within: Interval,
        context: Context,
        listener: Listener | None = None,
    ) -> None:
        self._stages, self._range, self._context, self._listener = stages, within, context, listener
        self._runs: dict[MethodFactory, list[_Run]] = {}
        self._main: list[_Run] = []
        self._fallbacks: list[_Run] = []
        self._late: list[_Run] = []  # These have joined after a stall.
        self._has_stalled = False
        self.algorithm = Method.algorithm  # The last `step` credits this one.
        self._is_narrowing: dict[_Run, bool] = {}  # This goes by the last step, unless that was the first.

    def step(self, goal: Goal) -> Finding:
        """Solves within the goal's `max_work`, as a step of another solver's method.

        The finding is exhausted if the goal is met, or if more work would not help.
        """
        answer = self.solve(goal)
        finding, self.algorithm = (
            replace(answer.finding, obstacle=next(iter(answer.obstacles), None)),
            answer.algorithm,
        )
        stopped_by = None if finding.stopped_by == "size" else finding.stopped_by
        exhausted = self._is_met() or not self._was_capped
        return replace(
            finding, stopped_by=stopped_by, exhausted=exhausted, has_converged=False, is_final=False
        )

    def solve(self, goal: Goal) -> Answer:
        self._goal, self._was_capped = goal, False
        self._update_need()
        had_methods = False
        for stage in self._stages:
            is_quiet = stage.stops_quietly and self._is_met()
            try:
                had_methods = self._run_stage(stage)
            except OutOfBudget as reason:
                return self._answer(None if is_quiet else reason.args[0])
            except MemoryError:
                return self._answer("memory")
        if self._is_met():
            return self._answer(None)
        if any(run.finding.out_of_memory for run in self._main):
            return self._answer("memory")
        return self._answer("size" if had_methods else None)

    def _run_stage(self, stage: Stage) -> bool:
        """Runs the rounds of a stage, and returns whether it had any method of its own."""
        if not self._max_work(stage) or (self._is_met() and not stage.optional_if()):
            return False
        own = self._started(stage.methods, self._fallbacks if stage.is_fallback else self._main)
        earlier = [run for run in self._main if run not in own] if stage.is_last_resort else []

        def may_step(run: _Run, allowance: float) -> bool:
            if allowance > self._max_work(stage) or (run in earlier and self._is_met()):
                return False
            return (stage.is_last_resort or not run.finding.has_converged) and self._can_help(run, allowance)

        for allowance in allowances():
            goes_on = any(may_step(run, allowance) for run in own + earlier)
            if allowance > self._goal.max_work:
                self._was_capped = self._was_capped or goes_on
                break
            if stage.when_stalled and self._needs_latecomers():
                if not goes_on and stage.is_last_resort:
                    late = self._started(stage.when_stalled, self._late)
                    goes_on = any(self._can_help(run, allowance) for run in late)
                if goes_on and allowance >= _STALLED:
                    self._begin_stalled_round(stage.when_stalled, allowance)
            if not goes_on:
                break
            for run in own + earlier:
                if may_step(run, allowance):
                    self._has_stalled = self._has_stalled or allowance >= _STALLED
                    self._step(run, allowance)
        return bool(own)

    def _begin_stalled_round(self, methods: MethodFactory, allowance: float) -> None:
        for run in self._started(methods, self._late):
            while self._needs_latecomers() and self._can_help(run, allowance):
                self._step(run, allowance)
                if not run.finding.is_paused:
                    break
        if self._listener and self._need is _Need.DECISION:
            self._listener.on_stall(self._estimate(), self._suggestions())

    def _needs_latecomers(self) -> bool:
        return self._need is _Need.DECISION or (
            self._need is _Need.NARROWER_INTERVAL and self._goal.max_risk > 0
        )

    def _suggestions(self) -> list[Message]:
        return [run.finding.suggestion for run in self._late if run.finding.suggestion]

    def _started(self, methods: MethodFactory, group: list[_Run]) -> list[_Run]:
        if methods not in self._runs:
            self._runs[methods] = runs_of(methods(), self._range)
            group += self._runs[methods]
        return self._runs[methods]

    def _is_met(self) -> bool:
        return self._need in (_Need.CHEAP_WORK_ONLY, _Need.NOTHING)

    def _max_work(self, stage: Stage) -> float:
        if not self._is_met():
            return stage.max_work
        return 0.0 if stage.only_if_inexact and self._need is _Need.NOTHING else stage.optional_work

    def _can_help(self, run: _Run, allowance: float) -> bool:
        if run.finding.exhausted or self._is_superseded(run) or math.isinf((cost := run.method.cost()).step):
            return False
        if run.method.is_random and not self._goal.max_risk and not self._listener:
            return False
        if self._need is _Need.DECISION:
            return True
        if self._need is _Need.NARROWER_INTERVAL:
            return cost.value != math.inf
        # A method that cannot predict its cost is a gamble, so as optional work it gets one short step.
        return allowance <= FIRST_ALLOWANCE if cost.value is None else cost.value < _OPTIONAL_SECONDS

    def _is_superseded(self, run: _Run) -> bool:
        known = {other.method.computes for other in self._main if other.finding.is_final}
        return not run.finding.is_final and bool(known & {run.method.computes, None})

    def _step(self, run: _Run, allowance: float) -> None:
        self._context.budget.check()
        before, had_result = self._known, run.finding.interval != self._range
        finding = run.step(allowance)
        self._update_need()
        if self._listener:
            self._listener.on_interval(self._known)
        narrows = had_result and self._known.width < (1 - _NOTABLE_NARROWING) * before.width
        self._is_narrowing[run] = narrows or (finding.stops_all and self._is_narrowing.get(run, False))
        if finding.stops_all:
            raise OutOfBudget(finding.stopped_by)

    def _update_need(self) -> None:
        self._known = self._best(self._main)[0].interval
        is_wide = self._known.width > self._goal.max_width
        if self._goal.is_exact(self._known):
            self._need = _Need.NOTHING
        elif not self._goal.decides(self._known) and (self._goal.is_required or is_wide):
            self._need = _Need.DECISION
        else:
            self._need = _Need.NARROWER_INTERVAL if is_wide else _Need.CHEAP_WORK_ONLY

    def _best(self, runs: list[_Run]) -> tuple[Finding, str]:
        """Returns the merged finding of these runs and the latecomers, and the algorithm to credit.

        A random test counts only where the proofs do not meet the goal, and the goal accepts its risk. One
        that contradicts the proofs has missed, and is left out.
        """
        late = [run for run in self._late if run.finding.interval != self._range]
        proofs = [run for run in runs + late if not run.finding.evidence.risk]
        finding = merged([Finding(Evidence(self._range)), *(run.finding for run in proofs)])
        narrowest = min(reversed(proofs), key=lambda run: run.finding.interval.width, default=None)
        algorithm = narrowest.method.algorithm if narrowest else Method.algorithm
        for test in (run for run in runs + late if run.finding.evidence.risk):
            known, tested, evidence = finding.interval, test.finding.interval, test.finding.evidence
            is_allowed = finding.evidence.risk + evidence.risk <= self._goal.max_risk
            is_consistent = tested.lower <= known.upper and tested.upper >= known.lower
            if is_allowed and is_consistent and not self._goal.is_met_by(known) and tested & known != known:
                both = intersection([finding.evidence, evidence])
                finding = replace(
                    test.finding, evidence=both._replace(witness=evidence.witness or both.witness)
                )
                algorithm = test.method.algorithm
        return finding, algorithm

    def _estimate(self) -> Evidence | None:
        tests = (run.finding.evidence for run in self._main + self._late if run.finding.evidence.risk)
        return min(tests, key=lambda evidence: evidence.interval.width, default=None)

    def _was_progressing(self) -> bool:
        """Returns whether the proofs had not yet stalled, or some method was still getting somewhere."""
        reach = max(_WITHIN_REACH_SECONDS, 10 * self._context.options.timeout)

        def is_promising(run: _Run) -> bool:
            if run in self._late:
                return self._goal.max_risk > 0 and math.isfinite(run.method.cost().step)
            return self._is_narrowing.get(run) or 0 < (run.method.cost().value or 0) < reach

        runs = (run for run in self._main + self._late if run.finding.stops_all or not run.finding.exhausted)
        return not self._has_stalled or any(map(is_promising, runs))

    def _answer(self, stopped_by: str | None) -> Answer:
        # The fallbacks are merged even if they do not count, since a contradiction reveals a fault and
        # raises.
        finding, algorithm = self._best(self._fallbacks + self._main)
        if self._fallbacks and not stopped_by:
            finding, algorithm = self._best(self._main)
        obstacles = [run.finding.obstacle for run in self._main + self._late if run.finding.obstacle]
        was_progressing = stopped_by == "timeout" and self._was_progressing()
        finding = replace(finding, stopped_by=stopped_by)
        return Answer(finding, algorithm, was_progressing, self._estimate(), obstacles, self._suggestions())
