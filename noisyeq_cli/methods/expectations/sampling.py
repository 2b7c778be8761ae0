"""This method samples the values that the proofs have left open, in both circuits."""

from collections.abc import Sequence
from dataclasses import replace

from noisyeq_cli.methods.expectations.problem import Estimates, ObservablesProblem, Values
from noisyeq_cli.methods.expectations.values import distance_between, grown, largest, shifted
from noisyeq_cli.methods.sampling.linear import Expectations
from noisyeq_cli.methods.sampling.method import NAME, SamplingMethod
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval, narrowed_by_sample
from noisyeq_cli.trajectories.choice import Need, Programs


class SampledValues(SamplingMethod[Expectations]):
    """The witness of this method's evidence is the `Estimates`, which hold the proofs' intervals too."""

    def __init__(self, problem: ObservablesProblem) -> None:
        super().__init__(problem.context, problem.miter.size)
        self._problem = problem

    def _start(self) -> Sequence[Expectations]:
        """Samples both circuits. Where the ideal one leaves nothing to chance, one run gives its values."""
        problem, risk = self._problem, self._sampling.risk / 2
        wanted = problem.selection.wanted if problem.selection else ()
        seen = [k for k in problem.seen_outputs if k < len(problem.miter.end) - len(wanted)]
        sides = []
        for stream, process in enumerate((problem.miter.noisy, problem.miter.ideal)):
            own = wanted if problem.selection and (problem.selection.applies_to_ideal or not stream) else ()
            outputs = (
                *(process.outputs[k] for k in seen),
                *process.outputs[len(process.outputs) - len(own) :],
            )
            cone = replace(process, outputs=outputs, bits=len(own)).flattened()
            programs = Programs(cone, Need.EXPECTATIONS, self._context.budget, own)
            sums = [
                [
                    (value, [(process.outputs[k], letter) for k, letter in string])
                    for value, string in each.terms
                ]
                for each in problem.sums
            ]
            priced = self.limits.cheapest(programs.candidates(self.limits.kinds), self._context)
            sides.append(Expectations(priced, self._sampling._replace(risk=risk, stream=stream), sums))
        return sides

    def _values(self, noisy: Sequence[Interval], ideal: Sequence[Interval]) -> list[Values]:
        """Returns the proven values, narrowed by these intervals for the circuits as they are written out."""
        problem, values = self._problem, []
        for number, (proven, own) in enumerate(zip(problem.values(), problem.sums, strict=True)):
            sampled = (
                shifted(grown(side[number], move), own.constant)
                for side, move in zip((ideal, noisy), problem.moves_by_loops(number), strict=True)
            )
            first, second = map(narrowed_by_sample, proven, sampled)
            values.append(
                Values(first, second, narrowed_by_sample(proven.error, distance_between(first, second)))
            )
        return values

    def _evidence(self) -> Evidence:
        values = self._values(*(side.intervals() for side in self.estimators))
        if kept := self._problem.acceptances():
            sampled = self.estimators[0].acceptance().widened(fidelity=self._problem.going_on()[1])
            kept = kept._replace(noisy=narrowed_by_sample(kept.noisy, sampled))
        found = largest(each.error for each in values)
        return Evidence(found, NAME if found.lower else None, NAME, witness=Estimates(values, kept))

    def _guess(self) -> tuple[str, Interval]:
        errors = map(distance_between, *(side.guesses() for side in self.estimators))
        return "the error", largest(errors)
