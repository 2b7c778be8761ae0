"""A method is any computation that the solver advances step by step: a proof, a simulation or a random test.

The work of a step is limited by an allowance. It is measured in seconds as base/costs.py predicts them, and
never by the clock, so that runs repeat.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from noisyeq_cli.base.budget import OutOfBudget, cause_of
from noisyeq_cli.base.messages import Message
from noisyeq_cli.kernels import _native
from noisyeq_cli.solver.evidence import NO_EVIDENCE, Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval

# The first allowance is too short for a user to notice.
FIRST_ALLOWANCE = 0.05
# Work of a known cost runs once that is at most this many allowances, since the alternatives may fail
# after using theirs.
KNOWN_COST_FACTOR = 6
# These exceptions may end a step early.
INTERRUPTIONS = (OutOfBudget, MemoryError, _native.GaveUp)


def allowances() -> Iterator[float]:
    """Yields allowances that grow fourfold, so that failed steps cost a fraction of the last one."""
    return (FIRST_ALLOWANCE * 4.0**k for k in range(40))


class Cost(NamedTuple):
    """A cost is a method's current lower estimate of its remaining work, in seconds."""

    step: float = 0.0  # This is the work of the smallest useful step. It is infinite if there is none.
    value: float | None = 0.0  # This is the work until the value is exact, or None if no model predicts it.


@dataclass(frozen=True)
class Finding:
    """A finding holds all that a method has found so far, and says whether more steps can help."""

    evidence: Evidence = NO_EVIDENCE
    angle: float = math.inf  # This bounds arccos √F from above. Unlike the interval, it resolves tiny angles.
    backend: str | None = None
    max_nodes: int | None = None
    terms: int | None = None
    trajectories: int | None = None
    exhausted: bool = False  # No further step can help.
    is_paused: bool = False  # The step has allowance left, and goes on if the goal is not met yet.
    has_converged: bool = False  # Further steps would only add digits.
    is_final: bool = False  # No other method can learn more about `Method.computes`.
    out_of_memory: bool = False  # More memory might have helped.
    stopped_by: str | None = None  # This part of the budget ended in the middle of a step.
    obstacle: Message | None = None  # This tells a user why a method that they asked for could not run.
    suggestion: Message | None = None  # This hint says what a short sample estimates.

    @property
    def interval(self) -> Interval:
        return self.evidence.interval

    @property
    def stops_all(self) -> bool:
        """Returns whether the whole check has to stop. A lack of memory ends only the method that met it."""
        return self.stopped_by not in (None, "memory")

    def after(self, interruption: Exception) -> "Finding":
        """Returns the finding as it stands once one of the INTERRUPTIONS has ended its method."""
        if isinstance(interruption, _native.GaveUp):
            return replace(self, exhausted=True)
        cause = cause_of(interruption)
        out_of_memory = self.out_of_memory or cause == "memory"
        return replace(self, exhausted=True, out_of_memory=out_of_memory, stopped_by=cause)


def merged(findings: Sequence[Finding]) -> Finding:
    """Returns what several methods for one number have found together.

    The backend and the counts are those of the narrowest finding, and of the last one among equals.
    """
    stopped = [each for each in findings if each.stopped_by]
    return replace(
        min(reversed(findings), key=lambda each: each.interval.width, default=Finding()),
        evidence=intersection([each.evidence for each in findings]),
        angle=min((each.angle for each in findings), default=math.inf),
        exhausted=all(each.exhausted for each in findings),
        has_converged=any(each.has_converged for each in findings),
        out_of_memory=any(each.out_of_memory for each in findings),
        stopped_by=max(stopped, key=lambda each: each.stops_all).stopped_by if stopped else None,
    )


def combined(findings: Sequence[Finding], evidence: Evidence) -> Finding:
    """Merges the findings about several numbers, from which the caller has derived `evidence` about
    another.
    """
    by_width = sorted(findings, key=lambda each: -each.interval.width)
    return replace(merged([replace(each, evidence=evidence) for each in by_width]), evidence=evidence)


class Method(ABC):
    """A method narrows an interval step by step.

    Creating one is cheap, since all its work is done in its steps.
    """

    algorithm = "bounds"  # This is the value of the JSON field `algorithm`.
    is_random = False  # Such a method runs only if its risk is accepted, or for a hint.
    computes: str | None = None  # This names the number from which it derives its interval, if another.

    def applies(self) -> bool:
        """Returns whether the circuits and the options meet this method's requirements."""
        return True

    def cost(self) -> Cost:
        return Cost()

    @abstractmethod
    def step(self, allowance: float) -> Finding:
        """Works for about `allowance` seconds, and returns all that has been found so far.

        It may raise one of the INTERRUPTIONS. To keep the work of that step, it returns `Finding.after`.
        """


M = TypeVar("M", bound=Method, covariant=True)


class MethodRun(Generic[M]):
    """A run holds a method and its latest finding, whose interval it keeps `within` the quantity's range."""

    def __init__(self, method: M, within: Interval = UNIT) -> None:
        self.method, self._range = method, within
        self.finding = Finding(Evidence(within))

    def step(self, allowance: float) -> Finding:
        """Steps the method, unless it is exhausted or needs a larger allowance."""
        if self.finding.exhausted or self.method.cost().step > KNOWN_COST_FACTOR * allowance:
            return self.finding
        try:
            found = self.method.step(allowance)
        except INTERRUPTIONS as interruption:
            found = self.finding.after(interruption)
        if (clipped := self._range.clip(*found.interval)) != found.interval:
            found = replace(found, evidence=found.evidence._replace(interval=clipped))
        self.finding = found
        return found


def runs_of(methods: Iterable[M], within: Interval = UNIT) -> list[MethodRun[M]]:
    """Starts a run for each method that applies."""
    return [MethodRun(method, within) for method in methods if method.applies()]
