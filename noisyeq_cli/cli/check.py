from typing import Any

import click

from noisyeq_cli.cli.exit_codes import exit_code
from noisyeq_cli.cli.output import Output, check_target
from noisyeq_cli.cli.parameters import check_options, circuit_arguments, output_options
from noisyeq_cli.cli.project import open_project, settings_for_files
from noisyeq_cli.cli.stale import ReportingCommand


@click.command(cls=ReportingCommand)
@circuit_arguments
@check_options
@output_options
def check(
    ideal: str,
    noisy: str | None,
    format_name: str | None,
    output: str | None,
    quiet: bool,
    **parameters: Any,
) -> int:
    """Print the fidelity F of two circuits, and whether F > 1 - eps.

    Without NOISY, the gates of IDEAL are set against the same file with its inline noise and
    --noise. A file name of - is standard input.

    \b
    Examples:
      noisyeq check ideal.qasm noisy.qasm --eps 0.01
      noisyeq check circuit.qasm --noise depolarizing --exact
      noisyeq check source.qasm compiled.qasm --as-run --noise calibration.csv
      noisyeq check source.qasm routed.qasm --layout auto --noise calibration.csv
    """
    from noisyeq_cli.checking.inputs import Inputs
    from noisyeq_cli.checking.run import open_context, run_check
    from noisyeq_cli.report.render import render_check

    out = Output(output, format_name, quiet)
    project = open_project(parameters, out)
    check_target(output, [ideal, noisy, *project.files()])
    settings = settings_for_files(project, ideal, noisy, out)
    with out.progress() as progress:
        inputs = Inputs.load(ideal, noisy, settings.noise, settings.options)
        with open_context(settings.options, progress, out.advise) as context:
            if out.format == "html":  # its page shows where the fidelity is lost
                from noisyeq_cli.analysis.explain import run_explain

                row = run_explain(inputs, context).to_dict()
            else:
                row = run_check(inputs, context)[0].to_dict()
    out.warn(row["warnings"])
    out.write(render_check(row, out.format))
    return exit_code([row])
