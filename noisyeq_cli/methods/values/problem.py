"""This module holds a miter with free parameters, and checks it at particular values."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.circuit.expressions import NoValue, Values
from noisyeq_cli.circuit.parameters import FreeParameters
from noisyeq_cli.lowering.symbols import Symbols, bound_process
from noisyeq_cli.methods.noiseless import fit_phases
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Finding
from noisyeq_cli.solver.solver import Goal, Solver


class ValuesProblem(Problem):
    """The gates of this miter have the matrices of one sample, which prove nothing about other values.

    `solver_for` poses the question for a miter without free parameters.
    """

    def __init__(
        self,
        miter: Miter,
        context: Context,
        parameters: FreeParameters,
        solver_for: Callable[[Miter, Context], tuple[Problem, Solver]],
    ) -> None:
        super().__init__(miter, context)
        self.parameters, self.solver_for = parameters, solver_for
        self.symbols = Symbols(parameters.used)
        self._gates = Evidence(UNIT)
        self.suspects: list[Values] = []  # The gates are likely to differ most at these values.

    @cached_property
    def written_out(self) -> Miter:
        """Returns the miter with symbols for its parameters, or raises GaveUp if an angle has none."""
        return self.miter.mapped(lambda process: self.symbols.written_out(process, self.context.budget))

    @property
    def gates(self) -> Finding:
        return Finding(self._gates)

    def narrow_gates(self, lower: float = 0.0, upper: float = 1.0) -> None:
        """Records bounds on the least G over all values."""
        self._gates = Evidence(self._gates.interval & Interval(lower, max(lower, upper)))

    def has_all_angles(self, values: Values) -> bool:
        try:
            self.miter.mapped(lambda process: bound_process(process, values))
        except NoValue:
            return False
        return True


def bound_miter(miter: Miter, values: Values, context: Context) -> Miter:
    """Returns a miter at these values, or raises NoValue if an angle has no value there."""
    return fit_phases(miter.mapped(lambda process: bound_process(process, values)), context)


class CheckAtValues:
    """This is the check at one set of values. It may be asked again with more work."""

    def __init__(self, problem: ValuesProblem, values: Values) -> None:
        self._whole, self.values = problem, values
        # Each set of values has gates of its own, so nothing is gained by keeping their comparisons.
        context = replace(problem.context.with_options(confidence=None), comparisons={}, tell=None)
        self._problem, self._solver = problem.solver_for(bound_miter(problem.miter, values, context), context)
        self.finding = Finding(Evidence(UNIT))

    def step(self, goal: Goal) -> Finding:
        self.finding = self._solver.step(goal)
        if gates := self._problem.gates:
            self._whole.narrow_gates(upper=gates.interval.upper)
        self._whole.diamond &= Interval(self._problem.diamond.lower, 1.0)
        if self.finding.stops_all:
            raise OutOfBudget(self.finding.stopped_by)
        return self.finding
