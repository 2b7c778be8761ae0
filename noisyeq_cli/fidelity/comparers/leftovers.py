"""Contracts what a comparer's runs leave, over as many steps as that takes."""

from abc import ABC, abstractmethod
from dataclasses import replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.fidelity.backends.engine import Engine
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence, intersection
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Outcome
from noisyeq_cli.network.builder import Network


class Leftover(ABC):
    """What one run has not cancelled. Its fidelity is G, up to `angle` and then `slack` in √G."""

    size: int  # in gates or rotations
    angle: float
    slack = 0.0
    is_squared: bool  # whether the network's squared norm counts, or its value

    @abstractmethod
    def network(self, allowance: float, budget: Budget) -> tuple[float, Network | None] | None:
        """The fidelity is the factor times the network's. None if building it takes a larger allowance."""

    @abstractmethod
    def total_angle(self) -> float:
        """As `Outcome.angle`."""


class _Contraction:
    def __init__(self, leftover: Leftover, context: Context) -> None:
        self.leftover, self._context = leftover, context
        self._engine: Engine | None = None
        self._factor = 1.0

    def step(self, allowance: float, name: str) -> Outcome:
        if self._engine is None:
            built = self.leftover.network(allowance, self._context.budget)
            if built is None:
                return Outcome()
            self._factor, network = built
            if network is None:
                return self._closed(name, Interval.point(self._factor))
            self._engine = Engine(network, self._context, self._context.options.backend)
        found = self._engine.contract(allowance, squared=self.leftover.is_squared)
        if found is None:
            return self._engine.unfinished()
        outcome = self._closed(name, Interval.point(self._factor * found.value, found.backend.error))
        return replace(outcome, backend=found.backend.name, max_nodes=found.backend.max_nodes)

    def _closed(self, name: str, value: Interval) -> Outcome:
        interval = value.widened(angle=self.leftover.angle, amplitude=self.leftover.slack)
        return Outcome(Evidence.of_value(name, interval), self.leftover.total_angle(), only_refines=True)


class Leftovers:
    """`outcome` is what those that have been contracted say together."""

    def __init__(self, name: str, context: Context) -> None:
        self._name, self._context = name, context
        self._unfinished: list[_Contraction] = []
        self.outcome = Outcome()

    @property
    def has_work(self) -> bool:
        return bool(self._unfinished)

    def add(self, leftover: Leftover, allowance: float) -> bool:
        """Says whether it has been contracted within the allowance."""
        if not all(_is_clearly_better(leftover, other.leftover) for other in self._unfinished):
            return False
        return self._contract(_Contraction(leftover, self._context), allowance)

    def go_on(self, allowance: float) -> None:
        waiting, self._unfinished = self._unfinished, []
        for contraction in waiting:
            if not self.outcome.interval.is_exact:
                self._contract(contraction, allowance)

    def _contract(self, contraction: _Contraction, allowance: float) -> bool:
        known, found = self.outcome, contraction.step(allowance, self._name)
        if not found.only_refines:
            self.outcome = replace(known, out_of_memory=known.out_of_memory or found.out_of_memory)
            if not found.exhausted:
                self._unfinished.append(contraction)
            return False
        evidence = intersection([known.evidence, found.evidence])
        self.outcome = replace(known, evidence=evidence, angle=found.angle, only_refines=True)
        if found.backend:
            self.outcome = replace(self.outcome, backend=found.backend, max_nodes=found.max_nodes)
        return True


def _is_clearly_better(new: Leftover, old: Leftover) -> bool:
    """Each takes an allowance in every round, so a new one must leave less, or discard far less."""
    return new.size < 0.9 * old.size or new.angle < old.angle / 10
