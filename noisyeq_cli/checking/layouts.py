"""Works out `--layout auto`: rates the guesses by their gates, and says what is proven of the best."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.checking.fitting import SAME_GATES, fit_phases, noiseless_finding
from noisyeq_cli.checking.guesses import OpenLayout, all_layouts, guesses
from noisyeq_cli.checking.rivals import LayoutDoubt, Tie
from noisyeq_cli.checking.ties import TieSearch
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.wiring import UNRELATED, Wiring
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Finding

# With one end known, two layouts are at least 60° apart, so one within 30° of the gates is the best there is.
_BEST_WIRING = 0.75
# With both ends open, a circuit may nearly fit in two ways. A guess then has to lose less than the first
# figure, and the search goes on unless it loses less than the second, and than this part of ε.
MOST_LOSS, _NO_LOSS, _PART_OF_EPS = 1e-4, 1e-5, 0.1
# Of the guesses under which some gates were left, this many are rated, and the first with this patience.
_DOUBTFUL_GUESSES, _PATIENCE = 6, 10.0


class FittedLayout(NamedTuple):
    miter: Miter
    doubt: LayoutDoubt


class _Rated(NamedTuple):
    wiring: Wiring
    gates: Finding

    @property
    def lower(self) -> float:
        return self.gates.interval.lower


class LayoutSearch:
    def __init__(self, miter: Miter, unknown: OpenLayout, context: Context) -> None:
        self._ideal, self._unknown, self._context = miter.ideal, unknown, context
        self._miter = replace(miter, ideal=miter.ideal.without_channels())
        self._both_ends = unknown.is_open_at_both_ends(miter)
        self._matches = self._ends_search = _BEST_WIRING
        if self._both_ends:
            self._matches = 1 - MOST_LOSS
            self._ends_search = min(SAME_GATES, 1 - min(_NO_LOSS, _PART_OF_EPS * context.options.eps))
        self._rated: list[_Rated] = []

    def match(self, *, thorough: bool) -> FittedLayout | None:
        """A layout under which the gates match. With `thorough`, it is at least as good as without."""
        for wiring, max_work in self._trials(thorough):
            self._rated.append(self._rate(wiring, max_work))
            if self._rated[-1].lower > self._ends_search:
                break
        best = max(self._rated, key=lambda each: each.lower, default=None)
        if best is None or best.lower <= self._matches:
            return None
        angle = min(best.gates.angle, math.acos(math.sqrt(best.lower))) if self._both_ends else 0.0
        return self._with_ties(best, LayoutDoubt(leeway=2 * angle))

    def best(self) -> FittedLayout:
        """Raises an InputError where no guess comes near."""
        if found := self.match(thorough=True):
            return found
        rated = []
        if candidates := all_layouts(self._miter, self._unknown):
            rated = [self._rate(Wiring(each, clean=False), 4 * FIRST_ALLOWANCE) for each in candidates]
            rated.sort(key=lambda each: -round(each.lower, 9))
            best, rivals = rated[0], max([UNRELATED, *(each.gates.interval.upper for each in rated[1:])])
        elif near := [each for each in self._rated if each.wiring.clean or each.gates.has_converged]:
            best = max(near, key=lambda each: round(each.lower, 9))
            others = 1.0 if self._both_ends else min(1, best.wiring.others)
            rivals = Interval(0, others).widened(angle=best.wiring.angle).upper
        elif self._unknown.start_is_open:
            cause = "--layout auto found no layout under which the gates of the two circuits match"
            raise InputError(cause, fix="give the layouts, as in --layout 0,1,2 --output-layout 2,0,1")
        else:
            cause = "--output-layout auto found no layout under which the gates of the two circuits match"
            raise InputError(cause, fix="give it, as in --output-layout 0,1,2, or add --layout auto")
        doubt = LayoutDoubt()
        if best.lower < rivals - TOLERANCE:
            has_spare_wires = self._both_ends and self._unknown.width > len(self._miter.start)
            doubt = LayoutDoubt(rivals, has_spare_wires=has_spare_wires)
        as_good = [each.wiring.miter for each in rated if each.gates.interval.upper >= best.lower - TOLERANCE]
        return self._with_ties(best, doubt, as_good or None)

    def _with_ties(self, best: _Rated, doubt: LayoutDoubt, known: list[Miter] | None = None) -> FittedLayout:
        def place(layout: Miter) -> Tie:
            miter = (
                fit_phases(layout, self._context)
                if layout.free_phases
                else replace(layout, ideal=self._ideal)
            )
            return Tie(miter, layout.start, layout.end)

        found, qubits = best.wiring.miter, self._ideal.inputs
        chosen, busy = replace(found, ideal=self._ideal), found.noisy.tape.touched()
        search = TieSearch(found, self._unknown, qubits, qubits, busy, chosen, place, self._context)
        return FittedLayout(chosen, search.added_to(doubt, best.gates.interval, known))

    def _rate(self, wiring: Wiring, max_work: float) -> _Rated:
        return _Rated(
            wiring, noiseless_finding(fit_phases(wiring.miter, self._context), self._context, max_work)
        )

    def _trials(self, thorough: bool) -> Iterator[tuple[Wiring, float]]:
        """Each with its patience. Those under which some gates were left come last, since they take long."""
        seen, doubtful = set(), []
        for wiring in guesses(self._miter, self._unknown, self._context.budget, thorough=thorough):
            if (layouts := (wiring.miter.start, wiring.miter.end, wiring.clean)) in seen:
                continue
            seen.add(layouts)
            if wiring.clean:
                yield wiring, 4 * FIRST_ALLOWANCE
            else:
                doubtful.append(wiring)
        if thorough:
            yield from ((wiring, FIRST_ALLOWANCE) for wiring in doubtful[:_DOUBTFUL_GUESSES])
            if self._rated and not any(each.gates.has_converged for each in self._rated):
                yield self._rated[0].wiring, _PATIENCE


def idle_qubit_warnings(touched: set[int], layout: tuple[int, ...], guessed: Iterable[int]) -> Iterator[str]:
    """For the qubits that nothing but `auto` has placed. `touched` has those with gates or noise."""
    idle = [qubit for qubit in guessed if layout[qubit] not in touched]
    if idle and not touched.issubset(layout):
        yield (
            f"--layout auto: nothing shows where the idle qubit {idle[0]} is, so it is taken to be on "
            "an unused qubit, though it may be on one with gates or noise; give --layout to be sure"
        )
