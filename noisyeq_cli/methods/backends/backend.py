"""A backend contracts networks. This module has its interface."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.network.dense import Choice
from noisyeq_cli.network.planning import Planner
from noisyeq_cli.solver.context import Context


class Norms(NamedTuple):
    values: list[float]  # a squared norm for each choice
    error: float
    max_nodes: int | None = None


# A recipe gives the norms for some choices. It can be sent to another thread or machine.
Recipe = Callable[[Sequence[Choice], Budget], Norms]


class Backend(ABC):
    """A backend contracts one network, `uses` times or so, in the order that its planner has at the time."""

    name: str
    has_model: bool  # whether it can predict its cost
    slowdown = 1.0  # at worst, against the planner's prediction, which is for dense arrays

    def __init__(self, planner: Planner, context: Context, uses: float = 1) -> None:
        self._planner, self._context, self._uses = planner, context, uses
        self.exhausted = False  # it will not get through this network
        self.out_of_memory = False
        self.max_nodes: int | None = None
        self.seconds_per_choice = 0.0

    def predict(self, allowance: float) -> float:
        """Returns the seconds within which `contract` will succeed, or infinity if the allowance is too
        small.
        """
        return math.inf

    @abstractmethod
    def contract(self, allowance: float, *, squared: bool) -> float | None:
        """Returns the squared norm or the real value for the first alternatives, or None if the allowance has
        ended.
        """

    def release(self) -> None:  # noqa: B027
        """Frees what an unfinished contraction holds."""

    # The following methods may be called once `contract` has succeeded.

    @abstractmethod
    def squared_norms(self, choices: Sequence[Choice]) -> Norms: ...

    @abstractmethod
    def recipe(self) -> Recipe: ...

    @property
    def error(self) -> float:
        """Bounds the error of all results so far, from what the network and the backend have discarded."""
        return self._planner.network.error
