"""This module runs a plan on tensor decision diagrams."""

import math
from collections.abc import Sequence

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.dense import Choice
from noisyeq_cli.network.planning import Path


class TddContraction:
    """This contracts a network.

    Each method raises `AllowanceUsed` once it has done about `allowance` seconds of work.

    With `shared_table`, the computed table and unchanged results are kept from one choice to the next.
    """

    def __init__(self, network: Network, path: Path, budget: Budget, *, shared_table: bool = True) -> None:
        self._budget = budget
        entries = [tensor.astype(complex, copy=False).tobytes() for tensor in network.tensors]
        self._native = _native.Contraction(
            entries, network.legs, network.open, path, shared_table, budget.check
        )

    @property
    def max_nodes(self) -> int:
        return self._native.max_nodes()

    @property
    def error(self) -> float:
        """Returns the relative change that merging nearly equal weights has made in a value or a squared
        norm.
        """
        return math.expm1(2 * self._native.error())

    def value(self, allowance: float) -> complex:
        return self._native.value(allowance / costs.TDD_CALL, self._budget.check)

    def squared_norms(self, choices: Sequence[Choice], allowance: float) -> tuple[list[float], float]:
        """Returns a squared norm for each choice, and the seconds of work counted."""
        norms, work = self._native.squared_norms(choices, allowance / costs.TDD_CALL, self._budget.check)
        return norms, work * costs.TDD_CALL
