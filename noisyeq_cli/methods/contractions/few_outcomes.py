"""Where the ideal circuit has few outcomes, F = (Σ √(p·q))² needs one contraction for each q."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from noisyeq_cli.circuit.gates import LibraryGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.methods.states.state import State
from noisyeq_cli.miter.clifford_process import CliffordProcess
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.pauli.stabilizers import outcomes_that_pass
from noisyeq_cli.pauli.strings import bits_of
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import Finding, Method, MethodRun, combined, merged, runs_of

_MOST_OUTCOMES = 32
# An outcome that is less likely is what a compiler's approximations leave of none.
_NO_PROBABILITY = 1e-10


class _Outcomes(NamedTuple):
    likely: list[tuple[float, list[int]]]  # the probability of each, and its bits that are 1
    angle: float  # between these and the true distribution


class _Term(NamedTuple):
    probability: float  # in the ideal circuit
    methods: list[MethodRun[Method]]  # for its probability in the noisy one

    @property
    def finding(self) -> Finding:
        return merged([Finding(Evidence(UNIT), exhausted=True), *(run.finding for run in self.methods)])

    @property
    def is_known(self) -> bool:
        return any(each.finding.backend for each in self.methods)


class FewOutcomes(Method):
    """This method takes flattened processes.

    `methods_for` gives methods for a miter whose ideal output is pure.
    """

    algorithm = "collective"

    def __init__(
        self, miter: Miter, context: Context, ideal: Preparation, methods_for: Callable[[Miter], list[Method]]
    ) -> None:
        self._miter, self._context, self._methods_for = miter, context, methods_for
        self._ideal = ideal
        self._terms: list[_Term] = []
        self._angle = 0.0

    def applies(self) -> bool:
        return self._miter.is_as_run and not self._miter.ideal.channels

    def step(self, allowance: float) -> Finding:
        if not self._terms:
            outcomes = self._ideal_outcomes(allowance)
            if outcomes is None or not outcomes.likely:
                return Finding(exhausted=outcomes is not None)
            self._angle = outcomes.angle
            for probability, ones in outcomes.likely:
                self._terms.append(_Term(probability, runs_of(self._methods_for(self._against(ones)))))
        for term in self._terms:
            for run in term.methods:
                if not term.is_known and not term.finding.stopped_by:
                    run.step(allowance / math.sqrt(len(self._terms)))
            if not term.is_known:  # the others have networks of the same shape
                break
        return self._finding()

    def _ideal_outcomes(self, allowance: float) -> _Outcomes | None:
        """Returns the ideal circuit's outcomes, or None until they are known.

        Their list is empty if they are too many.
        """
        budget = self._context.budget
        if clifford := CliffordProcess.of(self._miter.ideal, budget):
            values = outcomes_that_pass(clifford.stabilizers(), len(self._miter.end), _MOST_OUTCOMES, budget)
            return _Outcomes([(1 / len(values), list(bits_of(value))) for value in values], clifford.angle)
        self._ideal.advance(allowance)
        if self._ideal.state:
            return _outcomes_of(self._ideal.state)
        return _Outcomes([], 0.0) if self._ideal.exhausted else None

    def _against(self, ones: list[int]) -> Miter:
        """Returns the miter against one basis state, whose fidelity is the probability of that outcome."""
        flip = LibraryGate("x", (), 1)
        tape = Tape.of([Instruction(flip, (bit,), 0) for bit in ones])
        return Miter(
            Process(tape, (), tuple(range(len(self._miter.end)))), replace(self._miter.noisy, bits=0)
        )

    def _finding(self) -> Finding:
        terms = [(term.probability, term.finding.interval) for term in self._terms]
        lower = sum(math.sqrt(probability * interval.lower) for probability, interval in terms) ** 2
        upper = sum(math.sqrt(probability * interval.upper) for probability, interval in terms) ** 2
        is_whole = all(term.is_known for term in self._terms)
        interval = UNIT.clip(lower, min(1.0, upper)).widened(angle=self._angle)
        evidence = (Evidence.of_value if is_whole else Evidence.of_bound)("Algorithm II", interval)
        is_stuck = any(not term.is_known and term.finding.exhausted for term in self._terms)
        together = combined([term.finding for term in self._terms], evidence)
        return replace(together, exhausted=is_whole or is_stuck)


def _outcomes_of(state: State) -> _Outcomes:
    by_part, others = [], 0.0
    for part in state.parts:
        probabilities = part.probabilities
        (values,) = np.nonzero(probabilities > _NO_PROBABILITY)
        if len(values) > _MOST_OUTCOMES:
            return _Outcomes([], 0.0)
        others += float(probabilities[probabilities <= _NO_PROBABILITY].sum())
        scaled = probabilities[values] / probabilities[values].sum()
        ones = ([part.bits[~place] for place in bits_of(value)] for value in values.tolist())
        by_part.append(list(zip(scaled.tolist(), ones, strict=True)))
    if math.prod(map(len, by_part)) > _MOST_OUTCOMES:
        return _Outcomes([], 0.0)
    likely = [
        (math.prod(probability for probability, _ in choice), [bit for _, bits in choice for bit in bits])
        for choice in itertools.product(*by_part)
    ]
    return _Outcomes(likely, state.angle + math.asin(math.sqrt(others)))
