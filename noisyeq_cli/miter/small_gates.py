"""This module takes gates out of two circuits that are close to the identity, and have no partner."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter

# Two gates whose angles agree in this many decimal places are taken for partners.
_PLACES = 9
# This is allowed for the rounding of an eigenvalue.
_ROUNDING = 1e-15


def without_small_gates(
    miter: Miter, tolerances: Sequence[float], budget: Budget
) -> Iterator[tuple[Miter, float]]:
    """Yields ever shorter miters without noise, each with the most that its arccos √G can be off.

    A gate goes if its angle is within the tolerance, and the two circuits do not have equally many gates with
    that angle. The error holds for any inputs and outputs.
    """
    sides = [process.flattened() for process in (miter.ideal, miter.noisy)]
    angles = [_angles_of(process, max(tolerances), budget) for process in sides]
    keys = [np.round(each, _PLACES) for each in angles]
    ideal, noisy = (Counter(each[np.isfinite(each)].tolist()) for each in keys)
    unpartnered = [key for key in ideal | noisy if key and ideal[key] != noisy[key]]
    last_error = 0.0
    for tolerance in tolerances:
        gone = [np.isin(each, unpartnered) & (each <= tolerance) for each in keys]
        error = math.fsum(each[which].sum() for each, which in zip(angles, gone, strict=True))
        if last_error < error < math.pi / 2:
            ours, theirs = (
                replace(side, tape=side.tape.selected(~which))
                for side, which in zip(sides, gone, strict=True)
            )
            yield Miter(ours, theirs), error
        last_error = error


def _angles_of(process: Process, largest: float, budget: Budget) -> Array:
    """Returns the angle of each gate of a flattened process, or infinity if it is surely over `largest`."""
    gates = process.gates.operations
    return np.array([_angle(gate.parts[0], largest) for gate in budget.paced(gates.values)])[gates.numbers]


def _angle(gate: Operator, largest: float) -> float:
    """Returns half the arc that a unitary's eigenvalues span, which is the most that it turns any state."""
    trace = complex(gate.matrix.trace())
    if abs(trace) < len(gate.matrix) * math.cos(largest):
        return math.inf
    eigenvalues = np.append(np.linalg.eigvals(gate.matrix), [1] * bool(gate.controls))
    return float(np.ptp(np.angle(eigenvalues / trace))) / 2 + _ROUNDING
