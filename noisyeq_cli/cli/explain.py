from typing import Any

import click

from noisyeq_cli.cli.exit_codes import exit_code
from noisyeq_cli.cli.output import Output, check_target
from noisyeq_cli.cli.parameters import check_options, circuit_arguments, output_options, plot_option
from noisyeq_cli.cli.project import open_project, settings_for_files
from noisyeq_cli.cli.stale import ReportingCommand


@click.command(cls=ReportingCommand)
@circuit_arguments
@click.option(
    "--top",
    type=click.IntRange(1),
    default=8,
    show_default=True,
    metavar="N",
    help="Rows to show of each ranking.",
)
@check_options
@output_options
@plot_option
def explain(
    ideal: str,
    noisy: str | None,
    top: int,
    format_name: str | None,
    output: str | None,
    quiet: bool,
    plot: str | None,
    **parameters: Any,
) -> int:
    """Show where the fidelity is lost.

    Ranks gate types, qubits, couplers and source lines by their noise, to first order, and shows
    how much of the loss is the gates' own mismatch. With --as-run, it lists the outcomes whose
    chances differ most. The exit code is that of check.

    \b
    Examples:
      noisyeq explain circuit.qasm --noise superconducting
      noisyeq explain source.qasm routed.qasm --layout auto --noise calibration.csv --plot budget.png
    """
    from noisyeq_cli.analysis.explain import run_explain
    from noisyeq_cli.checking.inputs import Inputs
    from noisyeq_cli.checking.run import open_context
    from noisyeq_cli.report import plot as plots
    from noisyeq_cli.report.render import render_explanation

    out = Output(output, format_name, quiet)
    project = open_project(parameters, out)
    check_target(output, [ideal, noisy, *project.files()])
    check_target(plot, [ideal, noisy, *project.files()], is_plot=True)
    settings = settings_for_files(project, ideal, noisy, out)
    with out.progress() as progress, open_context(settings.options, progress, out.advise) as context:
        row = run_explain(Inputs.load(ideal, noisy, settings.noise, context.options), context).to_dict()
    out.warn(row["warnings"])
    out.write(render_explanation(row, out.format, top))
    if plot:
        plots.save_plot(plot, lambda figure: plots.draw_explanation(figure, row, top))
    return exit_code([row])
