"""This module holds what is known of the observables: each value in each circuit, and their differences."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from noisyeq_cli.lowering.postselection import Postselection
from noisyeq_cli.methods.acceptances import Acceptances, moved_share
from noisyeq_cli.methods.expectations.transfers import LETTERS, Terms, Transfers, with_one_flag
from noisyeq_cli.methods.expectations.values import (
    Expectation,
    ValuePair,
    common,
    distance_between,
    grown,
    largest,
    shifted,
)
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Method
from noisyeq_cli.solver.quantity import OBSERVABLE_ERROR


class Values(NamedTuple):
    """These are the intervals for one observable. The error is the absolute difference of the two values."""

    ideal: Interval
    noisy: Interval
    error: Interval


class Estimates(NamedTuple):
    values: list[Values]
    acceptances: Acceptances | None


class Sum(NamedTuple):
    """This is an observable whose strings are on the miter's outputs, by their numbers."""

    constant: float
    terms: Terms


class ObservablesProblem(Problem):
    """The methods narrow the entries of this problem, from which the largest error follows."""

    def __init__(
        self, miter: Miter, context: Context, sums: Sequence[Sum], selection: Postselection | None
    ) -> None:
        super().__init__(miter, context)
        self.sums, self.selection = sums, selection
        processes = (
            with_one_flag(each, selection.wanted) if selection else each
            for each in (miter.ideal, miter.noisy)
        )
        self._sides = [Transfers(process, context.budget) for process in processes]
        # A run is kept where its flag is 1, which is the projector (I − Z)/2 on that last output.
        flag = len(miter.end), LETTERS.index("Z")
        self._flag = [self._difference([(1.0, (flag,))])] if selection else []
        projected = (
            [
                (half * value, (*string, *more))
                for value, string in each.terms
                for half, more in ((0.5, ()), (-0.5, (flag,)))
            ]
            for each in sums
        )
        self.differences = list(
            map(self._difference, projected if selection else (each.terms for each in sums))
        )
        # For each circuit with a loop that has been cut short, this is Z on the wire that tells where it goes
        # on.
        self._unfinished = {
            side: Expectation(side, [(1.0, ((wire, LETTERS.index("Z")),))])
            for side in self._sides
            if (wire := side.process.unfinished) is not None
        }
        self.difference_proof: str | None = None
        self.algorithm = Method.algorithm  # This is the last one that has narrowed a value.

    def _difference(self, terms: Terms) -> ValuePair:
        def on_wires(side: Transfers) -> Expectation:
            wires = side.process.outputs
            placed = [(value, tuple((wires[k], letter) for k, letter in string)) for value, string in terms]
            return Expectation(side, placed)

        return ValuePair(*map(on_wires, self._sides))

    @property
    def seen_outputs(self) -> list[int]:
        flags = range(len(self.miter.end))[-len(self.selection.wanted) :] if self.selection else ()
        return sorted({*flags, *(k for each in self.sums for _, string in each.terms for k, _ in string)})

    @property
    def bounded_differences(self) -> list[ValuePair]:
        return self.differences + self._flag

    def going_on(self) -> list[float]:
        """Bounds, for the ideal circuit and the noisy one, the probability (1 − ⟨Z⟩)/2 that a loop goes
        on.
        """
        rests = (self._unfinished.get(side) for side in self._sides)
        return [(1 - rest.interval.lower) / 2 if rest else 0.0 for rest in rests]

    def moves_by_loops(self, number: int) -> list[float]:
        """Bounds how far the rest of each circuit's loops moves an observable's mean over the kept runs."""
        norm, kept = self.differences[number].ideal.norm, self.acceptances() or (UNIT.around(1),) * 2
        return [2 * norm * moved_share(*each) for each in zip(self.going_on(), kept, strict=True)]

    def _of_whole_circuits(self, pair: ValuePair) -> tuple[list[Interval], float]:
        """Returns a pair's values and the limit on their difference, allowing for the rest of each loop.

        With the probability p of going on, a value moves by at most 2p times its norm.
        """
        norm = pair.ideal.norm
        moves = [2 * norm * probability for probability in self.going_on()]
        values = [
            common(grown(*each), Interval(-norm, norm), norm)
            for each in zip(pair.intervals(), moves, strict=True)
        ]
        return values, pair.limit + sum(moves)

    def acceptances(self) -> Acceptances | None:
        """Returns the probabilities of being kept, or raises an InputError if one is 0."""
        if not self.selection:
            return None
        ideal, noisy = (
            UNIT.clip((1 - z.upper) / 2, (1 - z.lower) / 2) for z in self._of_whole_circuits(self._flag[0])[0]
        )
        found = Acceptances(ideal if self.selection.applies_to_ideal else UNIT.around(1), noisy)
        for side, flag in ((1, self._flag[0].noisy), (0, self._flag[0].ideal)):
            if flag.is_final and found[side].is_exact and not found[side].lower:
                raise self.selection.never_holds(side, found[side].upper)
        return found

    def estimates(self) -> Estimates:
        return Estimates(self.values(), self.acceptances())

    def values(self) -> list[Values]:
        return list(map(self._values, self.sums, self.differences))

    def _values(self, observable: Sum, difference: ValuePair) -> Values:
        (values, limit), norm = self._of_whole_circuits(difference), difference.ideal.norm
        if kept := self.acceptances():
            values = [_per_kept_run(*each, norm) for each in zip(values, kept, strict=True)]
            # With N = v·A in each circuit, v′ − v = (N′ − N − v·(A′ − A))/A′.
            limit += max(map(abs, values[0])) * self._of_whole_circuits(self._flag[0])[1] / 2
            limit = limit / kept.noisy.lower if kept.noisy.lower and kept.ideal.lower else math.inf
        error = common(distance_between(*values), Interval(0.0, limit), norm)
        ideal, noisy = (shifted(each, observable.constant) for each in values)
        return Values(ideal, noisy, error)

    def linearised(self, number: int) -> Expectation:
        """Returns a new sum in the noisy circuit that, to first order, moves as this observable's value
        does.
        """
        noisy = self.differences[number].noisy
        if not (kept := self.acceptances()):
            copy = Expectation(noisy.transfers, noisy.terms)
            copy.interval = noisy.interval
            return copy
        # The value v = N/A moves by (δN − v·δA)/A, where δA = −δ⟨Z⟩/2 on the flag.
        value = sum(self.values()[number].noisy) / 2 - self.sums[number].constant
        terms = [*noisy.terms, (value / 2, self._flag[0].noisy.terms[0][1])]
        return Expectation(noisy.transfers, [(2 * each / sum(kept.noisy), string) for each, string in terms])

    def evidence(self) -> Evidence:
        """Returns evidence about the largest error. Its witness is this problem, which has all values."""
        errors = [each.error for each in self.values()]
        lower, upper = whole = largest(errors)
        lowest, highest = (
            self.differences[[each[end] for each in errors].index(whole[end])] for end in (0, 1)
        )
        is_by_bound = self.difference_proof and upper >= highest.limit
        upper_from = self.difference_proof if is_by_bound else _proofs(highest)
        return Evidence(whole, _proofs(lowest) if lower else None, upper_from, witness=self)

    def wanted(self) -> list[Expectation]:
        """Returns the values that are not exact yet.

        While the verdict is open, these are only the values of the observables that keep it open.
        """
        verdicts = [OBSERVABLE_ERROR.verdict(each.error, self.context.options.eps) for each in self.values()]
        deciding = [
            each for each, says in zip(self.differences, verdicts, strict=True) if says == "undecided"
        ]
        is_open = "not_equivalent" not in verdicts
        return (is_open and self._inexact_among(deciding + self._flag)) or self.inexact()

    def inexact(self) -> list[Expectation]:
        return self._inexact_among(self.bounded_differences)

    def _inexact_among(self, pairs: Iterable[ValuePair]) -> list[Expectation]:
        values = (value for each in pairs for value in (each.ideal, each.noisy))
        return [value for value in (*self._unfinished.values(), *values) if not value.is_final]


def _per_kept_run(total: Interval, acceptance: Interval, norm: float) -> Interval:
    if not acceptance.lower:
        return Interval(-norm, norm)
    ends = [max(-norm, min(norm, end / kept)) for end in total for kept in acceptance]
    return Interval(min(ends), max(ends))


def _proofs(difference: ValuePair) -> str | None:
    names = dict.fromkeys(filter(None, (difference.ideal.proof, difference.noisy.proof)))
    return " and ".join(names) or None
