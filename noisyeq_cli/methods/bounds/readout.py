"""This upper bound uses the readout error alone, which blurs the outcomes whatever comes before it."""

import functools
import math

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Cost, Finding, Method

NAME = "readout bound"

# The matrices of this many bits are multiplied out, for one pass over a distribution.
_GROUP = 5
# The ascent gains little after this many rounds.
_MOST_ROUNDS = 60
# This stands for a probability of 0, which cannot be divided by.
_TINY = 1e-200
_ROUNDING = 1e-12


class _Ascent:
    """This looks for the distribution before the readout that comes nearest to `ideal` behind it."""

    def __init__(self, ideal: Array, readout: list[Array]) -> None:
        groups = (readout[start : start + _GROUP] for start in range(0, len(readout), _GROUP))
        self._matrices = [functools.reduce(np.kron, group) for group in groups]
        self._ideal, self._guess = ideal, ideal
        self.upper = 1.0

    @property
    def seconds(self) -> float:
        return costs.STATE / 10 + costs.CHOI_ENTRY * len(self._ideal) * (1 + len(self._matrices))

    def step(self) -> None:
        """Improves the bound.

        For any f > 0, F ≤ E_ideal[1/f]·E_noisy[f], and the second factor is at most the largest entry of
        Rᵀ·f.
        """
        blurred = np.maximum(_applied(self._matrices, self._guess), _TINY)
        gains = _applied([matrix.T for matrix in self._matrices], np.sqrt(self._ideal / blurred))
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
        return _last_noise(self._miter.noisy, self._budget)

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


def _last_noise(process: Process, budget: Budget) -> dict[int, Array]:
    """Returns the stochastic matrix of the readout error at the very end of each output that has any."""
    waiting = {wire: number for number, wire in enumerate(process.outputs)}
    found: dict[int, Array] = {}
    for operation, wires, _ in budget.paced(list(process.tape)[::-1]):
        if isinstance(operation, Channel) and operation.name == "readout" and wires[0] in waiting:
            number = waiting[wires[0]]
            found[number] = found.get(number, np.eye(2)) @ np.sum(np.abs(operation.kraus) ** 2, axis=0)
        else:
            for wire in wires:
                waiting.pop(wire, None)
    return found


def _applied(matrices: list[Array], vector: Array) -> Array:
    """Returns the tensor product of the matrices, times the vector.

    Each pass moves the leading bits to the end.
    """
    for matrix in matrices:
        vector = (vector.reshape(len(matrix), -1).T @ matrix.T).ravel()
    return vector
