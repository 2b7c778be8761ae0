"""The slow lane: runs any statement of OpenQASM 3 whose outcome is known at the time of reading."""

import contextlib
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.circuit import Delay, Reset
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.qasm.arithmetic import CONSTANTS
from noisyeq_cli.qasm.classical import as_number, convert
from noisyeq_cli.qasm.definitions import Body, Definition, Maker, modified
from noisyeq_cli.qasm.evaluator import Evaluator, Scope, unsupported
from noisyeq_cli.qasm.pragmas import apply_pragma, pragma_operation
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.syntax import PRAGMA_GATE, Pragmas, parse_statements
from noisyeq_cli.qasm.values import Bits, Qubits, Symbol, Variable
from noisyeq_cli.qasm.variables import Variables
from noisyeq_cli.qasm.workload import least_steps, walk


class _Jump(Exception):
    """Carries `break`, `continue`, `return` or `end` out of a block."""

    def __init__(self, statement: Any, value: Any = None) -> None:
        self.statement, self.value = statement, value


class Interpreter:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._subroutines: dict[str, Callable[[Sequence[Any]], Any]] = {}
        self._subroutine_steps: dict[str, int] = {}
        self._evaluator = Evaluator(program, self._subroutines)
        self._variables = Variables(program, self._evaluator)
        self._pragmas: Pragmas = []
        self._text = ""
        self._steps = 0
        self._depth = 0
        self._return_type: Any = None
        # While a gate's body is run: the calls so far, and the gates that its names meant.
        self._body: Body | None = None
        self._makers: dict[str, Maker] = {}

    def read(self, text: str, first_line: int) -> None:
        program, self._text = self._program, text
        try:
            for statement in parse_statements(
                text, first_line, program.version, self._pragmas, program.budget
            ):
                self._enforce_steps(self._least_steps([statement]))
                self._run([statement])
        except _Jump:
            program.ended = True
        except RecursionError:
            raise InputError(f"over the limit of {limits.NESTING} levels of nesting") from None

    def _enforce_steps(self, more: int) -> None:
        limits.enforce(self._steps + more, limits.STEPS, "steps in loops and subroutines")

    def _least_steps(self, statements: Sequence[Any]) -> int:
        shadowed = {node.identifier.name for node in walk(statements) if hasattr(node, "identifier")}
        fixed = {*CONSTANTS, *self._constants()} - shadowed

        def rounds(loop: ast.ForInLoop) -> int:
            values = loop.set_declaration
            if isinstance(values, ast.DiscreteSet):
                return len(values.values)
            known = all(node.name in fixed for node in walk(values) if isinstance(node, ast.Identifier))
            return (
                len(self._evaluator.span(values)) if known and isinstance(values, ast.RangeDefinition) else 0
            )

        return least_steps(statements, self._subroutine_steps, rounds)

    def _constants(self) -> dict[str, Symbol]:
        symbols = self._program.symbols
        return {
            name: symbol
            for name, symbol in symbols.items()
            if (isinstance(symbol, Variable) and symbol.constant) or name in self._program.circuit.inputs
        }

    @contextlib.contextmanager
    def _entering(self, scope: Scope) -> Iterator[None]:
        limits.enforce(self._depth + 1, limits.NESTING, "levels of nesting")
        outer, self._evaluator.scope = self._evaluator.scope, scope
        self._depth += 1
        try:
            yield
        finally:
            self._evaluator.scope = outer
            self._depth -= 1

    def _block(self, statements: Sequence[Any], names: dict[str, Symbol] | None = None) -> None:
        with self._entering(self._evaluator.scope.new_child(names)):
            self._run(statements)

    def _run(self, statements: Sequence[Any]) -> None:
        self._steps += max(1, len(statements))
        self._enforce_steps(0)
        self._program.budget.check()
        for statement in statements:
            if self._body is None and statement.span:
                self._program.line = statement.span.start_line
            if getattr(statement, "annotations", None):
                raise InputError("annotations are not understood, and they might change the circuit")
            self._statement(statement)

    def _statement(self, node: Any) -> None:
        program, evaluator, variables = self._program, self._evaluator, self._variables
        match node:
            case ast.QuantumGate(name=ast.Identifier(name=name)) if name == PRAGMA_GATE:
                self._pragma(node)
            case ast.QuantumGate(duration=None):
                self._call_gate(node.name.name, node.arguments, node)
            case ast.QuantumPhase():
                self._call_gate("gphase", [node.argument], node)
            case ast.QuantumBarrier():
                if self._body is None:
                    program.barrier([evaluator.qubits(qubit) for qubit in node.qubits])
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
                program.apply_to_each(delay, [evaluator.qubits(qubit) for qubit in node.qubits])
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
                aliased = evaluator.value(node.value)
                if not isinstance(aliased, Qubits | Bits):
                    raise InputError("'let' needs qubits or bits")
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

    def _control_flow(self, node: Any) -> None:
        evaluator = self._evaluator
        match node:
            case ast.Box():
                self._block(node.body)
            case ast.CompoundStatement():
                self._block(node.statements)
            case ast.BranchingStatement():
                self._block(node.if_block if as_number(evaluator.value(node.condition)) else node.else_block)
            case ast.SwitchStatement():
                target = evaluator.integer(node.target)
                hits = (block for labels, block in node.cases if target in map(evaluator.integer, labels))
                if chosen := next(hits, node.default):
                    self._block(chosen.statements)
            case ast.ForInLoop():
                values = self._loop_values(node)
                self._loop(
                    node.block, ({node.identifier.name: self._variables.new(node.type, v)} for v in values)
                )
            case ast.WhileLoop():
                self._loop(node.block, self._while_rounds(node))
            case ast.ReturnStatement(expression=expression) if expression is not None:
                if self._return_type is None:
                    raise InputError("this subroutine is declared to return nothing")
                raise _Jump(node, self._variables.evaluate_as(self._return_type, expression))
            case ast.BreakStatement() | ast.ContinueStatement() | ast.ReturnStatement():
                raise _Jump(node)
            case ast.EndStatement() if self._body is None:
                raise _Jump(node)
            case _:
                raise unsupported(node)

    def _loop_values(self, loop: ast.ForInLoop) -> Sequence[Any]:
        node = loop.set_declaration
        if isinstance(node, ast.RangeDefinition):
            return self._evaluator.span(node)
        if isinstance(node, ast.DiscreteSet):
            return [self._variables.evaluate_as(loop.type, entry) for entry in node.values]
        values = self._evaluator.value(node)
        if isinstance(values, Bits):
            return [Bits.holding([cell]) for cell in values.read()]
        if not isinstance(values, list):
            raise InputError("a loop needs a range, a set, bits or an array")
        return list(values)

    def _while_rounds(self, node: ast.WhileLoop) -> Iterator[dict[str, Symbol]]:
        line, rounds = self._program.line, 0
        while as_number(self._evaluator.value(node.while_condition)):
            rounds += 1
            limits.enforce(rounds, limits.WHILE_ROUNDS, "rounds of a while loop")
            yield {}
            self._program.line = line

    def _loop(self, block: Sequence[Any], rounds: Iterable[dict[str, Symbol]]) -> None:
        for names in rounds:
            try:
                self._block(block, names)
            except _Jump as jump:
                if isinstance(jump.statement, ast.BreakStatement):
                    break
                if not isinstance(jump.statement, ast.ContinueStatement):
                    raise

    def _pragma(self, node: ast.QuantumGate) -> None:
        number = self._evaluator.integer(node.arguments[0]) if node.arguments else -1
        if not 0 <= number < len(self._pragmas):
            raise InputError(f"unknown gate '{PRAGMA_GATE}'")
        operation = pragma_operation(self._program, *self._pragmas[number])
        apply_pragma(self._program, operation, [self._evaluator.qubits(qubit) for qubit in node.qubits])

    def _call_gate(
        self, name: str, arguments: Sequence[Any], node: ast.QuantumGate | ast.QuantumPhase
    ) -> None:
        program, evaluator = self._program, self._evaluator
        if name in self._subroutines:
            raise InputError(f"'{name}' is a subroutine", fix=f"call it as {name}(arguments, qubits)")
        make = program.gates.lookup(name, program.version) if self._body is None else self._makers[name]
        operands = [evaluator.qubits(qubit) for qubit in node.qubits]
        modifiers = [
            (m.modifier.name, evaluator.real(m.argument) if m.argument else 1) for m in node.modifiers
        ]
        if name == "gphase":  # qubits beyond the controls only say where the phase belongs
            operands = operands[: int(sum(number for word, number in modifiers if word.endswith("ctrl")))]
        gate: Gate = modified(
            make, tuple(map(evaluator.real, arguments)), modifiers, len(operands), program.warn
        )
        if self._body is None:
            program.apply(gate, operands)
            return
        qubits = tuple(operand.numbers[0] for operand in operands)
        if len(set(qubits)) < len(qubits):
            raise InputError("the same qubit is used twice in one operation")
        self._body.append((gate, qubits))

    def _define_gate(self, node: ast.QuantumGateDefinition) -> None:
        program, constants = self._program, self._constants()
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

        def expand(angles: tuple[float, ...]) -> Body:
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
        program.gates.define(Definition(node.name.name, parameters, qubits, self._text, expand, calls))

    def _define_subroutine(self, node: ast.SubroutineDefinition) -> None:
        name = node.name.name
        if name in self._subroutines:
            raise InputError(f"subroutine '{name}' is defined twice")

        def call(arguments: Sequence[Any]) -> Any:
            if len(arguments) != len(node.arguments):
                raise InputError(
                    f"'{name}' takes {count(len(node.arguments), 'argument')}, not {len(arguments)}"
                )
            names = {
                f.name.name: self._argument(f, given)
                for f, given in zip(node.arguments, arguments, strict=True)
            }
            line, outer_type, self._return_type = self._program.line, self._return_type, node.return_type
            result = None
            try:
                with self._entering(ChainMap(names, self._program.symbols)):
                    self._run(node.body)
            except _Jump as jump:
                if not isinstance(jump.statement, ast.ReturnStatement):
                    raise
                result = jump.value
            self._program.line, self._return_type = line, outer_type
            if node.return_type is None:
                return ()
            return convert(result, *self._evaluator.type_of(node.return_type))

        self._subroutine_steps[name] = 0 if self._shadows(node) else self._least_steps(node.body)
        self._subroutines[name] = call

    def _shadows(self, node: ast.SubroutineDefinition) -> bool:
        return any(
            formal.name.name in self._program.symbols for formal in node.arguments if hasattr(formal, "type")
        )

    def _argument(self, formal: ast.ClassicalArgument | ast.QuantumArgument, given: Any) -> Symbol:
        if isinstance(formal, ast.ClassicalArgument):
            return self._variables.new(formal.type, self._variables.evaluate_as(formal.type, given))
        qubits = self._evaluator.qubits(given)
        size = 1 if formal.size is None else self._evaluator.integer(formal.size)
        if len(qubits.numbers) != size:
            raise InputError(f"'{formal.name.name}' takes {count(size, 'qubit')}, not {len(qubits.numbers)}")
        return Qubits(qubits.numbers, single=formal.size is None)
