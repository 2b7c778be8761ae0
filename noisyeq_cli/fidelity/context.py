"""What one check may use."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.options import Options
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.parallel.executor import Executor

if TYPE_CHECKING:
    from noisyeq_cli.fidelity.method import Tracker

_SHORT_CALL, _PART_OF_TIMEOUT = 0.5, 0.25


@dataclass(frozen=True)
class Context:
    options: Options
    budget: Budget
    executor: Executor
    tell: Callable[[str], None] | None = None  # for advice that should not wait for the result
    # The comparisons of gates that have begun under this budget, the most recently used last.
    comparisons: dict[Miter, "Tracker"] = field(default_factory=dict)

    def would_overrun(self, seconds: float) -> bool:
        """For one call that nothing can interrupt, such as a decomposition of a large matrix."""
        return seconds > max(_SHORT_CALL, _PART_OF_TIMEOUT * self.options.timeout)

    def with_budget(self, budget: Budget) -> "Context":
        """And without the comparisons, which keep to the budget that they began with."""
        return Context(self.options, budget, self.executor, self.tell)
