from typing import Any

import click

from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.options import Options
from noisyeq_cli.batch.pairing import DEFAULT_SUFFIXES, find_pairs
from noisyeq_cli.cli.exit_codes import INTERNAL_ERROR, exit_code
from noisyeq_cli.cli.output import Output, check_target
from noisyeq_cli.cli.parameters import FILE, check_options, output_options, plot_option
from noisyeq_cli.cli.stale import ReportingCommand


@click.command(cls=ReportingCommand)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=FILE)
@click.option(
    "--suffix",
    "suffixes",
    multiple=True,
    default=DEFAULT_SUFFIXES,
    show_default=True,
    help="X.qasm is paired with X<suffix>.qasm. Repeat it for several.",
)
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False),
    help="Pair each file with the one at the same relative path here.",
)
@click.option("--resume", is_flag=True, help="Keep the finished rows whose files and options are unchanged.")
@click.option(
    "--state",
    type=FILE,
    metavar="FILE",
    help="Where rows are saved as they come.  [default: in the user's cache]",
)
@check_options
@output_options
@plot_option
def batch(
    paths: tuple[str, ...],
    suffixes: tuple[str, ...],
    against: str | None,
    resume: bool,
    state: str | None,
    noise: tuple[str, ...],
    format_name: str | None,
    output: str | None,
    quiet: bool,
    plot: str | None,
    **options: Any,
) -> int:
    """Check every circuit in some folders and files, in parallel.

    X.qasm is paired with X_noisy.qasm and X_transpiled.qasm. A file without a twin is checked
    against its inline noise and --noise, and is skipped if it has none. The exit code is that of
    the worst row.

    \b
    Examples:
      noisyeq batch circuits/ --eps 0.05
      noisyeq batch source/ --against compiled/ --layout auto -o report.xml
      noisyeq batch circuits/ --noise superconducting --resume
    """
    from noisyeq_cli.batch.journal import Journal, default_path
    from noisyeq_cli.batch.runner import checked_noise, run_batch
    from noisyeq_cli.report import plot as plots
    from noisyeq_cli.report.render import render_batch

    if "" in suffixes:
        raise InputError("--suffix cannot be empty: each file would be its own twin")
    settings, out = Options(**options), Output(output, format_name, quiet)
    pairs = find_pairs(paths, suffixes, against)
    inputs = [*noise, state, *(file for pair in pairs for file in pair[:2])]
    check_target(output, inputs)
    check_target(plot, inputs, is_plot=True)
    noise_files = checked_noise(noise, settings)
    try:
        journal = Journal(state or default_path(paths), resume=resume)
    except InputError as error:
        if state:
            raise
        journal = None
        out.warn([_cannot_resume(error)])

    with out.progress() as progress:
        rows, resumed = run_batch(pairs, noise_files, settings, journal, progress)
    out.warn(warning for row in rows for warning in row.get("warnings", ()))
    if resume:
        out.tell(f"resumed: {count(resumed, 'row')} kept")
    out.write(render_batch(rows, out.format))
    if plot:
        plots.save_plot(plot, lambda figure: plots.draw_batch(figure, rows))
    if journal and journal.failure:
        if state:
            raise journal.failure
        out.warn([_cannot_resume(journal.failure)])
    if all(row["verdict"] == "skipped" for row in rows):
        cause = "nothing was checked: " + (
            "no file has a twin or noise" if rows else "there is no .qasm file"
        )
        raise InputError(cause, fix="give --noise, --suffix or --against" if rows else None)
    code = exit_code(rows)
    skipped = [row["ideal"] for row in rows if row["verdict"] == "skipped"]
    if settings.strict and skipped and code != INTERNAL_ERROR:
        others = f", like {count(len(skipped) - 1, 'more file')}" if len(skipped) > 1 else ""
        raise InputError(f"this file was skipped{others} (an error under --strict)", file=skipped[0])
    return code


def _cannot_resume(error: InputError) -> str:
    return f"{error.file}: {error.cause}; give --state to be able to resume"
