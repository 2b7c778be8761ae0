"""This module loads a QPY file in a process of its own first, since a damaged one can hang or abort Qiskit's
loader.

The process runs this file as a script, and stays for the next file, so that a batch imports Qiskit once more
and not once for each row.
"""

import atexit
import contextlib
import faulthandler
import json
import os
import queue
import subprocess
import sys
import threading
from typing import TYPE_CHECKING

import psutil

if TYPE_CHECKING:
    from noisyeq_cli.base.budget import Budget

_POLL_SECONDS = 0.01
# A sound file needs a few dozen times its size, and the loader may import a library for it.
_BYTES_PER_BYTE, _SPARE_BYTES = 1000, 300 * 2**20
# The process ends itself this long after its deadline, in case its parent has been killed.
_GRACE_SECONDS, _LONGEST_SECONDS = 5, 86400


class _Loader:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._answers = queue.SimpleQueue[bytes]()
        self._is_ready = False
        threading.Thread(target=self._listen, daemon=True).start()
        atexit.register(self.stop)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                self._answers.put(line)
        self._answers.put(b"")

    def fault_in(self, data: bytes, budget: "Budget") -> str | None:
        """Returns why the file cannot be loaded, or None.

        Raises an OSError if the process has ended before it got the file.
        """
        while not self._is_ready:
            if (greeting := self._answer(budget, 0)) == b"":
                raise ChildProcessError
            self._is_ready = greeting is not None
        assert self._process.stdin
        seconds = min(max(budget.seconds_left(), 0), _LONGEST_SECONDS) + _GRACE_SECONDS
        self._process.stdin.write(f"{len(data)} {seconds}\n".encode() + data)
        self._process.stdin.flush()
        before, growth = self._resident_bytes(), 0
        while (answer := self._answer(budget, growth)) is None:
            growth = max(0, self._resident_bytes() - before)
            if growth > _SPARE_BYTES + _BYTES_PER_BYTE * len(data):
                return "it asks for far more memory than a file of its size can need"
        return json.loads(answer) if answer else "it makes the loader crash"

    def _answer(self, budget: "Budget", bytes_in_use: int) -> bytes | None:
        """Waits a moment for the next line. That is empty if the process has ended."""
        budget.check(bytes_in_use)
        with contextlib.suppress(queue.Empty):
            return self._answers.get(timeout=_POLL_SECONDS)
        return None

    def _resident_bytes(self) -> int:
        with contextlib.suppress(psutil.Error):
            return int(psutil.Process(self._process.pid).memory_info().rss)
        return 0

    def stop(self) -> None:
        if self.owner == os.getpid():
            self._process.kill()
            self._process.wait()
            with contextlib.suppress(OSError):
                assert self._process.stdin
                self._process.stdin.close()
        atexit.unregister(self.stop)


_idle: list[_Loader] = []


def fault_in(data: bytes, budget: "Budget") -> str | None:
    """Returns why Qiskit cannot load the file. None means that it can, or that no process would start."""
    try:
        loader = _idle.pop() if _idle and _idle[-1].owner == os.getpid() else _Loader()
    except OSError:
        return None
    try:
        import qiskit  # noqa: F401 (the caller needs it next, and the process is busy with the same import)

        fault = loader.fault_in(data, budget)
    except BaseException as error:
        loader.stop()
        if isinstance(error, OSError):
            return None
        raise
    if fault is None:
        _idle.append(loader)
    else:
        loader.stop()
    return fault


def _serve() -> None:
    """Answers with a line once it is ready, and then with a line of JSON for each file."""
    from noisyeq_cli.objects.qpy_loading import load_qpy

    answers, sys.stdout = sys.stdout, sys.stderr
    print(file=answers, flush=True)
    while header := sys.stdin.buffer.readline().split():
        data, fault = sys.stdin.buffer.read(int(header[0])), None
        faulthandler.dump_traceback_later(float(header[1]), exit=True)
        try:
            load_qpy(data)
        except BaseException as error:  # a panic in Qiskit's Rust is no Exception
            fault = str(error)[:1000] or repr(error)
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(fault), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
