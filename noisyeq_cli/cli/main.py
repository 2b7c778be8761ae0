"""This is the entry point.

Exit code 1 means "not equivalent" and nothing else, so nothing may escape from here.
"""

import contextlib
import errno
import gc
import io
import os
import sys

from noisyeq_cli.base.quiet import without_library_warnings
from noisyeq_cli.cli import exit_codes


def main() -> None:
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with without_library_warnings():
            code = _run()
    except KeyboardInterrupt:
        code = _fail("interrupted", exit_codes.INTERRUPTED)
    except BaseException as error:
        if os.environ.get("NOISYEQ_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        message = f"internal error: {error!r}\nPlease report it. NOISYEQ_TRACEBACK=1 shows where it happened."
        code = _fail(message, exit_codes.INTERNAL_ERROR)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (OSError, AttributeError):  # closed; Python's own flush would change the exit code
            os._exit(code)
    gc.freeze()  # spares the last collection
    sys.exit(code)


def _run() -> int:
    import click

    from noisyeq_cli.base.errors import InputError
    from noisyeq_cli.cli.group import noisyeq

    try:
        return int(noisyeq.main(prog_name="noisyeq", standalone_mode=False) or 0)
    except InputError as error:
        return _fail(str(error), exit_codes.BAD_INPUT)
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        return exit_codes.BAD_INPUT
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        return _fail(f"cannot write: {error.strerror}", exit_codes.BAD_INPUT)
    except click.Abort:
        raise KeyboardInterrupt from None
    except SystemExit as stop:  # click's way out of shell completion and of a closed pipe
        return exit_codes.BAD_INPUT if stop.code else 0


def _fail(message: str, code: int) -> int:
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr)
    return code
