"""Comparers for G where the ideal circuit is no unitary on free inputs. They get flattened processes."""

from noisyeq_cli.fidelity.comparers.comparer import Comparer, Comparison, MethodComparer
from noisyeq_cli.fidelity.comparers.identical import IdenticalGates
from noisyeq_cli.fidelity.comparers.matching import Matching
from noisyeq_cli.fidelity.comparers.stabilizers import SameStabilizers
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.method import Method
from noisyeq_cli.fidelity.methods import choi
from noisyeq_cli.miter.branches import with_fused_branches
from noisyeq_cli.miter.miter import Miter


class SameProcess(IdenticalGates):
    def applies(self) -> bool:
        return self._miter.is_same_process()


class SameStates(MethodComparer):
    name = choi.NAME

    def _new_method(self) -> Method:
        return choi.ChoiFidelity(self._miter, self._context)


# The cheapest first.
OUTPUT_COMPARERS: list[type[Comparer]] = [SameProcess, SameStabilizers, Matching, SameStates]


def compare_outputs(gates: Miter, context: Context) -> Comparison:
    flat = gates.mapped(lambda process: with_fused_branches(process, context.budget).flattened())
    return Comparison(OUTPUT_COMPARERS, flat, context)
