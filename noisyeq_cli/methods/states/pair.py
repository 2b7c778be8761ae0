"""This module lets the simulations of each process race, and compares the best two states."""

import itertools
import math
from collections.abc import Sequence

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.densities import DensitySimulation
from noisyeq_cli.methods.states.factors import FactorSimulation
from noisyeq_cli.methods.states.overlap import Overlap
from noisyeq_cli.methods.states.pure import PureSimulation, RoughPureSimulation
from noisyeq_cli.methods.states.state import Simulation, State
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import TOLERANCE, UNIT, Interval
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, allowances, runs_of

# Those that keep more digits come first.
SIMULATIONS: list[type[Simulation]] = [
    PureSimulation,
    FactorSimulation,
    RoughPureSimulation,
    DensitySimulation,
]


class Preparation:
    """A preparation lets simulations of one flattened process race, and holds the best state so far.

    With `wanted`, that is the normalised state of the runs in which the last outputs have those values.
    """

    def __init__(
        self,
        process: Process,
        context: Context,
        kinds: Sequence[type[Simulation]] = (),
        wanted: Sequence[int] = (),
    ) -> None:
        self._wanted = dict(enumerate(wanted, len(process.outputs) - len(wanted)))
        self._process = process
        self._runs = runs_of(kind(process, context) for kind in kinds or SIMULATIONS)
        self._racing = self._runs  # These may still give a better state.
        self.state: State | None = None

    @property
    def exhausted(self) -> bool:
        return all(run.finding.exhausted for run in self._racing)

    @property
    def out_of_memory(self) -> bool:
        return any(run.finding.out_of_memory for run in self._runs)

    @property
    def spent(self) -> float:
        return sum(run.method.spent for run in self._runs)

    def advance(self, allowance: float) -> bool:
        """Steps the simulations, and returns whether one has given a better state."""
        for place, run in enumerate(self._racing):
            if (finding := run.step(allowance)).stops_all:
                raise OutOfBudget(finding.stopped_by)
            state = run.method.state
            if state and self._wanted:
                state = state.given(self._wanted, OPERATION_ERROR * (8 + self._process.size))
            if state:
                is_perfect = state.angle + math.sqrt(state.error) < TOLERANCE / 100
                self.state, self._racing = state, [] if is_perfect else self._racing[:place]
                return True
        return False

    def first_state(self, max_work: float) -> State | None:
        """Steps the simulations until one gives a state, with allowances of up to `max_work`."""
        for allowance in itertools.takewhile(lambda each: each <= max_work, allowances()):
            if self.advance(allowance) or self.exhausted:
                break
        return self.state


class StatePair:
    def __init__(self, miter: Miter, context: Context, wanted: Sequence[int] = ()) -> None:
        self.ideal, self.noisy = (
            Preparation(each, context, (), wanted) for each in (miter.ideal, miter.noisy)
        )
        self._context, self._rounding = context, OPERATION_ERROR * miter.size
        self._waiting: Overlap | None = None
        self.interval: Interval | None = None

    @property
    def exhausted(self) -> bool:
        sides, is_exact = (self.ideal, self.noisy), self.interval and self.interval.is_exact
        if is_exact or any(side.exhausted and not side.state for side in sides):
            return True
        return all(side.exhausted for side in sides) and not self._waiting

    @property
    def spent(self) -> float:
        return self.ideal.spent + self.noisy.spent

    def advance(self, allowance: float) -> None:
        """Works on both states.

        The noisy one is begun only once the ideal one is there, which is mostly the cheaper.
        """
        while not self.exhausted:
            if self.ideal.state is None and not self.ideal.advance(allowance):
                return
            if self._waiting and self._waiting.seconds <= KNOWN_COST_FACTOR * allowance:
                found = self._waiting.fidelity(self._context.budget).widened(fidelity=self._rounding)
                self.interval, self._waiting = found & (self.interval or UNIT), None
            elif self.noisy.advance(allowance) or (self.noisy.state and self.ideal.advance(allowance)):
                assert self.ideal.state and self.noisy.state
                overlap = Overlap(self.ideal.state, self.noisy.state)
                is_too_long = math.isinf(overlap.seconds) or self._context.would_overrun(overlap.seconds)
                self._waiting = None if is_too_long else overlap
            else:
                return
