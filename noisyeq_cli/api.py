"""The functions behind the commands. `noisyeq_cli` exports the public ones."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from noisyeq_cli.base.budget import Budget, Progress
from noisyeq_cli.base.errors import InputError, refuse_doubts
from noisyeq_cli.base.files import File
from noisyeq_cli.base.options import OptionKeywords, Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context, run_check
from noisyeq_cli.fidelity.result import Result
from noisyeq_cli.noise.idling import own_qubits, with_waits
from noisyeq_cli.noise.insertion import ReadoutLeftOut, insert_noise
from noisyeq_cli.noise.schedule import Watched


def check(
    ideal: File,
    noisy: File | None = None,
    *,
    noise: object = None,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> Result:
    """Bounds the process fidelity F of two circuits, and tells whether F > 1 − eps.

    Without `noisy`, the gates of `ideal` are set against the same file with its noise. `noise` is
    a spec, a device file or a bundled model's name, or a list of them. Raises `InputError` for bad input.
    """
    settings = Options.of(options)
    inputs = Inputs.load(ideal, noisy, noise, settings)
    with open_context(settings, progress) as context:
        return run_check(inputs, context)[0]


def inject(
    circuit: File,
    noise: File | Sequence[File],
    *,
    params: Mapping[str, float | str] | None = None,
    dt: float | None = None,
    schedule: str | None = None,
    strict: bool = False,
    warnings: list[str] | None = None,
) -> str:
    """The circuit as OpenQASM 3, with the noise inline. Warnings are added to `warnings`."""
    from noisyeq_cli.qasm.writer import write_circuit

    options = Options(params=params or {}, dt=dt, schedule=schedule, strict=strict)
    circuits = Inputs.load(circuit, None, noise, options).read(options, Budget())
    if not circuits.noise:
        raise InputError("there is no noise to inject")
    noisy = circuits.ideal
    if schedule:
        qubits = own_qubits(noisy)
        noisy = with_waits(noisy, schedule, circuits.noise, Watched(qubits, qubits), Budget())
    noisy = insert_noise(noisy, circuits.noise, Budget())
    if strict:
        refuse_doubts(noisy.warnings)
    if warnings is not None:
        warnings += (warning for warning in noisy.warnings if not isinstance(warning, ReadoutLeftOut))
    return write_circuit(noisy)
