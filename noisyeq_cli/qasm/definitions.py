"""This module keeps the gates that a file can call: its own, and the library's."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten, suggest
from noisyeq_cli.circuit.expressions import Expression, Real
from noisyeq_cli.circuit.gates import (
    DefinedGate,
    Gate,
    LibraryGate,
    ModifiedGate,
    SymbolicPower,
    check_signature,
    controlled_by_name,
    is_controlled_by_name,
    library_gate,
)
from noisyeq_cli.circuit.library import DIALECT, LIBRARY
from noisyeq_cli.qasm.arithmetic import finite
from noisyeq_cli.qasm.forward_declarations import Lookahead

Body = list[tuple[Gate, tuple[int, ...]]]
# A maker builds a gate from its angles and its number of qubits.
Maker = Callable[[tuple[Real, ...], int], Gate]
_STANDARD_WITH_ANGLES = {"p", "phase", "u1", "rx", "ry", "rz", "cp", "cphase", "crx", "cry", "crz"}


@dataclass
class Definition:
    name: str
    parameters: list[str]
    qubits: list[str]
    text: str
    expand: Callable[[tuple[Real, ...]], Body]
    calls: Sequence[Maker]
    _instances: dict[tuple[Real, ...], Gate] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = self.parameters + self.qubits
        if len(set(names)) < len(names):
            raise InputError(f"gate '{self.name}' has two arguments of the same name")
        # The size is known now, so definitions that double at each level are refused before they are
        # expanded.
        inner = [call for call in self.calls if isinstance(call, Definition)]
        self.size: int = len(self.calls) + sum(max(0, call.size - 1) for call in inner)
        self.depth: int = 1 + max((call.depth for call in inner), default=0)
        limits.enforce(self.depth, limits.NESTING, "levels of nesting")

    def __call__(self, angles: tuple[Real, ...], width: int) -> Gate:
        check_signature(self.name, len(self.parameters), len(self.qubits), angles, width)
        if angles not in self._instances:
            limits.enforce(self.size, limits.OPERATIONS, "gates after expansion")
            self._instances[angles] = DefinedGate(self.name, width, self.expand(angles))
        return self._instances[angles]

    def form(self) -> tuple[int, list[str | int]]:
        """Returns the definition's tokens, apart from spacing and the names of its arguments."""
        arguments = {name: k for k, name in enumerate(self.parameters + self.qubits)}
        return len(self.parameters), [
            arguments.get(word, word) for word in re.findall(r"[\w.]+|\S", self.text)
        ]


class GateTable:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self.later: Lookahead | None = None
        self._warn = warn
        self._defined: dict[str, Definition] = {}
        self._opaque: set[str] = set()
        self._taken_from_library: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in LIBRARY or name in self._opaque or self.is_defined(name) or is_controlled_by_name(name)

    def is_defined(self, name: str) -> bool:
        """Returns whether the file defines a gate, here or further down."""
        return name in self._defined or (self.later is not None and name in self.later)

    def is_opaque(self, name: str) -> bool:
        return name in self._opaque and name not in self._defined

    def define(self, definition: Definition) -> None:
        """Adds a definition, which from here on wins over the library's gate of that name."""
        name = definition.name
        earlier = self._defined.setdefault(name, definition)
        if earlier is not definition and earlier.form() != definition.form():
            raise InputError(f"gate '{name}' is defined twice, in different ways", fix="rename one of them")
        if name in self._taken_from_library:
            self._warn(f"gate '{name}' is used before this definition; there, it is the built-in gate")

    def declare_opaque(self, name: str) -> None:
        self._opaque.add(name)

    def lookup(self, name: str, version: int) -> Maker:
        is_standard = name in LIBRARY and name not in DIALECT and (name, version) != ("cv", 2)
        if not is_standard and name not in self._defined and self.later is not None and name in self.later:
            self.later.read(name)
        if name in self._defined:
            return self._defined[name]
        if name in self._opaque:
            return lambda _angles, _width: _refuse(
                f"gate '{name}' is opaque: the file does not say what it does"
            )
        if name == "cv" and version == 2:
            return lambda _angles, _width: _refuse("gate 'cv' differs between pytket and Braket")
        if name == "gphase":  # any qubits beyond its controls only say where the phase belongs
            return lambda angles, _width: library_gate(name, angles, 0)
        if name in LIBRARY:
            self._taken_from_library.add(name)
            return functools.partial(library_gate, name)
        if is_controlled_by_name(name):
            self._taken_from_library.add(name)
            return functools.partial(controlled_by_name, name)
        fix = suggest(name, [*self._defined, *LIBRARY], otherwise="define it with 'gate'")
        raise InputError(f"unknown gate '{shorten(name)}'", fix=fix)


def _refuse(cause: str) -> Gate:
    raise InputError(cause, fix="give it a definition with 'gate'")


def modified(
    make: Maker,
    angles: tuple[Real, ...],
    modifiers: Sequence[tuple[str, Real]],
    width: int,
    warn: Callable[[str], None],
) -> Gate:
    """Returns the gate `modifier(argument) @ ... @ name(angles)` on `width` qubits.

    `gphase` may take fewer.
    """
    if not modifiers:
        return make(angles, width)
    limits.enforce(len(modifiers), limits.NESTING, "levels of nesting")
    controls = [finite(argument) for modifier, argument in modifiers if modifier.endswith("ctrl")]
    if any(number < 1 or number != int(number) for number in controls):
        raise InputError("the number of controls must be a positive integer")
    if sum(controls) > width:
        raise InputError(f"{sum(controls):g} controls need more than the {width} qubits given")
    gate = make(angles, width - int(sum(controls)))
    powers = (argument for modifier, argument in modifiers if modifier == "pow")
    is_root = any(isinstance(power, Expression) or power != int(power) for power in powers)
    if (controls or is_root) and (disputed := gate.phase_in_dispute):
        use = "a controlled" if controls else "a fractional power of"
        warn(f"tools differ on the phase of {use} '{disputed}'; it is read as in Qiskit and Braket")
    for modifier, argument in reversed(modifiers):
        if isinstance(argument, Expression):
            gate = SymbolicPower(gate, argument)
            continue
        if modifier == "pow" and abs(argument) > 1e6:
            raise InputError("over the limit of 1,000,000 for the power of a gate")
        gate = ModifiedGate(modifier, int(argument) if argument == int(argument) else argument, gate)
        if modifier == "pow" and argument != int(argument) and angles and _qiskit_disagrees(gate):
            warn(f"'{gate.name}' is the principal power, as OpenQASM says; Qiskit reads another gate")
    return gate


def _qiskit_disagrees(power: ModifiedGate) -> bool:
    """Returns whether qiskit-qasm3-import builds another gate.

    It takes a power of a rotation by scaling its angle, which is not always the principal power.
    """
    inner = power.inner
    if not isinstance(inner, LibraryGate) or inner.name not in _STANDARD_WITH_ANGLES:
        return False
    if abs(inner.angles[0]) < np.pi - 1e-9:
        return False

    from qiskit.quantum_info import Operator
    from qiskit_qasm3_import import parse

    qubits = ", ".join(f"q[{k}]" for k in reversed(range(power.width)))
    call = f"{power.name}({inner.angles[0]!r}) {qubits};"
    theirs = Operator(parse(f'include "stdgates.inc"; qubit[{power.width}] q; {call}')).data
    return bool(abs(np.vdot(theirs, power.matrix())) < len(theirs) - 1e-9)
