"""This method computes F by its definition from the two Choi states, for any miter that falls into small
enough parts.
"""

import math
from functools import cached_property

from noisyeq_cli.base import costs
from noisyeq_cli.methods.states.pair import StatePair
from noisyeq_cli.miter.components import Component, components
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding, Method

NAME = "Choi states"

# Two noisy circuits of this size get at least this allowance, so that their value is found even as optional
# work.
_FEW_QUBITS, _FEW_WIRES, _MAX_WORK = 5, 12, 0.8


class ChoiFidelity(Method):
    """This method takes flattened processes.

    A part that is not known yet counts as [0, 1], so the others bound F.
    """

    algorithm = "choi"

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._context = miter, context

    def cost(self) -> Cost:
        return Cost(step=costs.MATCHED_GATE * self._miter.size)

    @cached_property
    def parts(self) -> list[tuple[Component, StatePair]]:
        """Returns the parts of the miter with their states, the smallest first."""
        found = sorted(components(self._miter), key=lambda each: len(each.miter.noisy.wires))
        return [(each, StatePair(each.miter, self._context)) for each in found]

    @property
    def spent(self) -> float:
        return sum(pair.spent + 2 * costs.STATE for _, pair in self.parts)

    def step(self, allowance: float) -> Finding:
        self._context.budget.report("comparing states")
        spent = 0.0
        try:
            for component, pair in self.parts:
                before = pair.spent
                pair.advance(max(allowance, _MAX_WORK) if _is_small_and_noisy(component.miter) else allowance)
                if (spent := spent + pair.spent - before) > KNOWN_COST_FACTOR * allowance:
                    break
        except INTERRUPTIONS as interruption:
            return self._finding().after(interruption)
        return self._finding()

    def _finding(self) -> Finding:
        pairs = [pair for _, pair in self.parts]
        interval = UNIT.clip(*(math.prod((pair.interval or UNIT)[end] for pair in pairs) for end in (0, 1)))
        is_whole = all(pair.interval for pair in pairs)
        return Finding(
            (Evidence.of_value if is_whole else Evidence.of_bound)(NAME, interval),
            backend="dense" if is_whole else None,
            exhausted=all(pair.exhausted for pair in pairs),
            has_converged=is_whole,
            out_of_memory=any(pair.ideal.out_of_memory or pair.noisy.out_of_memory for pair in pairs),
        )


def _is_small_and_noisy(miter: Miter) -> bool:
    ideal, noisy = miter.ideal, miter.noisy
    is_small = len(ideal.wires) <= _FEW_QUBITS and len(noisy.inputs) + len(noisy.wires) <= _FEW_WIRES
    return is_small and bool(ideal.channels) and ideal.inputs == ideal.outputs
