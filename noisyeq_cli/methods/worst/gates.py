"""This method finds the worst input's G from the eigenvalues of U†·V, and lets the bounds add the noise."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base import costs
from noisyeq_cli.kernels import _native
from noisyeq_cli.layout.purified import on_all_wires
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.combined import worst_case_bounds
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.methods.comparers.identical import IdenticalGates
from noisyeq_cli.methods.comparers.purifications import PurificationMatching
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.methods.worst.problem import WorstCaseProblem, diamond_from_gates
from noisyeq_cli.miter.difference import UNKNOWN, Difference, arc_of, difference_anywhere, tensor_factors
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, TOLERANCES, GateMatcher
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.spectrum import UNKNOWN_ARC, Arc, arc_by_angles, fidelity_of_arc, widened_arc
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding, Method, MethodRun

# Comparing more rotations in pairs takes seconds.
_MOST_ROTATIONS = 2000
# The eigenvalues of a tensor factor on more qubits take minutes, in one call that nothing can interrupt.
_MOST_QUBITS = 11
# Once the arc is known this well, no looser tolerance and no other comparer is tried.
_NARROW_ARC = 1e-4


class WorstGates(Method):
    """This method narrows the worst input's fidelity for a miter of gates whose ideal output is pure."""

    def __init__(self, miter: Miter, context: Context) -> None:
        self._miter, self._context, self._budget = miter, context, context.budget
        self.arc: Arc = UNKNOWN_ARC  # The fidelity is that of a unitary with such an arc.
        self._evidence = Evidence(UNIT)
        self._differences: dict[float, Difference] = {}
        self._has_tried_rotations = False

    def cost(self) -> Cost:
        return Cost(step=costs.MATCHED_GATE * self._miter.size, value=None)

    def step(self, allowance: float) -> Finding:
        seconds, goes_on = KNOWN_COST_FACTOR * allowance, False
        self._budget.report("comparing gates")
        try:
            for goes_on_here in self._attempts(seconds):
                goes_on = goes_on or goes_on_here
                if self._evidence.interval.is_exact:
                    break
        except INTERRUPTIONS as interruption:
            return Finding(self._evidence).after(interruption)
        return Finding(self._evidence, exhausted=self._evidence.interval.is_exact or not goes_on)

    def _attempts(self, seconds: float) -> Iterator[bool]:
        """Makes one attempt after the other, and yields for each whether more work might get further."""
        miter = self._miter
        if miter.has_same_gates() if miter.is_unitary else miter.is_same_process():
            self._narrow(IdenticalGates.name, (0.0, 0.0))
            yield False
        for tolerance in TOLERANCES:
            yield self._match(tolerance, seconds)
            if self._is_narrow() or (
                tolerance in self._differences and not self._differences[tolerance].operators
            ):
                break
        if self._is_narrow():
            yield self._match(FINE_TOLERANCE, seconds)
            return
        if miter.is_unitary and not self._has_tried_rotations:
            yield self._cancel_rotations(seconds)
        if not self._is_narrow() and not self.arc[0] and (miter.noisy.ancillas or not miter.is_unitary):
            found = self._purified.step(seconds / KNOWN_COST_FACTOR)
            self._budget.check()
            self._narrow(found.evidence.lower_from, (0.0, 2 * found.angle))
            yield not found.exhausted

    def _is_narrow(self) -> bool:
        return min(self.arc[1], math.pi) - self.arc[0] < _NARROW_ARC

    def _narrow(self, name: str | None, arc: Arc) -> None:
        self.arc = max(self.arc[0], min(arc[0], math.pi)), min(self.arc[1], arc[1])
        interval = Interval(*fidelity_of_arc(arc))
        found = (Evidence.of_value if interval.is_exact else Evidence.of_bound)(name or "", interval)
        self._evidence = intersection([self._evidence, found])

    @cached_property
    def _purified(self) -> MethodRun[Method]:
        return MethodRun(PurificationMatching(self._miter.mapped(Process.flattened), self._context))

    @cached_property
    def _matcher(self) -> GateMatcher:
        return GateMatcher(on_all_wires(self._miter, self._budget), self._budget)

    def _match(self, tolerance: float, seconds: float) -> bool:
        """Bounds the arc by what gate matching leaves, and returns whether more work would narrow that."""
        matcher, qubits = self._matcher, len(self._miter.end)
        if tolerance not in self._differences:
            remainder, ancillas = (
                matcher.run(tolerance, keep_tangles=False),
                range(qubits, matcher.ideal_width),
            )
            if (found := difference_anywhere(matcher, remainder, ancillas, seconds, self._budget)) is UNKNOWN:
                return True
            self._differences[tolerance] = found
        operators, angle, _ = self._differences[tolerance]
        lower = upper = 0.0
        goes_on = False
        for factor in tensor_factors(operators):
            if factor.qubits[0] >= qubits:  # It acts on discarded ancillas alone.
                continue
            is_allowed = len(factor.qubits) <= _MOST_QUBITS and not self._context.would_overrun(
                factor.seconds
            )
            goes_on = goes_on or (is_allowed and factor.seconds > seconds)
            least, most = arc_of(
                factor, seconds if is_allowed else min(seconds, factor.seconds / 2, 0.1), self._budget
            )
            # Where a qubit starts in |0⟩, the eigenvectors that span the arc may be no inputs.
            lower += least if self._miter.is_unitary and factor.qubits[-1] < qubits else 0.0
            upper += most
        self._narrow(GateMatching.name, widened_arc((lower, upper), 2 * angle))
        return goes_on

    def _cancel_rotations(self, seconds: float) -> bool:
        with contextlib.suppress(_native.GaveUp):
            try:
                ring = RotationPair(self._miter, self._budget).ring(TOLERANCES[0], seconds)
                for tolerance in TOLERANCES:
                    ring = ring.simplified(tolerance, seconds, self._budget, closed=True)
                    if ring.rotation_count <= _MOST_ROTATIONS:
                        arc = arc_by_angles(ring, self._budget)([each.angle for each in ring.rotations])
                        self._narrow(Rotations.name, widened_arc(arc, 2 * ring.angle))
                    if self._is_narrow() or not ring.rotation_count:
                        break
            except _native.AllowanceUsed:
                return True
        self._has_tried_rotations = True
        return False


class WorstCaseBounds(Method):
    """This method turns the worst input's G into bounds on its F, and on the diamond distance."""

    def __init__(self, problem: WorstCaseProblem, variant: Variant, *, has_own_gates: bool) -> None:
        """Takes a variant whose error holds for every input. Its gates may include coherent noise."""
        self._problem, self._error, self._has_own_gates = problem, variant.error, has_own_gates
        self._miter = variant.miter.dilated()
        self._gates = WorstGates(self._miter.mapped(Process.without_channels), problem.context)

    def cost(self) -> Cost:
        return self._gates.cost()

    @cached_property
    def _sites(self) -> NoiseSites:
        return NoiseSites(self._miter.noisy, self._problem.context.budget)

    def step(self, allowance: float) -> Finding:
        sites, gates = self._sites, self._gates.step(allowance)
        if self._has_own_gates:
            self._problem.narrow_gates(gates.interval)
        least, most = (math.sin(min(each, math.pi) / 2) for each in self._gates.arc)
        least = least if self._miter.noisy.without_channels().has_pure_output else least**2
        self._problem.diamond &= diamond_from_gates(UNIT.clip(least, most), sites, self._error)
        return replace(gates, evidence=worst_case_bounds(sites, gates.evidence).widened(fidelity=self._error))
