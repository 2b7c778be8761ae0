"""This module parses angles without the reference parser, for the fast reader and for pragmas."""

import re
from collections.abc import Callable, Container, Mapping
from typing import Any

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.units import NUMBER
from noisyeq_cli.circuit.expressions import Expression, Real
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS, calculate, divide_as_reals, finite
from noisyeq_cli.qasm.values import Symbol, Typed, Variable

Angle = Callable[[Mapping[str, Any]], Any]
# Applies an operator or a function, by its name, to the operands that follow.
Apply = Callable[..., Any]

WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")

_TOKEN = re.compile(rf"{NUMBER}|[^\W\d]\w*|\*\*|\S")
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "%": 2, "**": 4}
_UNARY = 3


class Unfamiliar(Exception):
    """The text is outside what the fast reader takes. The interpreter will read or refuse it."""


def plain_numbers(arguments: str, symbols: Mapping[str, Symbol]) -> dict[str, Real]:
    """Returns the values of the variables in a list of expressions.

    A variable whose type bears on arithmetic must stand alone.
    """
    values = {}
    for argument in arguments.split(","):
        for word in WORD.findall(argument):
            symbol = symbols.get(word)
            value = symbol.value if isinstance(symbol, Variable) else None
            if isinstance(value, Typed) and word == argument.strip():
                values[word] = value.number
            elif isinstance(value, int | float | Expression):
                values[word] = value
            elif symbol is not None:
                raise Unfamiliar
    return values


def parse_angles(text: str, names: Container[str], version: int, warn: Callable[[str], None]) -> list[Angle]:
    """Parses a list of expressions in `names`, separated by commas."""

    def on_numbers(name: str, *operands: float) -> Any:
        return divide_as_reals(operands[0], operands[1], warn) if name == "/" else calculate(name, *operands)

    return parse_expressions(text.replace("^", "**") if version == 2 else text, names, on_numbers)


def parse_expressions(
    text: str, names: Container[str], apply: Apply, functions: Container[str] = ()
) -> list[Angle]:
    """Parses a list of expressions, which may call these `functions` beside those of OpenQASM."""
    return _Parser(text, names, apply, functions).whole_list()


def parse_real(text: str, values: Mapping[str, Real] | None = None) -> float:
    """Returns the value of a number, or of an expression in numbers, pi and the names of `values`."""
    try:
        (angle,) = parse_angles(text, values or (), 2, lambda _: None)
    except (Unfamiliar, ValueError):
        raise InputError(f"'{shorten(text)}' is not a number") from None
    return finite(angle(values or {}))


class _Parser:
    def __init__(self, text: str, names: Container[str], apply: Apply, functions: Container[str]) -> None:
        limits.enforce(len(text), limits.STATEMENT_CHARACTERS, "characters in a statement")
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._names, self._functions = names, functions
        self._apply = apply

    def whole_list(self) -> list[Angle]:
        angles = []
        while self._tokens[-1]:
            angles.append(self._expression(0, 0))
            if self._tokens[-1]:
                self._expect(",")
        return angles

    def _expect(self, token: str) -> None:
        if self._tokens.pop() != token:
            raise Unfamiliar

    def _expression(self, weakest: int, depth: int) -> Angle:
        limits.enforce(depth, limits.NESTING, "levels of nesting")
        first, later = self._operand(depth), []
        while _PRECEDENCE.get(self._tokens[-1], 0) > weakest:
            symbol = self._tokens.pop()
            binding = _UNARY if symbol == "**" else _PRECEDENCE[symbol]
            later.append((symbol, self._expression(binding, depth + 1)))
        if not later:
            return first
        apply = self._apply

        def chain(values: Mapping[str, Any]) -> Any:
            total = first(values)
            for symbol, operand in later:
                total = apply(symbol, total, operand(values))
            return total

        return chain

    def _operand(self, depth: int) -> Angle:
        token = self._tokens.pop()
        if token in self._names:
            return lambda values: values[token]
        if token in ("-", "+"):
            inner = self._expression(_UNARY, depth + 1)
            return inner if token == "+" else lambda values: self._apply("*", -1, inner(values))
        if token == "(":
            return self._bracketed(depth)
        if token in FUNCTIONS or token in self._functions:
            self._expect("(")
            argument = self._bracketed(depth)
            return lambda values: self._apply(token, argument(values))
        try:
            if token not in CONSTANTS and not (token.isascii() and token[:1] in "0123456789."):
                raise Unfamiliar
            number = CONSTANTS.get(token) or (int(token) if token.isdigit() else float(token))
        except ValueError:
            raise Unfamiliar from None
        return lambda _: number

    def _bracketed(self, depth: int) -> Angle:
        inner = self._expression(0, depth + 1)
        self._expect(")")
        return inner
