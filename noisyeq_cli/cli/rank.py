from typing import Any

import click

from noisyeq_cli.cli.exit_codes import exit_code
from noisyeq_cli.cli.output import Output
from noisyeq_cli.cli.parameters import FILE, open_project, options_of, output_options, plot_option
from noisyeq_cli.cli.stale import ReportingCommand


@click.command(cls=ReportingCommand)
@click.argument("ideal", type=FILE)
@click.argument("candidates", metavar="CANDIDATE...", nargs=-1, required=True, type=FILE)
@options_of("rank")
@output_options
@plot_option
def rank(ideal: str, candidates: tuple[str, ...], **parameters: Any) -> int:
    """Check several circuits against IDEAL, and list the best first.

    A CANDIDATE is a file or a folder. Candidates that cannot be told apart share a rank. One that
    cannot be checked comes last. The exit code is that of `check` on the best.

    \b
    Examples:
      noisyeq rank ideal.qasm seeds/ --noise device.json --schedule alap
      noisyeq rank ideal.qasm a.qasm b.qasm --noise superconducting --as-run -o ranking.html
    """
    from noisyeq_cli.batches.candidates import plan_ranking
    from noisyeq_cli.batches.ranking import run_ranking
    from noisyeq_cli.batches.runner import Workers
    from noisyeq_cli.report.results import BatchReport
    from noisyeq_cli.report.wording import batch_warnings

    out = Output(**parameters)
    project = open_project(parameters, out)
    entries = [each.entry for each in plan_ranking(ideal, candidates, project)]
    out.check_targets([*project.files(), *(file for entry in entries for file in entry.files)])
    with out.progress() as progress:
        ranked = run_ranking(entries, project.settings().options, Workers.ROWS, progress)
    report = BatchReport([row for _, row in ranked])
    out.warn(batch_warnings(report))
    out.show_errors([row.message for row in report.rows if row.verdict == "error"])
    out.report(report)
    return exit_code(report.rows[:1])
