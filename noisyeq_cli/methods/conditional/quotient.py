"""This method gets the post-selected fidelity as the quotient of a joint fidelity and the acceptances."""

import math
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.lowering.postselection import Postselection
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.acceptances import Acceptances, moved_share
from noisyeq_cli.methods.conditional.factors import Remainders, angle_for_share, jointly, probability_of
from noisyeq_cli.methods.conditional.nested import NestedFidelity, step_each
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.states.choi import NAME as STATES
from noisyeq_cli.methods.states.choi import ChoiFidelity
from noisyeq_cli.methods.states.pair import StatePair
from noisyeq_cli.methods.worst.average import DIMENSION
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval, narrowed_by_sample
from noisyeq_cli.solver.method import INTERRUPTIONS, Finding, Method, combined
from noisyeq_cli.solver.solver import Goal

FROM_ALL_RUNS = "bound from all runs"


class Quotient(Method):
    """The witness of this method's evidence is the `Acceptances`."""

    def __init__(self, miter: Miter, context: Context, selection: Postselection, goal: Goal) -> None:
        self._miter, self._context, self._selection = miter, context, selection
        self._goal, self._of_states = goal, Finding(Evidence(UNIT))

    @cached_property
    def _joint(self) -> NestedFidelity:
        return NestedFidelity(jointly(self._miter, self._selection), self._context)

    @cached_property
    def _acceptances(self) -> dict[int, NestedFidelity]:
        """Returns the acceptance of the noisy circuit under the key 1, and any of the ideal one under 0."""
        wanted, context = self._selection.wanted, self._context

        def of(process: Process) -> NestedFidelity:
            return probability_of(process, process.outputs[-len(wanted) :], wanted, context)

        return {1: of(self._miter.noisy)} | (
            {0: of(self._miter.ideal)} if self._selection.applies_to_ideal else {}
        )

    @cached_property
    def _all_runs(self) -> list[NestedFidelity]:
        """Returns bounds on the fidelity without post-selection, which need only that the gates match."""
        context = self._context.with_options(algorithm="bounds")
        return [NestedFidelity(self._miter, context)] if self._selection.applies_to_ideal else []

    @cached_property
    def _remainders(self) -> Remainders:
        return Remainders(self._miter, self._context)

    def _of_whole_loops(self, cut: NestedFidelity) -> Interval:
        return self._remainders.widened(cut.interval, cut.miter.ideal)

    def _kept(self) -> dict[int, Interval]:
        """Returns the acceptances of the whole circuits, by their side."""
        return {
            side: each.interval.widened(fidelity=self._remainders.upper(side))
            for side, each in self._acceptances.items()
        }

    @cached_property
    def _states(self) -> StatePair:
        """Returns the two normalised states, which keep more digits than a quotient of tiny numbers does."""
        return StatePair(Problem(self._miter, self._context).observed, self._context, self._selection.wanted)

    def step(self, allowance: float) -> Finding:
        numbers = [*self._remainders.numbers, *self._acceptances.values(), *self._all_runs, self._joint]
        self._simulate(allowance)
        needs_joint = self._context.options.worst_case or not self._of_states.interval.is_exact
        needed = numbers if needs_joint else list(self._acceptances.values())
        if not self._of_states.stops_all:
            step_each(
                needed, allowance, lambda: needs_joint and self._goal.is_met_by(self._evidence().interval)
            )
        for side, acceptance in self._acceptances.items():
            if acceptance.is_zero and self._kept()[side].is_exact:
                raise self._selection.never_holds(side, self._kept()[side].upper)
        average, of_states = self._average().interval, self._of_states.interval
        is_by_states = of_states != UNIT and of_states.width <= average.width
        self.algorithm = ChoiFidelity.algorithm if is_by_states else self._joint.solver.algorithm
        found = combined([*(each.finding for each in needed), self._of_states], self._evidence())
        is_known = (
            average.is_exact and self._acceptances[1].is_exact and (self._joint.is_exact or not needs_joint)
        )
        backend = "dense" if is_by_states else self._joint.finding.backend
        return replace(found, backend=backend, exhausted=found.exhausted or is_known)

    def _simulate(self, allowance: float) -> None:
        """Works on the two states, unless F is known, a loop has been cut short, or --algorithm rules it
        out.
        """
        options = self._context.options
        is_ruled_out = options.algorithm == "bounds" or (
            options.names_an_algorithm and self._joint.miter.ideal.has_pure_output
        )
        is_useless = (
            self._of_states.exhausted or self._remainders.numbers or self._average().interval.is_exact
        )
        if is_ruled_out or is_useless:
            self._of_states = replace(self._of_states, exhausted=True)
            return
        try:
            self._states.advance(allowance)
        except INTERRUPTIONS as interruption:
            self._of_states = self._of_states.after(interruption)
        else:
            evidence = Evidence.of_bound(STATES, self._states.interval or UNIT)
            self._of_states = Finding(evidence, exhausted=self._states.exhausted)

    def _average(self) -> Evidence:
        """Returns evidence about the post-selected fidelity of the two Choi states."""
        acceptances, joint = list(self._kept().values()), self._of_whole_loops(self._joint)
        both = Interval(*map(math.prod, zip(*acceptances, strict=True)))
        # The product of the acceptances is at least the joint fidelity, so a positive one proves them
        # positive.
        lower = min(1.0, joint.lower / both.upper)
        upper = min(1.0, joint.upper / both.lower) if both.lower else 1.0
        names = self._joint.finding.evidence
        proofs = [
            Evidence(
                UNIT.clip(lower, upper),
                names.lower_from if lower else None,
                names.upper_from if upper < 1 else None,
            )
        ]
        for each in self._all_runs if both.lower else ():
            lower = 1 - (1 - self._of_whole_loops(each).lower) / max(
                acceptance.lower for acceptance in acceptances
            )
            proofs.append(Evidence.of_bound(FROM_ALL_RUNS, Interval(max(0.0, lower), 1.0)))
        return intersection([*proofs, self._of_states.evidence])

    def _evidence(self) -> Evidence:
        joint, found = self._of_whole_loops(self._joint), self._average()
        kept = {side: each & Interval(joint.lower, 1.0) for side, each in self._kept().items()}
        if self._context.options.worst_case and self._miter.start:
            lower = _on_every_input(joint.lower, kept[1].upper, len(self._miter.start))
            found = Evidence(
                UNIT.clip(lower, found.interval.upper), DIMENSION if lower else None, found.upper_from
            )
        return found._replace(witness=Acceptances(kept.get(0, UNIT.around(1)), kept[1]))

    def from_sample(self, average: Evidence, acceptance: Interval) -> Evidence:
        """Returns what samples of the kept Choi states, and of the noisy acceptance, say about the
        question.
        """
        proven, going_on = self._kept(), self._remainders.upper
        ideal = proven.get(0, UNIT.around(1))
        kept = Acceptances(ideal, narrowed_by_sample(proven[1], acceptance.widened(fidelity=going_on(1))))
        found = average.widened(
            angle=sum(angle_for_share(moved_share(going_on(side), kept[side])) for side in (0, 1))
        )
        if self._context.options.worst_case and self._miter.start:
            found = Evidence(Interval(0.0, found.interval.upper), None, found.upper_from)
        return found._replace(witness=kept)


def _on_every_input(joint: float, acceptance: float, qubits: int) -> float:
    """Bounds the post-selected fidelity to an isometry on any input, from the averages over inputs."""
    wrong = 2.0 ** min(qubits, 1000) * max(0.0, acceptance - joint)
    right = max(0.0, math.sqrt(joint) - math.sqrt(wrong)) ** 2
    return right / (right + wrong) if right else 0.0
