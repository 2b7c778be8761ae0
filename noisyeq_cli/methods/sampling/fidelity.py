"""This method samples the fidelity of any miter, with the estimator that its ideal output allows."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.lowering.postselection import Postselection
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.lowering.references import with_references
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.noiseless import noiseless_fidelity
from noisyeq_cli.methods.sampling.densities import MOST_DENSITY_WIRES, DensityFidelity
from noisyeq_cli.methods.sampling.echoes import echo_programs
from noisyeq_cli.methods.sampling.estimator import FidelityEstimator, Sampling
from noisyeq_cli.methods.sampling.linear import PureFidelity
from noisyeq_cli.methods.sampling.measured import MeasuredFidelity, from_outcomes, is_measured_unitary
from noisyeq_cli.methods.sampling.method import NAME, CannotSample, SamplingMethod
from noisyeq_cli.methods.sampling.outcomes import OutcomeFidelity
from noisyeq_cli.methods.sampling.tables import MOST_TABLE_BITS, TableFidelity, table_of
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.methods.states.state import State
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.quantity import FIDELITY
from noisyeq_cli.trajectories.choice import Need, Priced, Programs, cheapest
from noisyeq_cli.trajectories.program import StateKind

# Up to this many bits, measured outcomes fill a table quickly. Beyond, each trajectory has to give all of it.
_FEW_BITS = 12
# The simulation of the ideal circuit gets at most this allowance.
_IDEAL_WORK = 3.2
# G stands in for the trajectories without errors if it is known this well.
_KNOWN_GATES = 1e-5
# The ideal circuit's discarded wires have to end in |0⟩ with about this probability for its output to count
# as pure.
_CLEAN = 0.9


class SampledFidelity(SamplingMethod[FidelityEstimator]):
    """With a `selection`, the miter's last outputs are its flags.

    `adapt` turns evidence about that fidelity into evidence about what is asked.
    """

    def __init__(
        self,
        variant: Variant,
        context: Context,
        selection: Postselection | None = None,
        adapt: Callable[[Evidence, Interval], Evidence] = lambda evidence, _: evidence,
        share: float = 1.0,
    ) -> None:
        super().__init__(context, variant.miter.size, share)
        (self._miter, self._error), self._adapt = variant, adapt
        self._wanted = selection.wanted if selection else ()
        self._ideal_wanted = self._wanted if selection and selection.applies_to_ideal else ()

    def _start(self) -> Sequence[FidelityEstimator]:
        ideal, budget = self._miter.ideal.dilated(), self._context.budget
        if constants := len(self._wanted) - len(self._ideal_wanted):
            ideal = replace(ideal, outputs=ideal.outputs[:-constants], bits=ideal.bits - constants)
        miter = Miter(observed(ideal.flattened(), budget), self._miter.noisy.dilated().flattened())
        wires = len(miter.start) + len(miter.end) - len(self._wanted)
        if miter.ideal.has_pure_output:
            return [self._to_a_pure_output(miter, self._wanted, self._sampling)]
        if miter.is_as_run:
            return [self._of_distributions(miter, wires)]
        if is_measured_unitary(miter.ideal) and not self._wanted:
            priced = self._cheapest(self._programs(from_outcomes(miter), Need.OUTCOMES))
            return [MeasuredFidelity(priced, self._sampling, miter.ideal.bits)]
        if wires <= MOST_DENSITY_WIRES:
            return [self._of_density_matrices(miter)]
        if not miter.ideal.channels and not miter.ideal.bits:
            return self._with_clean_ancillas(miter)
        raise CannotSample("mixed_output")

    def _to_a_pure_output(self, miter: Miter, wanted: Sequence[int], sampling: Sampling) -> PureFidelity:
        excesses = dict(echo_programs(miter, wanted, self._context.budget, self.limits.kinds))
        priced = self.limits.cheapest(excesses, self._context)
        excess = next(excess for each, excess in excesses.items() if each.program is priced.program)
        gates = None
        if miter.ideal.has_pure_output and not wanted and priced.program.no_error < 1:
            # A comparison of its own, so that the trajectories do not depend on how far the proofs have got.
            gates = noiseless_fidelity(
                replace(self._miter, free_phases=frozenset()), self._context.with_budget(self._context.budget)
            )
        return PureFidelity(priced, sampling, excess, gates if gates and gates.width < _KNOWN_GATES else None)

    def _with_clean_ancillas(self, miter: Miter) -> list[FidelityEstimator]:
        """Returns estimators for the part of the ideal output in which the discarded wires are |0⟩.

        They take its overlap with the noisy output, and with the whole ideal one.
        """
        half = self._sampling._replace(risk=self._sampling.risk / 2)
        own = self._to_a_pure_output(Miter(miter.ideal, miter.ideal), (), half._replace(stream=1))
        own.run_round()
        if own.guess().upper < _CLEAN:
            raise CannotSample("mixed_output")
        return [self._to_a_pure_output(miter, self._wanted, half), own]

    def _ideal_state(self, ideal: Process) -> State | None:
        preparation = Preparation(ideal, self._context, (), self._ideal_wanted)
        return preparation.first_state(min(_IDEAL_WORK, self.limits.seconds))

    def _programs(self, process: Process, need: Need, wanted: Sequence[int] = ()) -> Programs:
        return Programs(process, need, self._context.budget, wanted)

    def _cheapest(self, programs: Programs) -> Priced:
        return self.limits.cheapest(programs.candidates(self.limits.kinds), self._context)

    def _of_distributions(self, miter: Miter, bits: int) -> FidelityEstimator:
        if bits <= MOST_TABLE_BITS and (state := self._ideal_state(miter.ideal)):
            kinds = [
                kind
                for kind in self.limits.kinds
                if kind is StateKind.VECTORS or bits <= _FEW_BITS or self._wanted
            ]
            candidates = list(self._programs(miter.noisy, Need.TABLE, self._wanted).candidates(kinds))
            priced, table = cheapest(candidates, self.limits.seconds, self._context.budget), table_of(state)
            # Bits that are measured on the way give one outcome for each run, which fills no wide
            # distribution.
            is_sparse = (
                priced and min(2.0 ** (bits - len(priced.program.unread)), 1 / (table @ table)) > 2**_FEW_BITS
            )
            if priced and (self._wanted or not is_sparse):
                return TableFidelity(priced, self._sampling, table, _angle_of(state))
            if not priced and len(kinds) == len(self.limits.kinds):
                raise CannotSample("too_entangled")
        if self._wanted:
            raise CannotSample("unknown_kept_output")
        ideal, noisy = (
            self._cheapest(self._programs(each, Need.PROBABILITIES)) for each in (miter.ideal, miter.noisy)
        )
        return OutcomeFidelity(ideal, noisy, self._sampling)

    def _of_density_matrices(self, miter: Miter) -> FidelityEstimator:
        def cheapest_for(process: Process, wanted: Sequence[int]) -> Priced:
            prepared, references = with_references(process)
            choi = replace(prepared, outputs=(*references, *process.outputs))
            return self._cheapest(self._programs(choi, Need.DENSITY_MATRIX, wanted))

        if state := self._ideal_state(miter.ideal):
            known = _density_matrix(state, len(miter.ideal.outputs)), _angle_of(state)
            return DensityFidelity(known, cheapest_for(miter.noisy, self._wanted), self._sampling)
        if self._wanted:
            raise CannotSample("unknown_kept_output")
        return DensityFidelity(cheapest_for(miter.ideal, ()), cheapest_for(miter.noisy, ()), self._sampling)

    def _evidence(self) -> Evidence:
        noisy, *own = self.estimators
        lower, upper = noisy.interval()
        # With ρ = φ + a rest of weight 1 − w, √F ≤ √tr(φσ) + √(1 − w), and tr(φρ) ≤ w.
        for each in own:
            upper = UNIT.around(upper).widened(amplitude=math.sqrt(1 - each.interval().lower)).upper
        if self._miter.free_phases:  # Other phases than the guessed ones may do better.
            upper = 1.0
        found = Evidence.of_bound(NAME, Interval(lower, upper).widened(fidelity=self._error))
        return self._adapt(found, noisy.acceptance())

    def _guess(self) -> tuple[str, Interval] | None:
        if self._miter.free_phases or self._context.options.worst_case:
            return None
        return FIDELITY.symbol, self.estimators[0].guess()


def _angle_of(state: State) -> float:
    """Bounds the Bures angle to the true state. An error η in the trace norm leaves a √F of at least 1 −
    η.
    """
    return state.angle + math.acos(max(0.0, 1 - state.error))


def _density_matrix(state: State, outputs: int) -> Array:
    """Returns the normalised matrix of a state, with the references first, and then the outputs."""
    matrices, labels = [], list[int]()
    for factors, bits, qubits in state.parts:
        blocks = np.einsum("xy,xik,xjk->xiyj", np.eye(len(factors)), factors, factors.conj())
        matrices.append(blocks.reshape(1 << len(bits + qubits), -1))
        labels += bits + qubits
    order = sorted(range(len(labels)), key=lambda axis: (labels[axis] < outputs, labels[axis]))
    whole = functools.reduce(np.kron, matrices)
    ordered = whole.reshape((2,) * (2 * len(labels))).transpose(
        order + [len(labels) + axis for axis in order]
    )
    return np.asarray(ordered.reshape(whole.shape) / np.trace(whole).real)
