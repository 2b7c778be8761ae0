"""An effort limits the work on a check whose interval is wanted more than its verdict, as in a ranking."""

import math
from typing import NamedTuple

from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.solver import Goal


class Effort(NamedTuple):
    max_work: float  # This is the largest allowance of a method. With 0, only the quick bounds are computed.
    bar: float = -math.inf  # An interval whose best score is below this needs no more work.

    def goal(self, question: Question) -> Goal:
        if not self.max_work:
            return question.goal(require_verdict=False)._replace(is_exact=lambda _: True)

        def is_enough(interval: Interval) -> bool:
            return interval.is_exact or question.quantity.score(interval).upper < self.bar

        return question.goal()._replace(max_width=TOLERANCE, max_work=self.max_work, is_exact=is_enough)
