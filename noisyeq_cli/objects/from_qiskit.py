"""This module reads a QuantumCircuit, with its layouts, its control flow and Aer's noise instructions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from typing import Any

from qiskit import circuit as qiskit
from qiskit.circuit.classical import expr
from qiskit.circuit.library import Initialize

from noisyeq_cli.base import limits
from noisyeq_cli.base.classes import is_a
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.circuit.builder import IGNORED_ANNOTATIONS
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import kraus_channel, named_channel
from noisyeq_cli.circuit.circuit import LayoutComment
from noisyeq_cli.circuit.instruction import INITIALIZE, Barrier, Delay, Reset, Stretch
from noisyeq_cli.circuit.logic import Formula, Truth, any_of, negation, spells
from noisyeq_cli.objects.builder import Cell, ObjectBuilder, unbound_operation
from noisyeq_cli.objects.qiskit_gates import QiskitGates, first_qubit_leading
from noisyeq_cli.objects.qiskit_logic import Scope
from noisyeq_cli.objects.qiskit_runs import GateRuns
from noisyeq_cli.objects.words import word_of
from noisyeq_cli.qasm.samplomatic import fields_of_box, without_raw_bytes

# The budget and the size limit are checked after at most this many gates.
_LONGEST_RUN = 2048


def read(circuit: Any, builder: ObjectBuilder) -> None:
    builder.set_width(circuit.num_qubits)
    if values := builder.values_of(circuit.parameters, lambda each: each.name):
        circuit = circuit.assign_parameters(values)
    if [qubit for register in circuit.qregs for qubit in register] == list(circuit.qubits):
        builder.circuit.qubit_registers = {register.name: len(register) for register in circuit.qregs}
    scope = Scope(builder, _bits_of(circuit, builder), {})
    for variable in circuit.iter_input_vars():
        scope.store(variable, _input_word(variable, builder.bound_input(variable.name)))
    reader, wire_of = _QiskitReader(builder), {qubit: k for k, qubit in enumerate(circuit.qubits)}
    builder.describe(circuit.data, lambda each: (each.name, map(wire_of.get, each.qubits)))
    reader.top_level(circuit.data, wire_of, scope)
    if layout := circuit.layout:
        source_width = len(layout.initial_index_layout(filter_ancillas=True))
        builder.circuit.start_comment, builder.circuit.end_comment = (
            LayoutComment(tuple(wires), 0, source_width)
            for wires in (layout.initial_index_layout(), layout.final_index_layout(filter_ancillas=False))
        )


def _bits_of(circuit: Any, builder: ObjectBuilder) -> dict[Any, Cell]:
    """Declares the registers, and returns the cell of each bit.

    A bit goes by the first register that holds it.
    """
    cells: dict[Any, Cell] = {}
    for register in circuit.cregs:
        for bit, cell in zip(register, builder.register(register.name, len(register)), strict=True):
            cells.setdefault(bit, cell)
    if loose := [bit for bit in circuit.clbits if bit not in cells]:
        cells.update(zip(loose, builder.register("bits", len(loose)), strict=True))
    return cells


def _input_word(variable: Any, value: float) -> list[Truth]:
    width = getattr(variable.type, "width", 1)
    if not 0 <= value < 2**width or value != int(value):
        raise InputError(f"--param {variable.name}: {value} does not fit in {variable.type}")
    return word_of(int(value))


class _LoopExit(Exception):
    """This exception carries a `break` or a `continue` out of a loop's body."""


class _QiskitReader:
    def __init__(self, builder: ObjectBuilder) -> None:
        self._builder, self._gates = builder, QiskitGates(builder)
        self._loop_condition: Truth | None = None  # the condition under which the innermost loop runs
        self._errors: dict[int, tuple[Any, list[Any]]] = {}  # Aer's quantum errors, by identity
        self._stretches: dict[Any, Stretch] = {}

    def top_level(self, instructions: Iterable[Any], wire_of: dict[Any, int], scope: Scope) -> None:
        """Reads the circuit's own instructions. Runs of standard gates, the bulk, are appended at once."""
        builder, rest, runs = self._builder, iter(instructions), GateRuns(self._builder, self._gates, wire_of)
        while chunk := list(islice(rest, _LONGEST_RUN)):
            for is_standard, group in groupby(chunk, qiskit.CircuitInstruction.is_standard_gate):
                run = list(group)
                if not (is_standard and runs.append(run)):
                    for instruction in run:
                        builder.line += 1
                        self.instruction(instruction, wire_of, scope)

    def instruction(self, instruction: Any, wire_of: dict[Any, int], scope: Scope) -> None:
        wires = tuple([wire_of[qubit] for qubit in instruction.qubits])
        if instruction.is_standard_gate() or _is_unitary(operation := instruction.operation):
            gate = self._gates.of(instruction)
            if wires:
                self._builder.append(gate, wires)
            return
        cells = [scope.bits[bit] for bit in instruction.clbits]
        if isinstance(operation, qiskit.ControlFlowOp):
            self._control_flow(operation, wires, cells, scope)
        else:
            self._other(operation, wires, cells, scope)

    def _block(self, block: Any, wires: Sequence[int], cells: Sequence[Cell], scope: Scope) -> None:
        wire_of = dict(zip(block.qubits, wires, strict=True))
        inner = scope.inner(dict(zip(block.clbits, cells, strict=True)))
        self._builder.enforce_size(1)
        for instruction in block.data:
            self.instruction(instruction, wire_of, inner)

    def _other(self, operation: Any, wires: tuple[int, ...], cells: list[Cell], scope: Scope) -> None:
        builder, name = self._builder, operation.name
        if isinstance(operation, qiskit.Barrier):
            builder.append(Barrier(), wires)
        elif isinstance(operation, qiskit.Delay):
            builder.append(self._duration(operation)._replace(label=operation.label), wires)
        elif isinstance(operation, qiskit.Store):
            scope.store(operation.lvalue, scope.word(operation.rvalue))
        elif isinstance(operation, qiskit.BreakLoopOp | qiskit.ContinueLoopOp):
            if builder.condition != self._loop_condition:
                raise InputError(
                    f"whether this '{name}' happens depends on a measurement",
                    fix="put the condition into a while_loop",
                )
            raise _LoopExit(name)
        elif isinstance(operation, Initialize):
            for wire in wires:
                builder.append(Reset(INITIALIZE), (wire,))
            preparation = self._gates.of(operation.definition.data[-1])
            preparation.label = operation.label or INITIALIZE
            builder.append(preparation, wires)
        elif hasattr(operation, "_quantum_error"):
            self._quantum_error(operation._quantum_error, wires)
        else:
            with builder.synthesis(len(wires)):
                definition = operation.definition
            if definition is None:
                self._by_name(operation, wires, cells)
            else:
                self._block(definition, wires, cells, scope)

    def _by_name(self, operation: Any, wires: tuple[int, ...], cells: list[Cell]) -> None:
        """Reads one of IBM's and Aer's own instructions, which keep no more than their names in a QPY
        file.
        """
        builder, name, shape = self._builder, operation.name, (len(wires), len(cells))
        if name.partition("_")[0] == "measure" and shape == (1, 1):
            builder.measure(wires[0], cells[0], name)
            if name.startswith("measure_reset"):
                builder.append(Reset(name), wires)
        elif name.partition("_")[0] == "reset" and shape == (1, 0):
            builder.append(Reset(name), wires)
        elif name == "kraus":
            channel = kraus_channel([first_qubit_leading(each) for each in operation.params])
            if channel.width != len(wires):
                raise InputError("these Kraus operators do not fit their qubits")
            builder.append(channel, wires)
        elif name == "roerror" and shape == (0, 1):
            (_, p01), (p10, _) = operation.params
            builder.misread(cells[0], named_channel("readout", float(p01), float(p10)))
        elif not name.startswith("save_"):  # Aer's save instructions only look at the state
            raise InputError(f"the instruction '{name}' is not supported")

    def _quantum_error(self, error: Any, wires: tuple[int, ...]) -> None:
        """Reads one of Aer's errors from its `to_dict`, since its definition drops the weights below 1e-8."""
        from noisyeq_cli.noise.devices.aer_model import quantum_error

        if id(error) not in self._errors:
            self._errors[id(error)] = error, quantum_error(error.to_dict(), len(wires))
        for channel, places in self._errors[id(error)][1]:
            if not isinstance(channel, Channel):
                cause = f"over the limit of {limits.CHANNEL_QUBITS} qubits for a generator within a circuit"
                raise InputError(cause, fix="give this error in a NoiseModel")
            self._builder.append(channel, tuple(wires[k] for k in places))

    def _control_flow(self, operation: Any, wires: tuple[int, ...], cells: list[Cell], scope: Scope) -> None:
        builder, run = self._builder, partial(self._block, wires=wires, cells=cells, scope=scope)
        if isinstance(operation, qiskit.IfElseOp):
            sides = (partial(run, block) for block in operation.blocks)
            builder.if_else(scope.truth(operation.condition), *sides)
        elif isinstance(operation, qiskit.SwitchCaseOp):
            target, taken = scope.word(operation.target), list[Truth]()
            for values, block in operation.cases_specifier():
                if qiskit.CASE_DEFAULT in values:
                    holds = negation(any_of(taken))
                else:
                    holds = any_of(spells(target, int(value)) for value in values)
                taken.append(holds)
                builder.if_else(holds, partial(run, block))
        elif isinstance(operation, qiskit.ForLoopOp | qiskit.WhileLoopOp):
            outer = self._loop_condition
            builder.branch(self._exits(operation, scope, run), None, lambda *_: None)
            self._loop_condition = outer
        elif operation.name == "box":
            for annotation in getattr(operation, "annotations", ()):
                self._annotate(annotation)
            with builder.in_a_box(self._duration_of_box(operation)):
                builder.boxes.include(wires)
                run(operation.body)
        else:
            raise InputError(f"the instruction '{operation.name}' is not supported")

    def _annotate(self, annotation: Any) -> None:
        builder = self._builder
        if is_a(annotation, "samplomatic", "InjectNoise"):
            site = getattr(annotation, "site", None)  # Like an export, an early version has none.
            builder.next_box |= {
                "noise": annotation.ref,
                "site": _word(site or "after"),
                "is_exported": not site,
            }
        elif is_a(annotation, "samplomatic", "Twirl"):
            builder.next_box |= {"is_twirled": True, "dressing": _word(annotation.dressing)}
        elif (fields := fields_of_box(without_raw_bytes(getattr(annotation, "saved_text", "")))) is not None:
            builder.next_box |= fields
        elif not is_a(annotation, "samplomatic", "Tag"):
            builder.warn(IGNORED_ANNOTATIONS)

    def _duration(self, operation: Any) -> Delay:
        """Returns the duration of a delay or a box."""
        length, unit = operation.duration, operation.unit
        if free := getattr(length, "parameters", None):
            raise unbound_operation(operation.name, (each.name for each in free))
        duration = self._expression(length) if unit == "expr" else _plain_duration(length, unit)
        if not 0 <= duration.length < float("inf"):
            raise InputError("a delay needs one duration that is not negative")
        return duration

    def _duration_of_box(self, box: Any) -> Delay | InputError | None:
        try:
            return None if box.duration is None else self._duration(box)
        except InputError as error:
            return error

    def _expression(self, node: Any) -> Delay:
        """Returns one of Qiskit's expressions for a duration, which are sums of multiples."""
        if isinstance(node, expr.Value):
            return _plain_duration(node.value.value(), node.value.unit())
        if isinstance(node, expr.Stretch):
            return Delay.of_term(self._stretches.setdefault(node, Stretch(node.name)))
        if isinstance(node, expr.Binary) and node.op.name in ("ADD", "SUB"):
            sign = 1 if node.op.name == "ADD" else -1
            return Delay.sum_of((self._expression(node.left), 1), (self._expression(node.right), sign))
        if isinstance(node, expr.Binary) and node.op.name in ("MUL", "DIV"):
            duration, factor = (node.left, node.right)[:: 1 if node.left.type == node.type else -1]
            if (number := _constant(factor)) is not None and (number or node.op.name == "MUL"):
                return Delay.sum_of(
                    (self._expression(duration), number ** (1 if node.op.name == "MUL" else -1))
                )
        return Delay(0, "stretch")

    def _exits(self, loop: Any, scope: Scope, run: Callable[[Any], None]) -> Iterator[tuple[Truth, None]]:
        """Runs the rounds of a loop, and yields the condition of each exit that depends on a measurement."""
        builder, measured_rounds = self._builder, 0
        for goes_on, body in _rounds(loop, scope):
            if isinstance(goes_on, Formula):
                yield negation(goes_on), None
                if builder.cuts_loop(measured_rounds, builder.line):
                    return
                measured_rounds += 1
            self._loop_condition = builder.condition
            try:
                run(body)
            except _LoopExit as jump:
                if jump.args[0] == "break_loop":
                    return


def _is_unitary(operation: Any) -> bool:
    """Returns whether an operation is a gate. A Clifford and an annotated gate are no Instructions."""
    return isinstance(operation, qiskit.Gate) or not isinstance(operation, qiskit.Instruction)


def _rounds(loop: Any, scope: Scope) -> Any:
    """Yields the condition and the body of each round of a loop. The next is worked out once the last has
    run.
    """
    if isinstance(loop, qiskit.WhileLoopOp):
        for _ in range(limits.WHILE_ROUNDS):
            if not (holds := scope.truth(loop.condition)):
                return
            yield holds, loop.blocks[0]
        raise InputError(f"over the limit of {limits.WHILE_ROUNDS:,} rounds of one 'while'")
    values, counter, body = loop.params
    limits.enforce(len(values), limits.STEPS, "steps in loops")
    for value in values:
        if isinstance(counter, qiskit.Parameter):
            yield 1, body.assign_parameters({counter: value}, strict=False)
            continue
        if counter is not None:
            scope.store(counter, word_of(value))
        yield 1, body


def _word(choice: Any) -> str:
    """Returns the text of one of samplomatic's enumerations."""
    return str(getattr(choice, "value", choice))


def _plain_duration(length: Any, unit: str) -> Delay:
    return Delay(float(length), "dt") if unit == "dt" else Delay(float(length) * SECONDS[unit], "s")


def _constant(node: Any) -> float | None:
    """Returns the number that an expression is, if it is a plain one."""
    if isinstance(node, expr.Cast) and node.implicit:
        return _constant(node.operand)
    return float(node.value) if isinstance(node, expr.Value) else None
