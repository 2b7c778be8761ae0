"""This module has gates as a file calls them.

Their matrices are built on first use, since many checks need none.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.matrices import Array, Operator, identity, nearest_unitary, product_of, unitary_power
from noisyeq_cli.circuit.channel_table import TRACE_TOLERANCE, qubit_matrices
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.expressions import Expression, Real, needs_a_value
from noisyeq_cli.circuit.library import CONTROLLABLE, LIBRARY, stacked_matrices

# Tools give these gates different global phases.
_DISPUTED = ("U", "u2", "u3")


class Gate:
    name: str
    width: int
    size = 1  # the number of parts, known without building them
    depth = 0  # how deeply definitions and modifiers are nested in it
    phase_in_dispute: str | None = None  # a gate in it to which tools give different global phases
    label: str | None = None  # Qiskit's label, which Aer's noise models go by in place of the name

    is_symbolic = False  # it depends on free parameters; see symbolic.py
    _parts: tuple[Operator, ...] | None = None

    @property
    def parts(self) -> tuple[Operator, ...]:
        """Returns the operators that make up the gate, on qubits 0 to width − 1.

        An operator on no qubit is a phase.
        """
        if self._parts is None:
            self._parts = self._build()
        return self._parts

    def _build(self) -> tuple[Operator, ...]:
        raise NotImplementedError

    def matrix(self) -> Array:
        if len(self.parts) == 1 and self.parts[0].qubits == tuple(range(self.width)):
            return self.parts[0].dense()
        return product_of(self.parts, self.width)

    def same_as(self, other: "Gate") -> bool:
        """Returns True only if the gates are equal as written. Equal gates may still give False."""
        return self == other


class LibraryGate(Gate):
    def __init__(self, name: str, angles: tuple[float, ...], width: int) -> None:
        self.name, self.angles, self.width = name, angles, width
        if name in _DISPUTED:
            self.phase_in_dispute = name

    def _build(self) -> tuple[Operator, ...]:
        kind = LIBRARY[self.name]
        return (
            Operator(kind.build(*self.angles), tuple(range(self.width)), (1,) * (self.width - kind.targets)),
        )

    def matrix(self) -> Array:
        kind = LIBRARY[self.name]
        return kind.build(*self.angles) if kind.controls == 0 else self.parts[0].dense()

    def same_as(self, other: Gate) -> bool:
        if not isinstance(other, LibraryGate):
            return False
        return LIBRARY[self.name].name == LIBRARY[other.name].name and self.angles == other.angles


class SymbolicGate(Gate):
    """This is a library gate with an angle that depends on free parameters. It has no matrix."""

    is_symbolic = True

    def __init__(self, name: str, angles: tuple[Real, ...], width: int) -> None:
        self.name, self.angles, self.width = name, angles, width
        if name in _DISPUTED:
            self.phase_in_dispute = name


class SymbolicPower(Gate):
    """This is the principal power of a fixed gate, with an exponent that depends on free parameters."""

    is_symbolic = True

    def __init__(self, base: Gate, exponent: Expression) -> None:
        if base.is_symbolic:
            raise needs_a_value(exponent, "as the power of a gate that has free parameters too")
        targets = base.width - (len(base.parts[0].controls) if len(base.parts) == 1 else 0)
        limits.enforce(targets, limits.CHANNEL_QUBITS, "qubits for a gate whose power is a free parameter")
        self.base, self.exponent = base, exponent
        self.name, self.width, self.depth = f"pow({exponent}) @ {base.name}", base.width, base.depth + 1
        self.phase_in_dispute = base.phase_in_dispute


class MatrixGate(Gate):
    def __init__(self, unitary: Array, name: str = "unitary") -> None:
        self.name, self.unitary, self.width = name, unitary, len(unitary).bit_length() - 1

    def _build(self) -> tuple[Operator, ...]:
        return (Operator(self.unitary, tuple(range(self.width))),)

    # Such gates are derived from others, and deriving them again must give an equal circuit.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, MatrixGate) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[str, str | None, bytes]:
        return self.name, self.label, self.unitary.tobytes()


class OperatorGate(Gate):
    """This gate is one operator, on qubits in the operator's own order. Equal operators give equal gates."""

    name = "unitary"

    def __init__(self, operator: Operator) -> None:
        self.width = len(operator.qubits)
        self._parts = (operator._replace(qubits=tuple(range(self.width))),)
        self._key = operator.matrix.tobytes(), operator.controls

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OperatorGate) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


class DefinedGate(Gate):
    """This is a gate that the file defines, with its angles filled in."""

    def __init__(self, name: str, width: int, body: list[tuple[Gate, tuple[int, ...]]]) -> None:
        self.name, self.width, self.body = name, width, body
        self.size = max(1, sum(gate.size for gate, _ in body))
        self.depth = 1 + max((gate.depth for gate, _ in body), default=0)
        self.phase_in_dispute = next(filter(None, (gate.phase_in_dispute for gate, _ in body)), None)
        self.is_symbolic = any(gate.is_symbolic for gate, _ in body)
        _enforce_limits(self)

    def _build(self) -> tuple[Operator, ...]:
        return tuple(part.on(qubits) for gate, qubits in self.body for part in gate.parts)


class ModifiedGate(Gate):
    """This is the gate `modifier(argument) @ inner`, where the modifier is ctrl, negctrl, inv or pow."""

    def __init__(self, modifier: str, argument: float, inner: Gate) -> None:
        self.modifier, self.argument, self.inner = modifier, argument, inner
        self.prefix = (
            f"{modifier} @ " if argument == 1 and modifier != "pow" else f"{modifier}({argument!r}) @ "
        )
        self.name = self.prefix + inner.name
        self.width = inner.width + (int(argument) if modifier.endswith("ctrl") else 0)
        self.size, self.depth = inner.size, inner.depth + 1
        self.phase_in_dispute, self.is_symbolic = inner.phase_in_dispute, inner.is_symbolic
        if modifier == "pow" and inner.is_symbolic:
            if argument != int(argument):  # The principal power jumps where an eigenphase passes π.
                fix = "give them values with --param, or scale the gate's angles"
                raise InputError("a fractional power needs a gate without free parameters", fix=fix)
            self.size = max(1, abs(int(argument))) * inner.size
        elif modifier == "pow" and inner.size > 1:
            if argument == int(argument) and (inner.width > 2 or abs(argument) <= 2):
                self.size = max(1, abs(int(argument))) * inner.size
            else:
                limits.enforce(inner.width, limits.MATRIX_QUBITS, "qubits for a fractional power of a gate")
        _enforce_limits(self)

    def _build(self) -> tuple[Operator, ...]:
        parts = self.inner.parts
        if self.modifier.endswith("ctrl"):
            added, value = int(self.argument), int(self.modifier == "ctrl")
            return tuple(with_controls(part, added, value) for part in parts)
        exponent = -1 if self.modifier == "inv" else self.argument
        if exponent == int(exponent) and self.size == max(1, abs(exponent)) * self.inner.size:
            once = parts if exponent > 0 else tuple(part.inverse() for part in reversed(parts))
            return once * abs(int(exponent))
        whole = parts[0] if len(parts) == 1 else Operator(self.inner.matrix(), tuple(range(self.width)))
        return (whole._replace(matrix=unitary_power(whole.matrix, exponent)),) if parts else ()


def operators_of(gate: Gate, qubits: Sequence[int]) -> Iterator[Operator]:
    """Yields a gate's parts on these qubits, without its global phase.

    Only parts on 3 or more qubits keep controls.
    """
    if type(gate) is LibraryGate and gate.width in (1, 2):  # nearly every gate, so it keeps no parts
        yield Operator(gate.matrix(), tuple(qubits))
        return
    for part in gate.parts:
        if not part.qubits:
            continue
        placed = part.on(qubits)
        yield Operator(placed.dense(), placed.qubits) if part.controls and len(part.qubits) == 2 else placed


def with_controls(part: Operator, added: int, value: int) -> Operator:
    """Returns an operator with `added` controls of this value, which take the first qubits."""
    qubits = (*range(added), *(qubit + added for qubit in part.qubits))
    controls = (value,) * added + part.controls
    if len(part.matrix) == 1:  # a controlled phase is a diagonal gate on its last control
        return Operator(Operator(part.matrix, qubits[-1:], controls[-1:]).dense(), qubits, controls[:-1])
    return Operator(part.matrix, qubits, controls)


def _enforce_limits(gate: Gate) -> None:
    limits.enforce(gate.size, limits.OPERATIONS, "gates after expansion")
    limits.enforce(gate.depth, limits.NESTING, "levels of nesting")


def library_gate(name: str, angles: tuple[Real, ...], width: int) -> Gate:
    kind = LIBRARY[name]
    any_width = kind.controls is None and width >= kind.targets
    check_signature(
        name, kind.angles, width if any_width else kind.targets + (kind.controls or 0), angles, width
    )
    if Expression in map(type, angles):
        return SymbolicGate(name, angles, width)
    return LibraryGate(name, cast("tuple[float, ...]", angles), width)


def unitary_gate(matrices: Any, name: str = "unitary") -> MatrixGate:
    """Returns the gate of a list that holds one unitary matrix."""
    stack = qubit_matrices(matrices, limits.MATRIX_QUBITS)
    given = stack[0]
    defect = abs(given.conj().T @ given - identity(len(given))).max()
    if len(stack) > 1 or defect > TRACE_TOLERANCE:
        raise InputError("this is not one unitary matrix", fix="give its entries with at least 7 digits")
    return MatrixGate(given if defect < 1e-15 else nearest_unitary(given), name)


def is_controlled_by_name(name: str) -> bool:
    return name.startswith("c") and name.lstrip("c") in CONTROLLABLE


def controlled_by_name(name: str, angles: tuple[Real, ...], width: int) -> Gate:
    """Returns a gate whose name has a `c` for each control, like `cccx`."""
    base = name.lstrip("c")
    kind, controls = LIBRARY[base], len(name) - len(base)
    check_signature(name, kind.angles, kind.targets + controls, angles, width)
    gate = ModifiedGate("ctrl", controls, library_gate(kind.name, angles, kind.targets))
    gate.name, gate.phase_in_dispute = name, None
    return gate


def check_signature(name: str, angle_count: int, qubits: int, angles: tuple[Real, ...], width: int) -> None:
    if len(angles) != angle_count:
        raise InputError(f"gate '{name}' takes {count(angle_count, 'parameter')}, not {len(angles)}")
    if width != qubits:
        raise InputError(f"gate '{name}' acts on {count(qubits, 'qubit')}, not {width}")


class GateFamily(Gate):
    """A family is the calls of one library gate with angles, as a table, since a long file has a new angle on
    most lines.

    It has the name and the width of its members, and no matrix of its own. Member k has row k of `angles`.
    """

    def __init__(self, name: str, width: int, angles: Array) -> None:
        self.name, self.width, self.angles = name, width, angles
        self._gates: dict[tuple[float, ...], LibraryGate] = {}

    def members(self, which: Array | slice = slice(None)) -> Column[LibraryGate]:
        """Returns members as gate objects. The same angles always give the same object."""
        rows = Column.of_rows(self.angles[which])
        return Column(list(map(self._with_angles, rows.values)), rows.numbers)

    def member(self, number: int) -> LibraryGate:
        return self._with_angles(tuple(self.angles[number].tolist()))

    def _with_angles(self, angles: tuple[float, ...]) -> LibraryGate:
        if angles not in self._gates:
            self._gates[angles] = LibraryGate(self.name, angles, self.width)
        return self._gates[angles]

    def matrices(self) -> Array:
        """Returns the matrix of each member, on all its qubits."""
        on_targets = stacked_matrices(LIBRARY[self.name], self.angles)
        size, side = on_targets.shape[1], 1 << self.width
        if size == side:
            return on_targets
        controlled = np.tile(identity(side), (len(on_targets), 1, 1))
        controlled[:, -size:, -size:] = on_targets
        return controlled
