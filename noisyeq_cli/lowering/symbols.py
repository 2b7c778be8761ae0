"""This module binds the free parameters of a process, or writes them as symbols for the Pauli rotations."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.expressions import WHOLE_FUNCTIONS, Expression, Monomial, Values
from noisyeq_cli.circuit.gates import Gate, OperatorGate
from noisyeq_cli.circuit.instruction import Instruction, new_instruction
from noisyeq_cli.circuit.parameters import Domains
from noisyeq_cli.circuit.symbolic import FreeRotation, bound_gate, fixed_rotation, pieces_of
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process

# A monomial without a bound gets this one. It is a power of two, so sums of coefficients round as they
# would without it, and only a sum of exactly 0 is negligible. That needs coefficients within these sizes.
_UNBOUNDED, _LEAST, _MOST = 2.0**800, 1e-100, 1e30
# A rotation under k controls is 2^k rotations.
_MOST_CONTROLS = 11
# A rotation by this angle has no symmetry that other angles lack.
_GENERIC = 1.0
_LETTERS = {"x": 1, "z": 2, "y": 3}


def bound_process(process: Process, values: Values) -> Process:
    """Returns the process at these values, or raises NoValue if an angle has no value there."""
    known: dict[Gate, Gate] = {}
    tape = process.tape.replaced(
        lambda kind: bound_gate(kind, values, known) if isinstance(kind, Gate) else kind
    )
    return replace(process, tape=tape)


class SymbolRotation(Gate):
    """This is a Pauli rotation by `angle` times a symbol, which is an unknown number from −1 to 1.

    Its matrix is that of a generic angle, and has a zero only where every angle has one. So what light cones
    conclude from it holds for all values. Of the comparers, only the Pauli rotations may take it for a proof.
    """

    name, is_symbolic = "rotation", True

    def __init__(self, word: str, controls: tuple[int, ...], symbol: int, angle: float) -> None:
        self.width, self.symbol, self.angle = len(controls) + len(word), symbol, angle
        self._word, self._controls = word, controls

    def _build(self) -> tuple[Operator, ...]:
        return _generic_parts(self._word, self._controls)

    def same_as(self, other: Gate) -> bool:
        return isinstance(other, SymbolRotation) and self._key == other._key

    @property
    def _key(self) -> tuple[object, ...]:
        return self._word, self._controls, self.symbol, self.angle

    def without_controls(self) -> list[tuple[list[int], list[int], float]]:
        """Returns rotations whose product it is, each as its qubits, their letters and its angle.

        The projector on the controls is a product of (1 ± Z)/2, and each of its terms gives one rotation.
        """
        count, own = len(self._controls), [_LETTERS[letter] for letter in self._word]
        if not count:
            return [(list(range(self.width)), own, self.angle)] * bool(own)
        if count > _MOST_CONTROLS:
            raise _native.GaveUp("a gate has too many qubits for rotations")
        found = []
        for term in itertools.product((False, True), repeat=count):
            chosen = list(itertools.compress(range(count), term))
            sign = (-1) ** sum(itertools.compress(self._controls, term))
            letters = [_LETTERS["z"]] * len(chosen) + own
            if letters:
                found.append(([*chosen, *range(count, self.width)], letters, sign * self.angle / 2**count))
        return found


@cache
def _generic_parts(word: str, controls: tuple[int, ...]) -> tuple[Operator, ...]:
    return (fixed_rotation(word, _GENERIC, tuple(range(len(controls) + len(word))), controls),)


class Symbols:
    """This numbers the monomials of the angles in some processes, each divided by its largest size."""

    def __init__(self, domains: Domains) -> None:
        self._domains = domains
        self._ranges = {name: (each.low, each.high) for name, each in domains.items()}
        self._numbers: dict[Monomial, int] = {}
        self._monomials: list[tuple[Expression, float]] = []  # Each has its largest size. Symbol 1 is first.
        self._rotation = cache(self._new_rotation)

    def expression(self, symbol: int, angle: float) -> Expression:
        """Returns the angle of a rotation by `angle` times a symbol."""
        monomial, size = self._monomials[symbol - 1]
        return monomial * (angle / size)

    def written_out(self, process: Process, budget: Budget) -> Process:
        """Returns the process with each gate that has free parameters as fixed gates and SymbolRotations."""
        pieces_for = {
            gate: list(self._pieces(gate))
            for gate in budget.paced(process.gates.kinds.values, 64)
            if gate.is_symbolic
        }
        instructions: list[Instruction[Gate | Channel]] = []
        for instruction in budget.paced(process.relevant):
            operation, wires, line = instruction
            if (pieces := pieces_for.get(operation)) is None:  # type: ignore[arg-type]
                instructions.append(instruction)
            else:
                instructions += (
                    new_instruction((gate, tuple([wires[k] for k in on]), line)) for gate, on in pieces
                )
        return replace(process, tape=Tape.of(instructions))

    def _pieces(self, gate: Gate) -> Iterator[tuple[Gate, tuple[int, ...]]]:
        for piece in pieces_of(gate):
            if not piece.qubits:  # This is a global phase.
                continue
            if isinstance(piece, Operator):
                yield OperatorGate(piece), piece.qubits
                continue
            if constant := piece.angle.constant:
                yield self._rotation(piece.word, piece.controls, (), constant), piece.qubits
            for monomial, coefficient in piece.angle.terms:
                if not self._is_whole_turns(piece, monomial, coefficient):
                    yield self._rotation(piece.word, piece.controls, monomial, coefficient), piece.qubits

    def _is_whole_turns(self, piece: FreeRotation, monomial: Monomial, coefficient: float) -> bool:
        """Returns whether a term is a multiple of 2π for all values, or under a control of 4π."""
        if math.remainder(coefficient, math.tau * (2 if piece.controls else 1)):
            return False
        factors = (factor for factor, _ in monomial)
        return all(
            each.function in WHOLE_FUNCTIONS if each.function else self._domains[each.text].step == 1
            for each in factors
        )

    def _new_rotation(
        self, word: str, controls: tuple[int, ...], monomial: Monomial, coefficient: float
    ) -> Gate:
        if not monomial:
            qubits = tuple(range(len(controls) + len(word)))
            return OperatorGate(fixed_rotation(word, coefficient, qubits, controls))
        if (symbol := self._numbers.get(monomial)) is None:
            alone = Expression(((monomial, 1.0),))
            size = max(map(abs, alone.bounds(self._ranges)))
            self._monomials.append((alone, min(size, _UNBOUNDED) or _LEAST))
            symbol = self._numbers[monomial] = len(self._monomials)
        _, size = self._monomials[symbol - 1]
        is_extreme = size == _UNBOUNDED and not _LEAST < abs(coefficient) < _MOST
        if is_extreme or not math.isfinite(coefficient * size):
            raise _native.GaveUp("an angle has no bound")
        return SymbolRotation(word, controls, symbol, coefficient * size)


def symbol_rotations(gates: Tape[Gate]) -> list[tuple[int, list[int], list[int], float, int]]:
    """Returns the SymbolRotations of a tape as the kernel takes them."""
    if SymbolRotation not in gates.types:
        return []
    return [
        (position, [gates.qubits[position][k] for k in places], letters, angle, gate.symbol)
        for position in gates.positions(lambda kind: isinstance(kind, SymbolRotation))
        if isinstance(gate := gates.kinds[position], SymbolRotation)
        for places, letters, angle in gate.without_controls()
    ]
