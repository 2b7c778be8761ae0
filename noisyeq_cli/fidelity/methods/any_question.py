"""The interval in linear time, where the ideal circuit is no unitary on free inputs."""

from functools import cached_property

from noisyeq_cli.fidelity.bounds.any_question import bounds_for_any_question, through_a_third
from noisyeq_cli.fidelity.bounds.combined import all_bounds
from noisyeq_cli.fidelity.bounds.sites import Sites
from noisyeq_cli.fidelity.evidence import Evidence, intersection
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Method, Outcome
from noisyeq_cli.fidelity.methods.linear import GateBounds
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.miter.miter import Miter


class AnyQuestionBounds(GateBounds):
    """Only the noise that the outputs can see counts."""

    @cached_property
    def _sides(self) -> list[Sites]:
        noisy = [process for process in (self._miter.ideal, self._miter.noisy) if process.channels]
        return [Sites(observed(process.flattened(), self._budget), self._budget) for process in noisy]

    @cached_property
    def _against_ideal_gates(self) -> tuple[Interval, list[Sites]] | None:
        """Where those are a unitary: the ideal circuit's fidelity to it, and both circuits' sites."""
        ideal = self._miter.ideal
        if not self._miter.are_noisy_unitaries:
            return None
        sides = [Sites(ideal, self._budget), Sites(self._miter.noisy, self._budget)]
        return all_bounds(sides[0], Evidence(Interval.point(1))).interval, sides

    def bounded(self, gates: Evidence) -> Evidence:
        proofs = [bounds_for_any_question(self._sides, gates)]
        if known := self._against_ideal_gates:
            own, sides = known
            proofs.append(through_a_third(sides, own, all_bounds(sides[1], gates).interval))
        return intersection(proofs)


class SameCircuit(Method):
    """Two noisy circuits that are the same as written, noise included."""

    def __init__(self, miter: Miter) -> None:
        self._miter = miter

    def applies(self) -> bool:
        return bool(self._miter.ideal.channels) and self._miter.is_same_process()

    def step(self, allowance: float) -> Outcome:
        return Outcome(
            Evidence.of_value("identical circuits", Interval.point(1)), exhausted=True, is_final=True
        )
