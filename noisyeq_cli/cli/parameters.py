"""The arguments and options that several commands have."""

from collections.abc import Callable
from typing import Any, TypeVar

import click
from click.shell_completion import CompletionItem

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.options import ALGORITHMS, BACKENDS, SCHEDULES, Options
from noisyeq_cli.base.units import parse_duration, parse_params, parse_qubits, parse_size, parse_timeout

F = TypeVar("F", bound=Callable[..., Any])

FORMATS = ("table", "json", "csv", "junit", "markdown", "html")

# Not checked by click: the readers' errors name the file and the cause.
FILE = click.Path(readable=False, allow_dash=True)


class Parsed(click.ParamType):  # type: ignore[type-arg]
    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail("; ".join(filter(None, [error.cause, error.fix])), param, ctx)


_LAYOUT = Parsed("Q,Q,...|auto", lambda text: parse_qubits(text, "auto"))


def _params(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    try:
        return parse_params(given)
    except InputError as error:
        raise click.BadParameter(error.cause) from None


def complete_model(_context: click.Context, _parameter: click.Parameter, begun: str) -> list[CompletionItem]:
    from noisyeq_cli.noise.bundled import bundled_models

    names = [CompletionItem(name) for name in bundled_models() if name.startswith(begun)]
    return names if begun and names else [*names, CompletionItem(begun, type="file")]


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


noise_options = together(
    click.option(
        "--noise",
        metavar="SPEC",
        multiple=True,
        shell_complete=complete_model,
        help="A YAML spec, a bundled model's name, a device file, or one channel as in "
        "depolarizing:0.01. Several apply in order.",
    ),
    click.option(
        "--schedule",
        type=click.Choice(SCHEDULES, case_sensitive=False),
        help="Count idle time: run gates as soon or as late as possible, by the device file's lengths.",
    ),
    click.option(
        "--param",
        "params",
        metavar="NAME=VALUE",
        multiple=True,
        callback=_params,
        help="Binds an OpenQASM 3 input. Repeat it for each.",
    ),
    click.option(
        "--dt",
        type=Parsed("duration", parse_duration),
        help="The device's sample time, for delays in dt.",
    ),
    click.option(
        "--strict",
        is_flag=True,
        help="Exit with 2 for a doubt about the input, a skipped row, or an include from outside "
        "the working folder.",
    ),
)


project_options = together(
    click.option(
        "--config",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Its options apply where no flag is given.  [default: noisyeq.toml, if there is one]",
    ),
    click.option("--no-config", is_flag=True, help="Read no project file."),
)

circuit_arguments = together(
    click.argument("ideal", type=FILE), click.argument("noisy", type=FILE, required=False)
)

check_options = together(
    click.option(
        "--eps",
        metavar="E",
        default=Options.eps,
        show_default=True,
        help="Equivalent when F > 1 - E. With 0, when F = 1 within 1e-10.",
    ),
    noise_options,
    click.option(
        "--as-run",
        is_flag=True,
        help="Compare what a run shows: --zero all --outcomes. Needs no layout, and counts readout error.",
    ),
    click.option(
        "--zero",
        type=Parsed("Q,Q,...|all", lambda text: parse_qubits(text, "all")),
        metavar="Q,Q,...|all",
        help="These qubits of IDEAL start in |0>, in both circuits.",
    ),
    click.option(
        "--discard",
        type=Parsed("Q,Q,...", parse_qubits),
        metavar="Q,Q,...",
        help="These qubits of IDEAL are thrown away at the end, in both circuits.",
    ),
    click.option("--outcomes", is_flag=True, help="Compare the bits that IDEAL measures, and no qubit."),
    click.option("--exact", is_flag=True, help="Go on to the exact value after the verdict is settled."),
    click.option(
        "--algorithm",
        type=click.Choice(ALGORITHMS, case_sensitive=False),
        default="auto",
        help="The paper's Algorithm I or II, or the linear-time interval.",
    ),
    click.option(
        "--backend",
        type=click.Choice(BACKENDS, case_sensitive=False),
        default="auto",
        help="What contracts the network.",
    ),
    click.option(
        "--no-simplify",
        "simplify",
        flag_value=False,
        default=True,
        help="No local cancellation or SWAP elimination.",
    ),
    click.option(
        "--no-shared-table",
        "shared_table",
        flag_value=False,
        default=True,
        help="Algorithm I forgets its results between terms.",
    ),
    click.option(
        "--layout",
        type=_LAYOUT,
        metavar="Q,Q,...|auto",
        help="The qubit of NOISY on which each ideal qubit starts.",
    ),
    click.option(
        "--output-layout",
        type=_LAYOUT,
        metavar="Q,Q,...|auto",
        help="The qubit on which each ends.",
    ),
    click.option(
        "--ignore-final-phases",
        is_flag=True,
        help="Forgive phases just before measurements, which compilers drop.",
    ),
    click.option(
        "--confidence",
        type=float,
        metavar="C",
        help="Where no proof settles the verdict, a random test may, which is right with probability C.",
    ),
    click.option("--seed", default=Options.seed, metavar="N", show_default=True, help="Of that test."),
    click.option(
        "--timeout",
        type=Parsed("duration", parse_timeout),
        default=Options.timeout,
        show_default=True,
        help="In seconds, or like 5m. When it ends, the best interval so far is reported.",
    ),
    click.option(
        "--max-memory",
        type=Parsed("size", parse_size),
        help="For one check, like 4GB.  [default: half of what is available]",
    ),
    click.option("--jobs", "-j", type=int, metavar="N", help="Local workers.  [default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to spread the work over."),
    project_options,
)


output_options = together(
    click.option(
        "--format",
        "format_name",
        type=click.Choice(FORMATS, case_sensitive=False),
        help="[default: by the ending of --output, else table]",
    ),
    click.option(
        "--output", "-o", type=FILE, metavar="FILE", help="Write the result here, not to standard output."
    ),
    click.option("--quiet", "-q", is_flag=True, help="Print only errors."),
)


plot_option = click.option("--plot", type=FILE, metavar="FILE", help="Draw it as a .png, .svg or .pdf file.")
