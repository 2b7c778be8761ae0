"""This module scores uniformly random bits against the ideal outcomes, as a yardstick for --as-run."""

import contextlib
import math

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.checking.setup import Setup
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.overlap import Overlap
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.methods.states.state import Part, State
from noisyeq_cli.miter.clifford_process import CliffordProcess
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, KNOWN_COST_FACTOR

# The ideal distribution gets about a second of work, unless the check has shown that it is within reach.
_MAX_WORK = 4 * FIRST_ALLOWANCE
# After a timeout, it gets this much more time.
_SECONDS = 0.25


def random_fidelity(setup: Setup, context: Context, *, is_within_reach: bool) -> float | None:
    """Returns (Σ √p)²/2ⁿ for the ideal distribution p on n bits, or None unless that is known exactly."""
    ideal = setup.miter.ideal
    if not setup.miter.is_as_run or setup.parameters.used or ideal.unfinished is not None:
        return None
    if not is_within_reach and ideal.size * costs.NETWORK_GATE > KNOWN_COST_FACTOR * _MAX_WORK:
        return None
    own = context.with_at_least(_SECONDS)
    wanted = setup.pair.selection.wanted if setup.pair.selection else ()
    with contextlib.suppress(OutOfBudget, MemoryError):
        cone = observed(ideal.flattened(), own.budget)
        found = UNIT if wanted else _by_stabilizers(cone, own.budget)
        if not found.is_exact:
            found = _by_simulation(cone, wanted, own, math.inf if is_within_reach else _MAX_WORK)
        return (found.lower + found.upper) / 2 if found.is_exact else None
    return None


def _by_stabilizers(ideal: Process, budget: Budget) -> Interval:
    """Uses that the outcomes of a Clifford circuit are uniform on the strings that pass its r checks."""
    is_quick = costs.STABILIZER_PAIR * ideal.bits**2 <= KNOWN_COST_FACTOR * _MAX_WORK
    clifford = CliffordProcess.of(ideal, budget) if is_quick and not ideal.channels else None
    return UNIT.around(0.5 ** len(clifford.stabilizers())).widened(angle=clifford.angle) if clifford else UNIT


def _by_simulation(ideal: Process, wanted: tuple[int, ...], context: Context, max_work: float) -> Interval:
    if (state := Preparation(ideal, context, (), wanted).first_state(max_work)) is None:
        return UNIT
    uniform = State(
        [Part(np.full((2, 1, 1), 0.5**0.5), (bit,), ()) for bit in range(ideal.bits - len(wanted))]
    )
    return Overlap(state, uniform).fidelity(context.budget)
