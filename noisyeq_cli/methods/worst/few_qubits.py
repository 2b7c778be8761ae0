"""This method computes the worst input's F and the diamond distance from Kraus operators on a few qubits."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.matrices import Array, triangular_factor
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.overlap import product
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.methods.states.state import State
from noisyeq_cli.methods.worst.convex import distance_objective, fidelity_objective, minimised
from noisyeq_cli.methods.worst.problem import WorstCaseProblem
from noisyeq_cli.miter.components import with_ends
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding, Method

NAME = "convex minimum"

# These limit the free inputs, and those together with the outputs: with noise, and without.
_MOST_INPUTS, _MOST_NOISY_ENDS, _MOST_ENDS = 5, 11, 22
# The diamond distance is computed for up to this many inputs and outputs together.
_MOST_DIAMOND_ENDS = 8
# A minimisation takes about this many of Newton's steps.
_STEPS = 40


class FewQubits(Method):
    algorithm = "choi"

    def __init__(self, problem: WorstCaseProblem) -> None:
        self._problem, self._context = problem, problem.context
        self._finding = Finding(Evidence(UNIT))
        self._work: Iterator[None] | None = None

    @cached_property
    def _miter(self) -> Miter:
        return _without_idle_qubits(self._problem.miter).mapped(Process.flattened)

    @property
    def _ends(self) -> int:
        return len(self._miter.start) + len(self._miter.end)

    def applies(self) -> bool:
        if len(self._problem.miter.ideal.tape.touched()) > _MOST_ENDS:
            return False
        most = _MOST_ENDS if self._miter.noisy.has_pure_output else _MOST_NOISY_ENDS
        return len(self._miter.start) <= _MOST_INPUTS and self._ends <= most

    @property
    def _step_seconds(self) -> float:
        return costs.STATE / 2 + costs.NEWTON_STEP * 64.0 ** len(self._miter.start)

    def cost(self) -> Cost:
        if (
            self._problem.diamond.is_exact
            and self._problem.gates.interval.is_exact
            and not self._miter.has_noise
        ):
            return Cost(step=math.inf)
        return Cost(step=self._step_seconds, value=_STEPS * self._step_seconds)

    @cached_property
    def _sides(self) -> list[Preparation]:
        return [Preparation(process, self._context) for process in (self._miter.ideal, self._miter.noisy)]

    def step(self, allowance: float) -> Finding:
        self._context.budget.report("finding the worst input")
        try:
            if self._work is None:
                for side in self._sides:
                    while not side.exhausted and side.advance(allowance):
                        pass
                ideal, noisy = (side.state for side in self._sides)
                if ideal is None or noisy is None:
                    return Finding(exhausted=any(side.exhausted and not side.state for side in self._sides))
                self._work = self._minimise(ideal, noisy)
            steps = math.ceil(KNOWN_COST_FACTOR * allowance / self._step_seconds)
            done = len(list(itertools.islice(self._work, steps)))
        except INTERRUPTIONS as interruption:
            return self._finding.after(interruption)
        return replace(self._finding, exhausted=done < steps)

    def _minimise(self, ideal: State, noisy: State) -> Iterator[None]:
        """Narrows both numbers, and yields after each of Newton's steps."""
        size = 1 << len(self._miter.start)
        (isometry,), kraus = _kraus_operators(ideal, size)[:1], _kraus_operators(noisy, size)
        # An error of a Choi state in the trace norm is at most d times as large for any input.
        error = OPERATION_ERROR * self._miter.size + size * sum(
            each.error + 2 * each.angle for each in (ideal, noisy)
        )
        overlaps = triangular_factor((isometry.conj().T @ kraus).reshape(len(kraus), -1)).reshape(
            -1, size, size
        )
        fidelity = minimised(fidelity_objective(overlaps), size)
        distance = (
            minimised(distance_objective(isometry, kraus), size) if self._ends <= _MOST_DIAMOND_ENDS else ()
        )
        for of_fidelity, of_distance in itertools.zip_longest(fidelity, distance):
            if of_fidelity:
                interval = UNIT.clip(*of_fidelity).widened(fidelity=error)
                self._finding = Finding(Evidence.of_value(NAME, interval), backend="dense")
            if of_distance:
                self._problem.diamond &= UNIT.clip(-of_distance[1] - error, -of_distance[0] + error)
            self._context.budget.check()
            yield


def _kraus_operators(state: State, size: int) -> Array:
    """Returns the operators of the channel with this Choi state, from a space of this dimension."""
    (factor,) = product(state.parts).factors
    return factor.T.reshape(factor.shape[1], -1, size) * np.sqrt(size)  # type: ignore[no-any-return]


def _without_idle_qubits(miter: Miter) -> Miter:
    """Returns the miter without the free qubits that both circuits leave alone, as they do the reference."""
    ideal, noisy = miter.ideal, miter.noisy
    ours, theirs = ideal.relevant.touched(), noisy.relevant.touched()
    passed = set(zip(ideal.inputs, noisy.inputs, strict=True)) & set(
        zip(ideal.outputs, noisy.outputs, strict=True)
    )
    idle = {qubit for qubit, wire in passed if qubit not in ours and wire not in theirs}
    inputs, outputs = (
        [k for k, qubit in enumerate(ends) if qubit not in idle] for ends in (ideal.inputs, ideal.outputs)
    )
    return miter.mapped(lambda process: with_ends(process, process.relevant, inputs, outputs))
