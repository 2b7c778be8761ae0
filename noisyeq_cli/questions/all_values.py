"""With free parameters, the question is the least fidelity over all their values."""

import math
from dataclasses import dataclass
from functools import partial

from noisyeq_cli.base.messages import Message
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.expressions import Values
from noisyeq_cli.circuit.parameters import FreeParameters
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.values.problem import ValuesProblem, bound_miter
from noisyeq_cli.methods.values.search import CoveredRanges, FailingValues
from noisyeq_cli.methods.values.symbolic import SymbolicBounds
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE
from noisyeq_cli.solver.quantity import FIDELITY
from noisyeq_cli.solver.solver import Solver, Stage

# The symbolic proof gets four rounds before any values are tried.
_PROOF_FIRST = 64 * FIRST_ALLOWANCE
# Up to this many operations, a check at particular values is cheap enough to narrow a settled interval.
_SMALL = 600


@dataclass(frozen=True)
class AllValues(Question):
    """This question asks another one for every value of the free parameters."""

    each: Question
    parameters: FreeParameters

    quantity = FIDELITY

    @classmethod
    def is_asked(cls, options: Options) -> bool:
        """Returns False, since only the circuits show whether a parameter is free."""
        return False

    def place(self, pair: CircuitPair, context: Context, messages: list[Message]) -> Placement:
        """Places the circuits as at the sample of values. The layout is then the same for all values."""
        return self.each.place(pair, context, messages)

    @property
    def scope_of_hints(self) -> str:
        return "on_average_at_some_values" if self.each.scope_of_hints else "at_some_values"

    def bound(self, placement: Placement, witness: object, context: Context) -> tuple[Placement, Values]:
        """Binds the values at which the upper end holds. Without a witness, it holds at the sample too."""
        values = witness if isinstance(witness, dict) else self.parameters.sample
        return placement.mapped(partial(bound_miter, values=values, context=context)), values

    def problem(self, miter: Miter, context: Context) -> Problem:
        return ValuesProblem(miter, context, self.parameters, self._solver_for)

    def _solver_for(self, miter: Miter, context: Context) -> tuple[Problem, Solver]:
        problem = self.each.problem(miter, context)
        return problem, Solver(self.each.stages(problem), self.quantity.range, context)

    def stages(self, problem: Problem) -> list[Stage]:
        assert isinstance(problem, ValuesProblem)
        options, miter, goal = self.options, problem.miter, self.goal()._replace(max_risk=0.0)

        def is_wanted() -> bool:
            return options.names_an_algorithm or (miter.has_noise and miter.size <= _SMALL)

        proof = partial(SymbolicBounds, problem, every_input=options.worst_case)
        return [
            Stage(lambda: [proof()], _PROOF_FIRST, FIRST_ALLOWANCE),
            Stage(
                lambda: [FailingValues(problem, goal)],
                4 * FIRST_ALLOWANCE,
                FIRST_ALLOWANCE,
                is_wanted,
                only_if_inexact=True,
                stops_quietly=True,
            ),
            Stage(lambda: [CoveredRanges(problem, goal)], math.inf),
        ]

    def under_any_tie(self, all_noise: Miter, gates: Interval, context: Context) -> Interval:
        """Keeps only the upper end, since `gates` is known at the sample alone."""
        return Interval(0.0, self.each.under_any_tie(all_noise, gates, context).upper)

    def under_better_layouts(self, found: Interval, placement: Placement, context: Context) -> float | None:
        """Bounds other layouts at the sample, where their F is at least their least F over all values."""
        if placement.doubt.other_layouts_upper is not None:
            return self.each.under_better_layouts(found, placement, context)
        if not placement.doubt.layout_angle or self.verdict(found) != "not_equivalent":
            return None
        # A layout that fits as well at the sample is within `layout_angle` there, but perhaps nowhere else.
        _, solver = self._solver_for(bound_miter(placement.miter, self.parameters.sample, context), context)
        at_sample = solver.step(self.goal()._replace(max_risk=0.0, max_work=_PROOF_FIRST)).interval
        upper = at_sample.widened(angle=placement.doubt.layout_angle).upper
        return None if self.verdict(Interval(0.0, upper)) == "not_equivalent" else upper
