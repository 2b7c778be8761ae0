"""This module contracts one network on whichever backend gets through it first."""

import math
from collections.abc import Callable
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.methods.backends.arrays import DenseBackend
from noisyeq_cli.methods.backends.backend import Backend
from noisyeq_cli.methods.backends.diagrams import DiagramBackend
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.planning import Planner
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import Finding

BACKENDS: list[type[Backend]] = [DenseBackend, DiagramBackend]

# Where one contraction is sure to take some time, a backend without a prediction may try for this
# part of it. Below the second figure, in seconds, not even its set-up would pay.
_GAMBLE_FRACTION = 0.1
_QUICK = 0.02
# A rival has to build a network of its own first, so it gets a smaller part, and only of a longer time.
_RIVAL_FRACTION, _WORTH_A_RIVAL = 0.03, 0.1


class Contracted(NamedTuple):
    value: float
    backend: Backend  # it can contract other choices of the same network


# A rival works for some seconds on another network with the same value.
Rival = Callable[[float], Contracted | None]


def is_allowed(backend: str, wanted: str) -> bool:
    return wanted in ("auto", backend)


class Engine:
    """An engine races the backends on one network.

    `uses` says about how often it will be contracted, which makes a better plan worth more.
    """

    def __init__(self, network: Network, context: Context, wanted: str, uses: float = 1) -> None:
        step_costs = costs.DIAGRAMS if wanted == DiagramBackend.name else costs.DENSE
        self._planner, self._uses = Planner(network, context.budget, step_costs), uses
        allowed = [kind for kind in BACKENDS if is_allowed(kind.name, wanted)]
        self._backends = [kind(self._planner, context, uses) for kind in allowed]

    def least_seconds(self) -> float | None:
        """Returns the least time that any backend may come to need, or None if one cannot predict its
        cost.
        """
        if not all(backend.has_model for backend in self._backends):
            return None
        return self._planner.least_seconds()

    def unfinished(self) -> Finding:
        """Returns the finding that a method has to report when `contract` gave nothing."""
        return Finding(
            exhausted=all(backend.exhausted for backend in self._backends),
            out_of_memory=any(backend.out_of_memory for backend in self._backends),
        )

    def contract(self, allowance: float, *, squared: bool, rival: Rival | None = None) -> Contracted | None:
        """Returns the network's squared norm or its value, or None if that takes more than the allowance.

        Before a long contraction begins, a `rival` gets a short try at the same value.
        """
        able = [backend for backend in self._backends if not backend.exhausted]
        slowdown = min((backend.slowdown for backend in able), default=0)
        self._planner.improve(allowance / 2, self._uses * slowdown)

        predictions = {backend: backend.predict(allowance) for backend in able if backend.has_model}
        sure_seconds = min(predictions.values(), default=math.inf)
        gamble = self._gamble_allowance(allowance, sure_seconds)
        for backend in able:
            if gamble is None or backend.has_model:
                continue
            if found := _run(backend, gamble, squared):
                return found
        if math.isinf(sure_seconds):
            return None
        if rival and sure_seconds > _WORTH_A_RIVAL and (found := rival(_RIVAL_FRACTION * sure_seconds)):
            return found
        for backend in able:
            backend.release()
        return _run(min(predictions, key=predictions.__getitem__), allowance, squared)

    def _gamble_allowance(self, allowance: float, sure_seconds: float) -> float | None:
        if self._uses > 1:  # a win is repeated with every use
            return min(allowance, sure_seconds)
        return min(allowance, sure_seconds * _GAMBLE_FRACTION) if sure_seconds > _QUICK else None


def _run(backend: Backend, allowance: float, squared: bool) -> Contracted | None:
    value = backend.contract(allowance, squared=squared)
    return None if value is None else Contracted(value, backend)
