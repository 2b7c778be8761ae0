"""This module ranks candidates by proven intervals, and spends its work where it can change the order.

docs/ranking.md describes the rounds.
"""

import bisect
import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.base.options import Options
from noisyeq_cli.batches.merging import merged_rows
from noisyeq_cli.batches.plan import Entry
from noisyeq_cli.batches.runner import Runner, Workers
from noisyeq_cli.checking.effort import Effort
from noisyeq_cli.checking.inputs import SharedIdeal
from noisyeq_cli.report.changes import ROUNDING
from noisyeq_cli.report.results import Row, interval_of, quantity_of
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE

# These are the allowances of the rounds that narrow the intervals. The first is about what `check` spends on
# an exact value that its verdict does not need.
_ALLOWANCES = [FIRST_ALLOWANCE * 4**k for k in range(1, 5)]
# A later round takes place only if the allowances of its candidates add up to no more than this.
_ROUND_WORK = 2 * _ALLOWANCES[-1]
# A TDD cannot predict its cost, and fills a gigabyte in a few seconds, so it gets no larger allowance than
# this.
_MOST_ON_DIAGRAMS = _ALLOWANCES[1]
# Of the candidates that cannot be the best, this many get the first allowance, with this many gates and
# sites.
_MOST_OTHERS, _OTHERS_OPERATIONS = 30, 40_000
# A round begins with this many candidates, which does not depend on the workers, so that neither do results.
_FIRST_GROUP = 2
# Work has helped if it has taken this part off an interval.
_NOTABLE_NARROWING = 0.05
_VERDICTS = ("equivalent", "undecided", "not_equivalent")


def run_ranking(
    entries: Sequence[Entry], options: Options, workers: Workers, progress: Progress | None
) -> list[tuple[int, Row]]:
    """Returns the position of each entry with its row, the best first."""
    try:
        with contextlib.closing(Runner(options, workers, len(entries), None, progress)) as runner:
            return _Contest(entries, runner).ranked()
    finally:
        SharedIdeal.forget()


def ranks_of(scores: Sequence[Interval]) -> list[int]:
    """Returns for each score one more than the number of those that are proven to be higher."""
    lowers = sorted(score.lower for score in scores)
    return [1 + len(lowers) - bisect.bisect_right(lowers, score.upper + ROUNDING) for score in scores]


def _score(row: Row) -> Interval:
    assert row.result is not None
    return quantity_of(row.result).score(interval_of(row.result))


def _guess(row: Row) -> float:
    """Returns the score in the row's interval that is nearest to its first-order estimate. It decides no
    rank.
    """
    assert row.result is not None
    (lower, upper), cost = _score(row), row.largest_cost
    estimate = quantity_of(row.result).best_score + math.expm1(-cost["total"]) if cost else lower
    return min(max(estimate, lower), upper)


def _has_narrowed(before: Row, after: Row) -> bool:
    return after.result is None or _score(after).width < (1 - _NOTABLE_NARROWING) * _score(before).width


def _is_settled(_before: Row, after: Row) -> bool:
    return after.verdict != "undecided"


class _Contest:
    def __init__(self, entries: Sequence[Entry], runner: Runner) -> None:
        self._entries, self._runner = entries, runner
        self._rows: dict[int, Row] = {}
        self._finished: set[int] = set()  # These candidates have had all the work that `check` would do.
        # No candidate is checked more often than this, so the risks of all random tests add up to 1 − C.
        self._most_checks = len(entries) * (len(_ALLOWANCES) + 3)

    def ranked(self) -> list[tuple[int, Row]]:
        self._survey()
        for allowance in _ALLOWANCES:
            if allowance == _ALLOWANCES[0] or allowance * len(self._contenders()) <= _ROUND_WORK:
                self._separate_from_the_leader(allowance)
            if allowance == _ALLOWANCES[0]:
                self._narrow_the_others()
        self._decide_for_the_best()
        order = self._order()
        ranks = ranks_of([_score(self._rows[k]) for k in order])
        failed = [
            (k, replace(row, rank=len(order) + 1)) for k, row in self._rows.items() if row.result is None
        ]
        return [(k, replace(self._rows[k], rank=rank)) for k, rank in zip(order, ranks, strict=True)] + failed

    def _scores(self) -> dict[int, Interval]:
        return {k: _score(row) for k, row in self._rows.items() if row.result is not None}

    def _order(self) -> list[int]:
        """Returns the candidates that have a result, the best first.

        Within a rank, the verdict comes first. So the first row passes if any does, and it fails only if all
        do.
        """
        scores = self._scores()
        ranks = dict(zip(scores, ranks_of(list(scores.values())), strict=True))

        def key(k: int) -> tuple[float, ...]:
            # Equal values keep the order in which they were given, whatever their rounding.
            return (
                ranks[k],
                _VERDICTS.index(self._rows[k].verdict),
                -float(f"{_guess(self._rows[k]):.10g}"),
                k,
            )

        return sorted(scores, key=key)

    def _bar(self) -> float:
        """Returns the score below which a candidate is proven to be worse than another."""
        return max((score.lower for score in self._scores().values()), default=-math.inf) - ROUNDING

    def _can_be_narrowed(self, k: int) -> bool:
        result = self._rows[k].result
        return result is not None and not result.stopped_by and not interval_of(result).is_exact

    def _contenders(self) -> list[int]:
        """Returns the candidates on which more work may tell which one is the best, the most promising
        first.
        """
        bar = self._bar()
        possible = [k for k in self._order() if _score(self._rows[k]).upper >= bar]
        return list(filter(self._can_be_narrowed, possible)) if len(possible) > 1 else []

    def _survey(self) -> None:
        """Computes the quick bounds of each candidate, or all that `check` would where the options ask for
        it.
        """
        in_full = {
            k for k, each in enumerate(self._entries) if each.options.exact or each.options.names_an_algorithm
        }
        entries = [self._entry(k, None if k in in_full else Effort(0)) for k in range(len(self._entries))]
        rows = self._runner.run([replace(entry, wants_cost=True) for entry in entries])
        self._rows = {k: self._with_joint_confidence(k, row) for k, row in enumerate(rows)}
        self._finished = in_full

    def _separate_from_the_leader(self, allowance: float) -> None:
        self._in_growing_groups(self._contenders, lambda: Effort(allowance, self._bar()), _has_narrowed)

    def _narrow_the_others(self) -> None:
        """Gives a little work to some candidates that are not in contention, first to those whose rank or
        verdict is open.
        """
        order, contenders = self._order(), set(self._contenders())
        scores = [_score(self._rows[k]) for k in order]
        above, below = ranks_of(scores), ranks_of([Interval(-upper, -lower) for lower, upper in scores])
        # Where no other interval overlaps its own, a candidate's ranks from the two ends add up to n + 1.
        is_clear = {
            k: sum(ranks) > len(order) and self._rows[k].verdict != "undecided"
            for k, *ranks in zip(order, above, below, strict=True)
        }
        chosen, operations = [], 0
        for k in sorted((k for k in order[1:] if k not in contenders), key=is_clear.__getitem__):
            if self._can_be_narrowed(k) and (result := self._rows[k].result) is not None:
                operations += result.gates + result.noise_sites
                chosen += [k] if operations <= _OTHERS_OPERATIONS else []
        self._in_growing_groups(lambda: chosen[:_MOST_OTHERS], lambda: Effort(_ALLOWANCES[0]), _has_narrowed)

    def _decide_for_the_best(self) -> None:
        """Checks the first candidate as `check` would, and others for as long as its verdict depends on
        them.
        """

        def wanted() -> list[int]:
            order = self._order()
            if order and self._rows[order[0]].verdict == "undecided":
                return [k for k in order if self._rows[k].verdict == "undecided"]
            return order[:1]

        self._in_growing_groups(wanted, lambda: None, _is_settled)

    def _in_growing_groups(
        self,
        wanted: Callable[[], list[int]],
        effort: Callable[[], Effort | None],
        has_helped: Callable[[Row, Row], bool],
    ) -> None:
        """Checks the wanted candidates again, in groups that double, until a group has gained nothing.

        Candidates are alike, so work that is in vain for the most promising ones is not spent on the rest.
        """
        size, done = _FIRST_GROUP, set(self._finished)
        while group := [k for k in wanted() if k not in done][:size]:
            before = [self._rows[k] for k in group]
            self._check_again(group, effort())
            if not any(has_helped(old, self._rows[k]) for old, k in zip(before, group, strict=True)):
                return
            done.update(group)
            size *= 2

    def _check_again(self, group: list[int], effort: Effort | None) -> None:
        in_time = [k for k in group if self._seconds_left(k) > 0]
        rows = self._runner.run(
            [self._entry(k, effort) for k in in_time], "narrowed" if effort else "decided"
        )
        for k, row in zip(in_time, rows, strict=True):
            self._rows[k] = _continued(self._rows[k], self._with_joint_confidence(k, row))

    def _seconds_left(self, k: int) -> float:
        result = self._rows[k].result if k in self._rows else None
        if result is not None and result.stopped_by == "timeout":
            return 0
        return self._entries[k].options.timeout - (0 if result is None else result.seconds)

    def _entry(self, k: int, effort: Effort | None) -> Entry:
        entry = self._entries[k]
        confidence = entry.options.confidence
        if confidence:
            confidence = min(1 - (1 - confidence) / self._most_checks, math.nextafter(1, 0))
        options = replace(entry.options, timeout=self._seconds_left(k), confidence=confidence)
        if effort and effort.max_work > _MOST_ON_DIAGRAMS and options.backend == "auto":
            options = replace(options, backend="dense")
        return replace(entry, options=options, effort=effort)

    def _with_joint_confidence(self, k: int, row: Row) -> Row:
        """Gives a statistical result the confidence that the user has asked for, with which all rows hold."""
        if row.result is None or not row.result.confidence:
            return row
        return replace(row, result=replace(row.result, confidence=self._entries[k].options.confidence))


def _continued(earlier: Row, later: Row) -> Row:
    """Returns the later row, with what the earlier one has proven."""
    if later.result is None:
        return later
    if not later.result.qubits:  # It was stopped before it had read its files.
        return earlier
    row = merged_rows(later, earlier.result)
    assert row.result is not None
    result = replace(row.result, stopped_by=later.result.stopped_by)
    return replace(row, result=result, largest_cost=earlier.largest_cost)
