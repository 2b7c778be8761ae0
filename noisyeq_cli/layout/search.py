"""The layout search works out `--layout auto`.

It rates guesses by their gates, and says what is proven of the best.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from noisyeq_cli.base.messages import Message, doubt
from noisyeq_cli.layout.guesses import all_layouts, guesses
from noisyeq_cli.layout.placement import SAME_GATES, UNRELATED, Layout, LayoutDoubt, Placement
from noisyeq_cli.layout.ties import LayoutTask, TieSearch
from noisyeq_cli.layout.wiring import Wiring
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Finding

# With one end known, two layouts are at least 60° apart, so one within 30° of the gates is the best there is.
_BEST_WIRING = 0.75
# With both ends open, a circuit may nearly fit in two ways. A guess then has to lose less than the first
# figure, and the search goes on unless it loses less than the second, and than this part of ε.
_MOST_LOSS, _NO_LOSS, _PART_OF_EPS = 1e-4, 1e-5, 0.1
# Of the guesses under which some gates were left, this many are rated, and the first with this much work.
_DOUBTFUL_GUESSES, _LAST_TRIAL_WORK = 6, 10.0


class _Rated(NamedTuple):
    wiring: Wiring
    placement: Placement
    gates: Finding

    @property
    def lower(self) -> float:
        return self.gates.interval.lower


class LayoutSearch:
    def __init__(self, task: LayoutTask, context: Context) -> None:
        self._task, self._context = task, context
        self._both_ends = task.unknown.is_open_at_both_ends(task.gates)
        # A guess counts as a match above the first G, and ends the search above the second.
        is_one_end = task.is_unitary and not self._both_ends
        self._matches = self._ends_search = _BEST_WIRING if is_one_end else 1 - _MOST_LOSS
        if self._both_ends and task.is_unitary:
            self._ends_search = min(SAME_GATES, 1 - min(_NO_LOSS, _PART_OF_EPS * context.options.eps))
        self._rated: list[_Rated] = []

    def match(self, *, thorough: bool) -> Placement | None:
        """Returns a layout under which the gates match. With `thorough`, it is at least as good as
        without.
        """
        for wiring, max_work in self._trials(thorough):
            self._rated += self._rate([wiring], max_work)
            if self._rated and self._rated[-1].lower > self._ends_search:
                break
        best = max(self._rated, key=lambda each: each.lower, default=None)
        if best is None or best.lower <= self._matches:
            return None
        angle = best.gates.interval.largest_angle
        if self._task.is_unitary:
            angle = min(best.gates.angle, math.acos(math.sqrt(best.lower))) if self._both_ends else 0.0
        return self._with_ties(best, LayoutDoubt(layout_angle=2 * angle))

    def best(self) -> Placement | None:
        """Returns a matching layout, or else the nearest one of a unitary with a bound on all others."""
        gates, unknown = self._task.gates, self._task.unknown
        if (found := self.match(thorough=True)) or not self._task.is_unitary:
            return found
        every_layout = (Wiring(each, clean=False) for each in all_layouts(gates, unknown))
        rated = self._rate(every_layout, 4 * FIRST_ALLOWANCE)
        if rated:
            rated.sort(key=lambda each: -round(each.lower, 9))
            best, others = rated[0], max([UNRELATED, *(each.gates.interval.upper for each in rated[1:])])
        elif near := [each for each in self._rated if each.wiring.clean or each.gates.has_converged]:
            best = max(near, key=lambda each: round(each.lower, 9))
            others = 1.0 if self._both_ends else min(1, best.wiring.others)
            others = Interval(0, others).widened(angle=best.wiring.angle).upper
        else:
            return None
        spare = self._both_ends and unknown.width > len(gates.start)
        unproven = LayoutDoubt(others, has_spare_wires=spare) if best.lower < others - TOLERANCE else None
        as_good = [each.wiring.miter for each in rated if each.gates.interval.upper >= best.lower - TOLERANCE]
        return self._with_ties(best, unproven or LayoutDoubt(), as_good or None)

    def _with_ties(self, best: _Rated, so_far: LayoutDoubt, known: list[Miter] | None = None) -> Placement:
        search = TieSearch(self._task, best.wiring.miter, self._context)
        return best.placement._replace(doubt=search.added_to(so_far, best.gates.interval, known))

    def _rate(self, wirings: Iterable[Wiring], max_work: float) -> list[_Rated]:
        return [
            _Rated(wiring, placement, self._task.rate(placement.miter, max_work=max_work))
            for wiring in wirings
            if (placement := self._task.place(wiring.miter))
        ]

    def _trials(self, thorough: bool) -> Iterator[tuple[Wiring, float]]:
        """Yields each guess with the work that it is worth. Those that left gates take long, and come
        last.
        """
        task, seen, doubtful = self._task, set(), []
        for wiring in guesses(task.gates, task.unknown, self._context.budget, thorough=thorough):
            if (layouts := (wiring.miter.start, wiring.miter.end, wiring.clean)) in seen:
                continue
            seen.add(layouts)
            if wiring.clean:
                yield wiring, (4 if task.is_unitary else 16) * FIRST_ALLOWANCE
            else:
                doubtful.append(wiring)
        if thorough and task.is_unitary:
            yield from ((wiring, FIRST_ALLOWANCE) for wiring in doubtful[:_DOUBTFUL_GUESSES])
            if self._rated and not any(each.gates.has_converged for each in self._rated):
                yield self._rated[0].wiring, _LAST_TRIAL_WORK


def idle_qubit_warnings(touched: set[int], layout: Layout, guessed: Iterable[int]) -> Iterator[Message]:
    """Warns of an idle qubit that nothing but `auto` has placed. `touched` has the wires with gates or
    noise.
    """
    idle = [qubit for qubit in guessed if layout[qubit] not in touched]
    if idle and not touched.issubset(layout):
        yield doubt("idle_qubit_placed", qubit=idle[0])
