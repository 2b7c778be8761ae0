"""This module binds the free parameters of a gate, or writes it as fixed operators and rotations."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import Array, Operator, eigenphases
from noisyeq_cli.circuit.controlled import ControlledGate
from noisyeq_cli.circuit.expressions import Expression, Real, Values
from noisyeq_cli.circuit.gates import (
    DefinedGate,
    Gate,
    LibraryGate,
    ModifiedGate,
    OperatorGate,
    SymbolicGate,
    SymbolicPower,
    with_controls,
)
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.circuit.pauli_forms import PAULI_FORMS
from noisyeq_cli.pauli.matrices import pauli, rotation

# A smaller coefficient of a generator is rounding.
_ROUNDING = 1e-15


class SampledGate(Gate):
    """This is a gate with free parameters that has the matrix of one sample of their values.

    The sample serves guesses, such as the layout search. A proof takes `template`, or binds it.
    """

    is_symbolic = True

    def __init__(self, template: Gate, sample: Values) -> None:
        self.template, self._sample = template, sample
        self.name, self.width, self.size, self.label = (
            template.name,
            template.width,
            template.size,
            template.label,
        )

    @cached_property
    def _bound(self) -> Gate:
        return bound_gate(self.template, self._sample, {})

    def _build(self) -> tuple[Operator, ...]:
        return self._bound.parts


def bound_gate(gate: Gate, values: Values, known: dict[Gate, Gate]) -> Gate:
    """Returns the gate at these values, or raises NoValue if an angle has no value there.

    `known` keeps the results, so that gates which were one object stay one.
    """
    if not gate.is_symbolic:
        return gate
    if gate not in known:
        match gate:
            case SampledGate():
                known[gate] = bound_gate(gate.template, values, known)
            case SymbolicGate():
                angles = tuple(Expression.of(angle).value(values) for angle in gate.angles)
                known[gate] = LibraryGate(gate.name, angles, gate.width)
            case SymbolicPower():
                known[gate] = ModifiedGate("pow", gate.exponent.value(values), _as_one_part(gate.base))
            case DefinedGate():
                body = [(bound_gate(inner, values, known), qubits) for inner, qubits in gate.body]
                known[gate] = DefinedGate(gate.name, gate.width, body)
            case ModifiedGate():
                inner = bound_gate(gate.inner, values, known)
                known[gate] = ModifiedGate(gate.modifier, gate.argument, inner)
            case ControlledGate():
                known[gate] = ControlledGate(bound_gate(gate.inner, values, known), gate.value)
    return known[gate]


def _as_one_part(gate: Gate) -> Gate:
    return gate if len(gate.parts) == 1 else OperatorGate(Operator(gate.matrix(), tuple(range(gate.width))))


def angles_in(gates: Sequence[Gate]) -> Iterator[tuple[Gate, Expression]]:
    """Yields the angles that depend on free parameters, each with the first of these gates that holds it."""
    seen: set[Gate] = set()

    def within(gate: Gate) -> Iterator[Expression]:
        if not gate.is_symbolic or gate in seen:
            return
        seen.add(gate)
        match gate:
            case SymbolicGate():
                yield from (angle for angle in gate.angles if isinstance(angle, Expression))
            case SymbolicPower():
                yield gate.exponent
            case DefinedGate():
                yield from (angle for inner, _ in gate.body for angle in within(inner))
            case ModifiedGate():
                yield from within(gate.inner)

    return ((gate, angle) for gate in gates for angle in within(gate))


class FreeRotation(NamedTuple):
    """This is exp(−i·angle·P/2) on the last of `qubits`, where the first ones have the values `controls`.

    `word` spells P without identities, so an empty one gives a phase.
    """

    word: str
    angle: Expression
    qubits: tuple[int, ...]
    controls: tuple[int, ...] = ()

    def on(self, labels: Sequence[int]) -> "FreeRotation":
        return self._replace(qubits=tuple(map(labels.__getitem__, self.qubits)))

    def inverse(self) -> "FreeRotation":
        return self._replace(angle=-self.angle)


Piece = Operator | FreeRotation


def pieces_of(gate: Gate) -> list[Piece]:
    """Returns fixed operators and rotations whose product is the gate, for all values of its parameters."""
    match gate:
        case SampledGate():
            return pieces_of(gate.template)
        case SymbolicGate():
            kind = LIBRARY[gate.name]
            form = PAULI_FORMS[kind.name](*gate.angles)
            return _rotations(form, tuple(range(gate.width)), (1,) * (gate.width - kind.targets))
        case SymbolicPower():
            return _power(_as_one_part(gate.base).parts[0], gate.exponent)
        case DefinedGate() if gate.is_symbolic:
            return [piece.on(qubits) for inner, qubits in gate.body for piece in pieces_of(inner)]
        case ModifiedGate(modifier="ctrl" | "negctrl") if gate.is_symbolic:
            value = int(gate.modifier == "ctrl")
            return [_controlled(piece, int(gate.argument), value) for piece in pieces_of(gate.inner)]
        case ModifiedGate() if gate.is_symbolic:
            times, once = -1 if gate.modifier == "inv" else int(gate.argument), pieces_of(gate.inner)
            return (once if times > 0 else [piece.inverse() for piece in reversed(once)]) * abs(times)
        case ControlledGate() if gate.is_symbolic:
            return [each for piece in pieces_of(gate.inner) for each in _under_a_bit(piece, gate.value)]
    return list(gate.parts)


def _controlled(piece: Piece, added: int, value: int) -> Piece:
    if isinstance(piece, Operator):
        return with_controls(piece, added, value)
    qubits = (*range(added), *(qubit + added for qubit in piece.qubits))
    return piece._replace(qubits=qubits, controls=(value,) * added + piece.controls)


def _under_a_bit(piece: Piece, value: int) -> list[Piece]:
    """Returns a piece under a classical bit, on which a phase changes nothing."""
    if not piece.qubits:
        return []
    if isinstance(piece, FreeRotation):
        return [_controlled(piece, 1, value)]
    labels = (0, *(qubit + 1 for qubit in piece.qubits))
    return [part.on(labels) for part in ControlledGate(OperatorGate(piece), value).parts]


def _rotations(
    form: Sequence[tuple[str, Real]], qubits: tuple[int, ...], controls: tuple[int, ...]
) -> list[Piece]:
    pieces: list[Piece] = []
    for word, angle in form:
        targets = itertools.compress(qubits[len(controls) :], (letter != "i" for letter in word))
        own, letters = (*qubits[: len(controls)], *targets), word.replace("i", "")
        if isinstance(angle, Expression):
            pieces.append(FreeRotation(letters, angle, own, controls))
        elif angle:
            pieces.append(fixed_rotation(letters, angle, own, controls))
    return pieces


def fixed_rotation(word: str, angle: float, qubits: tuple[int, ...], controls: tuple[int, ...]) -> Operator:
    if word:
        return Operator(rotation(word, angle), qubits, controls)
    phase = Operator(np.array([[np.exp(-0.5j * angle)]]), ())
    for value in reversed(controls):
        phase = with_controls(phase, 1, value)
    return phase.on(qubits)


def _power(base: Operator, exponent: Expression) -> list[Piece]:
    """Returns exp(i·exponent·H), where exp(i·H) is the base and the eigenvalues of H lie in (−π, π].

    Where the Pauli terms of H commute, each is a rotation. Otherwise they do in the eigenbasis of H.
    """
    phases, basis = eigenphases(base.matrix)
    targets = base.qubits[len(base.controls) :]

    def terms(generator: Array) -> list[tuple[str, Real]]:
        words = map("".join, itertools.product("ixyz", repeat=len(targets)))
        weights = ((word, np.vdot(pauli(word) if word else 1, generator).real / len(basis)) for word in words)
        return [(word, exponent * float(-2 * weight)) for word, weight in weights if abs(weight) > _ROUNDING]

    form = terms((basis * phases) @ basis.conj().T)
    if all(_commute(first, second) for (first, _), (second, _) in itertools.combinations(form, 2)):
        return _rotations(form, base.qubits, base.controls)
    change = Operator(basis, targets)
    return [change.inverse(), *_rotations(terms(np.diag(phases)), base.qubits, base.controls), change]


def _commute(first: str, second: str) -> bool:
    return sum("i" != a != b != "i" for a, b in zip(first, second, strict=True)) % 2 == 0
