"""Comparers for G where the ideal circuit is no unitary on free inputs. They get flattened processes."""

from noisyeq_cli.fidelity.comparers.comparer import Comparer, Comparison
from noisyeq_cli.fidelity.comparers.identical import IdenticalGates
from noisyeq_cli.fidelity.comparers.matching import Matching
from noisyeq_cli.fidelity.comparers.stabilizers import SameStabilizers
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.method import Cost, Outcome
from noisyeq_cli.fidelity.methods import choi
from noisyeq_cli.miter.branches import with_fused_branches
from noisyeq_cli.miter.miter import Miter


class SameProcess(IdenticalGates):
    def applies(self) -> bool:
        return self._miter.is_same_process()


class SameStates(Comparer):
    name = choi.NAME

    def __init__(self, miter: Miter, context: Context) -> None:
        super().__init__(miter, context)
        self._method = choi.ChoiFidelity(miter, context)

    def cost(self) -> Cost:
        return self._method.cost()

    def step(self, allowance: float) -> Outcome:
        return self._method.step(allowance)


# The cheapest first.
OUTPUT_COMPARERS: list[type[Comparer]] = [SameProcess, SameStabilizers, Matching, SameStates]


def compare_outputs(gates: Miter, context: Context) -> Comparison:
    flat = gates.mapped(lambda process: with_fused_branches(process, context.budget).flattened())
    return Comparison(OUTPUT_COMPARERS, flat, context)
