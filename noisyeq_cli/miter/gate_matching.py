"""This module wraps the kernel of gate matching, which compares the gates of two circuits in linear time."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.arrays import gate_arrays
from noisyeq_cli.miter.miter import Miter

# Each is the largest angle that one split may discard. The first passes rounding and angles printed with 8
# digits, and the others pass what compilers approximate.
TOLERANCES = (1e-6, 4e-5, 3e-4, 3e-3)
# This tolerance serves an exact value, where the first one has discarded too much.
FINE_TOLERANCE = 1e-11
# These serve circuits that differ by small rotations.
ROUGH_TOLERANCES = (0.01, 0.03, 0.1, 0.3)
# These serve searches whose result is checked afterwards.
SEARCH_TOLERANCES = (*TOLERANCES, 0.05, 0.3)
# A block has at most six qubits of each circuit, or 4,096 amplitudes, which stay in the cache.
MAX_WIRES = 12


class Block(NamedTuple):
    """A block is a unit vector with one axis for each wire."""

    tensor: Array
    wires: tuple[int, ...]

    def along(self, wires: Sequence[int]) -> Array:
        return self.tensor.transpose([self.wires.index(wire) for wire in wires])


class LeftGate(NamedTuple):
    operator: Operator
    lines: tuple[int, int]


@dataclass(frozen=True)
class Remainder:
    """A remainder is what gate matching has not cancelled: gates between the blocks in front and at the back.

    √F is the norm of back·gates·front over the environment's wires, times √2 for each of those. That holds up
    to `angle` in arccos √F, and then `slack` in √F. The ideal circuit's wires come first, and its gates are
    conjugated. The noisy circuit's wires follow, and then the environment's.
    """

    native: _native.Matching
    slack: float
    ideal_width: int
    first_environment: int
    closing: list[Block] | None = None  # These blocks stand at the back if the end was left open.

    @property
    def angle(self) -> float:
        return self.native.angle

    @property
    def worst_case(self) -> float:
        """Returns how far matching has moved the blocks and gates, as a map, in the operator norm.

        With ancillas, that holds only for an open end.
        """
        return self.native.worst_case

    @property
    def gate_count(self) -> int:
        return self.native.gate_count()

    @cached_property
    def front(self) -> list[Block]:
        return [_block(*packed) for packed in self.native.front()]

    @cached_property
    def back(self) -> list[Block]:
        return self.closing or [_block(*packed) for packed in self.native.back()]

    @cached_property
    def gates(self) -> list[LeftGate]:
        return [_left_gate(*packed) for packed in self.native.gates()]

    @property
    def operators(self) -> list[Operator]:
        """Returns the gates without renormalising them, which is right for Kraus operators too."""
        return [_operator(*packed[:3]) for packed in self.native.gates()]

    def total_angle(self) -> float:
        """Bounds arccos √F if each block faces one on the same wires, and returns infinity otherwise."""
        back = {frozenset(block.wires): block for block in self.back}
        if self.gate_count or back.keys() != {frozenset(block.wires) for block in self.front}:
            return math.inf
        squares = 0.0
        for tensor, wires in self.front:
            wanted = back[frozenset(wires)].along(wires).conj()
            overlap = np.vdot(wanted, tensor)
            squares += math.atan2(np.linalg.norm(tensor - overlap * wanted), abs(overlap)) ** 2
        return self.angle + math.sqrt(squares)


class GateMatcher:
    """A matcher cancels the gates of two circuits against each other, from both ends.

    With `open_end`, the output layout is not used, and matching runs from the start alone. With `backwards`
    as well, it matches the inverse circuits, so that it runs from the output layout. The ideal circuit's
    qubits `zero` are then set to |0⟩ as soon as it gets to their start.
    """

    def __init__(
        self,
        miter: Miter,
        budget: Budget,
        *,
        open_end: bool = False,
        backwards: bool = False,
        zero: Sequence[int] = (),
    ) -> None:
        self._budget = budget
        start = miter.end if backwards else miter.start
        ancillas = miter.noisy.discarded if backwards else miter.noisy.ancillas
        self.ideal_width = len(start)
        noisy_width = max([*start, *ancillas, 0]) + 1
        self._whole, end_wire = _native.prepare_matching(
            gate_arrays(miter.ideal.gates, budget),
            gate_arrays(miter.noisy.gates, budget),
            backwards,
            noisy_width,
            start,
            () if open_end else miter.end,
            ancillas,
            zero,
            budget.check,
        )
        self._first_environment = self.ideal_width + noisy_width
        self._ideal_end, self._noisy_end = end_wire[: self.ideal_width], end_wire[self.ideal_width :]
        self._closing: list[Block] | None = None
        # For each wire of the matching, this gives the qubit of its circuit whose output it carries.
        self.qubit_at_end = {
            wire: qubit for wires in (self._ideal_end, self._noisy_end) for qubit, wire in enumerate(wires)
        }

    @staticmethod
    def for_agreement(miter: Miter, budget: Budget) -> "GateMatcher":
        """Returns a matcher whose remainders give the agreement of docs/proofs/bounds.md in place of the
        fidelity.

        The environment learns the value of each qubit whose phase is free, if both circuits agree on it.
        """
        matcher = GateMatcher(miter, budget, open_end=True)
        ideal_wire, noisy_wire = matcher._ideal_end, matcher._noisy_end
        environment = itertools.count(matcher._first_environment)
        matcher._closing = [all_equal(next(environment), noisy_wire[wire]) for wire in miter.noisy.discarded]
        for qubit, wire in enumerate(miter.end):
            observers = [next(environment)] if qubit in miter.free_phases else []
            matcher._closing.append(all_equal(*observers, ideal_wire[qubit], noisy_wire[wire]))
        return matcher

    @property
    def gate_count(self) -> int:
        """Returns the number of gates of both circuits, after fusion."""
        return self._whole.gate_count()

    @property
    def wire_at_end(self) -> list[int]:
        """Returns the wire of the matching that carries the output of each wire."""
        return self._ideal_end + self._noisy_end

    def unmatched(self) -> Remainder:
        """Returns the fused circuits between the states of their layouts."""
        return Remainder(self._whole, 0.0, self.ideal_width, self._first_environment, self._closing)

    def absorbed_in_front(self, remainder: Remainder) -> list[Operator]:
        """Returns the ideal circuit's fused gates that lie before those of a remainder, in their order."""
        packed = self._whole.gates()
        conjugated = (_left_gate(*packed[position]).operator for position in remainder.native.in_front)
        return [each._replace(matrix=each.matrix.conj()) for each in conjugated]

    def run(self, tolerance: float, max_wires: int = MAX_WIRES, *, keep_tangles: bool = True) -> Remainder:
        native, slack = self._whole.run(tolerance, max_wires, keep_tangles, self._budget.check)
        return Remainder(native, slack, self.ideal_width, self._first_environment, self._closing)

    def search(self, tolerances: Sequence[float], max_wires: int = MAX_WIRES) -> Remainder:
        """Returns the remainder of the tightest tolerance that cancels all gates, or else the one with the
        fewest gates.
        """
        runs = []
        for tolerance in tolerances:
            runs.append(self.run(tolerance, max_wires))
            if not runs[-1].gate_count:
                break
        return min(runs, key=lambda run: run.gate_count)


class Fused:
    """This is a circuit with its gates fused, as gate matching sees it.

    SWAPs are gone, so data stays on the wire where it started.
    """

    def __init__(self, gates: Tape[Gate], width: int, budget: Budget) -> None:
        self._native, self._budget = _native.fuse(gate_arrays(gates, budget), width, budget.check), budget
        self.end_wire = self._native.end_wire  # where each wire's output lies
        self.error = self._native.error  # bounds the change, in the operator norm

    @cached_property
    def gates(self) -> list[Operator]:
        return [_left_gate(*gate).operator for gate in self._budget.paced(self._native.gates())]

    @cached_property
    def operators(self) -> list[Operator]:
        """Returns the gates without renormalising them, which is right for Kraus operators too."""
        return [_operator(*packed[:3]) for packed in self._budget.paced(self._native.gates())]


def _array(data: bytes) -> Array:
    return np.frombuffer(data, dtype=complex)


def _operator(data: bytes, wires: list[int], controls: list[int]) -> Operator:
    side = 1 << (len(wires) - len(controls))
    return Operator(_array(data).reshape(side, side), tuple(wires), tuple(controls))


def _left_gate(
    data: bytes, wires: list[int], controls: list[int], first_line: int, last_line: int
) -> LeftGate:
    return LeftGate(_operator(data, wires, controls).renormalised(), (first_line, last_line))


def _block(data: bytes, wires: list[int]) -> Block:
    vector = _array(data)
    unit = vector / math.sqrt(np.vdot(vector, vector).real)  # many gates without a split let its norm drift
    return Block(unit.reshape((2,) * len(wires)), tuple(reversed(wires)))


def all_equal(*wires: int) -> Block:
    """Returns the block (|0…0⟩ + |1…1⟩)/√2."""
    vector = np.zeros(1 << len(wires), dtype=complex)
    vector[[0, -1]] = math.sqrt(0.5)
    return Block(vector.reshape((2,) * len(wires)), wires)
