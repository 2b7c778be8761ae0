"""The files of one check."""

from dataclasses import dataclass

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import File, Source, load
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.noise.insertion import NoiseModel
from noisyeq_cli.noise.models import load_noise, read_noise
from noisyeq_cli.qasm.reader import read_circuit


@dataclass(frozen=True)
class Inputs:
    """Without `noisy`, the gates of `ideal` are set against the same file with its noise."""

    ideal: Source
    noisy: Source | None = None
    noise: Source | None = None

    @staticmethod
    def load(ideal: File, noisy: File | None, noise: File | None) -> "Inputs":
        if [ideal, noisy, noise].count("-") > 1:
            raise InputError("only one file can be standard input")
        return Inputs(
            load(ideal), None if noisy is None else load(noisy), None if noise is None else load_noise(noise)
        )

    def read(self, options: Options, budget: Budget) -> "Circuits":
        budget.report("reading")
        model = read_noise(self.noise, options.dt) if self.noise else None
        ideal = read_circuit(self.ideal, options.params, budget)
        if self.noisy is None or self.noisy == self.ideal:
            return Circuits(ideal, ideal if self.noisy else None, model)
        return Circuits(ideal, read_circuit(self.noisy, options.params, budget), model)


@dataclass(frozen=True)
class Circuits:
    ideal: Circuit
    noisy: Circuit | None
    noise: NoiseModel | None
