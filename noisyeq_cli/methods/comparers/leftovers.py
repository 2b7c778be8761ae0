"""This module contracts what a comparer's runs leave, over as many steps as that takes."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.methods.backends.engine import Engine
from noisyeq_cli.methods.comparers.comparer import Comparer
from noisyeq_cli.miter.gate_matching import ROUGH_TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import Network
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, INTERRUPTIONS, Finding, merged

# With more gates or rotations left, the circuits differ by more than small angles.
_MOST_ROUGHLY_LEFT = 60
# A run that has discarded this angle leaves G uncertain by a tenth, whatever its tolerance was.
_ROUGH_ANGLE = 0.3


class Leftover(NamedTuple):
    """A leftover is what one run has not cancelled.

    Its fidelity is G, up to `angle` in arccos √G and then `slack` in √G.
    """

    size: int  # This counts its gates or rotations.
    angle: float
    slack: float
    is_squared: bool  # The fidelity is the network's squared norm, and not its value.
    # Given an allowance, this returns a factor and a network whose product is the fidelity, or None if that
    # allowance is too small to build them.
    network: Callable[[float], tuple[float, Network | None] | None]
    total_angle: Callable[[], float]  # This bounds arccos √G from above, as `Finding.angle` does.
    is_rough: bool = False  # It has discarded so much that other comparers may well do better.


class _Contraction:
    def __init__(self, leftover: Leftover, context: Context) -> None:
        self.leftover, self._context = leftover, context
        self._engine: Engine | None = None
        self._factor = 1.0

    def step(self, allowance: float, name: str) -> Finding:
        if self._engine is None:
            built = self.leftover.network(allowance)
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
        if self.leftover.is_rough or self.leftover.angle > _ROUGH_ANGLE:
            return Finding(Evidence.of_bound(name, interval), exhausted=True)
        return Finding(Evidence.of_value(name, interval), self.leftover.total_angle(), has_converged=True)


class ContractingComparer(Comparer):
    """This comparer cancels gates in several runs, and contracts what each run leaves."""

    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self._unfinished: list[_Contraction] = []
        self._finding = Finding()  # This is what the finished contractions say together.
        self._has_tried_roughly = False

    def applies(self) -> bool:
        return self._miter.is_unitary

    @abstractmethod
    def _run_again(self, allowance: float) -> bool:
        """Makes further runs, hands their leftovers to `_add`, and returns whether more runs remain."""

    def step(self, allowance: float) -> Finding:
        waiting, self._unfinished = self._unfinished, []
        try:
            for contraction in waiting:
                if not self._finding.interval.is_exact:
                    self._contract(contraction, allowance)
            has_more = self._run_again(allowance) or self._unfinished
        except INTERRUPTIONS as interruption:
            return self._finding.after(interruption)
        return replace(self._finding, exhausted=self._finding.interval.is_exact or not has_more)

    def _add(self, leftover: Leftover, allowance: float) -> bool:
        """Takes a new leftover, and returns whether it has been contracted within the allowance."""
        is_worth_it = all(_is_clearly_better(leftover, other.leftover) for other in self._unfinished)
        return is_worth_it and self._contract(_Contraction(leftover, self._context), allowance)

    def _try_roughly(self, leftover_at: Callable[[float], Leftover], allowance: float) -> bool:
        """Lets small gates without a partner count by their angles, if nothing has come of the usual
        tolerances.

        It waits for the second round, and returns whether it still has to run.
        """
        if self._has_tried_roughly or self._finding.has_converged:
            return False
        if allowance <= FIRST_ALLOWANCE:
            return True
        for tolerance in ROUGH_TOLERANCES:
            leftover = leftover_at(tolerance)._replace(is_rough=True)
            if leftover.size <= _MOST_ROUGHLY_LEFT and leftover.angle < math.pi / 2:
                self._add(leftover, allowance)
            if not leftover.size or leftover.angle >= math.pi / 2:
                break
        self._has_tried_roughly = True
        return False

    def _contract(self, contraction: _Contraction, allowance: float) -> bool:
        found = contraction.step(allowance, self.name)
        if not found.has_converged and not found.exhausted:
            self._unfinished.append(contraction)
        known = merged([self._finding, found])
        latest = found if found.backend else self._finding
        angle = found.angle if found.has_converged else self._finding.angle
        self._finding = replace(known, angle=angle, backend=latest.backend, max_nodes=latest.max_nodes)
        return found.has_converged


def _is_clearly_better(new: Leftover, old: Leftover) -> bool:
    """Returns whether a new leftover is smaller, or has discarded far less.

    Only then is it worth an allowance in every round.
    """
    return new.size < 0.9 * old.size or new.angle < old.angle / 10
