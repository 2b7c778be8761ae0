"""G for a miter, worked out once for each pair of gate lists."""

from dataclasses import replace

from noisyeq_cli.fidelity.comparers.comparer import Comparer, Comparison
from noisyeq_cli.fidelity.comparers.identical import IdenticalGates
from noisyeq_cli.fidelity.comparers.rotations import Rotations
from noisyeq_cli.fidelity.comparers.stabilizers import SameStabilizers
from noisyeq_cli.fidelity.comparers.up_to_phases import GatesUpToPhases
from noisyeq_cli.fidelity.comparers.zip import Zip
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.method import Method, Tracker
from noisyeq_cli.miter.miter import Miter

# The cheapest first. None of them sees free phases.
COMPARERS: list[type[Comparer]] = [
    IdenticalGates,
    SameStabilizers,
    Zip,
    Rotations,
]

# Enough for a miter's four variants and their guessed phases, while a search tries hundreds of layouts.
_KEPT = 10


def compare_gates(miter: Miter, context: Context) -> Tracker:
    """Miters that differ only in their channels get the same tracker, which goes on where it was."""
    gates = Miter(miter.ideal.without_channels(), miter.noisy.without_channels(), miter.free_phases)
    known = context.comparisons
    tracker = known.pop(gates, None) or Tracker(_new_comparison(gates, context))
    known[gates] = tracker
    if len(known) > _KEPT:
        del known[next(iter(known))]
    return tracker


def _new_comparison(gates: Miter, context: Context) -> Method:
    # If it referred to the table that holds it, its memory would wait for the garbage collector.
    own_context = replace(context, comparisons={})
    if not gates.is_unitary:
        from noisyeq_cli.fidelity.comparers.outputs import compare_outputs

        return compare_outputs(gates, own_context)
    if not gates.free_phases:
        return Comparison(COMPARERS, gates, own_context)
    guess = compare_gates(replace(gates, free_phases=frozenset()), context)
    return GatesUpToPhases(guess, gates, own_context)
