"""The state of a batch saves its rows as they come: a header line, then one JSON line for each row."""

import dataclasses
import functools
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import is_named_pipe, write_whole
from noisyeq_cli.base.messages import Message
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.kernels import _native
from noisyeq_cli.noise.sources import machine_of
from noisyeq_cli.qasm.include_policy import PackedSource
from noisyeq_cli.report.results import SENTENCE_FIELDS, Row, extras_of, with_instructions
from noisyeq_cli.report.sentences import Sentence

_HEADER = {"format": "noisyeq batch state", "version": 1}


def default_path(identity: Sequence[str]) -> Path:
    """Returns a file in the user's cache, under a name that the same paths give again."""
    digest = hashlib.sha256(json.dumps([os.path.abspath(path) for path in identity]).encode()).hexdigest()
    return Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "noisyeq", f"{digest[:20]}.jsonl"
    )


class BatchState:
    """These are the saved rows of a batch. The key of a row is the fingerprint of its inputs and options."""

    def __init__(self, file: str | Path, *, resume: bool) -> None:
        self._path = path = Path(file)
        self.failure: InputError | None = None  # why rows are no longer saved
        if is_named_pipe(str(path)):
            raise InputError("a named pipe cannot hold the batch's rows", file=str(path))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            earlier = self._read()
            self._entries = earlier if resume else {}
            lines = [json.dumps(_HEADER), *map(json.dumps, self._entries.values())]
            write_whole(path, "\n".join(lines) + "\n")
        except OSError as error:
            raise self._unusable(error) from None

    def _read(self) -> dict[str, dict[str, Any]]:
        lines = self._path.read_bytes().splitlines() if self._path.is_file() else []
        entries = list(map(_parsed, lines))
        if entries and entries[0] != _HEADER:
            newer = entries[0].get("format") == _HEADER["format"]
            cause = "a newer noisyeq wrote this batch state" if newer else "this is not the state of a batch"
            raise InputError(cause, file=str(self._path), line=1, fix="give --state another file")
        # A line that a kill cut short is no row, so that check runs again.
        return {entry["key"]: entry for entry in entries if _is_row(entry)}

    def row(self, key: str) -> Row | None:
        """Returns the saved row with this key. The key covers the program, so this release has written it."""
        if (entry := self._entries.get(key)) is None:
            return None
        row = replace(Row.from_json(entry["row"]), message_file=entry.get("message_file"))
        if row.result is None or "messages" not in entry:
            return row
        messages = entry["messages"].items()
        said: Any = {name: [Sentence.of(Message(*each)) for each in saved] for name, saved in messages}
        return replace(row, result=with_instructions(replace(row.result, **said), entry["instructions"]))

    def save(self, key: str, row: Row) -> None:
        """Appends a row. A full disk does not end the batch, since its rows are still wanted."""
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
    entry: dict[str, Any] = {"key": key, "row": row.to_json(), "message_file": row.message_file}
    if row.result is not None:
        entry["messages"] = {
            name: [each.message for each in getattr(row.result, name)] for name in SENTENCE_FIELDS
        }
        entry["instructions"] = extras_of(row.result).instructions
    return json.dumps(entry)


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _is_row(entry: dict[str, Any]) -> bool:
    key, row = entry.get("key"), entry.get("row")
    return isinstance(key, str) and isinstance(row, dict) and {"verdict", "ideal", "noisy"} <= row.keys()


# These options decide whether a row is finished, and not what it says then.
_RESOURCES = ("timeout", "max_memory", "jobs", "scheduler")


def fingerprint(inputs: Inputs, options: Options) -> str:
    settings = {name: value for name, value in dataclasses.asdict(options).items() if name not in _RESOURCES}
    machines = list(map(machine_of, inputs.noise.sources))
    digest = hashlib.sha256(_program_digest())
    facts = [settings, inputs.noise.warnings, machines, inputs.is_same_file]
    digest.update(json.dumps(facts, sort_keys=True).encode())
    for source in (inputs.ideal, inputs.noisy, *inputs.noise.sources):
        files = {source.name: source.data, **(source.includes or {})} if source else {}
        for name, data in files.items():
            digest.update(json.dumps([name, len(data)]).encode())
            digest.update(data if isinstance(data, bytes) else data.encode())
        digest.update(json.dumps(source.places if isinstance(source, PackedSource) else {}).encode())
    return digest.hexdigest()


@functools.cache
def _program_digest() -> bytes:
    """Returns a hash of the code itself, since a correction need not come with a new version number."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in [*sorted(package.rglob("*.py")), Path(_native.__file__)]:
        digest.update(path.read_bytes())
    return digest.digest()
