"""This module writes the numbers behind a post-selected fidelity, and the probability that a loop goes on, as
the fidelities of other miters.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, LibraryGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.lowering.postselection import Postselection
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.lowering.references import with_references
from noisyeq_cli.methods.conditional.nested import NestedFidelity
from noisyeq_cli.methods.expectations.propagation import NAME as PROPAGATION
from noisyeq_cli.methods.expectations.propagation import Propagation
from noisyeq_cli.methods.expectations.transfers import LETTERS, Transfers, with_one_flag
from noisyeq_cli.methods.expectations.values import Expectation
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.stages import fidelity_stages
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Finding, Method
from noisyeq_cli.solver.solver import Stage

_X = LibraryGate("x", (), 1)


class PropagatedProbability(Method):
    """This method gets the probability of some values of a process's outputs by Pauli propagation."""

    algorithm = "propagation"

    def __init__(self, process: Process, values: Sequence[int], context: Context) -> None:
        flagged = with_one_flag(process, values)
        z_on_flag = [(1.0, ((flagged.outputs[-1], LETTERS.index("Z")),))]
        self._work = Propagation(Expectation(Transfers(flagged, context.budget), z_on_flag), context)

    def step(self, allowance: float) -> Finding:
        self._work.advance(allowance)
        lower, upper = self._work.value.interval
        found = Evidence.of_value(PROPAGATION, UNIT.clip((1 - upper) / 2, (1 - lower) / 2))
        return Finding(found, exhausted=self._work.exhausted)


def probability_of(
    process: Process, wires: Sequence[int], values: Sequence[int], context: Context
) -> NestedFidelity:
    """Returns the probability that these wires have these values, on average over the inputs.

    It is the fidelity of those wires to a basis state, once each input is entangled with a discarded wire.
    """
    measured = Process(with_references(process)[0].tape, (), tuple(wires), len(wires))
    cone = observed(measured.flattened(), context.budget)
    basis_state, outputs = _with_constants(Process(Tape.of([]), (), ()), values)

    def stages(miter: Miter, own: Context) -> list[Stage]:
        first = Stage(lambda: [PropagatedProbability(cone, values, own)], FIRST_ALLOWANCE, FIRST_ALLOWANCE)
        return [first] * (not own.options.names_an_algorithm) + fidelity_stages(Problem(miter, own))

    return NestedFidelity(
        Miter(replace(basis_state, outputs=outputs), replace(cone, bits=0)), context, stages
    )


def jointly(miter: Miter, selection: Postselection) -> Miter:
    """Returns a miter whose F is the post-selected fidelity times the acceptances of both circuits.

    Each flag stands against a qubit in the basis state of its wanted value, so only kept runs overlap.
    """
    count = len(selection.wanted)

    def arranged(process: Process, is_ideal: bool) -> Process:
        flags, bits = process.outputs[-count:], process.bit_outputs[:-count]
        if selection.applies_to_ideal:
            process, constants = _with_constants(process, selection.wanted)
            flags = flags + constants if is_ideal else constants + flags
        return replace(process, outputs=(*process.qubit_outputs, *flags, *bits), bits=len(bits))

    return Miter(arranged(miter.ideal, True), arranged(miter.noisy, False))


def _with_constants(process: Process, values: Sequence[int]) -> tuple[Process, tuple[int, ...]]:
    """Returns the process with new wires that end in these values, and those wires."""
    wires = tuple(range(process.first_spare, process.first_spare + len(values)))
    flips = [Instruction[Gate | Channel](_X, (wire,), 0) for wire in itertools.compress(wires, values)]
    return replace(process, tape=Tape.joined([process.tape, Tape.of(flips)])), wires


class Remainders:
    """These are the probabilities that a loop of either circuit goes on beyond the rounds that are written
    out.
    """

    def __init__(self, miter: Miter, context: Context) -> None:
        self._by_side = {
            side: probability_of(process, [process.unfinished], [1], context)
            for side, process in enumerate((miter.ideal, miter.noisy))
            if process.unfinished is not None
        }
        self.numbers = list(self._by_side.values())

    def upper(self, side: int) -> float:
        """Bounds the probability for the ideal circuit, which is side 0, or for the noisy one."""
        return self._by_side[side].interval.upper if side in self._by_side else 0.0

    def widened(self, fidelity: Interval, ideal: Process) -> Interval:
        """Returns what the fidelity of the two cut circuits proves about that of the whole ones.

        A cut circuit and a whole one have a part of weight 1 − p in common, so their √F is at least 1 − p.
        """
        if ideal.has_pure_output and not self.upper(0):
            return fidelity.widened(fidelity=self.upper(1))
        return fidelity.widened(angle=sum(angle_for_share(self.upper(side)) for side in (0, 1)))


def angle_for_share(share: float) -> float:
    """Bounds the angle between two states that have all but this part of their weight in common."""
    return 2 * math.asin(math.sqrt(share / 2))
