"""This module contracts what a comparer's runs leave, over as many steps as that takes."""

from abc import ABC, abstractmethod
from dataclasses import replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods.backends.engine import Engine
from noisyeq_cli.network.builder import Network
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Finding, merged


class Leftover(ABC):
    """A leftover is what one run has not cancelled.

    Its fidelity is G, up to `angle` and then `slack` in √G.
    """

    size: int  # in gates or rotations
    angle: float
    slack = 0.0
    is_squared: bool  # whether the network's squared norm counts, or its value

    @abstractmethod
    def network(self, allowance: float, budget: Budget) -> tuple[float, Network | None] | None:
        """Returns a factor and a network, whose product is the fidelity, or None if building it takes a
        larger allowance.
        """

    @abstractmethod
    def total_angle(self) -> float:
        """Returns an upper bound on arccos √G, as `Finding.angle` is."""


class _Contraction:
    def __init__(self, leftover: Leftover, context: Context) -> None:
        self.leftover, self._context = leftover, context
        self._engine: Engine | None = None
        self._factor = 1.0

    def step(self, allowance: float, name: str) -> Finding:
        if self._engine is None:
            built = self.leftover.network(allowance, self._context.budget)
            if built is None:
                return Finding()
            self._factor, network = built
            if network is None:
                return self._closed(name, UNIT.around(self._factor))
            self._engine = Engine(network, self._context, self._context.options.backend)
        found = self._engine.contract(allowance, squared=self.leftover.is_squared)
        if found is None:
            return self._engine.unfinished()
        finding = self._closed(name, UNIT.around(self._factor * found.value, found.backend.error))
        return replace(finding, backend=found.backend.name, max_nodes=found.backend.max_nodes)

    def _closed(self, name: str, value: Interval) -> Finding:
        interval = value.widened(angle=self.leftover.angle, amplitude=self.leftover.slack)
        return Finding(Evidence.of_value(name, interval), self.leftover.total_angle(), has_converged=True)


class Leftovers:
    """This contracts the leftovers of one comparer. `finding` is what the finished ones say together."""

    def __init__(self, name: str, context: Context) -> None:
        self._name, self._context = name, context
        self._unfinished: list[_Contraction] = []
        self.finding = Finding()

    @property
    def has_work(self) -> bool:
        return bool(self._unfinished)

    def add(self, leftover: Leftover, allowance: float) -> bool:
        """Takes a new leftover, and returns whether it has been contracted within the allowance."""
        if not all(_is_clearly_better(leftover, other.leftover) for other in self._unfinished):
            return False
        return self._contract(_Contraction(leftover, self._context), allowance)

    def go_on(self, allowance: float) -> None:
        waiting, self._unfinished = self._unfinished, []
        for contraction in waiting:
            if not self.finding.interval.is_exact:
                self._contract(contraction, allowance)

    def _contract(self, contraction: _Contraction, allowance: float) -> bool:
        found = contraction.step(allowance, self._name)
        if not found.has_converged and not found.exhausted:
            self._unfinished.append(contraction)
        known = merged([self.finding, found])
        latest = found if found.backend else self.finding
        angle = found.angle if found.has_converged else self.finding.angle
        self.finding = replace(known, angle=angle, backend=latest.backend, max_nodes=latest.max_nodes)
        return found.has_converged


def _is_clearly_better(new: Leftover, old: Leftover) -> bool:
    """Returns whether a new leftover is smaller, or has discarded far less.

    Only then is it worth an allowance in every round.
    """
    return new.size < 0.9 * old.size or new.angle < old.angle / 10
