"""This module reads an `if` quickly, where it has a plain condition on measured bits around gates and noise
alone.
"""

import re
from collections.abc import Callable, Iterator

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.logic import Formula, Truth, negation, parity, spells
from noisyeq_cli.qasm.angles import Unfamiliar
from noisyeq_cli.qasm.pragmas import apply_pragma
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Qubits

_IF = re.compile(
    r"if\s*+\((?P<condition>[^()]*+)\)\s*+"
    r"(?:\{(?P<then>[^{}]*+)\}(?:\s*+else\s*+\{(?P<otherwise>[^{}]*+)\})?|(?P<single>[^{};#]*+;))"
)
_COMPARISON = re.compile(r"([^=]*+)==\s*+([0-9]{1,1000}+|true|false)\s*+")
_STATEMENT = re.compile(r"\s*+(#[^\n]*+|[^;]*+;)")

_Lookup = Callable[[str], Qubits | Bits]
_Read = Callable[[str], tuple[Gate | Channel, list[Qubits]]]


def scan_branch(text: str, program: Program, lookup: _Lookup, read: _Read) -> None:
    """Reads a plain `if`. For any other it raises `Unfamiliar`, before it has changed the circuit."""
    match = _IF.fullmatch(text)
    condition = match and _condition(match["condition"], lookup, program.version)
    if not match or not isinstance(condition, Formula):
        raise Unfamiliar
    first_line, steps = program.line, []
    try:
        for body, holds in (("then", condition), ("single", condition), ("otherwise", negation(condition))):
            for offset, statement in _statements(text, *match.span(body)) if match[body] else ():
                program.line = first_line + offset
                steps.append((program.line, holds, *read(statement)))
    except (Unfamiliar, InputError):
        program.line = first_line
        raise Unfamiliar from None
    for line, holds, operation, operands in steps:
        program.line = line
        with program.under(holds):
            apply_pragma(program, operation, operands)


def _statements(text: str, start: int, end: int) -> Iterator[tuple[int, str]]:
    """Yields each statement of a block, with the number of lines before it."""
    lines, counted = 0, 0
    while match := _STATEMENT.match(text, start, end):
        lines += text.count("\n", counted, match.start(1))
        counted, start = match.start(1), match.end()
        yield lines, match[1]
    if text[start:end].strip():
        raise Unfamiliar


def _condition(text: str, lookup: _Lookup, version: int) -> Truth:
    """Returns a condition of the form `c == 5`, `c[0] == true`, `!c[0]` or `c[0] ^ c[1] ^ c[2]`."""

    def cells(operand: str, most: int) -> list[Truth]:
        bits = lookup(operand)
        if not isinstance(bits, Bits) or not 1 <= len(bits.positions) <= most:
            raise Unfamiliar
        return bits.read()

    if comparison := _COMPARISON.fullmatch(text):
        number = {"true": "1", "false": "0"}.get(comparison[2], comparison[2])
        return spells(cells(comparison[1], limits.INTEGER_BITS), int(number))
    if text.lstrip().startswith("!"):
        return negation(*cells(text.lstrip()[1:], 1))
    if "^" in text and version == 2:  # in version 2, ^ is the power
        raise Unfamiliar
    return parity(*(cell for part in text.split("^") for cell in cells(part, 1)))
