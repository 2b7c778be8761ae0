"""The rows of a batch, saved as they come: a header line, then one JSON line for each row."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import is_named_pipe, write_whole

Row = dict[str, Any]

_HEADER = {"format": "noisyeq batch state", "version": 1}


def default_path(identity: Sequence[str]) -> Path:
    """In the user's cache, under a name that the same paths give again."""
    digest = hashlib.sha256(json.dumps([os.path.abspath(path) for path in identity]).encode()).hexdigest()
    return Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "noisyeq", f"{digest[:20]}.jsonl"
    )


class Journal:
    """`saved` maps the fingerprint of a row's inputs and options to the row."""

    def __init__(self, file: str | Path, *, resume: bool) -> None:
        self._path = path = Path(file)
        self.failure: InputError | None = None  # why rows are no longer saved
        if is_named_pipe(str(path)):
            raise InputError("a named pipe cannot hold the batch's rows", file=str(path))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            earlier = self._read()
            self.saved = earlier if resume else {}
            lines = [json.dumps(_HEADER), *(_line(key, row) for key, row in self.saved.items())]
            write_whole(path, "\n".join(lines) + "\n")
        except OSError as error:
            raise self._unusable(error) from None

    def _read(self) -> dict[str, Row]:
        lines = self._path.read_bytes().splitlines() if self._path.is_file() else []
        entries = list(map(_parsed, lines))
        if entries and entries[0] != _HEADER:
            newer = entries[0].get("format") == _HEADER["format"]
            cause = "a newer noisyeq wrote this batch state" if newer else "this is not the state of a batch"
            raise InputError(cause, file=str(self._path), line=1, fix="give --state another file")
        # A line that a kill cut short is no row, so that check runs again.
        return {entry["key"]: entry["row"] for entry in entries if _is_row(entry)}

    def save(self, key: str, row: Row) -> None:
        """A full disk does not end the batch: its rows are still wanted."""
        if self.failure:
            return
        try:
            with open(self._path, "ab") as stream:
                stream.write(_line(key, row).encode() + b"\n")
        except OSError as error:
            self.failure = self._unusable(error)

    def _unusable(self, error: OSError) -> InputError:
        cause = f"cannot save the batch's rows: {error.strerror}"
        return InputError(cause, file=str(self._path), fix="give --state another file")


def _line(key: str, row: Row) -> str:
    return json.dumps({"key": key, "row": row})


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _is_row(entry: dict[str, Any]) -> bool:
    row = entry.get("row")
    return (
        isinstance(entry.get("key"), str)
        and isinstance(row, dict)
        and {"verdict", "ideal", "noisy"} <= row.keys()
    )
