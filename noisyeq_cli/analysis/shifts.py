"""This module estimates how far each noise site moves an observable's value."""

import contextlib
from typing import NamedTuple

import numpy as np

from noisyeq_cli.analysis.losses import channel_positions
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.methods.expectations.problem import ObservablesProblem
from noisyeq_cli.methods.expectations.propagation import Propagation
from noisyeq_cli.methods.expectations.transfers import Transfers
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, INTERRUPTIONS

# Pauli propagation gets a few seconds.
_MAX_WORK = 32 * FIRST_ALLOWANCE
# Its shifts count if the value that goes with them is proven to be within this part of the observable's norm.
_ACCURACY = 0.02
# A smaller part of that norm is what rounding leaves of no shift.
_ROUNDING = 1e-14


class Shifts(NamedTuple):
    amounts: Array
    are_limits: bool  # Propagation has failed, so these are the sizes that the shaded light cone allows.


def shifts(problem: Problem, number: int) -> Shifts:
    """Returns, for one observable, the noisy value less the value without each site.

    There is one shift for each channel among the relevant instructions. Propagation keeps to the problem's
    budget. The light cone takes linear time, and is worked out even after that has ended.
    """
    assert isinstance(problem, ObservablesProblem)
    value = problem.linearised(number)
    work, known = Propagation(value, problem.context, fuses=False), value.interval
    transfers = Transfers(value.transfers.process, Budget())
    positions = channel_positions(transfers.written_out)
    with contextlib.suppress(*INTERRUPTIONS):
        work.advance(_MAX_WORK)
    found, are_limits = work.outcome, True
    if found and min(found.dropped, max(abs(found.value - end) for end in known)) <= _ACCURACY * value.norm:
        by_position, are_limits = dict(found.shifts), False
    else:
        cone = transfers.cone(value.terms)
        by_position = dict(zip(cone.positions, cone.shifts, strict=True))
    amounts = np.array([by_position.get(position, 0.0) for position in positions.tolist()])
    return Shifts(np.where(np.abs(amounts) > _ROUNDING * value.norm, amounts, 0.0), are_limits)
