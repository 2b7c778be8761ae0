"""The OpenQASM reader and the readers of circuit objects build a circuit through this one class."""

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message, input_doubt
from noisyeq_cli.circuit.boxes import BoxRecorder
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import Action, Barrier, Box, Conditional, Delay, Operation, size_of
from noisyeq_cli.circuit.logic import Bit, Formula, Truth, both, either, negation, plain_outcome
from noisyeq_cli.circuit.recorder import Recorder

IGNORED_ANNOTATIONS = "annotations are passed over, though the tool that reads them may change the circuit"
_MAX_WARNINGS = 10
FIRST_ROUNDS = 4

Block = TypeVar("Block")


class Storage(Protocol):
    """A storage is a classical bit or variable that a branch may write."""

    value: Any

    def chosen(self, condition: Formula, if_true: Any) -> Any:
        """Returns the value that is `if_true` where the condition holds, and the current value elsewhere."""


# For each storage that a branch has written, by its key, this holds the storage and its earlier value.
_Writes = dict[Hashable, tuple[Storage, Any]]


class CircuitBuilder:
    """A builder puts instructions under the current condition, merges branches, and enforces the size
    limit.
    """

    def __init__(self, file: str, budget: Budget, loop_rounds: int = FIRST_ROUNDS) -> None:
        self.loop_rounds = loop_rounds  # This many rounds of a loop on a measurement are written out.
        self.circuit, self.recorder, self.budget = Circuit(file), Recorder(), budget
        self.line = 0  # This is the line of the statement being read, or the position of the instruction.
        self.include_line = 0  # While an included file is read, this is where the main file includes it.
        self.condition: Truth = 1  # The current statement runs under this condition.
        # These count towards the limit but are not recorded, as within defined gates.
        self.hidden_operations = 0
        self._writes: _Writes | None = None  # This is set within a branch on a measurement.
        self._warned: set[Message] = set()
        self.boxes = BoxRecorder()
        # Annotations have given these fields to the box that follows them.
        self.next_box: dict[str, Any] = {}

    @property
    def line_in_main_file(self) -> int:
        return self.include_line or self.line

    @property
    def size(self) -> int:
        return len(self.recorder) + self.hidden_operations

    def warn(self, cause: str, line: int = 0) -> None:
        self.add_warning(input_doubt(None, cause), line)

    def add_warning(self, message: Message, line: int = 0) -> None:
        """Adds a warning at a line, by default the current one, unless an earlier line has the same one."""
        if message not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(message)
            line = self.include_line or line or self.line
            self.circuit.warnings.append(message._replace(file=self.circuit.file, line=line))

    def append(self, action: Action, qubits: tuple[int, ...]) -> None:
        self.hidden_operations += size_of(action) - 1
        self.recorder.append(self.under_the_condition(action), qubits, self.line_in_main_file)
        self.enforce_size()

    def open_box(self, duration: Delay | InputError | None = None) -> None:
        self.boxes.open(
            Box(self.condition, duration, **self.next_box), len(self.recorder), self.line_in_main_file
        )
        self.next_box = {}

    def close_box(self) -> None:
        self.boxes.close(len(self.recorder))

    @contextlib.contextmanager
    def in_a_box(self, duration: Delay | InputError | None) -> Iterator[None]:
        """Keeps a box open for the instructions that follow, and closes it also where a jump leaves it."""
        self.open_box(duration)
        try:
            yield
        finally:
            self.close_box()

    def under_the_condition(self, action: Action) -> Operation:
        is_conditional = isinstance(self.condition, Formula) and not isinstance(action, Barrier)
        return Conditional(self.condition, action) if is_conditional else action  # type: ignore[arg-type]

    def enforce_size(self, more_hidden: int = 0) -> None:
        self.hidden_operations += more_hidden
        limits.enforce(self.size, limits.OPERATIONS, "gates after expansion")
        self.budget.check()

    @contextlib.contextmanager
    def under(self, condition: Truth) -> Iterator[None]:
        """Adds a condition for instructions that write no classical storage."""
        outer, self.condition = self.condition, both(self.condition, condition)
        yield
        self.condition = outer

    @property
    def is_in_branch(self) -> bool:
        return self._writes is not None

    def before_writing(self, key: Hashable, storage: Storage) -> None:
        """Notes the value of a storage, so that each side of the current branch can start from it."""
        if self._writes is not None:
            self._writes.setdefault(key, (storage, storage.value))

    def branch(
        self, cases: Iterable[tuple[Truth, Block]], otherwise: Block, run: Callable[[Block, bool], None]
    ) -> None:
        """Runs the first case that holds. If measurements decide that, it runs each under its own condition.

        What the cases write is then merged. `run` is told whether its block depends on a measurement.
        """
        outer_condition, outer_writes, line = self.condition, self._writes, self.line
        undecided: list[tuple[Formula, _Writes, dict[Hashable, Any]]] = []
        for holds, block in cases:
            if isinstance(holds, Formula):
                not_yet, writes = self.condition, _Writes()
                self.condition, self._writes = both(not_yet, holds), writes
                run(block, True)
                if_true = {key: storage.value for key, (storage, _) in writes.items()}
                undecided.append((holds, writes, if_true))
                for storage, before in writes.values():
                    storage.value = before
                self.condition = both(not_yet, negation(holds))
            elif holds:
                otherwise = block
                break
        run(otherwise, bool(undecided))
        if undecided:
            self.condition, self._writes, self.line = outer_condition, outer_writes, line
        # The storages now hold what the last block has left. Each earlier case overrides that in turn.
        while undecided:
            holds, writes, if_true = undecided.pop()
            enclosing = undecided[-1][1] if undecided else outer_writes
            for key, (storage, before) in writes.items():
                if enclosing is not None:
                    enclosing.setdefault(key, (storage, before))
                storage.value = storage.chosen(holds, if_true.get(key, before))

    def cuts_loop(self, rounds: int, line: int) -> bool:
        """Returns whether a loop stops here, and notes the runs in which it would go on.

        A loop is a `branch` with a case for each of its exits, and its body runs between the cases. `rounds`
        counts those that have depended on a measurement so far.
        """
        if self.condition and rounds < self.loop_rounds:
            return False
        if self.condition:
            self.circuit.unfinished = either(self.circuit.unfinished, self.condition)
            self.circuit.unfinished_line = self.circuit.unfinished_line or self.include_line or line
        return True

    def finish_with(self, bits: Iterable[tuple[Bit, Truth]]) -> Circuit:
        """Returns the circuit, in which these bits have their final values."""
        self.enforce_size()
        self.circuit.instructions = self.boxes.with_edges(self.recorder.finish(self.budget.check))
        for bit, value in bits:
            if value:
                self.circuit.bit_values[bit] = value
            if outcome := plain_outcome(value):
                outcome.bits.append(bit)
        return self.circuit
