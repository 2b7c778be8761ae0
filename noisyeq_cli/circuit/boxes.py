"""This module notes where a circuit's boxes are, and writes the edges of those that matter into its tape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.instruction import Barrier, Box, Delay, Instruction, Operation, action_of
from noisyeq_cli.circuit.tape import Tape


@dataclass(eq=False)
class _Span:
    box: Box
    line: int
    start: int
    stop: int = 0


class BoxRecorder:
    def __init__(self) -> None:
        self._open: list[_Span] = []
        self._edges: list[tuple[_Span, bool]] = []  # in the order of the file, with True where a box opens

    def open(self, box: Box, position: int, line: int) -> None:
        self._open.append(_Span(box, line, position))
        self._edges.append((self._open[-1], True))

    def close(self, position: int) -> None:
        span = self._open.pop()
        span.stop = position
        self._edges.append((span, False))

    def include(self, qubits: Sequence[int]) -> None:
        """Makes some qubits part of the open boxes, as `nop` does."""
        for span in self._open:
            span.box.idle_qubits |= frozenset(qubits)

    def with_edges(self, tape: Tape[Operation]) -> Tape[Operation]:
        """Returns the tape with barriers around each box that has a duration, a stretch or an annotation."""
        if not self._edges:
            return tape
        while self._open:  # `end` has stopped the program within these.
            self.close(len(tape))
        stretches = np.append(0, tape.where(is_stretched).cumsum())
        qubits_of: dict[_Span, tuple[int, ...]] = {}
        edges, positions = [], []
        for span, opens in self._edges:
            is_marked = span.box.duration or span.box.is_twirled or span.box.noise is not None
            if opens and (is_marked or stretches[span.stop] > stretches[span.start]):
                used = tape.touched(np.arange(span.start, span.stop))
                span.box.idle_qubits -= used
                qubits_of[span] = tuple(sorted(used | span.box.idle_qubits))
            if qubits := qubits_of.get(span):
                edges.append(
                    Instruction(Barrier("opens" if opens else "closes", span.box), qubits, span.line)
                )
                positions.append(span.start if opens else span.stop)
        return tape.with_inserted(Tape.of(edges), np.array(positions)) if edges else tape


def duration_in(kind: Operation) -> Delay | InputError | None:
    """Returns the duration of a delay, or of the box whose edge this is."""
    action = action_of(kind)
    if isinstance(action, Barrier):
        return action.box.duration if action.box else None
    return action if isinstance(action, Delay) else None


def is_stretched(kind: Operation) -> bool:
    """Returns whether only a schedule can tell the duration of this delay, or of the box whose edge this
    is.
    """
    return isinstance(duration := duration_in(kind), Delay) and duration.unit == "stretch"
