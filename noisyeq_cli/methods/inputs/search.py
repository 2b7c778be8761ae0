"""This module looks for the simplest input that fails, and proves it. docs/proofs/worst_case.md says how."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.layout.purified import on_all_wires
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.combined import general_bounds, worst_case_bounds
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.inputs import guesses
from noisyeq_cli.methods.inputs.products import Letters, ProductCheck, preparing_operators, tape_of
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.stages import fidelity_stages
from noisyeq_cli.miter.difference import (
    UNKNOWN,
    Difference,
    difference_anywhere,
    difference_at_the_start,
    inverse_of,
    tensor_factors,
)
from noisyeq_cli.miter.gate_matching import TOLERANCES, GateMatcher
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, INTERRUPTIONS, Cost, Finding, Method
from noisyeq_cli.solver.solver import Goal, Solver

NAME = "one input"

# A state replaces a simpler one only if its fidelity is lower by this much.
_BETTER = 1e-9
# A circuit that prepares an input has at most this many gates.
_MOST_GATES = 20_000
# The method's last step has this allowance.
_LAST_ALLOWANCE = 256 * FIRST_ALLOWANCE


class Input(NamedTuple):
    """An input is a state of the ideal circuit's qubits, with a proven bound on the outputs' fidelity."""

    upper: float
    # This is None unless the input is a product of the six stabilizer states.
    letters: Letters | None = MappingProxyType({})
    operators: Sequence[Operator] = ()  # These prepare any other state from |0…0⟩.


class InputSearch:
    """A search tries inputs until one `fails`, with about `seconds` of work for each kind of state.

    Inputs that fail only through the noise are looked for if the miter has at most `most_noisy` qubits.
    """

    def __init__(
        self,
        miter: Miter,
        fails: Callable[[float], bool],
        seconds: float,
        context: Context,
        most_noisy: float = math.inf,
    ) -> None:
        self._tries_noise = (
            len(miter.end) <= most_noisy and miter.dilated().has_noise and Problem(miter, context).is_small()
        )
        self._miter, self._fails, self._seconds = miter.dilated(), fails, seconds
        self._context, self._budget = context.with_options(confidence=None, algorithm="auto"), context.budget
        self._gates = self._miter.mapped(Process.without_channels)
        self.best = Input(1.0)
        self.was_cut_short = False

    def run(self) -> Input | None:
        """Returns the first input that is proven to fail, if any."""
        for found in self._inputs():
            if found.upper < self.best.upper - _BETTER or self._fails(found.upper):
                self.best = found
            if self._fails(found.upper):
                return found
        return None

    def _inputs(self) -> Iterator[Input]:
        ideal = self._gates.ideal
        is_pure = (
            ideal.has_pure_output
            and ideal.outputs == tuple(range(len(ideal.outputs)))
            and not self._miter.free_phases
        )
        for alphabet in (guesses.BASIS, guesses.PRODUCT):
            if is_pure:
                yield self._least_product(self._at_the_start, alphabet, lambda: self._suspect)
            if not is_pure or self._tries_noise:
                yield from self._whole_checks(alphabet)
        if is_pure and self._gates.is_unitary:
            yield from self._entangled()

    @cached_property
    def _unitary(self) -> Miter:
        return on_all_wires(self._gates, self._budget)

    @cached_property
    def _at_the_start(self) -> tuple[list[ProductCheck], float]:
        difference = difference_at_the_start(self._unitary, TOLERANCES, self._seconds, self._budget)
        return self._checks(difference.operators), difference.angle

    @cached_property
    def _anywhere(self) -> Difference:
        matcher = GateMatcher(self._unitary, self._budget)
        ancillas = range(len(self._miter.end), matcher.ideal_width)
        runs = (matcher.run(tolerance, keep_tangles=False) for tolerance in TOLERANCES[::2])
        return difference_anywhere(
            matcher, min(runs, key=lambda run: run.gate_count), ancillas, self._seconds, self._budget
        )

    @cached_property
    def _worst_state(self) -> list[Operator]:
        factors = tensor_factors(self._anywhere.operators)
        return guesses.worst_state(
            [each for each in factors if each.qubits[-1] < len(self._miter.end)], self._budget
        )

    @cached_property
    def _suspect(self) -> Letters:
        operators = self._taken_back(self._worst_state)
        return guesses.nearest_product_state(operators, self._budget) if len(operators) <= _MOST_GATES else {}

    def _taken_back(self, preparation: list[Operator]) -> list[Operator]:
        """Returns gates for the input that is in this prepared state, where gate matching has stopped."""
        qubits = {qubit for each in (*self._anywhere.operators, *preparation) for qubit in each.qubits}
        return preparation + inverse_of(guesses.light_cone(self._anywhere.before(), qubits))

    def _checks(self, operators: list[Operator]) -> list[ProductCheck]:
        checks = (
            ProductCheck(each, len(self._miter.end), self._context) for each in tensor_factors(operators)
        )
        return sorted((each for each in checks if each.qubits), key=lambda each: each.seconds)

    def _least_product(
        self, checked: tuple[list[ProductCheck], float], alphabet: str, suspect: Callable[[], Letters]
    ) -> Input:
        """Returns the worst product state that was found. Its fidelity multiplies over the factors."""
        (checks, angle), free, left = checked, set(self._miter.ideal.inputs), self._seconds
        self.was_cut_short = self.was_cut_short or angle == UNKNOWN.angle
        letters, product = dict[int, str](), 1.0
        for check in checks:
            least, chosen = 1.0, dict[int, str]()
            for state in guesses.product_states(
                [qubit for qubit in check.qubits if qubit in free], alphabet, suspect
            ):
                upper = check.upper(state, self._seconds) if left > 0 else None
                if upper is None:
                    self.was_cut_short = True
                    break
                left -= check.seconds
                if upper < least - _BETTER:
                    least, chosen = upper, dict(state)
                    if not check.is_cheap and self._fails(self._with_noise(product * least, angle)):
                        break
            letters, product = letters | chosen, product * least
            if self._fails(self._with_noise(product, angle)):
                break
        return Input(self._with_noise(product, angle), letters)

    def _entangled(self) -> Iterator[Input]:
        """Yields inputs that the ideal circuit's first gates take to a simple state at the difference."""
        operators, angle, _ = self._anywhere

        def taken_back(upper: float, preparation: list[Operator]) -> Input:
            gates = self._taken_back(preparation) if upper < self.best.upper else []
            return Input(upper, None, gates) if 0 < len(gates) <= _MOST_GATES else Input(1.0)

        for alphabet in (guesses.BASIS, guesses.PRODUCT):
            upper, letters, _ = self._least_product((self._checks(operators), angle), alphabet, dict)
            yield taken_back(upper, preparing_operators(letters or {}))
        checks = self._checks([*self._worst_state, *operators, *inverse_of(self._worst_state)])
        uppers = [
            check.upper({}, max(self._seconds, 2 * check.seconds * (check.seconds < 1))) for check in checks
        ]
        self.was_cut_short = self.was_cut_short or None in uppers
        yield taken_back(
            self._with_noise(math.prod(each for each in uppers if each is not None), angle), self._worst_state
        )

    def _with_noise(self, upper: float, angle: float) -> float:
        """Bounds F on one input from above, given such a bound on G that may be off by an angle."""
        gates = Evidence(Interval(0.0, min(1.0, upper)).widened(angle=angle))
        if self._miter.ideal.channels:
            return general_bounds(self._sites, gates).interval.upper
        return worst_case_bounds(self._sites[1], gates).interval.upper

    @cached_property
    def _sites(self) -> list[NoiseSites]:
        return [NoiseSites(process, self._budget) for process in (self._miter.ideal, self._miter.noisy)]

    def _whole_checks(self, alphabet: str) -> Iterator[Input]:
        """Yields product states, each bounded by a check of both whole circuits from that state."""
        left, goal = (
            self._seconds,
            Goal(lambda found: self._fails(found.upper) or not self._fails(found.lower)),
        )
        for letters in guesses.product_states(self._miter.ideal.inputs, alphabet, dict):
            context = replace(self._context, comparisons={}, tell=None)
            solver = Solver(
                fidelity_stages(Problem(_from_state(self._miter, letters), context)), UNIT, context
            )
            found = solver.step(goal._replace(max_work=max(FIRST_ALLOWANCE, self._seconds)))
            if found.stops_all:
                raise OutOfBudget(found.stopped_by)
            yield Input(found.interval.upper, letters)
            left -= (
                costs.LAYOUT_TRIAL + costs.NETWORK_GATE * self._miter.size
                if found.exhausted
                else self._seconds
            )
            if left <= 0:
                self.was_cut_short = True
                return


def _from_state(miter: Miter, letters: Letters) -> Miter:
    """Returns the miter with its inputs prepared in a product state.

    Qubits whose phases are free are measured, which raises the fidelity to at least that of the best phases.
    """
    qubits = len(miter.ideal.qubit_outputs)
    order = sorted(range(len(miter.end)), key=lambda k: k >= qubits or k in miter.free_phases)

    def prepared(process: Process) -> Process:
        wire_of = dict(zip(miter.ideal.inputs, process.inputs, strict=True))
        tape = Tape.joined(
            [tape_of([each.on(wire_of) for each in preparing_operators(letters)]), process.tape]
        )
        outputs = tuple(process.outputs[k] for k in order)
        return replace(
            process, tape=tape, inputs=(), outputs=outputs, bits=process.bits + len(miter.free_phases)
        )

    return Miter(prepared(miter.ideal), prepared(miter.noisy))


class FailingInputs(Method):
    """This method bounds the worst input's F from above, by F on the inputs that the search tries."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        self._problem, self._goal = problem, goal
        self._best = Input(1.0)

    def applies(self) -> bool:
        return bool(self._problem.miter.start)

    def cost(self) -> Cost:
        return Cost(step=costs.MATCHED_GATE * self._problem.miter.size, value=None)

    def step(self, allowance: float) -> Finding:
        def fails(upper: float) -> bool:
            return self._goal.decides(Interval(0.0, upper))

        search = InputSearch(self._problem.miter, fails, allowance, self._problem.context)
        try:
            is_found = search.run() is not None
        except INTERRUPTIONS as interruption:
            return self._finding(search).after(interruption)
        return replace(
            self._finding(search),
            exhausted=is_found or not search.was_cut_short or allowance >= _LAST_ALLOWANCE,
        )

    def _finding(self, search: InputSearch) -> Finding:
        self._best = min(self._best, search.best, key=lambda each: each.upper)
        return Finding(Evidence.of_bound(NAME, Interval(0.0, self._best.upper))._replace(witness=self._best))
