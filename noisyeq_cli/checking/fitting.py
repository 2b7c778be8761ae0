"""Rates a guess by the circuit without its noise, and fits the final phases to that."""

from dataclasses import replace

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.fidelity.bounds.combined import all_bounds
from noisyeq_cli.fidelity.bounds.sites import Sites
from noisyeq_cli.fidelity.comparers.comparison import compare_gates
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Outcome, allowances
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.phases import phase_guesses
from noisyeq_cli.miter.zipping import SEARCH_TOLERANCES

# Above this G, the gates count as the same for searches and advice, never for the verdict.
SAME_GATES = 1 - 1e-9


def noiseless_fidelity(miter: Miter, context: Context) -> Interval:
    return noiseless_outcome(miter, context).interval


def noiseless_outcome(miter: Miter, context: Context, patience: float = 0.2) -> Outcome:
    """For the gates, resets and measurements, as far as it gets within `patience` seconds of work."""
    gates = compare_gates(miter.dilated(), context)
    for allowance in allowances():
        if gates.outcome.only_refines or gates.outcome.exhausted or allowance > patience:
            break
        if cause := gates.step(allowance).stopped_by:
            raise OutOfBudget(cause)
    return gates.outcome


def quick_fidelity(miter: Miter, noiseless: Interval, context: Context) -> Interval:
    if not miter.is_unitary:
        from noisyeq_cli.fidelity.methods.any_question import AnyQuestionBounds

        return AnyQuestionBounds(miter, context).bounded(Evidence(noiseless)).interval
    return all_bounds(Sites(miter.noisy.dilated(), context.budget), Evidence(noiseless)).interval


def fit_phases(miter: Miter, context: Context) -> Miter:
    """The ideal circuit gets the best guess at the free phases, which is where lower bounds come from."""
    if not miter.free_phases or (miter.has_same_gates() and not miter.noisy.can_be_dilated):
        return miter
    best, best_fidelity = miter, -1.0
    for guess in phase_guesses(miter, context.budget, SEARCH_TOLERANCES):
        fidelity = noiseless_fidelity(replace(guess, free_phases=frozenset()), context).lower
        if fidelity > best_fidelity:
            best, best_fidelity = guess, fidelity
        if fidelity > SAME_GATES:
            break
    return best
