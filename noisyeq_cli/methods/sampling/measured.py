"""This estimator serves an ideal circuit that is a unitary on free inputs, some of whose outputs are
measured.

Undo the unitary on an outcome x, with Bell pairs on the other outputs, and run the noisy circuit. If that
gives x and the pairs back with the probability t(x), then √F is the mean of √t(x) over all outcomes.
"""

import itertools
import math
from functools import partial

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.lowering.references import pairing
from noisyeq_cli.methods.sampling.echoes import inverse_on
from noisyeq_cli.methods.sampling.estimator import Job, Sampling
from noisyeq_cli.methods.sampling.outcomes import BatchedFidelity, of_the_others
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.trajectories.choice import Priced
from noisyeq_cli.trajectories.program import Drawn, Draws, TrajectoryProgram


def is_measured_unitary(ideal: Process) -> bool:
    return bool(ideal.bits) and not (ideal.channels or ideal.ancillas or ideal.discarded)


def from_outcomes(miter: Miter) -> Process:
    """Returns a process whose outputs are a uniform outcome x, the noisy bits, and then wires that test the
    pairs.
    """
    ideal, noisy = miter.ideal, miter.noisy
    place = dict(zip(ideal.inputs, noisy.inputs, strict=True))
    partners = list(itertools.islice(itertools.count(noisy.first_spare), len(ideal.outputs)))
    references, drawn = partners[: -ideal.bits], partners[-ideal.bits :]
    before = pairing(partners, [place[wire] for wire in ideal.outputs]) + inverse_on(ideal, place)
    tape = Tape.joined([Tape.of(before), noisy.tape, Tape.of(pairing(references, noisy.qubit_outputs)[::-1])])
    outputs = (*drawn, *noisy.bit_outputs, *references, *noisy.qubit_outputs)
    return Process(tape, (), outputs, len(outputs), noisy.origins)


def _job(
    program: TrajectoryProgram, bits: int, batch: int, clip: float, draws: Draws, budget: Budget
) -> Drawn:
    """Uses that √t ≤ (g + t/g)/2 for any g > 0, which each trajectory takes from the others."""
    rng, samples, seconds = np.random.default_rng(draws.seed), [], 0.0
    for _ in range(draws.number // batch):
        budget.check()
        given = 2 * rng.integers(2, size=bits).tolist() + [0] * (program.compared - 2 * bits)
        found = program.outcomes(Draws(int(rng.integers(1 << 63)), batch), budget, given)
        returns = np.minimum(1.0, np.exp(found.values + bits * math.log(2)))
        guesses = np.maximum(1 / (2 * clip - 1), np.sqrt(of_the_others(returns)))
        samples.append((math.sqrt(returns.mean()), np.mean(guesses + returns / guesses) / 2))
        seconds += found.seconds + 4 * costs.DENSE_STEP
    return Drawn(np.array(samples), seconds, True)


class MeasuredFidelity(BatchedFidelity):
    """This runs a program for `from_outcomes`, with this many measured bits."""

    def __init__(self, priced: Priced, sampling: Sampling, bits: int) -> None:
        super().__init__(priced, sampling)
        self._bits = bits

    def _job_for(self, batch: int, clip: float) -> Job:
        return partial(_job, self.program, self._bits, batch, clip)
