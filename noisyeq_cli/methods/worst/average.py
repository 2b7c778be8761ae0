"""This method bounds the worst input's F by the process fidelity, which is an average over inputs."""

import math
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.stages import fidelity_stages
from noisyeq_cli.methods.worst.problem import WorstCaseProblem
from noisyeq_cli.miter.clifford_process import CliffordProcess
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Finding, Method
from noisyeq_cli.solver.solver import Goal, Solver

DIMENSION = "dimension bound"

# This allows for the rounding of a fidelity that took few operations.
_ROUNDING = 1e-14
# Two Clifford circuits that differ have a G of at most ½.
_SAME = 0.75


class FromTheAverage(Method):
    """With d the dimension of the free inputs, 1 − d·(1 − F) ≤ F_worst ≤ F.

    The two fidelities are equal if the noisy circuit is the ideal one followed by Pauli noise.
    """

    def __init__(self, problem: WorstCaseProblem, goal: Goal) -> None:
        self._problem, self._goal, miter = problem, goal, problem.miter
        self._solver = Solver(fidelity_stages(problem.average), UNIT, problem.context)
        self._dimension = 2.0 ** min(len(miter.start), 100)
        self._rounding = (_ROUNDING + OPERATION_ERROR * miter.size) * bool(miter.start)

    def step(self, allowance: float) -> Finding:
        is_same = not self._problem.miter.start or self._angle_from_pauli_noise() < math.inf
        max_width = self._goal.max_width if is_same else math.inf
        found = self._solver.step(
            self._goal._replace(decides=self._has_done_its_part, max_width=max_width, max_work=allowance)
        )
        self.algorithm = self._solver.algorithm
        evidence, worst = found.evidence, self._worst(found.interval)
        if (angle := self._angle_from_pauli_noise()) < math.inf and not evidence.risk:
            self._problem.diamond &= UNIT.clip(1 - worst.upper, 1 - worst.lower + 2 * angle)
        name = (
            evidence.lower_from
            if self._angle_from_pauli_noise() < math.inf or self._dimension == 1
            else DIMENSION
        )
        return replace(
            found, evidence=Evidence(worst, name if worst.lower else None, evidence.upper_from, evidence.risk)
        )

    def _worst(self, average: Interval) -> Interval:
        lower = 1 - self._dimension * (1 - average.lower + self._rounding)
        if (angle := self._angle_from_pauli_noise()) < math.inf:
            lower = max(lower, average.widened(angle=2 * angle).lower)
        return Interval(min(max(0.0, lower), average.upper), average.upper)

    def _has_done_its_part(self, average: Interval) -> bool:
        """Returns whether the interval decides, or whether no value within it could."""
        ends = (self._worst(Interval(end, end)) for end in average)
        return self._goal.decides(self._worst(average)) or not any(map(self._goal.decides, ends))

    def _angle_from_pauli_noise(self) -> float:
        """Bounds the angle to the ideal circuit followed by Pauli noise on any input, or gives infinity."""
        if self._problem.gates.interval.lower < _SAME or not self._problem.miter.is_unitary:
            return math.inf
        return self._angle_from_clifford_gates

    @cached_property
    def _angle_from_clifford_gates(self) -> float:
        miter, budget = self._problem.miter.dilated().mapped(Process.flattened), self._problem.context.budget
        sides = [
            miter.has_noise and CliffordProcess.of(process, budget) for process in (miter.ideal, miter.noisy)
        ]
        return sum(each.angle if each else math.inf for each in sides)
