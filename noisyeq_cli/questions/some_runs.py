"""This question is a fidelity in which only some runs count.

They are those that --postselect keeps, or those in which each loop ends within its written-out rounds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from noisyeq_cli.base.messages import Message
from noisyeq_cli.base.options import Options
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.lowering.postselection import Postselection
from noisyeq_cli.methods.acceptances import Acceptances
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.conditional.loops import UnrolledLoops
from noisyeq_cli.methods.conditional.quotient import Quotient
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval, hull
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Method
from noisyeq_cli.solver.quantity import FIDELITY
from noisyeq_cli.solver.solver import Stage


@dataclass(frozen=True)
class SomeRuns(Question):
    """This question places the circuits as `each` does, with any flags as their last outputs."""

    each: Question
    selection: Postselection | None

    quantity = FIDELITY

    @classmethod
    def is_asked(cls, options: Options) -> bool:
        """Returns False, since this question only ever wraps another."""
        return False

    @property
    def has_hints(self) -> bool:
        return False

    def place(self, pair: CircuitPair, context: Context, messages: list[Message]) -> Placement:
        return self.each.place(pair, context, messages)

    def stages(self, problem: Problem) -> list[Stage]:
        miter, context = problem.miter, problem.context
        method: Quotient | UnrolledLoops
        if self.selection:
            method = Quotient(miter, context, self.selection, self.goal())
        else:
            method = UnrolledLoops(
                miter, context, lambda *both: self.each.stages(self.each.problem(*both)), self.goal()
            )

        def sampling() -> list[Method]:
            from noisyeq_cli.methods.sampling.fidelity import SampledFidelity

            return [SampledFidelity(Variant(miter), context, self.selection, method.from_sample)]

        optional = math.inf if self.options.exact else 4 * FIRST_ALLOWANCE
        late = None if self.options.names_an_algorithm else sampling
        return [Stage(lambda: [method], math.inf, optional, when_stalled=late)]

    def result_fields(self, evidence: Evidence) -> dict[str, Any]:
        return super().result_fields(evidence) | (
            _acceptances(evidence.witness).fields() if self.selection else {}
        )

    def is_exact(self, evidence: Evidence) -> bool:
        return evidence.interval.is_exact and (
            not self.selection or _acceptances(evidence.witness).noisy.is_exact
        )

    def witness_for_all(self, own: object, others: Sequence[object]) -> object:
        return Acceptances(*map(hull, zip(*map(_acceptances, (own, *others)), strict=True)))

    def layout_angle(self, angle: float, witness: object) -> float:
        return _acceptances(witness).magnified(angle) if self.selection else angle

    def under_better_layouts(self, found: Interval, placement: Placement, context: Context) -> float | None:
        if self.options.worst_case or placement.doubt.other_layouts_upper is not None:
            return super().under_better_layouts(found, placement, context)
        return self.each.under_better_layouts(found, placement, context)


def _acceptances(witness: object) -> Acceptances:
    return witness if isinstance(witness, Acceptances) else Acceptances()
