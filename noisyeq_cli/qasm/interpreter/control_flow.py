"""This module runs the blocks, branches, loops and subroutines of a syntax tree, within the limits on steps
and depth.
"""

import contextlib
from collections import ChainMap
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, TypeGuard, cast

from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.instruction import Delay, DurationTerm
from noisyeq_cli.circuit.logic import Formula, Truth, any_of, negation
from noisyeq_cli.qasm.arithmetic import CONSTANTS
from noisyeq_cli.qasm.definitions import Body
from noisyeq_cli.qasm.interpreter.classical import as_integer, cells_of, convert, from_cells, truth_of
from noisyeq_cli.qasm.interpreter.evaluator import Evaluator, Scope, unsupported
from noisyeq_cli.qasm.interpreter.operators import BIT_FUNCTIONS, binary
from noisyeq_cli.qasm.interpreter.storage import nested_values
from noisyeq_cli.qasm.interpreter.syntax import walk
from noisyeq_cli.qasm.interpreter.variables import Variables, target_name
from noisyeq_cli.qasm.pragmas import annotate
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Entries, NotKnownYet, Qubits, Symbol, Variable, is_measured


class _Jump(Exception):
    """This exception carries `break`, `continue`, `return` or `end` out of a block."""

    def __init__(self, statement: Any, value: Any = None) -> None:
        self.statement, self.value = statement, value


_JUMPS = (ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement, ast.EndStatement)
_Case = tuple[Truth, Sequence[Any]]
_Round = tuple[Truth, dict[str, Symbol]]  # These are the condition of a round of a loop, and its own names.


def _measured_jump(jump: _Jump) -> InputError:
    word = type(jump.statement).__name__.removesuffix("Statement").lower()
    fix = "put what it would skip into the other branch"
    if word == "break":
        fix = "put it last in an 'if' without 'else', directly in the loop's body, or use a 'while'"
    return InputError(f"this '{word}' depends on a measured bit, which is not supported", fix=fix)


def _ends_in_break(node: Any) -> TypeGuard[ast.BranchingStatement]:
    """Returns whether a node is a plain `if` without `else`, whose last statement is `break`."""
    last = node.if_block[-1:] if isinstance(node, ast.BranchingStatement) and not node.else_block else []
    return any(isinstance(each, ast.BreakStatement) for each in last) and _is_plain_branch(node)


def _is_plain_branch(node: Any) -> TypeGuard[ast.BranchingStatement]:
    """Returns whether a node is an `if` without annotations, whose condition can have no side effect."""
    if not isinstance(node, ast.BranchingStatement) or node.annotations:
        return False
    calls = (part.name.name for part in walk(node.condition) if isinstance(part, ast.FunctionCall))
    return all(name in BIT_FUNCTIONS for name in calls)


class ControlFlow:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._subroutines = program.subroutines
        self._subroutine_steps: dict[str, int] = {}
        self._evaluator = Evaluator(program, self._timed_gates)
        self._variables = Variables(program, self._evaluator)
        self._depth = 0
        self._return_type: Any = None
        self._body: Body | None = None  # the calls so far, while a gate's body is run

    def _statement(self, node: Any) -> None:
        """Runs any statement, and hands those of control flow to `_control_flow`."""
        raise NotImplementedError

    def _timed_gates(self, statements: Sequence[Any]) -> DurationTerm:
        """Returns the gates of a `durationof`, without running them."""
        raise NotImplementedError

    def _duration_of_box(self, node: ast.Box) -> Delay | InputError | None:
        if node.duration is None:
            return None
        try:
            return cast("Delay", convert(self._evaluator.value(node.duration, real=True), "duration", None))
        except InputError as error:
            return error

    def _run_top_level(self, statements: Sequence[Any]) -> None:
        try:
            for statement in statements:
                self._enforce_steps(self._least_steps([statement], self._variables.with_values()))
                self._run([statement])
        except _Jump:
            self._program.ended = True

    def _enforce_steps(self, more: int) -> None:
        limits.enforce(self._program.steps + more, limits.STEPS, "steps in loops and subroutines")

    def _least_steps(self, statements: Sequence[Any], known: Iterable[str]) -> int:
        """Returns a lower bound on the steps of some statements.

        The variables in `known` will have their current values when the statements start.
        """
        nodes = list(walk(statements))
        changed = {node.identifier.name for node in nodes if hasattr(node, "identifier")}
        changed |= {target_name(node.lvalue) for node in nodes if isinstance(node, ast.ClassicalAssignment)}
        calls_out = any(
            isinstance(node, ast.FunctionCall) and node.name.name in self._subroutines for node in nodes
        )
        fixed = {*CONSTANTS, *(self._constants() if calls_out else known)} - changed

        def rounds(values: Any) -> int:
            """Returns a loop's number of rounds, or 0 if that is not known yet."""
            if isinstance(values, ast.DiscreteSet):
                return len(values.values)
            known = all(node.name in fixed for node in walk(values) if isinstance(node, ast.Identifier))
            is_counted = known and isinstance(values, ast.RangeDefinition)
            return len(self._evaluator.span(values)) if is_counted else 0

        def steps(block: Sequence[Any]) -> int:
            total = 0
            for statement in block:
                total += 1
                if any(isinstance(node, _JUMPS) for node in walk(statement)):
                    break
                match statement:
                    case ast.ForInLoop():
                        total += rounds(statement.set_declaration) * max(1, steps(statement.block))
                    case ast.ExpressionStatement(expression=ast.FunctionCall(name=called)):
                        total += self._subroutine_steps.get(called.name, 0)
            return total

        return steps(statements)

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
        self._program.steps += max(1, len(statements))
        self._enforce_steps(0)
        self._program.budget.check()
        for statement in statements:
            if self._body is None and statement.span:
                self._program.line = statement.span.start_line
            for annotation in getattr(statement, "annotations", ()):
                annotate(
                    self._program, self._evaluator.scope, f"@{annotation.keyword} {annotation.command or ''}"
                )
            self._statement(statement)
            self._program.refuse_unused_noise()

    def _control_flow(self, node: Any) -> None:
        match node:
            case ast.Box():
                with self._program.in_a_box(self._duration_of_box(node)):
                    self._block(node.body)
            case ast.CompoundStatement():
                self._block(node.statements)
            case ast.BranchingStatement():
                chain = [node]
                while len(rest := chain[-1].else_block) == 1 and _is_plain_branch(inner := rest[0]):
                    chain.append(inner)  # an `else if` is no deeper than its `if`
                self._program.branch(self._conditions(chain), rest, self._branch_block)
            case ast.SwitchStatement():
                otherwise = node.default.statements if node.default else []
                self._program.branch(self._cases(node), otherwise, self._branch_block)
            case ast.ForInLoop():
                values = self._loop_values(node)
                name = node.identifier.name
                self._loop(node.block, ((1, {name: self._variables.new(node.type, v)}) for v in values))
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

    def _conditions(self, chain: Sequence[ast.BranchingStatement]) -> Iterator[_Case]:
        for branch in chain:
            if self._body is None and branch.span:
                self._program.line = branch.span.start_line
            yield truth_of(self._evaluator.value(branch.condition)), branch.if_block

    def _cases(self, node: ast.SwitchStatement) -> Iterator[_Case]:
        target = self._evaluator.value(node.target)
        number = from_cells(cells_of(target)) if is_measured(target) else as_integer(target)
        for labels, block in node.cases:
            hits = (
                truth_of(binary("==", number, self._evaluator.integer(label), self._program.warn))
                for label in labels
            )
            yield any_of(hits), block.statements

    def _branch_block(self, statements: Sequence[Any], depends_on_measurement: bool) -> None:
        if not depends_on_measurement:
            self._block(statements)
            return
        try:
            self._block(statements if self._program.condition else [])
        except _Jump as jump:
            raise _measured_jump(jump) from None

    def _loop_values(self, loop: ast.ForInLoop) -> Sequence[Any]:
        node = loop.set_declaration
        if isinstance(node, ast.RangeDefinition):
            try:
                return self._evaluator.span(node)
            except NotKnownYet:
                cause = "the length of this loop depends on a measured bit"
                raise InputError(
                    cause, fix="use 'while', or a fixed range with the body under an 'if'"
                ) from None
        if isinstance(node, ast.DiscreteSet):
            return [self._variables.evaluate_as(loop.type, entry) for entry in node.values]
        values = self._evaluator.value(node)
        if isinstance(values, Bits):
            return [Bits.holding([cell]) for cell in values.read()]
        if not isinstance(values, Entries) or values.variables.ndim > 1:
            raise InputError("a loop needs a range, a set, bits or an array of one dimension")
        return nested_values(values)

    def _while_rounds(self, node: ast.WhileLoop) -> Iterator[_Round]:
        line, rounds = self._program.line, 0
        while goes_on := truth_of(self._evaluator.value(node.while_condition)):
            rounds += 1
            limits.enforce(rounds, limits.WHILE_ROUNDS, "rounds of a while loop")
            yield goes_on, {}
            self._program.line = line

    def _loop(self, block: Sequence[Any], rounds: Iterable[_Round]) -> None:
        def leave(statements: Sequence[Any], _: bool) -> None:
            if statements:
                self._branch_block(statements, True)

        with contextlib.closing(self._exits(block, rounds)) as exits:
            self._program.branch(exits, [], leave)

    def _exits(self, block: Sequence[Any], rounds: Iterable[_Round]) -> Generator[_Case, None, None]:
        """Runs the rounds of a loop, and yields each exit that depends on a measurement.

        An exit is its condition, and the statements that lead to its `break`.
        """
        program, may_break = self._program, any(map(_ends_in_break, block))
        outer, line, measured_rounds = program.condition, program.line, 0
        for goes_on, names in rounds:
            if isinstance(goes_on, Formula):
                yield negation(goes_on), []
            if is_open := isinstance(goes_on, Formula) or program.condition != outer:
                if program.cuts_loop(measured_rounds, line):
                    return
                measured_rounds += 1
            try:
                if may_break:
                    yield from self._breaks(block, names)
                else:
                    self._block(block, names)
            except _Jump as jump:
                if isinstance(jump.statement, ast.BreakStatement):
                    return
                if not isinstance(jump.statement, ast.ContinueStatement):
                    raise (_measured_jump(jump) if is_open or program.condition != outer else jump) from None

    def _breaks(self, block: Sequence[Any], names: dict[str, Symbol]) -> Iterator[_Case]:
        """Runs one round of a loop, and yields each `if` that ends in `break` and depends on a
        measurement.
        """
        with self._entering(self._evaluator.scope.new_child(names)):
            for statement in block:
                holds = next(self._conditions([statement]))[0] if _ends_in_break(statement) else 0
                if isinstance(holds, Formula):
                    yield holds, statement.if_block[:-1]
                else:
                    self._run([statement])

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

        self._subroutine_steps[name] = (
            0 if self._shadows(node) else self._least_steps(node.body, self._constants())
        )
        self._subroutines[name] = call

    def _shadows(self, node: ast.SubroutineDefinition) -> bool:
        return any(
            formal.name.name in self._program.symbols for formal in node.arguments if hasattr(formal, "type")
        )

    def _argument(self, formal: ast.ClassicalArgument | ast.QuantumArgument, given: Any) -> Symbol:
        if isinstance(formal, ast.ClassicalArgument):
            if isinstance(formal.type, ast.ArrayReferenceType):
                return self._variables.reference(formal, given)
            return self._variables.new(formal.type, self._variables.evaluate_as(formal.type, given))
        qubits = self._evaluator.qubits(given)
        size = 1 if formal.size is None else self._evaluator.integer(formal.size)
        if len(qubits.numbers) != size:
            raise InputError(f"'{formal.name.name}' takes {count(size, 'qubit')}, not {len(qubits.numbers)}")
        return Qubits(qubits.numbers, single=formal.size is None)
