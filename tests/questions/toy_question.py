"""A whole question in one file: how many more gates and noise sites has the noisy circuit than the ideal one?

Its quantity runs from 0 to 50, and less is better. Importing this module makes it the question of every
check.
"""

import math

from noisyeq_cli.questions.kinds import QUESTIONS
from noisyeq_cli.questions.process_fidelity import ProcessFidelity
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Finding, Method
from noisyeq_cli.solver.quantity import Quantity
from noisyeq_cli.solver.solver import Stage

EXCESS = Quantity("excess_size", "N", Interval(0.0, 50.0), higher_is_better=False)


class Counting(Method):
    """Its first step knows the excess to within 3, and its second exactly."""

    algorithm = "counting"

    def __init__(self, miter):
        self._excess, self._errors = min(50, max(0, miter.noisy.size - miter.ideal.size)), [3, 0]
        self._lines = miter.noisy.tape.lines

    def step(self, allowance):
        error = self._errors.pop(0)
        interval = Interval(self._excess - error, self._excess + error)
        evidence = Evidence.of_value("counting", interval)._replace(witness=int(self._lines[-1]))
        return Finding(evidence, exhausted=not self._errors)


class ExcessSize(Question):
    quantity = EXCESS

    @classmethod
    def is_asked(cls, options):
        return True

    def place(self, pair, context, messages):
        return ProcessFidelity(self.options).place(pair, context, messages)

    def stages(self, problem):
        return [Stage(lambda: [Counting(problem.miter)], max_work=math.inf)]

    def result_fields(self, evidence):
        return {**super().result_fields(evidence), "last_line": evidence.witness}


QUESTIONS.insert(0, ExcessSize)
