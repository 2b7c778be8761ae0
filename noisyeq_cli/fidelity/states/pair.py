"""F by its definition: the sources of each process's state race, and the best two states are compared."""

import math

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.interval import TOLERANCE, Interval
from noisyeq_cli.fidelity.method import INTERRUPTIONS, KNOWN_COST_FACTOR
from noisyeq_cli.fidelity.states.densities import DensitySource
from noisyeq_cli.fidelity.states.factors import FactorSource
from noisyeq_cli.fidelity.states.overlap import Overlap
from noisyeq_cli.fidelity.states.pure import PureSource, RoughPureSource
from noisyeq_cli.fidelity.states.state import Source, State
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR

# Those that keep more digits come first.
SOURCES: list[type[Source]] = [PureSource, FactorSource, RoughPureSource, DensitySource]


class Preparation:
    """The best state so far of a flattened process."""

    def __init__(self, process: Process, context: Context, kinds: list[type[Source]] | None = None) -> None:
        self._sources = [source for kind in kinds or SOURCES if (source := kind(process, context)).applies()]
        self.state: State | None = None
        self.out_of_memory = False

    @property
    def exhausted(self) -> bool:
        return all(source.exhausted for source in self._sources)

    @property
    def spent(self) -> float:
        return sum(source.spent for source in self._sources)

    def advance(self, allowance: float) -> bool:
        """Says whether it has a better state now."""
        for place, source in enumerate(self._sources):
            if source.exhausted:
                continue
            try:
                state = source.advance(allowance)
            except INTERRUPTIONS as interruption:
                if isinstance(interruption, OutOfBudget) and interruption.args[0] != "memory":
                    raise
                source.exhausted, state = True, None
                self.out_of_memory |= isinstance(interruption, OutOfBudget | MemoryError)
            if state:
                self.state = state
                is_perfect = state.angle + math.sqrt(state.error) < TOLERANCE / 100
                for worse in self._sources[0 if is_perfect else place :]:
                    worse.exhausted = True
                return True
        return False


class StatePair:
    def __init__(self, miter: Miter, context: Context) -> None:
        self.ideal, self.noisy = Preparation(miter.ideal, context), Preparation(miter.noisy, context)
        self._context, self._rounding = context, OPERATION_ERROR * miter.size
        self._waiting: Overlap | None = None
        self.interval: Interval | None = None

    @property
    def exhausted(self) -> bool:
        sides = self.ideal, self.noisy
        if (self.interval and self.interval.is_exact) or any(
            side.exhausted and not side.state for side in sides
        ):
            return True
        return all(side.exhausted for side in sides) and not self._waiting

    @property
    def spent(self) -> float:
        return self.ideal.spent + self.noisy.spent

    def advance(self, allowance: float) -> None:
        """The noisy state is worked on only once the ideal one is there, which is mostly the cheaper."""
        while not self.exhausted:
            if self.ideal.state is None and not self.ideal.advance(allowance):
                return
            if self._waiting and self._waiting.seconds <= KNOWN_COST_FACTOR * allowance:
                found = self._waiting.fidelity(self._context.budget).widened(fidelity=self._rounding)
                self.interval, self._waiting = found & (self.interval or Interval()), None
            elif self.noisy.advance(allowance) or (self.noisy.state and self.ideal.advance(allowance)):
                assert self.ideal.state and self.noisy.state
                overlap = Overlap(self.ideal.state, self.noisy.state)
                is_too_long = math.isinf(overlap.seconds) or self._context.would_overrun(overlap.seconds)
                self._waiting = None if is_too_long else overlap
            else:
                return
