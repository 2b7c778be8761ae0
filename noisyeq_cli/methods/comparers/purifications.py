"""This comparer bounds G from below at any size.

It tries guesses at the wires until the gates match for every input.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.layout.pairing import distinct
from noisyeq_cli.layout.purified import Purified
from noisyeq_cli.lowering.cones import observed, without_last_phases
from noisyeq_cli.methods.comparers.comparer import Comparer
from noisyeq_cli.methods.comparers.every_input import (
    cancel_rotations,
    cancel_rotations_forwards,
    match_backwards,
    match_forwards,
)
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.miter.branches import with_same_copies
from noisyeq_cli.miter.gate_matching import MAX_WIRES, ROUGH_TOLERANCES, SEARCH_TOLERANCES, TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import seconds_for_a_guess
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding

# Below this angle, no other guess is tried. Below the second, no other comparer, unless the verdict needs it.
_MATCHED, _NEARLY_MATCHED = 1e-5, 1e-2
# This many pairings at the start are tried for each way to compare.
_FIRST_STARTS, _MORE_STARTS = 3, 6

_Pairing = tuple[int, ...]


class _Settings(NamedTuple):
    tolerances: tuple[float, ...]
    max_wires: int
    seconds: float = 0.0  # that a run takes to get stuck


_COARSE = _Settings(SEARCH_TOLERANCES[len(TOLERANCES) :], MAX_WIRES)
# The first serves gates with up to five controls and the ancillas that they borrow, and the others those with
# six or seven.
_LARGE = _Settings(TOLERANCES[1:2], 16, 0.1)
_HUGE = _Settings(TOLERANCES[1:2], 19, 1.0), _Settings(TOLERANCES[1:2], 22, 10.0)


class _Attempt(NamedTuple):
    name: str
    seconds: float
    angle: Callable[[], float]


class PurificationMatching(Comparer):
    name = GateMatching.name

    def __init__(self, miter: Miter, context: Context, tolerances: tuple[float, ...] = TOLERANCES) -> None:
        # G is symmetric, and the circuit with more wires has to be the one with ancillas.
        is_wider = len(miter.ideal.wires) > len(miter.noisy.wires)
        super().__init__(Miter(miter.noisy, miter.ideal) if is_wider else miter, context)
        self._budget, self._usual = context.budget, _Settings(tolerances, MAX_WIRES)
        self._run_seconds = costs.MATCHED_GATE * miter.size + 4 * costs.STATE
        self._rotations_seconds = seconds_for_a_guess(miter.size)
        self._offered: set[object] = set()
        self._attempts = self._all_attempts()
        self._waiting: _Attempt | None = None
        self._finding = Finding()

    def cost(self) -> Cost:
        return Cost(step=self._waiting.seconds if self._waiting else self._run_seconds, value=None)

    def step(self, allowance: float) -> Finding:
        left = allowance
        try:
            while left > 0 and self._finding.angle > _MATCHED:
                attempt, self._waiting = self._waiting or next(self._attempts, None), None
                if attempt is None:
                    break
                if attempt.seconds > KNOWN_COST_FACTOR * allowance:
                    self._waiting = attempt
                    return self._finding
                self._budget.report("comparing gates")
                self._try(attempt)
                left -= attempt.seconds
        except INTERRUPTIONS as interruption:
            return self._finding.after(interruption)
        return replace(self._finding, exhausted=left > 0 or self._finding.angle <= _MATCHED)

    def _try(self, attempt: _Attempt) -> None:
        if (angle := attempt.angle()) < min(self._finding.angle, math.pi / 2):
            evidence = Evidence.of_bound(attempt.name, Interval(math.cos(angle) ** 2, 1.0))
            self._finding = Finding(evidence, angle, has_converged=angle < _NEARLY_MATCHED)

    def _all_attempts(self) -> Iterator[_Attempt]:
        """Yields every attempt, the likeliest first."""
        written = Purified(self._miter, self._budget)
        starts = distinct(written.starts())
        guesses = [(written, next(starts))]
        yield from self._matchings(*guesses[0])
        for guess in self._further_guesses(written, starts):
            guesses.append(guess)
            yield from self._matchings(*guess)
        for pair, start in guesses[:_FIRST_STARTS]:
            yield self._rotations(cancel_rotations, pair, start)
        yield from self._after_resynthesis()
        for start in itertools.islice(written.starts_by_rotations(self._rotations_seconds), _FIRST_STARTS):
            yield self._rotations(cancel_rotations, written, start)
            yield from self._matchings(written, start)
        for start in itertools.islice(starts, _MORE_STARTS):
            yield from self._matchings(written, start)
        for pair, start in guesses:
            yield from self._matching(match_forwards, pair, start, _COARSE)
        roughly = partial(cancel_rotations_forwards, tolerances=TOLERANCES + ROUGH_TOLERANCES)
        for pair, start in guesses[:_FIRST_STARTS]:
            yield self._rotations(roughly, pair, start)
        for pair, start in guesses:
            yield from self._matching(match_forwards, pair, start, _LARGE)
        for settings in _HUGE:
            yield from self._matching(match_backwards, written, written.end_for(guesses[0][1]), settings)

    def _further_guesses(
        self, written: Purified, starts: Iterator[_Pairing]
    ) -> Iterator[tuple[Purified, _Pairing]]:
        """Yields other pairings, and then the circuits without the unseen gates that compilers drop."""
        miter, budget = self._miter, self._budget
        yield from ((written, start) for start in itertools.islice(starts, _FIRST_STARTS - 1))
        seen = miter.mapped(lambda process: observed(process, budget))
        shorter = [Miter(without_last_phases(miter.ideal), miter.noisy), Miter(seen.ideal, miter.noisy), seen]
        for other in dict.fromkeys(each for each in shorter if each != miter):
            pair = Purified(other, budget)
            count = _FIRST_STARTS if other is seen else 1
            yield from ((pair, start) for start in itertools.islice(distinct(pair.starts()), count))

    def _matchings(self, pair: Purified, start: _Pairing) -> Iterator[_Attempt]:
        if pair.zero:
            yield from self._matching(match_backwards, pair, pair.end_for(start), self._usual)
        yield from self._matching(match_forwards, pair, start, self._usual)
        if pair.zero:
            yield from self._matching(match_backwards, pair, pair.end_for(start), _LARGE)

    def _matching(
        self, direction: Callable[..., float], pair: Purified, pairing: _Pairing, settings: _Settings
    ) -> Iterator[_Attempt]:
        """Yields one attempt at matching, unless it has been made before."""
        if (key := (direction, pair, pairing, settings)) not in self._offered:
            self._offered.add(key)
            angle = partial(direction, pair, pairing, settings.tolerances, settings.max_wires, self._budget)
            yield _Attempt(GateMatching.name, self._run_seconds + settings.seconds, angle)

    def _after_resynthesis(self) -> Iterator[_Attempt]:
        """Yields attempts for a compiler that has moved the measurements and resets to other qubits."""
        pair = Purified(with_same_copies(self._miter), self._budget)
        by_order = pair.start_by_order()
        yield self._rotations(cancel_rotations_forwards, pair, by_order)
        if len(self._miter.ideal.reset_wires) > 1:
            by_frames = pair.start_by_frames(self._rotations_seconds)
            if by_frames != by_order:
                yield self._rotations(cancel_rotations_forwards, pair, by_frames)

    def _rotations(self, way: Callable[..., float], pair: Purified, start: _Pairing) -> _Attempt:
        angle = partial(way, pair, start, self._rotations_seconds, self._budget)
        return _Attempt(Rotations.name, self._rotations_seconds, angle)


class PurificationRotations(PurificationMatching):
    """This comparer uses only Pauli rotations, whose results hold for all values of their symbols."""

    name = Rotations.name

    def _matching(
        self, direction: Callable[..., float], pair: Purified, pairing: _Pairing, settings: _Settings
    ) -> Iterator[_Attempt]:
        if direction is match_forwards and (key := (pair, pairing)) not in self._offered:
            self._offered.add(key)
            yield self._rotations(cancel_rotations_forwards, pair, pairing)
