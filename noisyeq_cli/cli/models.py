import click

from noisyeq_cli.cli.output import Output
from noisyeq_cli.cli.parameters import complete_model


@click.command()
@click.argument("name", required=False, shell_complete=complete_model)
def models(name: str | None) -> None:
    """List the bundled noise models, or print one.

    \b
    Examples:
      noisyeq models
      noisyeq models superconducting > my_device.yaml
    """
    from noisyeq_cli.noise.bundled import bundled_model, bundled_models

    if name is not None:
        Output().write(bundled_model(name).text())
        return
    summaries = {
        model: bundled_model(model).text().partition("\n")[0].lstrip("# ") for model in bundled_models()
    }
    width = max(map(len, summaries))
    Output().write("".join(f"{model:{width}}  {summary}\n" for model, summary in summaries.items()))
