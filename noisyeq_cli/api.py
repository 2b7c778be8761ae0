"""These are the functions behind the commands. `noisyeq_cli` exports them."""

import contextlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar
from warnings import warn

from noisyeq_cli.analysis.explain import Explanation, run_explain, written_out
from noisyeq_cli.analysis.sweep import Sweep, run_sweep
from noisyeq_cli.api_types import BatchCircuits, Candidates, CircuitLike, FilePath, NoiseLike, OptionValue
from noisyeq_cli.base.budget import Budget, Progress
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source
from noisyeq_cli.base.messages import Severity, input_doubt
from noisyeq_cli.base.options import CHECK_OPTIONS, DEFAULT_SCALES, OPTIONS, Options
from noisyeq_cli.base.quiet import without_library_warnings
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result, row_of
from noisyeq_cli.checking.run import open_context, run_check
from noisyeq_cli.noise.idling import method_of, own_qubits, with_waits
from noisyeq_cli.noise.insertion import insert_noise
from noisyeq_cli.noise.remarks import remarks_on
from noisyeq_cli.noise.schedule import Watched
from noisyeq_cli.qasm.inputs import Parameters
from noisyeq_cli.questions.kinds import read_options
from noisyeq_cli.report.sentences import Sentence, is_of_kind, refuse_doubts, sentences, warnings_in
from noisyeq_cli.solver.context import Context

if TYPE_CHECKING:
    from noisyeq_cli.batches.in_python import Batch, Ranking

F = TypeVar("F", bound=Callable[..., Any])

_ARGUMENTS = {
    "ideal": (
        "The ideal circuit: the path of an OpenQASM or QPY file, a `Source`, or a circuit of Qiskit, Cirq, "
        "pytket or Braket."
    ),
    "noisy": (
        "The circuit to check, in any of those forms. Without it, the gates of `ideal` are set against the "
        "same circuit with its noise."
    ),
    "noise": (
        "The noise to insert: what --noise takes, a `Source`, a spec as a dict, a Qiskit backend or "
        "`Target`, a noise model of Aer or Braket, IBM's learned noise, Google's `Calibration`, or a list of "
        "these."
    ),
    "progress": "A function that is called now and then with a short text, and the fraction done or None.",
}


def _documented(**own: str) -> Callable[[F], F]:
    """Adds each argument to a function's docstring, and each option to its signature in place of
    `**options`.
    """

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        parameters = dict(signature.parameters)
        if parameters.pop("options", None):
            for name, option in CHECK_OPTIONS.items():
                annotation = option.type.in_python | None if option.default is None else option.type.in_python
                parameters[name] = inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation
                )
            function.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
        texts = {name: option.help for name, option in OPTIONS.items()} | _ARGUMENTS | own
        summary, _, ending = inspect.cleandoc(function.__doc__ or "").partition("Returns:")
        arguments = "".join(f"    {name}: {texts[name]}\n" for name in parameters)
        function.__doc__ = f"{summary}Args:\n{arguments}\nReturns:{ending}"
        return function

    return decorate


@_documented()
def check(
    ideal: CircuitLike,
    noisy: CircuitLike | None = None,
    *,
    noise: NoiseLike | None = None,
    progress: Progress | None = None,
    **options: OptionValue,
) -> Result:
    """Bounds the process fidelity F of two circuits, and tells whether F > 1 − eps.

    With `observable`, it bounds expectation values instead, and tells whether each differs by less than eps.

    Returns:
        A `Result`, which is true only if the verdict is "equivalent". Its interval is proven, unless its
        `confidence` is set. If the time or the memory runs out, it has the best interval so far.

    Raises:
        InputError: A circuit, the noise or an option is faulty. For an unknown keyword it is a TypeError too.
    """
    with _opened(ideal, noisy, noise, progress, options) as (inputs, context):
        return run_check(inputs, context)[0]


@_documented()
def assert_equivalent(
    ideal: CircuitLike,
    noisy: CircuitLike | None = None,
    *,
    noise: NoiseLike | None = None,
    progress: Progress | None = None,
    **options: OptionValue,
) -> Result:
    """Runs `check` as the assertion of a test.

    Doubts about the input become Python warnings, and so do an input that is known to fail and a
    threshold that random bits would pass.

    Returns:
        The `Result`, whose verdict is "equivalent".

    Raises:
        AssertionError: The verdict is another one. The message has the table and the hints.
        InputError: The input is faulty, or it is one circuit without noise, which would always pass.
    """
    __tracebackhide__ = True  # pytest shows the caller's line
    result = check(ideal, noisy, noise=noise, progress=progress, **options)
    if not result:
        raise AssertionError(str(result))
    if noisy is None and not result.noise_sites:
        raise InputError(
            "there is no noise and no second circuit, so this would always pass", file=result.ideal
        )
    for warning in result.warnings:
        is_doubt = isinstance(warning, Sentence) and warning.message.severity == Severity.DOUBT
        if is_doubt or any(is_of_kind(warning, kind) for kind in ("fails_on_some_input", "random_bits_pass")):
            warn(row_of(result).for_python().spelled(warning), stacklevel=2)
    return result


@_documented()
def explain(
    ideal: CircuitLike,
    noisy: CircuitLike | None = None,
    *,
    noise: NoiseLike | None = None,
    progress: Progress | None = None,
    **options: OptionValue,
) -> Explanation:
    """Runs `check`, and ranks gates, qubits, couplers and lines by the fidelity that their noise costs.

    Returns:
        A `Result` that also has the rankings in `first_order`, which are estimates and no bounds. With
        `as_run`, `outcomes` lists the outcomes whose probabilities differ most, where they are known. With
        `observable`, the rankings are by the shift of its value.

    Raises:
        InputError: A circuit, the noise or an option is faulty.
    """
    with _opened(ideal, noisy, noise, progress, options) as (inputs, context):
        return written_out(run_explain(inputs, context))


@_documented(scales="The factors by which to scale the noise, as numbers or as text like '0.5,1,2'.")
def sweep(
    ideal: CircuitLike,
    noisy: CircuitLike | None = None,
    *,
    noise: NoiseLike | None = None,
    scales: Iterable[float] | str = DEFAULT_SCALES,
    progress: Progress | None = None,
    **options: OptionValue,
) -> Sweep:
    """Runs `check` with the noise scaled, and finds the scale at which the verdict changes.

    Returns:
        The `Result` at scale 1, which also has `points`, `largest_passing_scale` and
        `smallest_failing_scale`. Each point is proven at its own scale.

    Raises:
        InputError: A circuit, the noise or an option is faulty, or there is no noise to scale.
    """
    with _opened(ideal, noisy, noise, progress, options) as (inputs, context):
        return run_sweep(inputs, context, scales)


@_documented(
    circuits=(
        "A file or folder; a list of these, of circuits or of (ideal, noisy) pairs; or a mapping from "
        "names to circuits or pairs. Without it, the checks of the project file are run."
    ),
    baseline=(
        "The path of an earlier JSON report, or an earlier batch or its dict, to compare each row with. "
        "False leaves out the project's baseline."
    ),
    config="The path of a project file. Without `circuits`, it is noisyeq.toml by default.",
)
def batch(
    circuits: BatchCircuits | None = None,
    *,
    noise: NoiseLike | None = None,
    suffixes: Iterable[str] | str | None = None,
    against: FilePath | None = None,
    baseline: "FilePath | Source | Batch | Result | dict[str, Any] | bool | None" = None,
    max_drop: float | str | None = None,
    config: FilePath | None = None,
    progress: Progress | None = None,
    **options: OptionValue,
) -> "Batch":
    """Checks many circuits, and compares them with a baseline. A bad circuit spoils only its own row.

    Returns:
        A sequence of rows, each of which is a `Result`. It is true where `noisyeq batch` would exit with 0.

    Raises:
        InputError: An option, the noise or the baseline is faulty, or nothing was checked or compared.
    """
    from noisyeq_cli.batches.in_python import run_in_python
    from noisyeq_cli.project.settings import Settings

    Options.of(options)  # This refuses unknown names.
    named = {
        "noise": noise,
        "suffixes": suffixes,
        "against": against,
        "baseline": baseline,
        "max_drop": max_drop,
    }
    given = {name: value for name, value in named.items() if value is not None}
    with without_library_warnings():
        return run_in_python(circuits, config, Settings({**given, **options}), progress)


@_documented(
    candidates=(
        "Files, folders and circuits, in a list or in a mapping from their names. A pair (circuit, noise) "
        "brings its own noise, which replaces `noise`."
    )
)
def rank(
    ideal: CircuitLike,
    candidates: Candidates,
    *,
    noise: NoiseLike | None = None,
    progress: Progress | None = None,
    **options: OptionValue,
) -> "Ranking":
    """Checks each candidate against the ideal circuit, and ranks them. A bad one spoils only its own row.

    Returns:
        A sequence of rows, the best first, which is true if that one is equivalent. Each is a `Result` that
        also has its `candidate`, its `largest_cost`, and its `rank`: one more than the number of candidates
        that are proven to be better.

    Raises:
        InputError: The ideal circuit, `noise` or an option is faulty, or there is no candidate.
    """
    from noisyeq_cli.batches.in_python import rank_in_python
    from noisyeq_cli.project.settings import Settings

    Options.of(options)  # This refuses unknown names.
    keywords = Settings(options if noise is None else {"noise": noise, **options})
    with without_library_warnings():
        return rank_in_python(ideal, candidates, keywords, progress)


@_documented(
    circuit="The circuit, in any form that `check` takes.", warnings="A list to which the warnings are added."
)
@without_library_warnings()
def inject(
    circuit: CircuitLike,
    noise: NoiseLike,
    *,
    params: Mapping[Any, float | str] | None = None,
    dt: float | str | None = None,
    schedule: str | None = None,
    strict: bool = False,
    warnings: list[str] | None = None,
) -> str:
    """Inserts noise into a circuit.

    Returns:
        The circuit as OpenQASM 3, with its noise inline.

    Raises:
        InputError: The circuit, the noise or an option is faulty, or there is no noise.
    """
    from noisyeq_cli.qasm.writer import write_circuit

    options = Options.of({"params": params or {}, "dt": dt, "schedule": schedule, "strict": strict})
    circuits = Inputs.load(circuit, None, noise, options).read_whole(options, Budget(), "inject")
    if not circuits.noise:
        raise InputError("there is no noise to inject")
    noisy = circuits.ideal
    with circuits.quoted_in_errors():
        if method := method_of(options.schedule, circuits.noise):
            qubits = own_qubits(noisy)
            noisy = with_waits(noisy, method, circuits.noise, Watched(qubits, qubits), Budget())
        noisy = insert_noise(noisy, circuits.noise, Budget())
    said, given = [*noisy.warnings, *remarks_on(circuits.ideal, circuits.noise)], Parameters(options.params)
    if ranged := [each.name for each in noisy.parameters.values() if given.range_of(each.name)]:
        cause = f"OpenQASM cannot hold the range of '{ranged[0]}', so give each range again to the check"
        said.append(input_doubt(noisy.file, cause))
    if strict:
        refuse_doubts(sentences(said, Severity.DOUBT))
    if warnings is not None:
        warnings += warnings_in(each for each in said if each.kind != "readout_left_out")
    return write_circuit(noisy)


@contextlib.contextmanager
def _opened(
    ideal: object, noisy: object, noise: object, progress: Progress | None, keywords: Mapping[str, object]
) -> Iterator[tuple[Inputs, Context]]:
    options = read_options(keywords)
    with without_library_warnings():
        inputs = Inputs.load(ideal, noisy, noise, options)
        with open_context(options, progress) as context:
            yield inputs, context
