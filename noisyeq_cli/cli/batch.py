from dataclasses import replace
from typing import Any

import click

from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.cli.exit_codes import INTERNAL_ERROR, exit_code
from noisyeq_cli.cli.output import Output
from noisyeq_cli.cli.parameters import FILE, open_project, options_of, output_options, plot_option
from noisyeq_cli.cli.stale import ReportingCommand, is_kept_as_baseline
from noisyeq_cli.project.settings import Settings


@click.command(cls=ReportingCommand)
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=FILE)
@options_of("batch")
@click.option("--no-baseline", is_flag=True, help="Leave out the project file's baseline, as for writing it.")
@click.option("--resume", is_flag=True, help="Keep the finished rows whose files and options are unchanged.")
@click.option(
    "--state",
    type=FILE,
    metavar="FILE",
    help="Where rows are saved as they come.  [default: in the user's cache]",
)
@output_options
@plot_option
def batch(
    paths: tuple[str, ...], no_baseline: bool, resume: bool, state: str | None, **parameters: Any
) -> int:
    """Check every circuit in some folders and files, in parallel.

    X.qasm is paired with X_noisy.qasm and X_transpiled.qasm. A file without a twin is checked
    against its inline noise and --noise, and is skipped if it has none. Without a PATH, the checks
    of the project file are run. The exit code is that of the worst row.

    \b
    Examples:
      noisyeq batch circuits/ --eps 0.05
      noisyeq batch source/ --against compiled/ --layout auto -o report.xml
      noisyeq batch circuits/ --noise superconducting --resume
      noisyeq batch circuits/ --baseline old.json --max-drop 0.001
    """
    from noisyeq_cli.batches.run import PlannedBatch
    from noisyeq_cli.batches.runner import Workers
    from noisyeq_cli.batches.state import BatchState, default_path
    from noisyeq_cli.report.wording import batch_warnings

    out = Output(**parameters)
    project = open_project(parameters, out)
    if no_baseline:
        if "baseline" in project.flags.values:
            raise InputError("--baseline and --no-baseline contradict each other")
        project = replace(project, flags=project.flags.under(Settings({"baseline": False})))
    planned = PlannedBatch.of(list(paths) or None, project)
    files = (file for entry in planned.entries for file in entry.files)
    out.check_targets([*project.files(), state, planned.baseline.file if planned.baseline else None, *files])
    try:
        saved = BatchState(state or default_path(paths or [str(project.file)]), resume=resume)
    except InputError as error:
        if state:
            raise
        saved = None
        out.warn([_cannot_resume(error)])

    with out.progress() as progress:
        report, resumed = planned.run(Workers.ROWS, saved, progress)
    out.warn(batch_warnings(report))
    errors = [row.message for row in report.rows if row.verdict == "error"]
    out.show_errors(errors)
    if is_kept_as_baseline(click.get_current_context()):
        if errors:
            cause = f"this baseline is left as it was, since {count(len(errors), 'row')} could not be checked"
            fix = "mend the errors, or remove the file to write it with them"
            raise InputError(cause, file=parameters["output"], fix=fix)
        planned.refuse_unchecked(report)
    if resume:
        out.tell(f"resumed: {count(resumed, 'row')} kept")
    out.report(report)
    if saved and saved.failure:
        if state:
            raise saved.failure
        out.warn([_cannot_resume(saved.failure)])
    code = exit_code(report.rows)
    if code != INTERNAL_ERROR:
        planned.refuse_unchecked(report)
    return code


def _cannot_resume(error: InputError) -> str:
    return f"{error.file}: {error.cause}; give --state to be able to resume"
