"""This module keeps the Python warnings of numpy and other libraries from users, who can do nothing about
them.
"""

import contextlib
import os
import threading
import warnings
from collections.abc import Iterator


class _Filter:
    """This context silences warnings.

    Python's filters are global, so the first thread sets them and the last one restores them.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._restore = contextlib.ExitStack()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
            if self._users == 1 and not os.environ.get("NOISYEQ_TRACEBACK"):
                self._restore.enter_context(warnings.catch_warnings(action="ignore"))
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


without_library_warnings = _Filter()
