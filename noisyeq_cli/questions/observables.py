"""This question is how far the expectation values of some observables differ, with all qubits starting in
|0⟩.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from noisyeq_cli.base import costs
from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.base.messages import Message, caveat
from noisyeq_cli.base.observables import Observable, PauliFactor, Term
from noisyeq_cli.base.options import Options
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.lowering.postselection import Postselection
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.questions.output_fidelity import OutputFidelity
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, Interval, hull
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Method
from noisyeq_cli.solver.quantity import OBSERVABLE_ERROR
from noisyeq_cli.solver.solver import Goal, Stage

if TYPE_CHECKING:
    from noisyeq_cli.methods.expectations.problem import Estimates, ObservablesProblem, Sum

_CHEAP = 4 * FIRST_ALLOWANCE
# For each option that asks another question, this says what to ask instead.
_ALTERNATIVES = {
    "as_run": "an observable already starts from |0>; leave out --as-run, and write a measured qubit as Z",
    "outcomes": "leave out --outcomes, and write a measured qubit as Z",
    "worst_case": (
        "an observable starts from |0>; leave it out to bound the diamond distance, which limits all"
    ),
    "ignore_final_phases": "leave out --ignore-final-phases: no string of Z sees those phases",
}


@dataclass(frozen=True)
class Observables(Question):
    """The quantity is the largest error of any observable. The result lists each of them too."""

    # These are the observables on the miter's outputs, once the circuits are known.
    sums: Sequence["Sum"] = ()
    selection: Postselection | None = None

    quantity = OBSERVABLE_ERROR
    flag, excluded = "--observable", _ALTERNATIVES

    @classmethod
    def is_asked(cls, options: Options) -> bool:
        return bool(options.observable)

    @property
    def observables(self) -> Sequence[Observable]:
        return self.options.observable or ()

    @property
    def range(self) -> Interval:
        return Interval(0.0, 2 * max(each.norm for each in self.observables))

    @property
    def _exact_width(self) -> float:
        """Returns the width of an exact value. Rounding grows with the coefficients."""
        return TOLERANCE * max(1.0, self.range.upper / 2)

    def goal(self, *, require_verdict: bool = True) -> Goal:
        goal = super().goal(require_verdict=require_verdict)
        return goal._replace(max_width=self._exact_width) if self.options.exact else goal

    def about(self, pair: CircuitPair) -> Question:
        output_of = {qubit: number for number, qubit in enumerate(pair.output_qubits)}
        return Observables(
            self.options, [_on_outputs(each, pair, output_of) for each in self.observables], pair.selection
        )

    def place(self, pair: CircuitPair, context: Context, messages: list[Message]) -> Placement:
        messages[:] = (
            each._replace(kind="readout_unobserved") if each.kind == "readout_left_out" else each
            for each in messages
        )
        loose = (each for each in self.observables if self.options.eps > 2 * each.norm)
        messages += (caveat("every_value_passes", name=shorten(each.name)) for each in loose)
        return OutputFidelity(self.options).place(pair, context, messages)

    def problem(self, miter: Miter, context: Context) -> Problem:
        from noisyeq_cli.methods.expectations.problem import ObservablesProblem

        return ObservablesProblem(miter, context, self.sums, self.selection)

    def stages(self, problem: Problem) -> list[Stage]:
        from noisyeq_cli.methods.expectations.contraction import Contraction
        from noisyeq_cli.methods.expectations.difference import DifferenceBound
        from noisyeq_cli.methods.expectations.method import EachValue
        from noisyeq_cli.methods.expectations.problem import ObservablesProblem
        from noisyeq_cli.methods.expectations.propagation import Propagation
        from noisyeq_cli.methods.expectations.vectors import StateVector

        assert isinstance(problem, ObservablesProblem)
        methods: dict[str, Method] = {
            "propagation": EachValue(problem, Propagation, "propagation", costs.TRANSFER_OPERATION),
            "bounds": DifferenceBound(problem),
            "vectors": EachValue(problem, StateVector, "vectors", 2 * costs.MATCHED_GATE),
            "collective": EachValue(problem, Contraction, "collective", costs.TRANSFER_OPERATION),
        }
        if self.options.algorithm in methods:
            methods = {name: methods[name] for name in ("bounds", self.options.algorithm)}
        # The largest error may be exact before each value is, so --exact goes on with optional work.
        optional = math.inf if self.options.exact else _CHEAP
        late = None if self.options.names_an_algorithm else partial(_sampling, problem)
        return [Stage(lambda: list(methods.values()), math.inf, optional, when_stalled=late)]

    def _estimates(self, witness: object) -> "Estimates":
        """Returns what a witness knows. It is a problem, its estimates, or None if nothing is known."""
        from noisyeq_cli.methods.acceptances import Acceptances
        from noisyeq_cli.methods.expectations.problem import Estimates, ObservablesProblem, Values

        if isinstance(witness, ObservablesProblem):
            return witness.estimates()
        if isinstance(witness, Estimates):
            return witness
        ranges = [Interval(each.constant - each.norm, each.constant + each.norm) for each in self.observables]
        values = [Values(each, each, Interval(0.0, each.width)) for each in ranges]
        return Estimates(values, Acceptances() if self.options.postselect else None)

    def result_fields(self, evidence: Evidence) -> dict[str, Any]:
        from noisyeq_cli.methods.expectations.problem import ObservablesProblem

        witness, (values, kept) = evidence.witness, self._estimates(evidence.witness)
        listed = [
            {"name": observable.name, "verdict": self.verdict(own.error)}
            | {
                f"{name}_{end}": x
                for name, each in own._asdict().items()
                for end, x in each._asdict().items()
            }
            for observable, own in zip(self.observables, values, strict=True)
        ]
        credit = {"algorithm": witness.algorithm} if isinstance(witness, ObservablesProblem) else {}
        return (
            super().result_fields(evidence)
            | {"observables": listed}
            | credit
            | (kept.fields() if kept else {})
        )

    def is_exact(self, evidence: Evidence) -> bool:
        values, kept = self._estimates(evidence.witness)
        return all(
            each.width <= self._exact_width for intervals in (*values, kept or ()) for each in intervals
        )

    def witness_for_all(self, own: object, others: Sequence[object]) -> object:
        estimates = list(map(self._estimates, (own, *others)))
        by_observable = zip(*(each.values for each in estimates), strict=True)
        # The ideal circuit does not depend on the layout.
        values = [
            each[0]._replace(noisy=hull(one.noisy for one in each), error=hull(one.error for one in each))
            for each in by_observable
        ]
        kept = [each.acceptances for each in estimates if each.acceptances]
        over_all = kept[0]._replace(noisy=hull(each.noisy for each in kept)) if kept else None
        return estimates[0]._replace(values=values, acceptances=over_all)

    def layout_angle(self, angle: float, witness: object) -> float:
        kept = self._estimates(witness).acceptances
        return kept.magnified(angle) if kept else angle

    def under_better_layouts(self, found: Interval, placement: Placement, context: Context) -> float | None:
        """Uses that states at the Bures angle θ give values that differ by at most 2‖O‖·θ."""
        if placement.doubt.other_layouts_upper is not None:
            return 0.0
        lower = max(0.0, found.lower - self.range.upper * placement.doubt.layout_angle)
        return None if self.verdict(Interval(lower, found.upper)) == self.verdict(found) else lower


def _sampling(problem: "ObservablesProblem") -> list[Method]:
    from noisyeq_cli.methods.expectations.sampling import SampledValues

    return [SampledValues(problem)]


def _on_outputs(observable: Observable, pair: CircuitPair, output_of: dict[int, int]) -> "Sum":
    from noisyeq_cli.methods.expectations.problem import Sum
    from noisyeq_cli.methods.expectations.transfers import LETTERS

    ideal, names = pair.ideal, pair.ideal.qubit_names
    qubits = count(ideal.width, "qubit")
    if observable.width not in (None, ideal.width):
        cause = f"the observable '{shorten(observable.name)}' is on {count(observable.width or 0, 'qubit')}"
        fix = "give it on the qubits of the ideal circuit, before any layout is applied"
        raise InputError(f"{cause}, but this circuit has {qubits}", file=ideal.file, fix=fix)
    wires = (
        {repr(name): k for name, k in names.wires.items()}
        if names and names.library == observable.library
        else None
    )

    def output(factor: PauliFactor, term: Term) -> int:
        qubit = factor.number if wires is None else wires.get(factor.name, -1)
        if qubit < 0 and observable.library == "cirq" and ideal.physical:  # A line has its idle qubits too.
            qubit = factor.number
        if (number := output_of.get(ideal.moves.get(qubit, qubit))) is not None:
            return number
        if 0 <= qubit < ideal.width:
            fault = "--discard throws that qubit away"
        else:
            fault = f"{ideal.file} has {f'only {qubits}' if qubit >= 0 else 'no qubit of that name'}"
        cause = f"the term '{shorten(str(term))}' of the observable has {factor}, but {fault}"
        raise InputError(cause, file=observable.file, line=term.line)

    terms = [
        (term.coefficient, tuple((output(each, term), LETTERS.index(each.letter)) for each in term.factors))
        for term in observable.terms
        if term.factors
    ]
    return Sum(observable.constant, terms)
