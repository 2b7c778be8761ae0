"""This module makes a method of the solver out of any estimators that draw trajectories.

Without `--confidence` it draws a short sample, which may only give a hint.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from noisyeq_cli.base import costs
from noisyeq_cli.base.messages import Message, doubt, hint
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.sampling.estimator import Estimator, Sampling
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, Cost, Finding, Method
from noisyeq_cli.trajectories.choice import Priced, cheapest
from noisyeq_cli.trajectories.program import StateKind

E = TypeVar("E", bound=Estimator)

NAME = "trajectories"
ADVISED_CONFIDENCE = 0.999

# The short sample ends after this much work or this many samples. One trajectory may take the last figure.
_SHORT_SAMPLE, _ENOUGH_SAMPLES, _SHORT_TRAJECTORY = 2.0, 2000, 1.0
# With a confidence, a trajectory may take this long. If that depended on the timeout, the second check for a
# baseline could draw another sequence, and take the risk again.
_LONGEST_TRAJECTORY = 60.0
# Where the proofs have only just stalled, sampling gets the first multiple of an allowance. It gets the
# second from _LATE on, since a threshold that it has not settled by then may need a proof.
_EARLY_SHARE, _LATE_SHARE, _LATE = 32, 2, 10.0
_BACKENDS = {StateKind.VECTORS: "vectors", StateKind.MATRIX_PRODUCT: "mps", StateKind.FRAMES: "frames"}


class CannotSample(Exception):
    """No trajectories can be drawn. `args[0]` is the key of the sentence that says why."""


class Limits(NamedTuple):
    """These limit what an estimator may prepare."""

    seconds: float  # This is the most work for one trajectory.
    kinds: Sequence[StateKind] = tuple(StateKind)

    def cheapest(self, candidates: Iterable[Priced], context: Context) -> Priced:
        if (found := cheapest(list(candidates), self.seconds, context.budget)) is None:
            raise CannotSample("too_entangled")
        return found


class SamplingMethod(Method, Generic[E]):
    """Each step draws one round, and is paused so that the solver can test its goal.

    `share` is the part of the user's risk that this method may take.
    """

    algorithm, is_random = NAME, True

    def __init__(self, context: Context, size: int, share: float = 1.0) -> None:
        self._context, self._size, self._is_asked = context, size, context.options.confidence is not None
        self._sampling = Sampling(context, share * (1 - (context.options.confidence or ADVISED_CONFIDENCE)))
        self.limits = Limits(_LONGEST_TRAJECTORY if self._is_asked else _SHORT_TRAJECTORY)
        self.estimators: Sequence[E] = ()
        self._allowance = self._until = 0.0

    @abstractmethod
    def _start(self) -> Sequence[E]:
        """Returns the estimators, with that of the noisy circuit first, or raises CannotSample."""

    @abstractmethod
    def _evidence(self) -> Evidence: ...

    @abstractmethod
    def _guess(self) -> tuple[str, Interval] | None:
        """Returns the symbol of the quantity, and its estimates from below and from above, if there are
        any.
        """

    def cost(self) -> Cost:
        is_due = self.estimators or self._is_asked
        return Cost(step=0.0 if is_due else costs.TRAJECTORY_OPERATION * self._size, value=None)

    @property
    def _spent(self) -> float:
        return sum(each.spent for each in self.estimators)

    def step(self, allowance: float) -> Finding:
        if allowance != self._allowance:
            work = allowance * (_EARLY_SHARE if allowance < _LATE else _LATE_SHARE)
            self._allowance, self._until = allowance, self._spent + work if self._is_asked else _SHORT_SAMPLE
        try:
            self._context.budget.report("preparing trajectories" if not self.estimators else NAME)
            self.estimators = self.estimators or self._start()
            if drawing := [each for each in self.estimators if not each.is_complete]:
                min(drawing, key=lambda each: each.spent).run_round()
        except CannotSample as reason:
            return _blocked(Finding(), reason.args[0])
        except INTERRUPTIONS as interruption:
            found = self._finding().after(interruption)
            is_too_wide = isinstance(interruption, _native.GaveUp)
            return (
                found
                if found.stops_all
                else _blocked(found, "too_entangled" if is_too_wide else "out_of_memory")
            )
        is_wanted = self._is_asked or any(each.samples < _ENOUGH_SAMPLES for each in drawing)
        is_paused = bool(drawing) and is_wanted and self._spent < self._until
        return replace(
            self._finding(), is_paused=is_paused, exhausted=not (is_paused or (drawing and self._is_asked))
        )

    def _finding(self) -> Finding:
        if not self.estimators:
            return Finding()
        if not self._is_asked:
            return Finding(suggestion=self._suggestion())
        evidence = self._evidence()._replace(risk=self._sampling.risk)
        drawn = sum(each.drawn for each in self.estimators)
        return Finding(evidence, backend=_BACKENDS[self.estimators[0].program.kind], trajectories=drawn)

    def _suggestion(self) -> Message | None:
        if not all(each.samples or each.is_complete for each in self.estimators) or not (
            guess := self._guess()
        ):
            return None
        drawn = max(1, sum(each.drawn for each in self.estimators))
        found = hint("sample_suggests", symbol=guess[0], guess=tuple(guess[1]), drawn=drawn)
        return found.with_options(confidence=ADVISED_CONFIDENCE)


def _blocked(found: Finding, reason: str) -> Finding:
    return replace(found, exhausted=True, obstacle=doubt("sampling_blocked", reason=reason))
