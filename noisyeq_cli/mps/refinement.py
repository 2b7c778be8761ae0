"""This module evaluates an amplitude again and again, with ever tighter tolerances and larger bonds."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.kernels import _native
from noisyeq_cli.mps.amplitudes import Amplitude
from noisyeq_cli.mps.shapes import Shape, chains, shapes_for
from noisyeq_cli.mps.strengths import WeakGates
from noisyeq_cli.solver.interval import UNIT, Interval

# Between two compressions, a tensor may grow by this factor. Larger layers discard less, and cost more.
_MAX_GROWTH = 4
# The tolerance falls by a factor between these two from one run to the next.
_LEAST_GAIN, _MOST_GAIN = 3, 30
_FINEST_TOLERANCE = 1e-14
# A run that has discarded this angle proves next to nothing, and is broken off.
_USELESS_ANGLE = 1.4
# The refinement gives up once a run with this bond is broken off in its first half, or a run with four times
# this bond is broken off anywhere.
_HOPELESS_BOND = 64


class Truncation(NamedTuple):
    tolerance: float  # Schmidt values below this are dropped.
    max_bond: int


FIRST_TRUNCATION = Truncation(1e-3, 16)


@dataclass
class Run:
    """A run is one evaluation of the amplitude, on one shape."""

    shape: Shape
    evolution: _native.Evolution
    layers: int
    simplified_angle: float  # This is what was lost before the evolution began.
    seconds: float = 0.0

    @property
    def angle(self) -> float:
        return self.simplified_angle + self.evolution.angle

    @property
    def progress(self) -> float:
        return 1 - self.evolution.layers_left / max(1, self.layers)

    def estimate(self, budget: Budget) -> Interval:
        """Returns the square of the truncated amplitude, with its rounding."""
        return UNIT.around(self.evolution.amplitude(budget.check) ** 2).widened(
            amplitude=self.evolution.rounding
        )

    def chain(self) -> list[Array]:
        """Returns the tensors of a state on a chain, with the axes left, physical and right."""
        return [
            np.frombuffer(entries, dtype=complex).reshape(left, right, -1).transpose(0, 2, 1)
            for entries, (left, right, _) in self.evolution.tensors()
        ]


class Refinement:
    """A refinement tries each shape until one gives a result, and then goes on with the best alone."""

    def __init__(self, amplitude: Amplitude, budget: Budget, shape: Shape | None = None) -> None:
        self.amplitude, self._budget = amplitude, budget
        self._steps, self._weak = amplitude.steps(budget), WeakGates(amplitude.gates)
        self._truncation = FIRST_TRUNCATION
        self._untried = [shape] if shape else shapes_for(len(amplitude.sites), amplitude.couplings(), budget)
        self._ended: list[Run] = []
        self._run: Run | None = None
        self._layers: tuple[Shape, int, _native.Layers, float] | None = None
        self.best: Run | None = None
        self.spent = 0.0
        self.is_exhausted = False

    @staticmethod
    def on_one_chain(amplitudes: list[Amplitude], budget: Budget) -> list["Refinement"]:
        """Returns refinements of amplitudes with equally many sites, which all use the same chain."""
        couplings = sum((Counter(each.couplings()) for each in amplitudes), Counter[tuple[int, int]]())
        chain = chains(len(amplitudes[0].sites), dict(couplings))[0]
        return [Refinement(amplitude, budget, chain) for amplitude in amplitudes]

    def advance(self, seconds: float, wanted_angle: float) -> Run | None:
        """Works for up to `seconds` on one run, and returns it if it has come to the end of the circuit.

        The next tolerance is chosen so that about `wanted_angle` is discarded.
        """
        if self._run is None:
            if not self._untried:
                self._tighten(wanted_angle)
            self._run = self._started(self._untried.pop(0))
        run = self._run
        max_angle = _USELESS_ANGLE - run.simplified_angle
        work = run.evolution.advance(seconds / costs.TDD_CALL, max_angle, self._budget.check)
        run.seconds += work * costs.TDD_CALL
        self.spent += work * costs.TDD_CALL
        if run.evolution.layers_left and run.evolution.angle < max_angle:
            return None
        self._run = None
        self._ended.append(run)
        if run.progress == 1 and (self.best is None or run.angle < self.best.angle):
            self.best = run
        self.is_exhausted = not self._untried and self._is_final()
        return run if run.progress == 1 else None

    def _is_final(self) -> bool:
        """Returns whether a tighter truncation than the one that has just been tried is of no use."""
        tolerance, max_bond = self._truncation
        if self.best:
            return tolerance <= _FINEST_TOLERANCE and self._ended[-1].evolution.largest_bond < max_bond
        progress = max(run.progress for run in self._ended)
        return max_bond >= (_HOPELESS_BOND if progress < 0.5 else 4 * _HOPELESS_BOND)

    def _tighten(self, wanted_angle: float) -> None:
        ended, self._ended = self._ended, []
        # The work of a run grows about as fast as its angle falls, so their product compares the shapes.
        best = min(ended, key=lambda run: (-run.progress, run.angle * run.seconds))
        self._untried = [best.shape] if best.progress == 1 else [run.shape for run in ended]
        tolerance, max_bond = self._truncation
        gain = min(_MOST_GAIN, max(_LEAST_GAIN, best.angle / max(wanted_angle, _FINEST_TOLERANCE)))
        bond = best.evolution.largest_bond
        if bond == max_bond:
            gain = _LEAST_GAIN
        self._truncation = Truncation(max(_FINEST_TOLERANCE, tolerance / gain), max(max_bond, 2 * bond))

    def _started(self, shape: Shape) -> Run:
        amplitude, (tolerance, max_bond) = self.amplitude, self._truncation
        # The truncations discard about this much in any case.
        weak = self._weak.count_within(tolerance * math.sqrt(len(amplitude.gates)))
        if self._layers is None or self._layers[:2] != (shape, weak):
            self._layers = shape, weak, *self._in_layers(shape, weak)
        _, _, layers, angle = self._layers
        evolution = _native.Evolution(layers, tolerance, max_bond, amplitude.is_closed)
        return Run(shape, evolution, len(layers), amplitude.angle + angle)

    def _in_layers(self, shape: Shape, weak: int) -> tuple[_native.Layers, float]:
        """Returns the layers with the `weak` weakest gates as products, and the angle which that costs."""
        amplitude = self.amplitude
        self.spent += costs.LAYERED_GATE * len(amplitude.gates)
        parts, angle = self._weak.replaced(weak)
        steps = [[block] for block in amplitude.front]
        steps += ([part for gate in step for part in parts[gate]] for step in self._budget.paced(self._steps))
        steps += ([block] for block in amplitude.back)
        node_of_wire = [-1] * (max(amplitude.site_of, default=-1) + 1)
        for wire, site in amplitude.site_of.items():
            node_of_wire[wire] = shape.node_of_site[site]
        packed = [gate.packed() for step in self._budget.paced(steps) for gate in step]
        sizes = list(map(len, steps))
        return _native.Layers(
            shape.parents, node_of_wire, packed, sizes, _MAX_GROWTH, self._budget.check
        ), angle
