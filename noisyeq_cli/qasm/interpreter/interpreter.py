"""The interpreter runs any statement of OpenQASM 3, with measured bits as formulas."""

import contextlib
import sys
from collections import ChainMap
from collections.abc import Iterator, Sequence
from typing import Any

from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.expressions import Real
from noisyeq_cli.circuit.gates import Gate, MatrixGate, library_gate
from noisyeq_cli.circuit.instruction import Barrier, Delay, DurationTerm, Reset
from noisyeq_cli.circuit.logic import choice
from noisyeq_cli.qasm.angles import WORD
from noisyeq_cli.qasm.definitions import Body, Definition, Maker, modified
from noisyeq_cli.qasm.interpreter.classical import convert
from noisyeq_cli.qasm.interpreter.control_flow import ControlFlow
from noisyeq_cli.qasm.interpreter.syntax import PRAGMA_GATE, Pragmas, parse_statements, walk
from noisyeq_cli.qasm.pragmas import apply_pragma, pragma_operation
from noisyeq_cli.qasm.program import Program, broadcast, broadcast_length
from noisyeq_cli.qasm.values import Bits, Qubits, Symbol, Variable

# These are Braket's instructions for feed-forward, with their numbers of parameters.
_FEED_FORWARD = {"measure_ff": 1, "cc_prx": 3}

# The reference parser takes about 25 of Python's frames for each level of nesting, and for each `else if`.
_FRAMES = 6000


@contextlib.contextmanager
def _deep_recursion() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    if limit >= _FRAMES:  # perhaps by another thread, which then sets it back
        yield
        return
    sys.setrecursionlimit(_FRAMES)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


class Interpreter(ControlFlow):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._pragmas: Pragmas = []
        # the operation of each pragma, which a loop reuses
        self._operations: dict[int, Channel | MatrixGate] = {}
        self._text = ""
        self._makers: dict[str, Maker] = {}  # what the names in a gate's body meant when it was defined

    def read(self, text: str, first_line: int) -> None:
        self._text = text
        try:
            with _deep_recursion():
                self._run_top_level(parse_statements(text, first_line, self._program, self._pragmas))
        except RecursionError:
            raise InputError(f"over the limit of {limits.NESTING} levels of nesting") from None

    def duration_of_box(self, opening: str, line: int) -> Delay | InputError | None:
        """Returns the duration in the text that opens a box, like `box [1us] {`."""
        try:
            (node,) = parse_statements(opening + "}", line, self._program, self._pragmas)
        except InputError as error:
            return error
        return self._duration_of_box(node)

    def _statement(self, node: Any) -> None:
        program, evaluator, variables = self._program, self._evaluator, self._variables
        match node:
            case ast.QuantumGate(name=ast.Identifier(name=name)) if name == PRAGMA_GATE:
                self._pragma(node)
            case ast.QuantumGate(modifiers=[], arguments=[], qubits=[qubit], duration=None) if (
                program.is_other_reset(node.name.name)
            ):
                program.apply(Reset(node.name.name), [evaluator.qubits(qubit)])
            case ast.QuantumGate(modifiers=[], qubits=[qubit], duration=None) if (
                node.name.name in _FEED_FORWARD and node.name.name not in program.gates
            ):
                self._feed_forward(node.name.name, node.arguments, evaluator.qubits(qubit))
            case ast.QuantumGate(duration=None):
                self._call_gate(node.name.name, node.arguments, node)
            case ast.QuantumPhase():
                self._call_gate("gphase", [node.argument], node)
            case ast.QuantumBarrier():
                if self._body is None:
                    program.barrier([evaluator.qubits(qubit) for qubit in node.qubits])
            case ast.QuantumNop():
                for operand in node.operands:
                    program.boxes.include(evaluator.qubits(operand).numbers)
            case ast.QuantumReset():
                program.apply(Reset(), [evaluator.qubits(node.qubits)])
            case ast.QuantumMeasurementStatement():
                outcomes = evaluator.value(node.measure)
                if node.target is not None:
                    variables.store_bits(node.target, outcomes)
            case ast.DelayInstruction() if self._body is None:
                delay: Delay = convert(evaluator.value(node.duration, real=True), "duration", None)
                if not isinstance(delay, Delay) or delay.length < 0:
                    raise InputError("a delay needs one duration that is not negative")
                operands = [evaluator.qubits(qubit) for qubit in node.qubits]
                if (
                    delay.unit == "stretch"
                    and program.condition
                    and sum(len(each.numbers) for each in operands) != 1
                ):
                    program.barrier(operands, Barrier("aligns"))
                program.apply_to_each(delay, operands)
            case ast.QubitDeclaration():
                program.declare_qubits(
                    node.qubit.name, None if node.size is None else evaluator.integer(node.size)
                )
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                value = node.init_expression and variables.evaluate_as(node.type, node.init_expression)
                variables.declare(
                    node.identifier.name, node.type, value, isinstance(node, ast.ConstantDeclaration)
                )
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
                variables.declare_input(node.identifier.name, node.type)
            case ast.IODeclaration():
                variables.declare(node.identifier.name, node.type, None)
            case ast.ClassicalAssignment():
                variables.assign(node)
            case ast.AliasStatement():
                aliased = evaluator.place(node.value)
                if not isinstance(aliased, Qubits | Bits):
                    raise InputError("'let' needs qubits, or bits of a bit register")
                variables.bind(node.target.name, aliased)
            case ast.ExpressionStatement(expression=ast.FunctionCall()):
                evaluator.value(node.expression)
            case ast.ExpressionStatement():
                raise InputError(
                    "syntax error: this is neither a gate with its qubits nor any other statement"
                )
            case ast.QuantumGateDefinition():
                self._define_gate(node)
            case ast.SubroutineDefinition():
                self._define_subroutine(node)
            case ast.ExternDeclaration() | ast.CalibrationGrammarDeclaration():
                pass
            case _:
                self._control_flow(node)

    def _pragma(self, node: ast.QuantumGate) -> None:
        number = self._evaluator.integer(node.arguments[0]) if node.arguments else -1
        if not 0 <= number < len(self._pragmas):
            raise InputError(f"unknown gate '{PRAGMA_GATE}'")
        scope, (name, arguments) = self._evaluator.scope, self._pragmas[number]
        if number not in self._operations or any(word in scope for word in WORD.findall(arguments)):
            self._operations[number] = pragma_operation(self._program, scope, name, arguments)
        operation = self._operations[number]
        apply_pragma(self._program, operation, [self._evaluator.qubits(qubit) for qubit in node.qubits])

    def _feed_forward(self, name: str, arguments: Sequence[Any], qubit: Qubits) -> None:
        """Runs Braket's `measure_ff(key)`, or `cc_prx(θ, φ, key)`, which is `prx` where that outcome was
        1.
        """
        program = self._program
        if len(arguments) != _FEED_FORWARD[name] or len(qubit.numbers) != 1:
            raise InputError(f"'{name}' takes {count(_FEED_FORWARD[name], 'parameter')} and one qubit")
        key = self._evaluator.integer(arguments[-1])
        if name == "measure_ff":
            (outcome,) = program.measure(qubit).cells
            program.feedback[key] = choice(program.condition, outcome, program.feedback.get(key, 0))
        elif key in program.feedback:
            with program.under(program.feedback[key]):
                program.apply(
                    library_gate("prx", tuple(map(self._evaluator.real, arguments[:-1])), 1), [qubit]
                )
        else:
            raise InputError(f"no 'measure_ff' before this line has the feedback key {key}")

    def _timed_gates(self, statements: Sequence[Any]) -> DurationTerm:
        calls: list[tuple[Gate, tuple[int, ...]]] = []
        for node in statements:
            if not isinstance(node, ast.QuantumGate) or node.duration or node.name.name == PRAGMA_GATE:
                raise InputError("'durationof' is supported only for calls of gates")
            gate, operands = self._gate(node.name.name, node.arguments, node)
            calls += ((gate, qubits) for qubits in broadcast(operands, broadcast_length(operands)))
        return tuple(calls)

    def _gate(
        self, name: str, arguments: Sequence[Any], node: ast.QuantumGate | ast.QuantumPhase
    ) -> tuple[Gate, list[Qubits]]:
        program, evaluator = self._program, self._evaluator
        if name in self._subroutines:
            raise InputError(f"'{name}' is a subroutine", fix=f"call it as {name}(arguments, qubits)")
        make = program.gates.lookup(name, program.version) if self._body is None else self._makers[name]
        operands = [evaluator.qubits(qubit) for qubit in node.qubits]
        modifiers = [
            (m.modifier.name, evaluator.real(m.argument) if m.argument else 1) for m in node.modifiers
        ]
        angles = tuple(map(evaluator.real, arguments))
        return modified(make, angles, modifiers, len(operands), program.warn), operands

    def _call_gate(
        self, name: str, arguments: Sequence[Any], node: ast.QuantumGate | ast.QuantumPhase
    ) -> None:
        gate, operands = self._gate(name, arguments, node)
        if self._body is None:
            self._program.apply_gate(gate, operands)
            return
        qubits = tuple(operand.numbers[0] for operand in operands)
        if len(set(qubits)) < len(qubits):
            raise InputError("the same qubit is used twice in one operation")
        self._body.append((gate, qubits[: gate.width]))

    def _define_gate(self, node: ast.QuantumGateDefinition) -> None:
        program, constants = self._program, self._constants()
        text = self._text  # a lookup may read a later definition
        parameters, qubits = [name.name for name in node.arguments], [name.name for name in node.qubits]
        called = ["gphase"]
        for inner in walk(node.body):
            if isinstance(inner, ast.Identifier) and inner.name.startswith("$"):
                raise InputError("a gate's body can only use the gate's own qubits")
            if isinstance(inner, ast.FunctionCall) and inner.name.name in self._subroutines:
                raise InputError("a gate's body cannot call a subroutine")
            if isinstance(inner, ast.QuantumGate):
                program.line = inner.span.start_line if inner.span else program.line
                if inner.name.name == PRAGMA_GATE:
                    raise InputError(
                        "a pragma cannot stand inside a gate", fix="put it behind the gate's calls"
                    )
                called.append(inner.name.name)
                program.gates.lookup(inner.name.name, program.version)
        makers = {name: program.gates.lookup(name, program.version) for name in called}
        program.line = node.span.start_line if node.span else program.line

        def expand(angles: tuple[Real, ...]) -> Body:
            names: dict[str, Symbol] = {name: Qubits((k,), single=True) for k, name in enumerate(qubits)}
            names |= {
                name: Variable("float", None, a, True) for name, a in zip(parameters, angles, strict=True)
            }
            outer, body = (self._body, self._makers), Body()
            self._body, self._makers = body, makers
            try:
                with self._entering(ChainMap(names, constants)):
                    self._run(node.body)
            finally:
                self._body, self._makers = outer
            return body

        calls = [makers[name] for name in called[1:]]
        program.gates.define(Definition(node.name.name, parameters, qubits, text, expand, calls))
