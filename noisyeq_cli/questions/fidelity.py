"""This module holds what the questions about the fidelity of two Choi states have in common."""

import contextlib

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.layout.placement import UNRELATED, Placement
from noisyeq_cli.methods.bounds.combined import general_bounds
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.noiseless import quick_fidelity
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.stages import fidelity_stages
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.quantity import FIDELITY
from noisyeq_cli.solver.solver import Stage


class FidelityQuestion(Question):
    quantity = FIDELITY

    def stages(self, problem: Problem) -> list[Stage]:
        return fidelity_stages(problem)

    def under_any_tie(self, all_noise: Miter, gates: Interval, context: Context) -> Interval:
        """Uses the general bounds, which hold for any input and output wires if they count all sites."""
        try:
            sides = [NoiseSites(process, context.budget) for process in (all_noise.ideal, all_noise.noisy)]
            return general_bounds(sides, Evidence(gates)).interval
        except OutOfBudget:
            return UNIT

    def under_better_layouts(self, found: Interval, placement: Placement, context: Context) -> float | None:
        miter, doubt = placement.miter, placement.doubt
        if doubt.other_layouts_upper is not None:
            if miter.is_unitary and not doubt.has_spare_wires:
                with contextlib.suppress(OutOfBudget):
                    gates = Interval(0, doubt.other_layouts_upper)
                    return max(UNRELATED, quick_fidelity(miter, gates, context).upper)
            return 1.0
        if self.verdict(found) != "not_equivalent":
            return None
        widened = found.widened(angle=doubt.layout_angle)
        return None if self.verdict(widened) == "not_equivalent" else widened.upper
