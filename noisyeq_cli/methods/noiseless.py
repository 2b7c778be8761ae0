"""This module rates a guess by the circuit without its noise, and fits the final phases to that."""

from dataclasses import replace

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.layout.placement import SAME_GATES
from noisyeq_cli.methods.bounds.method import Bounds, Variant
from noisyeq_cli.methods.comparers.comparison import compare_gates
from noisyeq_cli.miter.gate_matching import SEARCH_TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.phases import phase_guesses
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Finding, allowances


def noiseless_fidelity(miter: Miter, context: Context) -> Interval:
    return noiseless_finding(miter, context).interval


def noiseless_finding(miter: Miter, context: Context, max_work: float = 0.2) -> Finding:
    """Returns what is found about the gates, resets and measurements within `max_work` seconds of work."""
    gates = compare_gates(miter.dilated(), context)
    for allowance in allowances():
        if gates.finding.has_converged or gates.finding.exhausted or allowance > max_work:
            break
        if cause := gates.step(allowance).stopped_by:
            raise OutOfBudget(cause)
    return gates.finding


def quick_fidelity(miter: Miter, noiseless: Interval, context: Context) -> Interval:
    measured = miter.dilated() if miter.is_unitary else miter
    return Bounds(Variant(measured), context).bounded(Evidence(noiseless)).interval


def fit_phases(miter: Miter, context: Context) -> Miter:
    """Returns the miter with the best guess at the free phases added to its ideal circuit.

    Lower bounds come from that guess.
    """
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
