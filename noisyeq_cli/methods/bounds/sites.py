"""This module presents the noise sites of a process to the bounds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.wire_arrays import WireArrays, wire_arrays
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.channel_norms import ChannelNorms, channel_norms
from noisyeq_cli.solver.interval import Interval

# Each site's figures carry a rounding error or two, and these may all point the same way.
_ROUNDING_PER_SITE = 4e-16
# Anything larger bounds nothing, and its square is still a double.
_MAX_EXPONENT = 300

NormOf = Callable[[ChannelNorms], Array]


def capped_exp(exponent: float) -> float:
    return math.exp(min(exponent, _MAX_EXPONENT))


def capped_expm1(exponent: float) -> float:
    return math.expm1(min(exponent, _MAX_EXPONENT))


class SiteDurations(NamedTuple):
    """This gives a duration to each site, and to each gate that orders sites.

    No path through the circuit lasts longer than 1.
    """

    kinds: Array  # the place of each site's norms in `NoiseSites.norms`; −1 for a gate
    weights: Array
    durations: Array


class NoiseSites:
    def __init__(self, process: Process, budget: Budget) -> None:
        self._process, self.budget = process, budget
        self.qubits, self.has_ancillas = len(process.inputs), bool(process.ancillas)
        self.norms, self.spectra = channel_norms(list(process.channels), budget)
        self.counts = np.fromiter(process.channels.values(), dtype=int)
        self.count = int(self.counts.sum())
        self.rounding = _ROUNDING_PER_SITE * self.count  # relative
        self.neglected_angle = self.total(lambda site: site.neglected)  # the error of arccos √F
        self._known: dict[Callable[[NoiseSites], float], float] = {}

    def first_quarter(self) -> "NoiseSites":
        """Returns the sites in the first quarter of the instructions."""
        tape = self._process.relevant
        return NoiseSites(replace(self._process, tape=tape.selected(np.arange(len(tape) // 4))), self.budget)

    def total(self, norm: NormOf) -> float:
        return math.fsum((self.counts * norm(self.norms)).tolist())

    def product(self, logarithm: NormOf) -> float:
        return capped_exp(self.total(logarithm))

    @cached_property
    def total_probability(self) -> float:
        """Returns the probability of all Kraus terms together, which is 1 but for rounding."""
        return self.product(lambda site: site.log_gain)

    @cached_property
    def no_error_weight(self) -> float:
        """Returns Q, the weight of the noiseless circuit in the noisy one."""
        return self.product(lambda site: site.log_q)

    def once(self, function: Callable[["NoiseSites"], float]) -> float:
        """Caches a function of the sites. The costly part of a bound stays the same while G is narrowed."""
        if function not in self._known:
            self._known[function] = function(self)
        return self._known[function]

    def schedule(self, weight: NormOf) -> SiteDurations:
        """Returns durations that keep Σ weight/duration small."""
        kinds, wires = self._ordering
        weights = np.append(weight(self.norms), 0.0)[kinds]
        durations = np.frombuffer(_native.schedule(wires, weights, self.budget.check))
        return SiteDurations(kinds, weights, durations)

    @cached_property
    def _ordering(self) -> tuple[Array, WireArrays]:
        tape = self._process.relevant
        kind_of: dict[object, int] = {channel: kind for kind, channel in enumerate(self._process.channels)}
        kinds = tape.kinds.array_of(lambda kind: kind_of.get(kind, -1), np.int32)
        # One-qubit gates order nothing that their wire does not.
        orders = (kinds >= 0) | tape.qubits.array_of(lambda wires: len(wires) > 1, bool)
        wires = wire_arrays(tape.qubits)
        return kinds[orders], WireArrays(wires.table, wires.numbers[orders])


def rounded_down(lower: float, sides: Sequence[NoiseSites]) -> Interval:
    """Returns the interval from a lower bound to 1, with an allowance for the rounding of these sites."""
    return Interval(lower * (1 - sum(sites.rounding for sites in sides)), 1.0)
