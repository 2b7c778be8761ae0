"""Notes, hints and warnings are data. They become sentences only in report/sentences.py."""

import enum
from functools import partial
from typing import Any, NamedTuple


class Severity(enum.StrEnum):
    NOTE = enum.auto()  # It says how the circuits were read.
    HINT = enum.auto()  # It says what would mend or settle a check.
    CAVEAT = enum.auto()  # It is a warning about what a result leaves out, which --strict lets pass.
    DOUBT = enum.auto()  # It is a warning that the input may have been misread, which --strict refuses.


class Message(NamedTuple):
    """A message is a note, a hint or a warning, which names its sentence by a kind.

    A message holds only values that JSON can store, and can be hashed.
    """

    severity: Severity
    kind: str  # This is the key of its sentence.
    file: str | None = None
    line: int | None = None
    facts: tuple[tuple[str, Any], ...] = ()  # These fill the gaps of the sentence.
    options: tuple[tuple[str, Any], ...] = ()  # It proposes these, or is about them if their value is None.

    def with_options(self, **options: Any) -> "Message":
        return self._replace(options=tuple(options.items()))


def _message(
    severity: Severity, kind: str, file: str | None = None, line: int | None = None, /, **facts: Any
) -> Message:
    return Message(severity, kind, file, line, tuple(facts.items()))


note = partial(_message, Severity.NOTE)
hint = partial(_message, Severity.HINT)
caveat = partial(_message, Severity.CAVEAT)
doubt = partial(_message, Severity.DOUBT)


def input_doubt(file: str | None, cause: str, line: int | None = None) -> Message:
    """Returns a reader's doubt. It names no option, and carries its cause as text, as an InputError does."""
    return doubt("input", file, line, cause=cause)


def input_caveat(file: str | None, cause: str, line: int | None = None) -> Message:
    """Returns a reader's warning that it has left out a part of its file."""
    return caveat("input", file, line, cause=cause)
