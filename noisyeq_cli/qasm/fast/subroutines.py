"""This module notes the text of plain subroutines, whose calls loops.py reads without the interpreter."""

import re
from typing import NamedTuple

from noisyeq_cli.qasm.fast.calls import NAME
from noisyeq_cli.qasm.fast.loop_vectorizer import NumberType

# Its two groups are the arguments of `number_type`. It leaves out narrower floats, which round.
NUMBER_TYPE = r"(u?int|float(?!\s*+\[(?!64\])))\b\s*+(?:\[\s*+([1-9][0-9]{0,2})\s*+\])?"
SUBROUTINE_CALL = re.compile(rf"\s*+({NAME})\s*+\(([^;{{}}#@]*)\)\s*+;")

_HEAD = re.compile(rf"def\s++({NAME})\s*+\(([^()]*+)\)\s*+\{{")
_NUMBER = re.compile(rf"\s*+{NUMBER_TYPE}\s*+({NAME})\s*+")
_QUBITS = re.compile(rf"\s*+qubit\b\s*+(?:\[([^\[\]]++)\])?\s*+({NAME})\s*+")


class Parameter(NamedTuple):
    name: str
    number: NumberType | None = None  # Without this, it is a qubit or a register.
    size: str | None = None  # the expression for the size of a register


class Subroutine(NamedTuple):
    parameters: list[Parameter]
    body: str  # from behind the opening brace to the closing one
    line: int  # the line of the opening brace


def number_type(kind: str, size: str | None) -> NumberType:
    return NumberType(kind, int(size) if size else None)


def plain_subroutine(text: str, line: int) -> dict[str, Subroutine]:
    """Returns a subroutine by its name, if it takes only qubits and plain numbers, and returns no value."""
    if not (head := _HEAD.match(text)):
        return {}
    parameters = []
    for formal in head[2].split(",") if head[2].strip() else ():
        if number := _NUMBER.fullmatch(formal):
            parameters.append(Parameter(number[3], number_type(number[1], number[2])))
        elif qubits := _QUBITS.fullmatch(formal):
            parameters.append(Parameter(qubits[2], size=qubits[1]))
        else:
            return {}
    if len({each.name for each in parameters}) < len(parameters):
        return {}
    return {head[1]: Subroutine(parameters, text[head.end() :], line + head[0].count("\n"))}


def arguments_of(call: re.Match[str]) -> list[str]:
    return call[2].split(",") if call[2].strip() else []


def run_of_calls(first: re.Match[str], subroutine: Subroutine) -> list[re.Match[str]]:
    """Returns a call and those right behind it that have the same subroutine and the same registers."""

    def shape(call: re.Match[str]) -> object:
        given = arguments_of(call)
        registers = [text for text, formal in zip(given, subroutine.parameters, strict=False) if formal.size]
        return call[1], len(given), registers

    calls, wanted = [first], shape(first)
    while (call := SUBROUTINE_CALL.match(first.string, calls[-1].end())) and shape(call) == wanted:
        calls.append(call)
    return calls
