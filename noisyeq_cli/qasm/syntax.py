"""Gets the syntax tree of some statements from the reference parser."""

import contextlib
import io
import re
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast, parser

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.qasm.pragmas import PRAGMA, split_pragma

# The parser allows pragmas at the top level only, so each becomes a call of this gate.
PRAGMA_GATE = "__pragma__"

_PILE_OF_SIGNS = re.compile(rf"(?:[-~!]\s*+){{{limits.NESTING + 1}}}")

Pragmas = list[tuple[str | None, str]]


class _Tokens(CommonTokenStream):  # type: ignore[misc]
    """Checks the budget as the parser moves on: it reads only a few hundred statements a second."""

    budget: Budget

    def consume(self) -> None:
        self.budget.check()
        super().consume()


def parse_statements(text: str, first_line: int, version: int, pragmas: Pragmas, budget: Budget) -> list[Any]:
    """Lines in the tree and in errors count from `first_line`. Adds the text's pragmas to `pragmas`."""

    def as_call(match: re.Match[str]) -> str:
        try:
            parts = split_pragma(match[1])
        except InputError as error:
            error.line = first_line + text.count("\n", 0, match.start())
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
    if version == 2:
        prepared = prepared.replace("^", "**")

    lexer = parser.qasm3Lexer(InputStream(prepared))
    lexer.line = first_line
    lexer.addErrorListener(_RefuseCharacter())
    tokens = _Tokens(lexer)
    tokens.budget = budget
    reader = parser.qasm3Parser(tokens)
    reader._errHandler = BailErrorStrategy()
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            program: ast.Program = parser.QASMNodeVisitor().visitProgram(reader.program())
    except ParseCancellationException as error:
        raise _syntax_error(error.args[0].offendingToken, tokens, first_line) from None
    except parser.QASM3ParsingError as error:
        raise InputError(re.sub(r"^L\d+:C\d+: ", "", str(error)), line=error.line) from None
    except ValueError:
        raise InputError("a number cannot be read") from None
    return list(program.statements)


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
