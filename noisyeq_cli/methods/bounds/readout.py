"""This upper bound uses the readout error alone, which blurs the outcomes whatever comes before it."""

import functools
import math

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.matrices import Array, TensorProduct
from noisyeq_cli.lowering.cones import last_readout
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Cost, Finding, Method

NAME = "readout bound"

# The ascent gains little after this many rounds.
_MOST_ROUNDS = 60
# This stands for a probability of 0, which cannot be divided by.
_TINY = 1e-200
_ROUNDING = 1e-12


class _Ascent:
    """This looks for the distribution before the readout that comes nearest to `ideal` behind it."""

    def __init__(self, ideal: Array, readout: list[Array]) -> None:
        self._readout = TensorProduct(readout)
        self._ideal, self._guess = ideal, ideal
        self.upper = 1.0

    @property
    def seconds(self) -> float:
        return costs.STATE / 10 + costs.CHOI_ENTRY * len(self._ideal) * (1 + len(self._readout.passes))

    def step(self) -> None:
        """Improves the bound.

        For any f > 0, F ≤ E_ideal[1/f]·E_noisy[f], and the second factor is at most the largest entry of
        Rᵀ·f.
        """
        blurred = np.maximum(self._readout.times(self._guess), _TINY)
        gains = self._readout.times(np.sqrt(self._ideal / blurred), transposed=True)
        self.upper = min(self.upper, float(np.sqrt(self._ideal * blurred).sum() * gains.max()))
        weights = self._guess * (gains / gains.max()) ** 2
        self._guess = weights / weights.sum()


class ReadoutBound(Method):
    """This method takes light cones whose outputs are bits alone, where the ideal distribution is within
    reach.
    """

    def __init__(self, miter: Miter, context: Context, ideal: Preparation) -> None:
        self._miter, self._budget, self._ideal = miter, context.budget, ideal
        self._ascents: list[_Ascent] = []
        self._rounds = 0

    def applies(self) -> bool:
        return self._miter.is_as_run and not self._miter.ideal.channels and bool(self._readout)

    def cost(self) -> Cost:
        return Cost(step=sum(ascent.seconds for ascent in self._ascents), value=math.inf)

    @functools.cached_property
    def _readout(self) -> dict[int, Array]:
        return last_readout(self._miter.noisy, self._budget)[0]

    def step(self, allowance: float) -> Finding:
        self._ideal.advance(allowance)
        if (state := self._ideal.state) is None:
            return Finding(exhausted=self._ideal.exhausted)
        self._ascents = self._ascents or [
            _Ascent(part.probabilities, [self._readout.get(bit, np.eye(2)) for bit in part.bits])
            for part in state.parts
        ]
        rounds = min(_MOST_ROUNDS - self._rounds, math.ceil(allowance / self.cost().step))
        for ascent in self._ascents * rounds:
            self._budget.check()
            ascent.step()
        self._rounds += rounds
        upper = Interval(0.0, math.prod(ascent.upper for ascent in self._ascents))
        evidence = Evidence.of_bound(NAME, upper.widened(angle=state.angle, fidelity=_ROUNDING))
        return Finding(evidence, exhausted=self._rounds == _MOST_ROUNDS)
