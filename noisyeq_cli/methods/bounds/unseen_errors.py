"""This lower bound forgives the Pauli errors that cannot show in the outputs. docs/proofs/outputs.md has its
proof.

An error is unseen if it commutes with all that is no Clifford gate on its way to the end, and there changes
no output or only permutes equally likely outcomes. The same goes for its way back to wires in |0⟩.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, TensorProduct
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.lowering.cones import last_readout
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.methods.states.state import State
from noisyeq_cli.miter.clifford_process import CliffordProcess
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.pauli.cliffords import CliffordRule, clifford_rule, parity_of
from noisyeq_cli.pauli.matrices import pauli_basis
from noisyeq_cli.pauli.strings import bits_of
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import Cost, Finding, Method, MethodRun
from noisyeq_cli.trajectories.unravelling import pauli_parts

NAME = "unseen errors"

# A gate on more wires is taken to commute with no error.
_MOST_WIRES = 3
# A smaller coefficient of a gate or of a distribution counts as 0, and as an angle.
_NEGLIGIBLE = 1e-12
# Once this many strings and eight for each wire have been collected, no further error is taken to be unseen.
_MOST_STRINGS = 4000
# Rounding moves each site's Pauli part by at most this in the trace norm.
_SITE_ROUNDING = 2e-14

# For each wire, these are the bits x and z of many Pauli strings at once. Bit k belongs to string k.
_Strings = defaultdict[int, Sequence[int]]


class _Ending(NamedTuple):
    """This is what is known of the ideal outcomes."""

    parities: list[int]  # Their probability depends only on these parities of the bits.
    angle: float = 0.0  # This bounds the error of that claim.
    # This is the fidelity that the last readout errors leave, where they are summed and not counted as sites.
    after_readout: float = 1.0


class UnseenErrors(Method):
    """This method takes light cones, the simulation of the ideal one, and the comparison of the gates."""

    def __init__(self, miter: Miter, context: Context, ideal: Preparation, gates: MethodRun[Method]) -> None:
        self._miter, self._budget, self._ideal, self._gates = miter, context.budget, ideal, gates
        self._weights: dict[bool, tuple[float, float]] = {}

    def applies(self) -> bool:
        return not self._miter.ideal.channels and bool(self._miter.noisy.channels)

    def cost(self) -> Cost:
        return Cost(step=costs.TRAJECTORY_OPERATION * self._miter.noisy.size, value=math.inf)

    def step(self, allowance: float) -> Finding:
        state, gates, may_simulate = None, self._gates.finding, False
        if self._miter.is_as_run:
            self._ideal.advance(allowance)
            state, may_simulate = self._ideal.state, not self._ideal.exhausted
        if (is_simulated := state is not None) not in self._weights:
            self._weights[is_simulated] = self._weight_and_angle(state)
        weight, angle = self._weights[is_simulated]
        lower = UNIT.around(weight * UNIT.around(gates.interval.lower).widened(angle=angle).lower)
        found = Interval(lower.widened(angle=math.sqrt(_SITE_ROUNDING * self._miter.noisy.size)).lower, 1.0)
        is_done = (gates.exhausted or gates.has_converged) and (is_simulated or not may_simulate)
        return Finding(Evidence.of_bound(NAME, found), exhausted=is_done)

    def _weight_and_angle(self, state: State | None) -> tuple[float, float]:
        """Returns the probability that all errors are unseen, and the angle by which those runs may exceed
        G's.
        """
        miter, budget = self._miter, self._budget
        readout, positions = last_readout(miter.noisy, budget) if state else ({}, set())
        ending = _of_state(state, readout) if state else _of_gates(miter.ideal, budget)
        instructions = [each for position, each in enumerate(miter.noisy.tape) if position not in positions]
        forwards, forward_angle = _unseen(
            instructions[::-1], _at_the_end(miter.noisy, ending.parities), budget, is_backwards=True
        )
        backwards, backward_angle = _unseen(
            instructions, _at_the_start(miter.noisy), budget, is_backwards=False
        )
        channels = [each.operation for each in instructions if isinstance(each.operation, Channel)]
        parts = pauli_parts(dict.fromkeys(channels), budget)
        weight = math.prod(
            float(parts[channel][list({a ^ b for a in first for b in second})].sum())
            for channel, first, second in budget.paced(zip(channels, forwards[::-1], backwards, strict=True))
        )
        of_readout = UNIT.around(ending.after_readout).largest_angle
        return min(1.0, weight), of_readout + ending.angle + forward_angle + backward_angle


def _of_gates(ideal: Process, budget: Budget) -> _Ending:
    """Returns the stabilizers of a Clifford circuit's outcomes, or else each bit on its own."""
    if not ideal.inputs and not ideal.qubit_outputs and (clifford := CliffordProcess.of(ideal, budget)):
        return _Ending([stabilizer.z for stabilizer in clifford.stabilizers()], 2 * clifford.angle)
    return _Ending([1 << k for k in range(len(ideal.qubit_outputs), len(ideal.outputs))])


def _of_state(state: State, readout: dict[int, Array]) -> _Ending:
    """Returns a basis of the parities that have a mean other than 0, which are the distribution's Walsh
    spectrum.
    """
    parities, angle, fidelity = list[int](), 0.0, 1.0
    for part in state.parts:
        table, count = part.probabilities / part.probabilities.sum(), len(part.bits)
        walsh = TensorProduct([np.array([[1.0, 1.0], [1.0, -1.0]])] * count)
        spectrum = walsh.times(table)
        left = np.flatnonzero(np.abs(spectrum) > _NEGLIGIBLE)
        while len(left := left[left > 0]):  # This is Gaussian elimination.
            pivot = int(left[0])
            parities.append(sum(1 << part.bits[count - 1 - place] for place in bits_of(pivot)))
            left = np.minimum(left, left ^ pivot)
        # The means that are left out bound the trace norm of what they change, and a state within η has √F ≥
        # 1 − η/2.
        angle += math.sqrt(2 * np.linalg.norm(spectrum[np.abs(spectrum) <= _NEGLIGIBLE]))
        misread = TensorProduct([readout.get(bit, np.eye(2)) for bit in part.bits]).times(table)
        fidelity *= min(1.0, float(np.sqrt(table * misread).sum() ** 2))
    return _Ending(parities, 4 * (angle + state.angle), fidelity)


def _strings(letters: Iterable[Iterable[tuple[int, int]]]) -> tuple[_Strings, int]:
    """Returns strings that are given as wires with their letters 2x + z, and their number."""
    strings, count = _Strings(lambda: (0, 0)), 0
    for count, string in enumerate(letters, 1):
        _insert(strings, string, count - 1)
    return strings, count


def _insert(strings: _Strings, letters: Iterable[tuple[int, int]], number: int) -> None:
    for wire, letter in letters:
        x, z = strings[wire]
        strings[wire] = x | letter >> 1 << number, z | (letter & 1) << number


def _at_the_end(process: Process, parities: Sequence[int]) -> tuple[_Strings, int]:
    of_bits = ([(process.outputs[k], 1) for k in bits_of(parity)] for parity in parities)
    return _strings([*of_bits, *([(wire, letter)] for wire in process.qubit_outputs for letter in (1, 2))])


def _at_the_start(process: Process) -> tuple[_Strings, int]:
    return _strings([*([(wire, 1)] for wire in process.wires), *([(wire, 2)] for wire in process.inputs)])


def _unseen(
    instructions: Sequence[Instruction[Gate | Channel]],
    start: tuple[_Strings, int],
    budget: Budget,
    *,
    is_backwards: bool,
) -> tuple[list[list[int]], float]:
    """Takes strings through the gates, and adds those of each gate that is no Clifford gate.

    Returns, for each site in this order, the errors that commute with them all, and an angle for rounding.
    """
    (strings, count), found, angle = start, [], 0.0
    most = count + _MOST_STRINGS + 8 * len(strings)
    form_of = functools.cache(functools.partial(_form_of, is_backwards=is_backwards))
    for operation, wires, _ in budget.paced(instructions):
        old = [variable for wire in wires for variable in strings[wire]]
        if isinstance(operation, Channel):
            clashes = [0]  # An error's z clashes with a string's x, and its x with a z.
            for k in reversed(range(len(old))) if count <= most else ():
                clashes += [each ^ old[k ^ 1] for each in clashes]
            found.append([error for error, each in enumerate(clashes) if not each])
        elif count > most:
            continue
        elif isinstance(form := form_of(operation), CliffordRule):
            new, angle = [parity_of(old, terms) for terms in form.sums], angle + 2 * form.angle
            strings.update((wire, new[2 * place : 2 * place + 2]) for place, wire in enumerate(wires))
        else:
            angle += 2 * _NEGLIGIBLE * 4**_MOST_WIRES
            for letters in form:
                _insert(strings, zip(wires, letters, strict=True), count)
                count += 1
    return found, angle


def _form_of(gate: Gate, *, is_backwards: bool) -> CliffordRule | list[list[int]]:
    """Returns how a Clifford gate maps strings, or else strings of which the gate is a function."""
    places = range(gate.width)
    if gate.width > _MOST_WIRES:
        return [[letter * (place == own) for place in places] for own in places for letter in (1, 2)]
    matrix = np.asarray(gate.matrix() if is_backwards else gate.matrix().conj().T, dtype=complex)
    if rule := clifford_rule(matrix.tobytes(), gate.width):
        return rule
    # An error that has one sign with all terms passes the gate, so only their quotients count.
    first, *others = np.flatnonzero(
        np.abs(pauli_basis(4**gate.width)[0] @ matrix.ravel()) > _NEGLIGIBLE
    ).tolist()
    return [[(first ^ other) >> 2 * (gate.width - 1 - place) & 3 for place in places] for other in others]
