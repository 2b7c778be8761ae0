"""This module loads and reads the files of one check."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source, split_machine
from noisyeq_cli.base.messages import Message
from noisyeq_cli.base.option_types import noise_list
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.builder import FIRST_ROUNDS
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.noise.idling import method_of
from noisyeq_cli.noise.insertion import NoiseModel, fitted
from noisyeq_cli.objects.circuits import CircuitObject, load_circuit, read_any_circuit
from noisyeq_cli.objects.noise_objects import load_any_noise, models_in

# Where all rounds of a loop on a measurement are needed, it may have this many.
_WHOLE_LOOP = 64


@dataclass(frozen=True)
class SharedIdeal(Source):
    """This source is the ideal circuit of many checks, which each process reads only once."""

    source: Source = field(kw_only=True)
    given: str | Source = field(kw_only=True)  # This is the path or the source before it was loaded.
    # A copy in a worker process keeps this, so it identifies a circuit object too.
    key: str = field(default_factory=lambda: os.urandom(16).hex())

    def read(self, options: Options, budget: Budget, loop_rounds: int) -> Circuit:
        key = self.key, repr(options.params), options.strict, loop_rounds
        if (circuit := _read_ideals.get(key)) is None:
            circuit = read_any_circuit(self.source, options, budget, loop_rounds)
            if any(other[0] != self.key for other in list(_read_ideals)):
                self.forget()
            _read_ideals[key] = circuit
        return replace(circuit, warnings=list(circuit.warnings))

    @staticmethod
    def forget() -> None:
        _read_ideals.clear()


_read_ideals: dict[tuple[str, str, bool, int], Circuit] = {}


@dataclass(frozen=True)
class NoiseFiles:
    """These are the sources of noise, in the order in which they apply."""

    sources: tuple[Source, ...] = ()
    warnings: tuple[Message, ...] = ()

    @staticmethod
    def load(noise: object, options: Options) -> "NoiseFiles":
        warnings: list[Message] = []
        sources = tuple(load_any_noise(each, warnings, options.timeout) for each in models_in(noise))
        return NoiseFiles(sources, tuple(warnings))

    def read(self, options: Options, budget: Budget) -> list[NoiseModel]:
        if not self.sources:  # The readers of noise take a few milliseconds to load.
            return []
        from noisyeq_cli.noise.models import read_noise

        return [read_noise(source, options.dt, budget) for source in self.sources]


def refuse_shared_stdin(*files: object) -> None:
    if [split_machine(each)[0] for each in files if isinstance(each, str)].count("-") > 1:
        raise InputError("only one file can be standard input")


def is_same_file(ideal: object, noisy: object) -> bool:
    """Returns whether one file or object is given twice.

    Equal content is not enough, since a compiler may have had nothing to do.
    """
    if isinstance(ideal, SharedIdeal):
        ideal = ideal.given
    if isinstance(ideal, str | os.PathLike) and isinstance(noisy, str | os.PathLike):
        return os.path.isfile(ideal) and os.path.isfile(noisy) and os.path.samefile(ideal, noisy)
    if isinstance(ideal, CircuitObject) and isinstance(noisy, CircuitObject):
        return ideal.circuit is noisy.circuit
    return ideal is noisy


@dataclass(frozen=True)
class Inputs:
    """These are the sources of one check.

    Without `noisy`, the gates of `ideal` are set against the same file with its noise.
    """

    ideal: Source
    noisy: Source | None = None
    noise: NoiseFiles = NoiseFiles()
    is_same_file: bool = False  # the user has given one file or object as both circuits

    @staticmethod
    def load(ideal: object, noisy: object, noise: object, options: Options) -> "Inputs":
        refuse_shared_stdin(ideal, noisy, *noise_list(noise))
        return Inputs(
            load_circuit(ideal, "ideal", options.timeout),
            None if noisy is None else load_circuit(noisy, "noisy", options.timeout),
            NoiseFiles.load(noise, options),
            is_same_file(ideal, noisy),
        )

    def read(self, options: Options, budget: Budget, loop_rounds: int = FIRST_ROUNDS) -> "Circuits":
        budget.report("reading")
        models = self.noise.read(options, budget)
        if isinstance(self.ideal, SharedIdeal):
            ideal = self.ideal.read(options, budget, loop_rounds)
        else:
            ideal = read_any_circuit(self.ideal, options, budget, loop_rounds)
        ideal.warnings += self.noise.warnings
        noisy = ideal if self.noisy else None
        if self.noisy is not None and self.noisy != self.ideal:
            noisy = read_any_circuit(self.noisy, options, budget, loop_rounds)
        return Circuits(ideal, noisy, fitted(models, noisy or ideal, options.dt), self.is_same_file)

    def read_for_a_check(self, options: Options, budget: Budget) -> "Circuits":
        """Reads the circuits, with all rounds of their loops if they are to be scheduled."""
        if options.schedule:
            return self.read_whole(options, budget, "--schedule")
        circuits = self.read(options, budget)
        if circuits.with_a_cut_loop and method_of(None, circuits.noise):
            return self.read_whole(options, budget, "the idle time of this device")
        return circuits

    def read_whole(self, options: Options, budget: Budget, what: str) -> "Circuits":
        """Reads the circuits for `what`, which refuses a loop that may outlast a fixed number of rounds."""
        circuits = self.read(options, budget, _WHOLE_LOOP)
        if circuit := circuits.with_a_cut_loop:
            cause = (
                f"{what} needs all rounds of this loop, which a measurement may repeat over {_WHOLE_LOOP} "
                "times"
            )
            fix = "take one round, and keep its successes with --postselect; or limit the number of rounds"
            raise circuit.quoting(InputError(cause, file=circuit.file, line=circuit.unfinished_line, fix=fix))
        return circuits


@dataclass(frozen=True)
class Circuits:
    ideal: Circuit
    noisy: Circuit | None
    noise: list[NoiseModel]
    is_same_file: bool

    @property
    def with_a_cut_loop(self) -> Circuit | None:
        """Returns a circuit in which a loop on a measurement has been cut short, if there is one."""
        return next((each for each in (self.noisy, self.ideal) if each and each.unfinished), None)

    @contextlib.contextmanager
    def quoted_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise (self.noisy or self.ideal).quoting(self.ideal.quoting(error)) from error.__cause__

    def instructions_at(self, lines: Iterable[tuple[str | None, int | None]]) -> dict[str, str]:
        """Describes the instruction at each of these positions that lies in a circuit object, by
        FILE:LINE.
        """
        objects = (each for each in (self.ideal, self.noisy) if each and each.instruction_at)
        describe = {each.file: each.instruction_at for each in objects}
        places = ((file, line, describe.get(file or "")) for file, line in lines)
        return {f"{file}:{line}": text_at(line) for file, line, text_at in places if line and text_at}
