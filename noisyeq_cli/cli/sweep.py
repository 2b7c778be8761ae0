from typing import Any

import click

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.options import DEFAULT_SCALES
from noisyeq_cli.cli.exit_codes import exit_code
from noisyeq_cli.cli.output import Output, check_target
from noisyeq_cli.cli.parameters import Parsed, check_options, circuit_arguments, output_options, plot_option
from noisyeq_cli.cli.project import open_project, settings_for_files
from noisyeq_cli.cli.stale import ReportingCommand


def _scales(text: str) -> list[float]:
    try:
        return [float(entry) for entry in text.split(",")]
    except ValueError:
        raise InputError(f"'{text}' is not a list of numbers", fix="write it like 0.5,1,2") from None


@click.command(cls=ReportingCommand)
@circuit_arguments
@click.option(
    "--scales",
    type=Parsed("S,S,...", _scales),
    default=DEFAULT_SCALES,
    show_default=True,
    help="The scales to list.",
)
@check_options
@output_options
@plot_option
def sweep(
    ideal: str,
    noisy: str | None,
    format_name: str | None,
    output: str | None,
    quiet: bool,
    plot: str | None,
    **parameters: Any,
) -> int:
    """Scale the noise, and find the scale at which the verdict changes.

    A scale multiplies error probabilities, relaxation durations and rotation angles. Any other
    channel is applied that many times. The exit code is that of check, at scale 1.

    \b
    Examples:
      noisyeq sweep circuit.qasm --noise superconducting --eps 0.05
      noisyeq sweep ideal.qasm noisy.qasm --scales 0.5,1,2 --plot sweep.png
    """
    from noisyeq_cli.analysis.sweep import run_sweep
    from noisyeq_cli.checking.inputs import Inputs
    from noisyeq_cli.checking.run import open_context
    from noisyeq_cli.report import plot as plots
    from noisyeq_cli.report.render import render_sweep

    out = Output(output, format_name, quiet)
    project = open_project(parameters, out)
    check_target(output, [ideal, noisy, *project.files()])
    check_target(plot, [ideal, noisy, *project.files()], is_plot=True)
    settings = settings_for_files(project, ideal, noisy, out)
    scales = settings.values.get("scales", parameters["scales"])
    with out.progress() as progress, open_context(settings.options, progress, out.advise) as context:
        row = run_sweep(Inputs.load(ideal, noisy, settings.noise, context.options), context, scales).to_dict()
    out.warn(row["warnings"])
    out.write(render_sweep(row, out.format))
    if plot:
        plots.save_plot(plot, lambda figure: plots.draw_sweep(figure, row))
    return exit_code([row])
