"""These contractions hold for every choice of the free phases. docs/proofs/bounds.md has the proofs."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import MEASUREMENT
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.methods.backends.arrays import DenseBackend
from noisyeq_cli.methods.backends.engine import BACKENDS, Contracted, is_allowed
from noisyeq_cli.methods.bounds.method import Bounds
from noisyeq_cli.methods.comparers.up_to_phases import AGREEMENT_BOUND
from noisyeq_cli.methods.contractions.algorithm_2 import Algorithm2
from noisyeq_cli.methods.contractions.widening import Wrapper
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.ring import Ring, build_ring
from noisyeq_cli.network.planning import Planner
from noisyeq_cli.network.rings import doubled_network
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence, intersection
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Cost, Finding, Method, MethodRun

# The matrix of phases has 4^m entries, and its eigenvalues take 8^m products: seconds for m = 10.
_MAX_MATRIX_QUBITS = 10
# The agreement is contracted as 2^−m of itself, which must stay far above the least double.
_MAX_AGREEMENT_QUBITS = 800
# Wherever the ascent ends, both ends of the interval hold.
_MAX_ASCENT_STEPS = 500


def for_all_phases(guess: Evidence, bounds: list[Bounds]) -> Evidence:
    """Returns evidence for the best phases.

    F for one choice gives the lower end, and the bounds give an upper end that holds for every choice.
    """
    lower_end = Evidence(Interval(guess.interval.lower, 1.0), guess.lower_from)
    return intersection([lower_end, *(each.for_all_phases(guess.interval) for each in bounds)])


class FromGuessedPhases(Wrapper):
    """This wraps a method that takes the guessed phases as given."""

    def __init__(self, inner: Method, bounds: list[Bounds]) -> None:
        super().__init__(inner)
        self.computes = "the fidelity for the guessed phases"
        self._guess, self._bounds = MethodRun(inner), bounds

    def step(self, allowance: float) -> Finding:
        guess = self._guess.step(allowance)
        # The upper end depends on G, which may yet be narrowed.
        is_done = guess.exhausted and all(each.gates.finding.exhausted for each in self._bounds)
        evidence = for_all_phases(guess.evidence, self._bounds)
        return replace(guess, evidence=evidence, is_final=guess.interval.is_exact, exhausted=is_done)


def over_all_phases(miter: Miter, context: Context) -> list[Method]:
    qubits = sorted(miter.free_phases)
    if len(qubits) > _MAX_AGREEMENT_QUBITS:
        return []
    # Each qubit gets a channel object of its own, by which the network finds the place of its phase.
    readings = [Channel(MEASUREMENT.kraus) for _ in qubits]
    read = [Instruction(reading, (miter.end[q],), 0) for reading, q in zip(readings, qubits, strict=True)]
    with_readings = miter.with_noisy_tape(Tape.of([*miter.noisy.tape, *read]))
    ring = build_ring(with_readings, context.budget, simplify=context.options.simplify)
    agreements = [AgreementContraction(ring, context, backend.name, len(qubits)) for backend in BACKENDS]
    return [BestPhases(ring, readings, context), *agreements]


class AgreementContraction(Algorithm2):
    """This contracts the agreement, which is 2^m times the fidelity of the noisy circuit with its m
    measurements.
    """

    computes = "the agreement"

    def __init__(self, ring: Ring, context: Context, backend: str, measured: int) -> None:
        super().__init__(ring, context, backend)
        self._gain = 2.0**measured

    def step(self, allowance: float) -> Finding:
        finding = super().step(allowance)
        return replace(finding, is_final=finding.backend is not None)

    def _evidence_from(self, found: Contracted) -> Evidence:
        agreement = UNIT.around(self._gain * found.value, found.backend.error)
        return Evidence.of_bound(AGREEMENT_BOUND, Interval(0.0, agreement.upper))


class BestPhases(Method):
    """This method contracts the matrix M with F = d†·M·d for the phases d, and bounds the maximum from both
    sides.
    """

    algorithm = "collective"

    def __init__(self, ring: Ring, readings: list[Channel], context: Context) -> None:
        self._ring, self._readings, self._context = ring, readings, context
        self._side = 1 << len(readings)

    def applies(self) -> bool:
        is_small = len(self._readings) <= _MAX_MATRIX_QUBITS
        return is_small and is_allowed(DenseBackend.name, self._context.options.backend)

    def cost(self) -> Cost:
        seconds = costs.PHASE_MATRIX_PRODUCT * self._side**3
        return Cost(step=seconds, value=seconds)

    @cached_property
    def _planner(self) -> Planner:
        budget = self._context.budget
        return Planner(doubled_network(self._ring, budget, opened=self._readings), budget)

    def step(self, allowance: float) -> Finding:
        self._planner.improve(allowance / 2)
        dense = DenseBackend(self._planner, self._context)
        if math.isinf(dense.predict(allowance)):
            return Finding(exhausted=dense.exhausted, out_of_memory=dense.out_of_memory)
        matrix = dense.entries().reshape(self._side, self._side)
        self._context.budget.check(6 * matrix.nbytes)  # for the copies that the eigenvalues take
        lower, upper = largest_over_phases(matrix)
        interval = UNIT.clip(lower - dense.error, upper + dense.error).widened(angle=self._ring.angle)
        evidence = Evidence.of_value("phase matrix", interval)
        return Finding(evidence, backend=dense.name, exhausted=True, is_final=True)


def largest_over_phases(matrix: Array) -> tuple[float, float]:
    """Returns bounds on the maximum of d†·M·d over vectors of phases, for a positive M."""
    leading = np.linalg.eigh(matrix)[1][:, -1]
    climbed = [_ascended(matrix, start) for start in (leading, np.ones(len(matrix)))]
    # These are the terms of d†·M·d. Any y bounds it by Σ y + n·λ_max(M − diag y), and these mostly give it
    # exactly.
    terms = max(((phases.conj() * (matrix @ phases)).real for phases in climbed), key=np.sum)
    lower = float(terms.sum())
    dual = lower + len(matrix) * max(0.0, float(np.linalg.eigvalsh(matrix - np.diag(terms))[-1]))
    return lower, min(dual, float(np.abs(matrix).sum()))


def _ascended(matrix: Array, start: Array) -> Array:
    """Returns a local maximum of d†·M·d. Taking the phases of M·d never lowers it."""
    phases: Array = np.exp(1j * np.angle(start))
    for _ in range(_MAX_ASCENT_STEPS):
        earlier, phases = phases, np.exp(1j * np.angle(matrix @ phases))
        if np.abs(phases - earlier).max() < 1e-12:
            break
    return phases
