"""This module reads a circuit of pytket, with its implicit permutation, or a CompilationUnit, with its maps
too.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import pi
from typing import Any, cast

from pytket import Circuit, OpType
from pytket.circuit import Op
from pytket.unit_id import UnitType

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import caveat
from noisyeq_cli.circuit.circuit import LayoutComment, QubitNames
from noisyeq_cli.circuit.expressions import Real
from noisyeq_cli.circuit.gates import DefinedGate, Gate, unitary_gate
from noisyeq_cli.circuit.instruction import Barrier, Reset
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.circuit.logic import spells
from noisyeq_cli.objects.builder import (
    Cell,
    ObjectBuilder,
    agrees_at_trial_values,
    controlled,
    finite_gate,
    named_gate,
    unbound_operation,
)
from noisyeq_cli.objects.pytket_logic import run_on_bits
from noisyeq_cli.objects.symbols import from_sympy

_DEVICE_REGISTER = "node"
# These are the gates whose name in the library is not pytket's in lower case.
_NAMES = {
    "noop": "id",
    "phasedx": "r",
    "xxphase": "rxx",
    "yyphase": "ryy",
    "zzphase": "rzz",
    "iswap": "xy",
    "sycamore": "syc",
    "aams": "ms",
}
# These are the gates with angles that the library lacks, as its gates with their angles and qubits.
_SYMBOLIC_FORMS: dict[str, Callable[..., list[tuple[str, list[Real], tuple[int, ...]]]]] = {
    "tk1": lambda a, b, c: [("rz", [c], (0,)), ("rx", [b], (0,)), ("rz", [a], (0,))],
    "tk2": lambda a, b, c: [("Rxxyyzz", [a, b, c], (0, 1))],
    "eswap": lambda a: [("Rxxyyzz", [a / 2] * 3, (0, 1))],
    "phasediswap": lambda p, t: [("xx_plus_yy", [-t, p * 2], (0, 1))],
    "xxphase3": lambda a: [("rxx", [a], pair) for pair in ((0, 1), (1, 2), (0, 2))],
}
_PERMUTED_BOX = "a box's implicit permutation counts, as in DecomposeBoxes; Circuit.get_unitary leaves it out"
_MATRICES = (OpType.Unitary1qBox, OpType.Unitary2qBox, OpType.Unitary3qBox)


def read(given: Any, builder: ObjectBuilder) -> None:
    circuit, target = given if isinstance(given, Circuit) else given.circuit, builder.circuit
    if values := builder.values_of(sorted(circuit.free_symbols(), key=str), lambda each: each.name):
        circuit = circuit.copy()
        circuit.symbol_substitution(values)
    wire_of = _numbered(circuit.qubits)
    builder.set_width(max(wire_of.values(), default=-1) + 1)
    target.physical = target.width > len(wire_of) or circuit.qubits[0].reg_name == _DEVICE_REGISTER
    target.qubit_names = QubitNames("pytket", wire_of)
    permutation = circuit.implicit_qubit_permutation()
    target.moves = {wire_of[name]: wire_of[wire] for wire, name in permutation.items() if wire != name}
    if not isinstance(given, Circuit):
        sources = _source_qubits(given.initial_map)
        target.start_comment, target.end_comment = (
            LayoutComment(tuple(wire_of[placed[qubit]] for qubit in sources), 0, len(sources))
            for placed in (given.initial_map, given.final_map)
        )
    builder.line = 1
    for qubit in circuit.created_qubits:
        builder.append(Reset(), (wire_of[qubit],))
    if circuit.discarded_qubits:
        builder.add_warning(caveat("discard_marks"))
    reader, places = _TketReader(builder), wire_of | _bits_of(circuit, builder)
    for command in builder.numbered(circuit.get_commands(), lambda each: (each.op.type.name, each.qubits)):
        reader.operation(command.op, [places[unit] for unit in command.args])


def _at(angle: Any, values: dict[str, float]) -> float:
    symbols = getattr(angle, "free_symbols", ())
    return float(angle.subs({each: values[each.name] for each in symbols}) if symbols else angle)


def _numbered(units: Sequence[Any]) -> dict[Any, int]:
    """Numbers qubits or bits by their indices if they are all of one register, and otherwise in pytket's
    order.
    """
    is_one_register = all(len(unit.index) == 1 and unit.reg_name == units[0].reg_name for unit in units)
    return {unit: unit.index[0] if is_one_register else k for k, unit in enumerate(units)}


def _source_qubits(initial_map: dict[Any, Any]) -> list[Any]:
    """Returns the qubits of the source circuit.

    The map also holds its bits, and the ancillas that routing has added.
    """
    qubits = [unit for unit in initial_map if unit.type == UnitType.qubit]
    return sorted(
        [qubit for qubit in qubits if qubit.reg_name not in (_DEVICE_REGISTER, "ancilla")] or qubits
    )


def _bits_of(circuit: Any, builder: ObjectBuilder) -> dict[Any, Cell]:
    registers: dict[str, list[Any]] = {}
    for bit in circuit.bits:
        registers.setdefault(bit.reg_name, []).append(bit)
    cells = {}
    for name, bits in registers.items():
        offsets = _numbered(bits)
        register = builder.register(name, max(offsets.values()) + 1)
        cells.update({bit: register[offset] for bit, offset in offsets.items()})
    return cells


class _TketReader:
    def __init__(self, builder: ObjectBuilder) -> None:
        self._builder = builder
        self._gates: dict[tuple[Any, ...], Gate] = {}

    def operation(self, op: Any, places: list[Any]) -> None:
        """Reads one operation.

        `places` holds a wire for each of its qubits, and a cell for each of its bits.
        """
        builder, wires = self._builder, tuple(place for place in places if isinstance(place, int))
        if op.type == OpType.Conditional:
            holds = spells(builder.read(places[: op.width]), op.value)
            builder.if_else(holds, partial(self.operation, op.op, places[op.width :]))
        elif op.type in (OpType.Measure, OpType.Collapse):
            builder.measure(places[0], places[1] if op.type == OpType.Measure else Cell())
        elif op.type == OpType.Reset:
            builder.append(Reset(), wires)
        elif op.type == OpType.Barrier:
            if op.data:
                builder.warn("the data of a barrier is passed over, though it may change the circuit")
            if wires:
                builder.append(Barrier(), wires)
        elif op.type == OpType.CircBox:
            for inner, inner_places in self._commands(op.get_circuit(), places):
                self.operation(inner, inner_places)
        elif len(wires) < len(places):
            run_on_bits(op, places, builder)
        elif wires:
            builder.append(self._gate(op, len(wires)), wires)

    def _gate(self, op: Any, width: int) -> Gate:
        """Returns an operation's gate up to a global phase."""
        if not op.is_gate():
            return self._box(op, width)
        key = (op.type, width, *op.params)
        if key not in self._gates:
            self._gates[key] = self._new_gate(op, width)
        return self._gates[key]

    def _new_gate(self, op: Any, width: int) -> Gate:
        name = op.type.name.lower()
        angles = [from_sympy(half_turns, self._builder.parameter) * pi for half_turns in op.params]
        if op.type in (OpType.Measure, OpType.Collapse, OpType.Reset):
            raise InputError(
                f"'{op.type.name}' within a box is not supported", fix="apply DecomposeBoxes first"
            )
        if name == "cnx":
            return finite_gate({1: "x", 2: "cx", 3: "ccx"}.get(width, "mcx"), (), width)
        if name in ("cny", "cnz", "cnrx", "cnry", "cnrz"):
            return controlled(finite_gate(name.removeprefix("cn"), angles, 1), [1] * (width - 1))
        if name == "nphasedx":
            return DefinedGate(name, width, [(finite_gate("r", angles, 1), (k,)) for k in range(width)])
        if name == "phasegadget":
            ladder = [(finite_gate("cx", (), 2), (k, k + 1)) for k in range(width - 1)]
            return DefinedGate(
                name, width, [*ladder, (finite_gate("rz", angles, 1), (width - 1,)), *ladder[::-1]]
            )
        limits.enforce(width, limits.MATRIX_QUBITS, "qubits for one matrix")
        angles = angles[1:] + angles[:1] if name == "aams" else angles
        if op.free_symbols():
            return self._symbolic_gate(op, _NAMES.get(name, name), angles, width)
        return named_gate(op.get_unitary(), [(_NAMES.get(name, name), cast("list[float]", angles))], name)

    def _symbolic_gate(self, op: Any, name: str, angles: list[Real], width: int) -> Gate:
        """Returns a gate with free parameters, in a form that pytket's own matrix has confirmed."""

        def matrix_at(values: dict[str, float]) -> Any:
            return Op.create(op.type, [_at(each, values) for each in op.params]).get_unitary()

        names = [each.name for each in op.free_symbols()]
        if name in _SYMBOLIC_FORMS:
            calls = _SYMBOLIC_FORMS[name](*angles)
            body = [(finite_gate(inner, given, len(qubits)), qubits) for inner, given, qubits in calls]
            gate: Gate | None = DefinedGate(name, width, body)
        else:
            gate = finite_gate(name, angles, width) if name in LIBRARY else None
        if gate is None or not agrees_at_trial_values(gate, names, matrix_at, False):
            raise unbound_operation(op.type.name, names)
        return gate

    def _box(self, op: Any, width: int) -> Gate:
        if op.type in _MATRICES:
            return unitary_gate([op.get_matrix()])
        if not hasattr(op, "get_circuit") or op.get_circuit().n_qubits != width:
            raise InputError(f"the operation '{op.type.name}' is not supported")
        body = [
            (self._gate(inner, len(qubits)), tuple(qubits))
            for inner, qubits in self._commands(op.get_circuit(), list(range(width)))
            if qubits and inner.type != OpType.Barrier
        ]
        return DefinedGate(
            op.gate.name if op.type == OpType.CustomGate else op.type.name.lower(), width, body
        )

    def _commands(self, circuit: Any, places: list[Any]) -> list[tuple[Any, list[Any]]]:
        """Returns the commands of a box. The box's own implicit permutation becomes SWAP gates."""
        if any(wire != name for wire, name in circuit.implicit_qubit_permutation().items()):
            self._builder.warn(_PERMUTED_BOX)
            circuit = circuit.copy()
            circuit.replace_implicit_wire_swaps()
        place_of = dict(zip([*circuit.qubits, *circuit.bits], places, strict=True))
        return [(command.op, [place_of[unit] for unit in command.args]) for command in circuit.get_commands()]
