import click
from click.shell_completion import get_completion_class

from noisyeq_cli.cli.output import Output


@click.command()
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
