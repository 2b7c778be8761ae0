"""These methods check the circuits at particular values of their free parameters."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base import costs
from noisyeq_cli.circuit.expressions import Expression, NoValue, Values
from noisyeq_cli.circuit.parameters import samples
from noisyeq_cli.circuit.symbolic import FreeRotation, pieces_of
from noisyeq_cli.methods.values.boxes import LeastOverBoxes
from noisyeq_cli.methods.values.problem import CheckAtValues, ValuesProblem
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, INTERRUPTIONS, Cost, Finding, Method
from noisyeq_cli.solver.solver import Goal

BOXES = "ranges of values"

# This many random sets of values are tried, and this many that stay undecided get more work.
_SAMPLES, _MOST_OPEN = 16, 2
# Covering the ranges is tried for this many parameters, and ends after this many checks.
_FEW_PARAMETERS, _MOST_CHECKS = 3, 1000
# Each of those checks may use this allowance.
_QUICK = 4 * FIRST_ALLOWANCE


def _seconds_for_a_check(problem: ValuesProblem) -> float:
    return 2 * costs.LAYOUT_TRIAL + costs.NETWORK_GATE * problem.miter.size


class FailingValues(Method):
    """This method bounds the least F from above, by F at the suspected values and at random ones."""

    def __init__(self, problem: ValuesProblem, goal: Goal) -> None:
        self._problem, self._goal = problem, goal
        self._waiting = self._candidates()
        self._open: list[CheckAtValues] = []
        self._finding = Finding(Evidence(UNIT))

    def cost(self) -> Cost:
        return Cost(value=None)

    def _candidates(self) -> Iterator[Values]:
        problem, domains = self._problem, self._problem.parameters.used
        yield from problem.suspects
        yield problem.parameters.sample
        yield from itertools.islice(samples(domains), 1, _SAMPLES)
        yield from ({name: each.at(fraction) for name, each in domains.items()} for fraction in (1, 0, 0.5))

    def step(self, allowance: float) -> Finding:
        waiting, self._open, left = self._open, [], allowance
        try:
            for check in waiting:
                self._run(check, allowance)
            while left > 0 and not self._goal.decides(self._finding.interval):
                if (values := next(self._waiting, None)) is None:
                    return replace(self._finding, exhausted=not self._open)
                if new := _check_at(self._problem, values):
                    self._run(new, allowance)
                left -= allowance / 2 if new in self._open else _seconds_for_a_check(self._problem)
        except INTERRUPTIONS as interruption:
            return self._finding.after(interruption)
        return replace(self._finding, exhausted=left > 0)

    def _run(self, check: CheckAtValues, allowance: float) -> None:
        found = check.step(self._goal._replace(max_work=allowance))
        if found.interval.upper < self._finding.interval.upper:
            evidence = Evidence(Interval(0.0, found.interval.upper), None, found.evidence.upper_from)
            self._finding = Finding(evidence._replace(witness=check.values), backend=found.backend)
        if not found.exhausted and len(self._open) < _MOST_OPEN:
            self._open.append(check)


def _check_at(problem: ValuesProblem, values: Values) -> CheckAtValues | None:
    with contextlib.suppress(NoValue):
        return CheckAtValues(problem, values)
    return None


class CoveredRanges(Method):
    """This method bounds the least F over a few parameters, by checks at ever more of their values."""

    def __init__(self, problem: ValuesProblem, goal: Goal) -> None:
        self._problem, self._goal = problem, goal
        self._boxes: LeastOverBoxes | None = None

    def applies(self) -> bool:
        return len(self._problem.parameters.used) <= _FEW_PARAMETERS and self._problem.is_small()

    def cost(self) -> Cost:
        return Cost(step=2 * _seconds_for_a_check(self._problem), value=None)

    def _angles(self) -> Iterator[Expression]:
        for process in (self._problem.miter.ideal, self._problem.miter.noisy):
            for gate, times in process.gates.kinds.counted():
                pieces = pieces_of(gate) if gate.is_symbolic else []
                yield from [
                    each.angle for each in pieces if isinstance(each, FreeRotation) and each.qubits
                ] * times

    def _fidelity_at(self, values: Values) -> Interval:
        goal = Goal(lambda _: True, max_width=0.0, max_work=_QUICK)
        return CheckAtValues(self._problem, values).step(goal).interval

    def step(self, allowance: float) -> Finding:
        seconds = _seconds_for_a_check(self._problem)
        _, used, sample = self._problem.parameters
        self._boxes = boxes = self._boxes or LeastOverBoxes(used, sample, self._angles(), self._fidelity_at)
        last = min(_MOST_CHECKS, boxes.evaluations + max(1, allowance / seconds))
        try:
            while not boxes.is_done and boxes.evaluations < last and not self._goal.is_met_by(boxes.interval):
                boxes.split()
        except INTERRUPTIONS as interruption:
            return self._finding(boxes).after(interruption)
        return replace(self._finding(boxes), exhausted=boxes.is_done or boxes.evaluations >= _MOST_CHECKS)

    def _finding(self, boxes: LeastOverBoxes) -> Finding:
        return Finding(Evidence.of_bound(BOXES, boxes.interval)._replace(witness=boxes.least_values))
