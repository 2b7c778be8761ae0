"""This module lists the comparers, and sees to it that each pair of gate lists is compared only once."""

from dataclasses import replace

from noisyeq_cli.base import costs
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.comparers.comparer import Comparison, DelegatingComparer
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.methods.comparers.identical import IdenticalGates
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.methods.comparers.up_to_phases import GatesUpToPhases
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, KNOWN_COST_FACTOR, Cost, Method, MethodRun

_MANY_ANCILLAS, _FEW_QUBITS = 12, 12
# This many comparisons are kept: enough for four variants of a miter, and for their guessed phases.
_KEPT = 10
# A step of this cost first runs in the third round.
_THIRD_ROUND = KNOWN_COST_FACTOR * 8 * FIRST_ALLOWANCE


def is_mostly_ancillas(miter: Miter) -> bool:
    """Returns whether a few qubits have many ancillas, as in error correction."""
    return len(miter.start) <= _FEW_QUBITS and len(miter.noisy.dilated().ancillas) > _MANY_ANCILLAS


class SameStabilizers(DelegatingComparer):
    """This comparer takes time linear in the gates of Clifford circuits, however many ancillas they have."""

    name = "stabilizers"

    def applies(self) -> bool:
        # Against a unitary with few ancillas, the other comparers are as quick.
        return not self._miter.is_unitary or is_mostly_ancillas(self._miter)

    def _new_method(self) -> Method:
        from noisyeq_cli.methods.states.stabilizers import Stabilizers

        return Stabilizers(self._miter.mapped(Process.flattened), self._context)


class SamePurifications(DelegatingComparer):
    """This comparer runs gate matching and the rotations where the ideal circuit is no unitary."""

    name = GateMatching.name

    def _new_method(self) -> Method:
        from noisyeq_cli.methods.comparers.purifications import PurificationMatching

        return PurificationMatching(self._miter, self._context)


class SameStates(DelegatingComparer):
    """This comparer simulates both circuits, where the ideal one is no unitary."""

    name = "Choi states"

    def _new_method(self) -> Method:
        from noisyeq_cli.methods.states.choi import ChoiFidelity

        return ChoiFidelity(self._miter, self._context)


def first_cost(miter: Miter) -> Cost:
    """Returns the cost of the first step of a fallback.

    It makes that wait for the third round, so that it never delays an answer that other methods give
    quickly.
    """
    return Cost(step=max(_THIRD_ROUND, miter.size * costs.INTERLEAVED_GATE), value=None)


class MatrixProducts(DelegatingComparer):
    """This comparer serves circuits that differ a little in many places."""

    name = "matrix products"
    is_fallback = True

    def applies(self) -> bool:
        return bool(self._miter.end)

    def cost(self) -> Cost:
        return Cost(value=None) if "_method" in vars(self) else first_cost(self._miter)

    def _new_method(self) -> Method:
        from noisyeq_cli.methods.truncation.overlaps import truncated_comparison

        return truncated_comparison(self._miter, self._context)


class SmallAngles(DelegatingComparer):
    """This comparer is the fallback for circuits that differ by small rotations, however deep they are."""

    name = "small angles"
    is_fallback = True

    def applies(self) -> bool:
        return True

    def cost(self) -> Cost:
        return first_cost(self._miter)

    def _new_method(self) -> Method:
        from noisyeq_cli.methods.comparers.small_angles import WithoutSmallGates

        return WithoutSmallGates(
            [IdenticalGates, GateMatching, Rotations, SamePurifications], self._miter, self._context
        )


# The cheapest come first, apart from the two that wait for the third round. None of them sees free phases.
COMPARERS = [
    IdenticalGates,
    SameStabilizers,
    MatrixProducts,
    SmallAngles,
    GateMatching,
    Rotations,
    SamePurifications,
    SameStates,
]


def compare_gates(miter: Miter, context: Context) -> MethodRun[Method]:
    """Returns the run that narrows G. Miters that differ only in their channels share one run."""
    gates = Miter(miter.ideal.without_channels(), miter.noisy.without_channels(), miter.free_phases)
    known = context.comparisons
    run = known.pop(gates, None) or MethodRun(_new_comparison(gates, context))
    known[gates] = run
    if len(known) > _KEPT:
        del known[next(iter(known))]
    return run


def _new_comparison(gates: Miter, context: Context) -> Method:
    # If it referred to the table that holds it, its memory would wait for the garbage collector.
    own_context = replace(context, comparisons={})
    if not gates.is_unitary:
        from noisyeq_cli.miter.branches import with_fused_branches

        flat = gates.mapped(lambda process: with_fused_branches(process, context.budget).flattened())
        return Comparison(COMPARERS, flat, own_context)
    if not gates.free_phases:
        return Comparison(COMPARERS, gates, own_context)
    guess = compare_gates(replace(gates, free_phases=frozenset()), context)
    return GatesUpToPhases(guess, gates, own_context)
