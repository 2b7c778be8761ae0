"""This module reads files in any encoding, and writes them whole or not at all."""

import codecs
import math
import os
import re
import select
import sys
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, wrong_type

# This second line tells a counterexample, which a later run may remove, from a circuit of the user's.
COUNTEREXAMPLE_MARK = "// This circuit prepares an input on which a check of noisyeq fails."
CIRCUIT_ENDINGS = (".qasm", ".qasm2", ".qasm3", ".qpy")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_ENDING = re.compile("\r*\n|\r")
_ODD_BREAK = re.compile("[\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")
_PIPE_POLL_SECONDS = 0.1
_SLOW_PIPE = "this named pipe did not deliver a whole file within --timeout"


@dataclass(frozen=True)
class Source:
    """A source is the content of a file, held in memory.

    `name` appears in messages, and includes are found beside it.

    With `includes`, which maps paths to contents, included files are not looked for on disk.
    """

    name: str
    data: bytes | str
    includes: Mapping[str, bytes | str] | None = None

    def text(self, odd_break: str = " ", prepare: Callable[[str], str] = str) -> str:
        """Returns the content with plain line endings and spaces.

        Unicode's line separators end no line in OpenQASM or YAML. They become `odd_break`, unless they are
        the only line endings that the file has. `prepare` gets the decoded text before anything in it
        changes.
        """
        try:
            text = prepare(self.data if isinstance(self.data, str) else self._decode(self.data))
        except InputError as error:
            raise error.at(self.name) from None
        if "\r" in text:
            text = text.replace("\r\n", "\n")  # the usual case, at ten times the speed
        if "\r" in text:
            text = _LINE_ENDING.sub("\n", text)
        if not text.isascii():
            text = _ODD_SPACE.sub(" ", text).replace("\ufeff", "")
            text = _ODD_BREAK.sub(odd_break if "\n" in text else "\n", text)
        text = text.rstrip("\x1a\0")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError("this is not a text file: it holds a NUL byte", file=self.name, line=line)
        return text

    def _decode(self, data: bytes) -> str:
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        if encoding is None and len(data) >= 4 and data[:4].count(0) == 2:
            encoding = {(0, 2): "utf-16-be", (1, 3): "utf-16-le"}.get((data.index(0), data.rindex(0, 0, 4)))
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise InputError(f"the {encoding.upper()} text is damaged", file=self.name) from None
            # A legacy code page. They agree on ASCII, and that is all that carries meaning.
            return data.decode("cp1252", errors="replace")


File = str | os.PathLike[str] | Source


def load(file: File, timeout: float = math.inf) -> Source:
    """Reads a path, or standard input for `-`. A named pipe has `timeout` seconds to deliver."""
    if isinstance(file, Source):
        if not isinstance(file.data, str | bytes | bytearray):
            raise wrong_type("a Source's data", "text or bytes", file.data)
        return file
    name = os.fspath(file)
    try:
        if name == "-":
            name, data = "<stdin>", sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        elif is_named_pipe(name):
            data = (_drain if hasattr(os, "O_NONBLOCK") else _drain_in_a_thread)(name, timeout)
        else:
            with open(name, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                limits.enforce(size, limits.FILE_BYTES, "bytes in a file")
                data = stream.read() if size else stream.read(limits.FILE_BYTES + 1)
        limits.enforce(len(data), limits.FILE_BYTES, "bytes in a file")
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", file=name) from None
    except InputError as error:
        raise error.at(name) from None
    return Source(name, data)


def split_machine(name: str) -> tuple[str, str | None]:
    """Splits `FILE#NAME` into its two parts, unless a file has that whole name, or no file has the first
    part.
    """
    path, mark, machine = name.rpartition("#")
    if mark and not os.path.exists(name) and (path == "-" or os.path.exists(path)):
        return path, machine
    return name, None


def common_folder(paths: list[str]) -> str:
    """Returns the folder that the paths share, as they spell it and with its closing separator, or ""."""
    shared = os.path.commonprefix(paths)  # noqa: RUF071 (cut at a separator below)
    return shared[: max(shared.rfind("/"), shared.rfind(os.sep)) + 1]


def is_named_pipe(path: str) -> bool:
    """Returns whether a path is a pipe that may still lack a writer.

    A shell's `<(command)` has one already.
    """
    return Path(path).is_fifo() and not is_stream(path)


def is_stream(path: str) -> bool:
    """Returns whether a path names something that is open already, like /dev/stdout."""
    return path.startswith(("/dev/std", "/dev/fd/", "/proc/"))


def _drain(pipe: str, timeout: float) -> bytes:
    deadline, data = time.monotonic() + timeout, bytearray()
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as stream:
        while len(data) <= limits.FILE_BYTES:
            if time.monotonic() > deadline:
                raise InputError(_SLOW_PIPE)
            if select.select([stream], [], [], _PIPE_POLL_SECONDS)[0]:
                chunk = stream.read(2**16)
                if chunk == b"":
                    break
                data += chunk or b""
    return bytes(data)


def _drain_in_a_thread(pipe: str, timeout: float) -> bytes:
    """Reads a pipe on Windows, where `select` takes only sockets. After a timeout, the thread is left
    behind.
    """
    deadline, outcomes = time.monotonic() + timeout, list[bytes | OSError]()

    def read() -> None:
        try:
            with open(pipe, "rb") as stream:
                outcomes.append(stream.read(limits.FILE_BYTES + 1))
        except OSError as error:
            outcomes.append(error)

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    while not outcomes:
        if time.monotonic() > deadline:
            raise InputError(_SLOW_PIPE)
        reader.join(_PIPE_POLL_SECONDS)
    if isinstance(outcomes[0], OSError):
        raise outcomes[0]
    return outcomes[0]


def line_of(text: str, number: int | None) -> str | None:
    if not number:
        return None
    lines = text.split("\n", number)
    return lines[number - 1] if number <= len(lines) else None


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Writes a draft beside the file and renames it, so that no reader ever sees half of the content."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
            Path(path).write_bytes(data)
            return
        try:
            with open(draft, "wb") as stream:
                stream.write(data)
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", file=os.fspath(path)) from None
