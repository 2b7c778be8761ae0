"""This module sends a command's result, warnings and progress to their places."""

import contextlib
import io
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from noisyeq_cli.base.errors import InputError, count, printable
from noisyeq_cli.base.files import COUNTEREXAMPLE_MARK, split_machine, write_whole
from noisyeq_cli.base.messages import Message

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

    from noisyeq_cli.base.budget import Progress
    from noisyeq_cli.report.render import Rendering
    from noisyeq_cli.report.results import BatchReport, Row

_BY_ENDING = {
    ".json": "json",
    ".csv": "csv",
    ".xml": "junit",
    ".md": "markdown",
    ".html": "html",
    ".htm": "html",
}
# With any of these, rich may fold or colour a table although it goes to no terminal.
_STYLE_VARIABLES = ("COLUMNS", "FORCE_COLOR", "TTY_COMPATIBLE")
_PROGRESS_DELAY = 0.5
_MOST_ERRORS = 20


def _check_target(path: str | None, inputs: Iterable[str | None]) -> None:
    if path is None:
        return
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        cause = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
        raise InputError(f"cannot write the file: {cause}", file=path)
    if os.path.isfile(path) and is_among(path, inputs):
        fix = "choose another name"
        raise InputError("this file is an input, and would be overwritten", file=path, fix=fix)


def _remove_old_counterexample(path: str) -> None:
    if os.path.isfile(path):
        with contextlib.suppress(OSError):
            with open(path, "rb") as stream:
                is_ours = COUNTEREXAMPLE_MARK.encode() in stream.read(200)
            if is_ours:
                os.unlink(path)


def is_among(path: str, names: Iterable[str | None]) -> bool:
    files = (split_machine(name)[0] for name in names if name)
    return any(os.path.isfile(file) and os.path.samefile(file, path) for file in files)


class _Scratch(io.StringIO):
    """This stands in for a stream while a table is laid out, since rich writes to it even then."""

    def __init__(self, stream: TextIO | None) -> None:
        super().__init__()
        self._encoding = stream.encoding if stream else "utf-8"

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._encoding


class Output:
    """An output is made from a command's parameters, of which it uses those that say where to write."""

    def __init__(self, output: str | None = None, quiet: bool = False, **parameters: Any) -> None:
        self._path, self._quiet, self._plot = None if output == "-" else output, quiet, parameters.get("plot")
        self._counterexample: str | None = parameters.get("counterexample")
        by_ending = _BY_ENDING.get(os.path.splitext(output or "")[1].lower(), "table")
        self.format: str = parameters.get("format_name") or by_ending

    def check_targets(self, inputs: Sequence[str | None]) -> None:
        """Raises an InputError before the work if a result cannot be written, or would replace an input."""
        _check_target(self._path, inputs)
        if path := self._counterexample:
            if path == "-" or (self._path and os.path.abspath(path) == os.path.abspath(self._path)):
                raise InputError(
                    "--counterexample needs a file of its own", fix="the JSON has the circuit too"
                )
            _check_target(path, inputs)
            _remove_old_counterexample(path)
        if self._plot:
            from noisyeq_cli.report.plot import plot_format

            plot_format(self._plot)
            _check_target(self._plot, inputs)

    def report(self, result: "Row | BatchReport", top: int = 0) -> None:
        from noisyeq_cli.report.render import render

        is_plain = not self._is_on_terminal and os.environ.keys().isdisjoint(_STYLE_VARIABLES)
        self.write(render(result, self.format, top, is_plain=is_plain))
        if self._plot:
            from noisyeq_cli.report.plot import save_plot

            save_plot(self._plot, result, top)

    def save_counterexample(self, row: "Row") -> None:
        """Writes the circuit that prepares the failing input, or says that there is none to write."""
        if not (path := self._counterexample):
            return
        found = None if row.result is None else row.result.counterexample
        if found and found["qasm"]:
            write_whole(path, found["qasm"])
            return
        why = "no input is proven to fail" if row.verdict != "equivalent" else "the check has passed"
        self.tell(f"{path}: no counterexample is written, since {why}")

    def write(self, rendering: "Rendering") -> None:
        text = rendering if isinstance(rendering, str) else self._laid_out(rendering)
        if self._path:
            write_whole(self._path, text)
        elif not self._quiet and sys.stdout:
            try:
                sys.stdout.write(text)
                sys.stdout.flush()
            except BrokenPipeError:  # the reader has seen enough; the exit code still tells the verdict
                pass
            except OSError as error:
                raise InputError(f"cannot write the result: {error.strerror}", file="<stdout>") from None

    @property
    def _is_on_terminal(self) -> bool:
        return not self._path and bool(sys.stdout) and sys.stdout.isatty()

    def _laid_out(self, build: Callable[["Console"], "RenderableType"]) -> str:
        from rich.console import Console

        from noisyeq_cli.report.terminal import UNBOUNDED_WIDTH, laid_out

        on_terminal = self._is_on_terminal
        console = Console(
            file=None if on_terminal else _Scratch(None if self._path else sys.stdout),
            width=None if on_terminal or "COLUMNS" in os.environ else UNBOUNDED_WIDTH,
            color_system=None if self._path or os.environ.get("NO_COLOR") else "auto",
        )
        return laid_out(build, console)

    def tell(self, message: str) -> None:
        if not self._quiet:
            _print_to_stderr(message)

    def show_errors(self, messages: Sequence[str]) -> None:
        """Prints the messages of a batch's error rows, unless its report goes to standard output."""
        if not self._path and not self._quiet:
            return
        messages = list(dict.fromkeys(messages))
        if len(messages) > _MOST_ERRORS:
            messages[_MOST_ERRORS:] = [f"and {count(len(messages) - _MOST_ERRORS, 'more error')}"]
        for line in "\n".join(messages).splitlines():
            _print_to_stderr(line)

    def advise(self, hint: Message) -> None:
        from noisyeq_cli.report.sentences import Sentence

        self.tell(f"still checking; hint: {Sentence.of(hint)}")

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in dict.fromkeys(warnings):
            self.tell(f"warning: {warning}")

    @contextlib.contextmanager
    def progress(self) -> Iterator["Progress | None"]:
        """Shows a bar on a terminal, once the work has taken long enough to need one."""
        if self._quiet or not sys.stderr or not sys.stderr.isatty():
            yield None
            return
        state: list[tuple[str, float | None]] = [("starting", None)]
        finished = threading.Event()
        painter = threading.Thread(target=_paint, args=(state, finished), daemon=True)
        painter.start()
        try:
            yield lambda stage, done: state.__setitem__(0, (stage, done))
        finally:
            finished.set()
            painter.join()


def _paint(state: list[tuple[str, float | None]], finished: threading.Event) -> None:
    if finished.wait(_PROGRESS_DELAY):
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("", total=None)
        while True:
            stage, done = state[0]
            bar.tasks[0].total = None if done is None else 1.001  # a finished task would stop its clock
            bar.update(task, description=stage, completed=done or 0, refresh=True)
            if finished.wait(0.1):
                return


def _print_to_stderr(line: str) -> None:
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(printable(line), file=sys.stderr)
