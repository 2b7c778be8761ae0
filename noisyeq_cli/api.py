"""The functions behind the commands. `noisyeq_cli` exports the public ones."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Unpack
from warnings import warn

from noisyeq_cli.analysis.explain import Explanation, run_explain
from noisyeq_cli.analysis.sweep import Sweep, run_sweep
from noisyeq_cli.base.budget import Budget, Progress
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.kinds import NUMBERS
from noisyeq_cli.base.messages import Severity
from noisyeq_cli.base.options import DEFAULT_SCALES, OptionKeywords, Options
from noisyeq_cli.base.quiet import without_library_warnings
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result
from noisyeq_cli.checking.run import open_context, run_check
from noisyeq_cli.noise.idling import own_qubits, with_waits
from noisyeq_cli.noise.insertion import insert_noise
from noisyeq_cli.noise.schedule import Watched
from noisyeq_cli.report.sentences import Sentence, refuse_doubts, sentences, warnings_in
from noisyeq_cli.solver.context import Context

if TYPE_CHECKING:
    from noisyeq_cli.batches.result import Batch


def check(
    ideal: object,
    noisy: object = None,
    *,
    noise: object = None,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> Result:
    """Bounds the process fidelity F of two circuits, and tells whether F > 1 − eps.

    A circuit is a path, a `Source`, or a circuit of Qiskit, Cirq, pytket or Braket. Without `noisy`, the
    gates of `ideal` are set against the same circuit with its noise. `noise` is what --noise takes, a spec
    as a dict, a backend, a noise model, or a list of these. Raises `InputError` for bad input.
    """
    with _opened(ideal, noisy, noise, progress, options) as (inputs, context):
        return run_check(inputs, context)[0]


def assert_equivalent(
    ideal: object,
    noisy: object = None,
    *,
    noise: object = None,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> Result:
    """Like `check`, but any other verdict than "equivalent" is an AssertionError with the result's table."""
    __tracebackhide__ = True  # pytest shows the caller's line
    result = check(ideal, noisy, noise=noise, progress=progress, **options)
    if not result:
        raise AssertionError(str(result))
    if noisy is None and not result.noise_sites:
        raise InputError(
            "there is no noise and no second circuit, so this would always pass", file=result.ideal
        )
    for warning in result.warnings:
        if isinstance(warning, Sentence) and warning.message.severity == Severity.DOUBT:
            warn(str(warning), stacklevel=2)
    return result


def explain(
    ideal: object,
    noisy: object = None,
    *,
    noise: object = None,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> Explanation:
    """Like `check`, and ranks gates, qubits, couplers and lines by their noise in `first_order`."""
    with _opened(ideal, noisy, noise, progress, options) as (inputs, context):
        return run_explain(inputs, context)


def sweep(
    ideal: object,
    noisy: object = None,
    *,
    noise: object = None,
    scales: Iterable[float] | str = DEFAULT_SCALES,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> Sweep:
    """Like `check`, and scales the noise to find `largest_passing_scale`."""
    listed = NUMBERS.read("scales", scales)
    with _opened(ideal, noisy, noise, progress, options) as (inputs, context):
        return run_sweep(inputs, context, listed)


def batch(
    circuits: object = None,
    *,
    noise: object = None,
    suffixes: Iterable[str] | str | None = None,
    against: object = None,
    baseline: object = None,
    max_drop: float | str | None = None,
    config: object = None,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> "Batch":
    """Checks many circuits, and compares them with a `baseline`. A bad circuit spoils its own row alone.

    `circuits` is a path, a list of paths, circuits or (ideal, noisy) pairs, or a mapping from names to these.
    Without it, the checks of `config` or noisyeq.toml are run. The result is true if every row passes.
    """
    from noisyeq_cli.batches.in_python import run_in_python
    from noisyeq_cli.project.settings import Settings

    Options.of(options)  # refuses unknown names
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


@without_library_warnings()
def inject(
    circuit: object,
    noise: object,
    *,
    params: Mapping[str, float | str] | None = None,
    dt: float | str | None = None,
    schedule: str | None = None,
    strict: bool = False,
    warnings: list[str] | None = None,
) -> str:
    """The circuit as OpenQASM 3, with the noise inline. Warnings are added to `warnings`."""
    from noisyeq_cli.qasm.writer import write_circuit

    options = Options.of({"params": params or {}, "dt": dt, "schedule": schedule, "strict": strict})
    circuits = Inputs.load(circuit, None, noise, options).read(options, Budget())
    if not circuits.noise:
        raise InputError("there is no noise to inject")
    noisy = circuits.ideal
    with circuits.quoted_in_errors():
        if options.schedule:
            qubits = own_qubits(noisy)
            noisy = with_waits(noisy, options.schedule, circuits.noise, Watched(qubits, qubits), Budget())
        noisy = insert_noise(noisy, circuits.noise, Budget())
    if strict:
        refuse_doubts(sentences(noisy.warnings, Severity.DOUBT))
    if warnings is not None:
        warnings += warnings_in(each for each in noisy.warnings if each.kind != "readout_left_out")
    return write_circuit(noisy)


@contextlib.contextmanager
def _opened(
    ideal: object, noisy: object, noise: object, progress: Progress | None, keywords: Mapping[str, object]
) -> Iterator[tuple[Inputs, Context]]:
    options = Options.of(keywords)
    with without_library_warnings():
        inputs = Inputs.load(ideal, noisy, noise, options)
        with open_context(options, progress) as context:
            yield inputs, context
