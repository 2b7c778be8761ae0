"""This module gets the syntax tree of some statements from the reference parser."""

import contextlib
import io
import re
from collections.abc import Iterator
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast, parser

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.qasm.pragmas import PRAGMA, split_pragma
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits

# The parser allows pragmas at the top level only, so each becomes a call of this gate.
PRAGMA_GATE = "__pragma__"

_NO_QUBIT = "__no_qubit__"
_NO_TYPE = "__no_type__"

# This matches an empty statement, or a plus sign that has no effect.
_WITHOUT_MEANING = re.compile(r"(?<=[;{])(\s*+);|((?<=[-(,*/])\s*+|(?<=\+)\s++)\+")
_ASSIGNMENT_OR_CARET = re.compile(r"\b(?P<target>\w++)\s*+(?:\[\s*+[0-9]++\s*+\])?\s*+=(?!=)[^;]*+|\^")
_UNTYPED_LOOP = re.compile(r"\bfor(?=\s++\w++\s++in\b)")
_MODIFIER = re.compile(r"\b(?:ctrl|negctrl|inv|pow)\s*+(?:\([^;@]{0,999}\))?\s*+@")
_WITHOUT_QUBITS = re.compile(
    r"\bgate\s++\w++\s*+(?:\([^()]*+\))?+(?=\s*+\{)"
    r"|@\s++(?!gphase\b)\w++\s*+(?:\([^;{}@]{0,999}\))?+(?=\s*+;)"
)
_PILE_OF_SIGNS = re.compile(rf"(?:[-~!]\s*+){{{limits.NESTING + 1}}}")

_EXPRESSION = parser.qasm3Parser.ExpressionContext

Pragmas = list[tuple[str | None, str]]


class _Tokens(CommonTokenStream):  # type: ignore[misc]
    """This stream checks the budget as the parser moves on, since that reads only a few hundred statements a
    second.
    """

    budget: Budget

    def consume(self) -> None:
        self.budget.check()
        super().consume()


class _Visitor(parser.QASMNodeVisitor):
    """This visitor undoes the stand-ins of `_for_the_grammar`, and mends what the reference tree gets
    wrong.
    """

    def __init__(self, program: Program) -> None:
        super().__init__()
        self._program = program
        self._visited: dict[Any, Any] = {}  # the left operand of the expression that is visited next

    def visit(self, tree: Any) -> Any:
        if tree in self._visited:
            return self._visited.pop(tree)
        # A chain like a ^ b ^ c leans to the left. From its innermost link on, no visit goes deep.
        chain = [tree]
        while hasattr(chain[-1], "op") and isinstance(left := chain[-1].getChild(0), _EXPRESSION):
            chain.append(left)
        for link in reversed(chain[1:]):
            self._visited[link] = super().visit(link)
        node = super().visit(tree)
        match node:
            case (
                ast.QuantumGate(qubits=[ast.Identifier(name=name)])
                | ast.QuantumGateDefinition(qubits=[ast.Identifier(name=name)])
            ) if name == _NO_QUBIT:
                node.qubits = []
            case ast.ForInLoop(type=ast.IntType(size=ast.Identifier(name=name))) if name == _NO_TYPE:
                node.type = None  # type: ignore[assignment]
            case ast.ExpressionStatement(expression=ast.FunctionCall(name=name) | (ast.Identifier() as name)):
                if self._program.gates.is_defined(name.name) and name.name not in self._program.subroutines:
                    call = ast.QuantumGate([], name, getattr(node.expression, "arguments", []), [])
                    call.span = node.span
                    return call
        return node

    def visitStatement(self, ctx: Any) -> Any:
        node = super().visitStatement(ctx)
        node.span = parser.get_span(ctx.getChild(-1))  # its own line, and not that of an annotation
        return node

    def visitAssignmentStatement(self, ctx: Any) -> Any:
        if ctx.op.text != "=" and not ctx.expression():  # the tree would have '=' for it
            raise InputError(f"'{ctx.op.text}' with a measurement is not supported", line=ctx.start.line)
        return super().visitAssignmentStatement(ctx)


def _for_the_grammar(text: str, program: Program) -> str:
    """Rewrites what exporters write and the reference grammar lacks. Lines stay where they are."""

    def as_power(match: re.Match[str]) -> str:
        is_on_bits = isinstance(program.symbols.get(match["target"]), Bits)  # pytket's exclusive or
        return match[0] if is_on_bits else match[0].replace("^", "**")

    if program.version == 2 and "^" in text:
        text = _ASSIGNMENT_OR_CARET.sub(as_power, text)
    text = _WITHOUT_MEANING.sub(r"\1\2 ", text)
    text = _UNTYPED_LOOP.sub(rf"\g<0> int[{_NO_TYPE}] ", text)
    text = _MODIFIER.sub(r"\g<0> ", text)  # or `@name` would be an annotation
    return _WITHOUT_QUBITS.sub(rf"\g<0> {_NO_QUBIT}", text)


def parse_statements(text: str, first_line: int, program: Program, pragmas: Pragmas) -> list[Any]:
    """Returns the syntax trees of some statements, and adds their pragmas to `pragmas`.

    Lines count from `first_line`.
    """

    def as_call(match: re.Match[str]) -> str:
        def line() -> int:
            return first_line + text.count("\n", 0, match.start())

        try:
            parts = split_pragma(match[1], lambda message: program.warn(message, line()))
        except InputError as error:
            error.line = line()
            raise
        if parts is None:
            return ""
        pragmas.append(parts[:2])
        return f"{PRAGMA_GATE}({len(pragmas) - 1}) {parts[2]};"

    limits.enforce(len(text), limits.STATEMENT_CHARACTERS, "characters in a statement")
    prepared = PRAGMA.sub(as_call, text)
    if not prepared.strip():
        return []
    if _PILE_OF_SIGNS.search(prepared):  # the parser would take seconds to find its own limit
        raise InputError(f"over the limit of {limits.NESTING} levels of nesting")

    lexer = parser.qasm3Lexer(InputStream(_for_the_grammar(prepared, program)))
    lexer.line = first_line
    lexer.addErrorListener(_RefuseCharacter())
    tokens = _Tokens(lexer)
    tokens.budget = program.budget
    reader = parser.qasm3Parser(tokens)
    reader._errHandler = BailErrorStrategy()
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            tree: ast.Program = _Visitor(program).visitProgram(reader.program())
    except ParseCancellationException as error:
        raise _syntax_error(error.args[0].offendingToken, tokens, first_line) from None
    except parser.QASM3ParsingError as error:
        raise InputError(
            re.sub(r"^L\d+:C\d+: |, but received \[.*", "", str(error)), line=error.line
        ) from None
    except ValueError:
        raise InputError("a number cannot be read") from None
    return list(tree.statements)


def _syntax_error(token: Any, tokens: Any, first_line: int) -> InputError:
    before = tokens.tokens[token.tokenIndex - 1] if token.tokenIndex > 0 else None
    if token.type == token.EOF:
        line = before.line if before else first_line
        return InputError(
            "syntax error: the statement is not finished", line=line, fix="is a ';' or a '}' missing?"
        )
    if before and before.line < token.line and before.text not in (";", "{", "}", ","):
        cause = f"syntax error: unexpected '{shorten(token.text)}' on the line after this one"
        return InputError(cause, line=before.line, fix="is a ';' missing at the end of the line?")
    return InputError(f"syntax error at '{shorten(token.text)}'", line=token.line)


class _RefuseCharacter(parser.ErrorListener):  # type: ignore[misc]
    def syntaxError(
        self, _lexer: Any, _symbol: Any, line: int, _column: int, message: str, _error: Any
    ) -> None:
        text = message.partition("at: '")[2].removesuffix("'")
        raise InputError(f"syntax error: unexpected '{shorten(text)}'", line=line)


def walk(root: Any) -> Iterator[ast.QASMNode]:
    """Yields every node, parents first. A long sum is a deep tree, so this does not recurse."""
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending += reversed(node)
        elif isinstance(node, ast.QASMNode):
            yield node
            pending += reversed(vars(node).values())
