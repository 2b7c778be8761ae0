import click

from noisyeq_cli.base.errors import count, printable
from noisyeq_cli.cli.output import Output
from noisyeq_cli.cli.parameters import complete_model


@click.command()
@click.argument("name", metavar="[NAME|FILE]", required=False, shell_complete=complete_model)
def models(name: str | None) -> None:
    """List the bundled noise models, print one, or show what is read from a device file.

    \b
    Examples:
      noisyeq models
      noisyeq models superconducting > my_device.yaml
      noisyeq models calibration.csv
    """
    from noisyeq_cli.noise.bundled import bundled_model, bundled_models, bundled_path

    if name is None:
        summaries = {
            model: bundled_model(model).text().partition("\n")[0].lstrip("# ") for model in bundled_models()
        }
        width = max(map(len, summaries))
        Output().write("".join(f"{model:{width}}  {summary}\n" for model, summary in summaries.items()))
    elif bundled_path(name):
        Output().write(bundled_model(name).text())
    else:
        _show_file(name)


def _show_file(name: str) -> None:
    from noisyeq_cli.base.options import Options
    from noisyeq_cli.noise.devices.summary import summarize
    from noisyeq_cli.noise.models import read_each_machine
    from noisyeq_cli.noise.rules import Spec
    from noisyeq_cli.noise.sources import load_noise
    from noisyeq_cli.report.device import device_tables
    from noisyeq_cli.report.sentences import warnings_in

    out, devices = Output(), []
    for read in read_each_machine(load_noise(name, [], Options.timeout)):
        if isinstance(read, Spec):
            out.write(f"{printable(name)}: a noise spec with {count(len(read.rules), 'rule')}\n")
            return
        out.warn(warnings_in(read.warnings))
        devices.append(summarize(read))
    out.write(lambda _: device_tables(devices))
