"""What the strategy needs to know of a method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.base.options import Options
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.parallel.executor import Executor
from noisyeq_cli.tdd.contraction import GaveUp

# A method whose cost is known runs when that is at most this many allowances, since the
# alternatives may fail after using theirs.
KNOWN_COST_FACTOR = 6


FIRST_ALLOWANCE = 0.05


def allowances() -> Iterator[float]:
    """Growing fourfold, so that attempts which fail cost a fraction of the one that succeeds."""
    return (FIRST_ALLOWANCE * 4.0**k for k in range(40))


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
        self.angle = 0.0  # between the ideal circuit and the one that `interval` is about, at most
        self.error = 0.0  # between the fidelity of that circuit and the one that is asked for
        # Where `interval` is about a guess: from it, an upper bound that holds for every choice.
        self.ceiling: Callable[[Interval], float] | None = None
        self.backend: str | None = None
        self.max_nodes: int | None = None
        self.terms: int | None = None
        self.exhausted = False  # no further attempt can help
        self.out_of_memory = False

    @property
    def result(self) -> Interval:
        return self.result_for(self.interval)

    def result_for(self, interval: Interval) -> Interval:
        widened = interval.widened(angle=self.angle, fidelity=self.error)
        return Interval.between(widened.lower, self.ceiling(widened)) if self.ceiling else widened

    def supersedes(self, other: "Method") -> bool:
        """Whether it has found all that the other could, though F is not exact."""
        return bool(self.ceiling and other.ceiling) and self.interval.widened(angle=self.angle).is_exact

    def attempt(self, allowance: float) -> None:
        raise NotImplementedError

    def take_turn(self, allowance: float, budget: Budget) -> None:
        """An attempt in which a lack of memory ends this method alone."""
        budget.check()
        try:
            self.attempt(allowance)
        except GaveUp:
            self.exhausted = True
        except (OutOfBudget, MemoryError) as reason:
            if isinstance(reason, OutOfBudget) and reason.args != ("memory",):
                raise
            self.exhausted = self.out_of_memory = True
