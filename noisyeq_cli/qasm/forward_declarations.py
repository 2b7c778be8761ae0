"""This module finds gate definitions further down a file, for calls that come before them."""

import re
from collections.abc import Callable
from functools import cached_property

from noisyeq_cli.base import limits

_GATE = re.compile(r"gate\s+([^\W\d]\w*+)")


class Lookahead:
    """A lookahead holds the gates that the file defines further down."""

    def __init__(self, text: str, read_at: Callable[[int], None]) -> None:
        """Takes a text without comments. `read_at` reads the statement at a position of it."""
        self._text, self._read_at = text, read_at
        self._reading: set[str] = set()

    @cached_property
    def _starts(self) -> dict[str, int]:
        starts: dict[str, int] = {}
        for match in _GATE.finditer(self._text):
            if self._starts_statement(match.start()):
                starts.setdefault(match[1], match.start())
        return starts

    def _starts_statement(self, position: int) -> bool:
        """Returns whether a statement starts at a position, outside the free text of any pragma, annotation
        or string.
        """
        before = self._text[max(0, position - 1000) : position].rpartition("\n")[2].rstrip()
        return before[-1:] in ";}" and not re.search(r"pragma|^\s*@", before) and before.count('"') % 2 == 0

    def __contains__(self, name: str) -> bool:
        return name in self._starts and name not in self._reading

    def read(self, name: str) -> None:
        limits.enforce(len(self._reading) + 1, limits.NESTING, "levels of nesting")
        self._reading.add(name)
        try:
            self._read_at(self._starts[name])
        finally:
            self._reading.remove(name)
