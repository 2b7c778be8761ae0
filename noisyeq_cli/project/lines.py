"""Finds the line of a key, which `tomllib` does not keep."""

import bisect
import contextlib
import tomllib
from typing import Any

KeyPath = tuple[str | int, ...]


def line_of_key(text: str, path: KeyPath) -> int:
    """The first line of the statement that sets the key: the text holds the key from that statement on."""
    lines = text.split("\n")

    def is_set_by(line: int) -> bool:
        for end in range(line, len(lines) + 1):
            if not lines[end - 1].rstrip().endswith(","):
                with contextlib.suppress(tomllib.TOMLDecodeError):  # the statement goes on
                    return _holds(tomllib.loads("\n".join(lines[:end])), path)
        return True

    return 1 + bisect.bisect_left(range(1, len(lines)), True, key=is_set_by)


def _holds(data: Any, path: KeyPath) -> bool:
    try:
        for step in path:
            data = data[step]
    except LookupError:
        return False
    return True
