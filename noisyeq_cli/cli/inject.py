from typing import Any

import click

from noisyeq_cli.cli.output import Output
from noisyeq_cli.cli.parameters import FILE, open_project, options_of, settings_for_files


@click.command()
@click.argument("circuit", type=FILE)
@options_of("inject")
@click.option(
    "--output", "-o", type=FILE, metavar="FILE", help="Write the circuit here, not to standard output."
)
@click.option("--quiet", "-q", is_flag=True, help="Print no warnings.")
def inject(circuit: str, output: str | None, quiet: bool, **parameters: Any) -> None:
    """Write a circuit as OpenQASM 3, with its noise inline.

    \b
    Examples:
      noisyeq inject circuit.qasm --noise paper -o circuit_noisy.qasm
      noisyeq inject routed.qasm --noise calibration.csv | noisyeq check -
    """
    from noisyeq_cli import api

    messages = Output(quiet=quiet)
    project = open_project(parameters, messages)
    Output(output).check_targets([circuit, *project.files()])
    settings = settings_for_files(project, circuit, None, messages)
    if not settings.noise:
        raise click.UsageError("Missing option '--noise'.", click.get_current_context())
    given = {name: value for name, value in settings.values.items() if name in parameters and name != "noise"}
    warnings: list[str] = []
    text = api.inject(circuit, settings.noise, warnings=warnings, **given)
    messages.warn(warnings)
    Output(output).write(text)
