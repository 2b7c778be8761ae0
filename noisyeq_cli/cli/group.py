"""This module has the command group, and the command that completes it in a shell."""

import click

from noisyeq_cli.cli import batch, check, completion, inject, models


@click.group(
    commands=[
        check.check,
        batch.batch,
        check.explain,
        check.sweep,
        inject.inject,
        models.models,
        completion.completion,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="noisyeq", message="%(prog)s %(version)s")
def noisyeq() -> None:
    """Tells whether a noisy quantum circuit is close enough to the ideal one.

    \b
    Examples:
      noisyeq check ideal.qasm noisy.qasm --eps 0.01
      noisyeq check circuit.qasm --noise depolarizing
      noisyeq batch circuits/ -o report.xml

    \b
    Exit codes:
      0 equivalent    1 not equivalent    2 bad input    3 undecided
      4 regressed    70 internal error    130 interrupted
    """
