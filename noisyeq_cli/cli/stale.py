"""This module sees to it that a run which fails, at any point, leaves no earlier run's report in place."""

import contextlib
import os
from pathlib import Path
from typing import Any

import click

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import CIRCUIT_ENDINGS, is_stream
from noisyeq_cli.cli.output import Output, is_among
from noisyeq_cli.project.settings import PROJECT_FILE

_UNFINISHED = "the run did not finish, so there is no result"


class ReportingCommand(click.Command):
    """This is a command with `--output`. An old report gives way to an error row before any work is done."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = list(args)  # the parser uses its list up
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            if not ctx.resilient_parsing:
                lenient = self.make_context(
                    ctx.info_name, given, ctx.parent, resilient_parsing=True, ignore_unknown_options=True
                )
                _outdate(lenient, InputError(error.format_message()))
            raise

    def invoke(self, ctx: click.Context) -> Any:
        placeholder = _outdate(ctx, InputError(_UNFINISHED))
        try:
            return super().invoke(ctx)
        except InputError as error:
            if placeholder is not None and placeholder == _content(ctx.params["output"]):
                _outdate(ctx, error)
            raise


def _outdate(ctx: click.Context, cause: InputError) -> bytes | None:
    """Removes an old plot and rewrites an old report. Returns what the report now holds."""
    plot, report = _old_result(ctx, "plot"), _old_result(ctx, "output")
    if plot:
        from noisyeq_cli.report.plot import plot_format

        with contextlib.suppress(InputError, OSError):
            plot_format(plot)
            os.unlink(plot)
    if not report:
        return None
    from noisyeq_cli.report.results import BatchReport, Row

    ideal = ctx.params.get("ideal") or " ".join(ctx.params.get("paths") or ())
    row = Row("error", ideal, ctx.params.get("noisy"), message=str(cause), message_file=cause.file)
    out = Output(report, format_name=ctx.params.get("format_name"))
    is_one_object = out.format == "json" and ctx.command.name not in ("batch", "rank")
    try:
        out.report(row if is_one_object else BatchReport([row]))
    except InputError:  # a full disk, say
        with contextlib.suppress(OSError):
            os.unlink(report)
    return _content(report)


def _old_result(ctx: click.Context, option: str) -> str | None:
    """Returns the option's file, if it exists and cannot be an input that was named there by mistake."""
    path = ctx.params.get(option)
    if not isinstance(path, str) or path == "-" or is_stream(path) or not os.path.isfile(path):
        return None
    others = list(ctx.args)
    for name, value in ctx.params.items():
        if name != option:
            others += value if isinstance(value, tuple) else [value]
    if path.lower().endswith((*CIRCUIT_ENDINGS, ".inc", ".toml")):
        return None
    if option == "output" and is_kept_as_baseline(ctx):
        return None
    others += [file for files in _project_inputs(ctx).values() for file in files]
    return None if is_among(path, (other for other in others if isinstance(other, str))) else path


def is_kept_as_baseline(ctx: click.Context) -> bool:
    """Returns whether --output is an existing baseline, which only a run without errors may replace.

    That is the project's baseline. Where there is none, --no-baseline has no other use than to write one.
    """
    path = ctx.params.get("output")
    if "no_baseline" not in ctx.params or not isinstance(path, str) or not os.path.isfile(path):
        return False
    if named := _project_inputs(ctx).get("baseline"):
        return is_among(path, named)
    return bool(ctx.params["no_baseline"]) and Output(**ctx.params).format == "json"


def _project_inputs(ctx: click.Context) -> dict[str, list[str]]:
    from noisyeq_cli.project.reader import files_mentioned

    return files_mentioned(ctx.params.get("config") or PROJECT_FILE)


def _content(path: str) -> bytes | None:
    with contextlib.suppress(OSError):
        return Path(path).read_bytes()
    return None
