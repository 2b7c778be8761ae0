"""This module has the command group, and the command that completes it in a shell."""

import click
from click.shell_completion import get_completion_class

from noisyeq_cli.cli import batch, check, inject, models, rank
from noisyeq_cli.cli.output import Output


@click.group(
    commands=[check.check, batch.batch, rank.rank, check.explain, check.sweep, inject.inject, models.models],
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
      noisyeq rank ideal.qasm seeds/ --noise device.json --schedule alap

    \b
    Exit codes:
      0 equivalent    1 not equivalent    2 bad input    3 undecided
      4 regressed    70 internal error    130 interrupted
    """


@noisyeq.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes a shell complete noisyeq's commands and options.

    \b
    Examples:
      eval "$(noisyeq completion bash)"
      noisyeq completion fish > ~/.config/fish/completions/noisyeq.fish
    """
    completer = get_completion_class(shell)
    assert completer is not None
    Output().write(completer(context.find_root().command, {}, "noisyeq", "_NOISYEQ_COMPLETE").source() + "\n")
