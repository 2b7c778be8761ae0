"""A question says what a check is about. Each kind of question is a subclass in a file of its own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message
from noisyeq_cli.base.options import Options, flag_of
from noisyeq_cli.circuit.expressions import Values
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.quantity import FIDELITY, Quantity, Verdict
from noisyeq_cli.solver.solver import Goal, Stage


@dataclass(frozen=True)
class Question(ABC):
    """A question is an immutable value. Its quantity gives its range, its verdict and its JSON fields.

    The methods about other layouts have defaults that are sound for any quantity.
    """

    options: Options
    quantity: ClassVar[Quantity]
    # `excluded` has the options that cannot be combined with the flag, and says for each what to ask instead.
    flag: ClassVar[str] = ""
    excluded: ClassVar[Mapping[str, str]] = {}

    @classmethod
    @abstractmethod
    def is_asked(cls, options: Options) -> bool: ...

    @property
    def range(self) -> Interval:
        """Returns the values that the quantity can have under these options."""
        return self.quantity.range

    @property
    def has_hints(self) -> bool:
        """Returns whether the advisor's claims, which are about the miter's fidelity, bear on this
        question.
        """
        return self.quantity is FIDELITY

    def refuse_other_questions(self) -> None:
        """Raises an InputError if an option asks a question that cannot be combined with this one."""
        for name, fix in self.excluded.items():
            if getattr(self.options, name):
                raise InputError(f"{self.flag} cannot be combined with {flag_of(name)}", fix=fix)

    def about(self, pair: CircuitPair) -> "Question":
        """Returns the question that the options ask about these circuits, which may be of another kind."""
        return self

    @abstractmethod
    def place(self, pair: CircuitPair, context: Context, messages: list[Message]) -> Placement:
        """Lowers both circuits to a miter, and adds its notes and warnings to `messages`."""

    def problem(self, miter: Miter, context: Context) -> Problem:
        """Returns what the stages share. Its `gates` are this question's fidelity without the noise."""
        return Problem(miter, context)

    @abstractmethod
    def stages(self, problem: Problem) -> list[Stage]: ...

    @property
    def scope_of_hints(self) -> str | None:
        """Returns the key of the clause that limits each hint, if hints prove less than is asked."""
        return None

    def bound(self, placement: Placement, witness: object, context: Context) -> tuple[Placement, Values]:
        """Returns a placement with its free parameters at the values of a witness, and those values."""
        return placement, {}

    def verdict(self, interval: Interval) -> Verdict:
        return self.quantity.verdict(interval, self.options.eps)

    def goal(self, *, require_verdict: bool = True) -> Goal:
        """Returns the goal that the options set. Without `require_verdict`, only cheap proofs are tried."""
        options = self.options
        return Goal(
            lambda interval: self.verdict(interval) != "undecided",
            max_width=TOLERANCE if options.exact else math.inf,
            is_required=require_verdict or options.names_an_algorithm,
            max_risk=1 - options.confidence if options.confidence and require_verdict else 0.0,
        )

    def result_fields(self, evidence: Evidence) -> dict[str, Any]:
        """Returns the JSON fields that are this question's own."""
        return self.quantity.fields(evidence.interval)

    def is_exact(self, evidence: Evidence) -> bool:
        """Returns whether every number in the result is exact."""
        return evidence.interval.is_exact

    def witness_for_all(self, own: object, others: Sequence[object]) -> object:
        """Returns a witness that also holds under other layouts, given theirs. None stands for unknown
        ones.
        """
        return own

    def layout_angle(self, angle: float, witness: object) -> float:
        """Returns what this question makes of the angle between the ideal states of two layouts that fit."""
        return angle

    def under_any_tie(self, all_noise: Miter, gates: Interval, context: Context) -> Interval:
        """Bounds the quantity under every layout for which G lies in `gates`."""
        return self.range

    def under_better_layouts(self, found: Interval, placement: Placement, context: Context) -> float | None:
        """Bounds the best value of any layout, or returns None if no layout can change the verdict."""
        could_pass = placement.doubt.layout_angle and self.verdict(found) == "not_equivalent"
        return self.quantity.best if could_pass or placement.doubt.other_layouts_upper is not None else None
