"""What the strategy needs to know of a method."""

from dataclasses import dataclass

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.options import Options
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.parallel.executor import Executor

# A method whose cost is known runs when that is at most this many allowances, since the
# alternatives may fail after using theirs.
KNOWN_COST_FACTOR = 6


@dataclass(frozen=True)
class Context:
    options: Options
    budget: Budget
    executor: Executor


class Method:
    """Narrows `interval` in attempts. Allowances are seconds of counted work, never of the clock."""

    algorithm = "bounds"

    def __init__(self) -> None:
        self.interval = Interval()
        self.backend: str | None = None
        self.max_nodes: int | None = None
        self.terms: int | None = None
        self.exhausted = False  # no further attempt can help
        self.out_of_memory = False

    def attempt(self, allowance: float) -> None:
        raise NotImplementedError
