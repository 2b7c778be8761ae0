"""This module reads Amazon Braket's pragmas for noise and for unitaries, and the annotation for a
measurement's noise.
"""

import json
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.base.units import NUMBER, parse_duration
from noisyeq_cli.circuit import channel_table
from noisyeq_cli.circuit.builder import IGNORED_ANNOTATIONS
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.expressions import needs_a_value
from noisyeq_cli.circuit.gates import Gate, MatrixGate, unitary_gate
from noisyeq_cli.qasm.angles import WORD, Unfamiliar, parse_real, plain_numbers
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.samplomatic import fields_of_box
from noisyeq_cli.qasm.values import Qubits, Symbol, Typed, Variable, is_free

PRAGMA = re.compile(r"(?:#[ \t]*|(?<![\w#]))pragma\b([^\n]*)")
ANNOTATION = re.compile(r"@[^\W\d][^\n]*")
# This annotation gives noise that belongs to the next measurement. Other tools pass over an annotation, and
# would refuse a pragma.
MEASUREMENT_NOISE = "@noisyeq.noise"
_READOUT_EXAMPLE = f"'{MEASUREMENT_NOISE} readout(0.02, 0.07)'"
_CHANNEL_CALL = re.compile(r"\s++(\w++)\s*+\((.*)\)\s*+;?\s*+")

_WITHOUT_EFFECT = re.compile(r"braket\s+(?:verbatim|result\s[^;]*)")
_WITH_EFFECT = re.compile(r"braket\s+(?:noise\s+(\w+)|unitary)\s*\((.*)")
_MAY_BE_NOISE = re.compile("|".join(["braket", "nois[ey]", *channel_table.CHANNELS, "kraus"]), re.IGNORECASE)
_ROUND_BRACKET = re.compile("[()]")
_OPERAND = r"(?:\$\d+|[^\W\d]\w*+\s*+(?:\[(?:[^\[\];]|\[[^\[\];]*+\])*+\])?)"
_OPERANDS = re.compile(rf"\s*+{_OPERAND}(?:\s*+,\s*+{_OPERAND})*+\s*+")
_COMPLEX = re.compile(rf"([-+]?{NUMBER})(?:(im|[ij])|([-+]{NUMBER})(?:im|[ij]))?")


def split_pragma(text: str, warn: Callable[[str], None]) -> tuple[str | None, str, str] | None:
    """Returns the channel's name (None for a unitary), the arguments and the operands, or None if the pragma
    has no effect.
    """
    text = text.strip().removesuffix(";").rstrip()
    if _WITHOUT_EFFECT.fullmatch(text):
        return None
    match = _WITH_EFFECT.fullmatch(text)
    arguments, operands = _split_at_closing_bracket(match[2]) if match else (None, "")
    if not match and not _MAY_BE_NOISE.search(text):
        warn(f"the pragma '{shorten(text.partition(' ')[0])}' is not understood, and is passed over")
        return None
    if not match or arguments is None:
        raise InputError(
            "this pragma is not understood, and it might change the circuit",
            fix="write noise as '#pragma braket noise bit_flip(0.1) q[0]', or turn the line into a comment",
        )
    if not _OPERANDS.fullmatch(operands):
        raise InputError(
            "a pragma must end with its qubits, separated by commas",
            fix="put anything that follows on a line of its own",
        )
    return match[1], arguments, operands


def _split_at_closing_bracket(text: str) -> tuple[str | None, str]:
    """Returns the text before and behind the bracket that closes one which was opened before the text."""
    depth = 1
    for bracket in _ROUND_BRACKET.finditer(text):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return text[: bracket.start()], text[bracket.end() :]
    return None, ""


def pragma_operation(
    program: Program, scope: Mapping[str, Symbol], name: str | None, arguments: str
) -> Channel | MatrixGate:
    if name is None:
        return unitary_gate(_nested_numbers(arguments))
    keys = channel_table.argument_names(name)
    if name == "kraus":
        return channel_table.kraus_channel(_nested_numbers(arguments))
    texts = arguments.split(",") if arguments.strip() else []
    if len(texts) != len(keys):
        raise InputError(f"{name} takes {count(len(keys), 'argument')} ({', '.join(keys)}), not {len(texts)}")
    channel = channel_table.named_channel(name, *map(partial(_argument, program, scope), keys, texts))
    if warning := channel_table.convention_warning(channel):
        program.warn(warning)
    return channel


def annotate(program: Program, scope: Mapping[str, Symbol], text: str) -> None:
    if (fields := fields_of_box(text)) is not None:
        program.next_box |= fields
        return
    if not text.startswith("@noisyeq"):
        program.warn(IGNORED_ANNOTATIONS)
        return
    match = _CHANNEL_CALL.fullmatch(text.removeprefix(MEASUREMENT_NOISE))
    channel = match and pragma_operation(program, scope, match[1], match[2])
    if not isinstance(channel, Channel) or channel.width != 1:
        raise InputError("this annotation is no noise on one qubit", fix=f"write it like {_READOUT_EXAMPLE}")
    program.pending_noise.append(channel)


def apply_pragma(program: Program, operation: Channel | Gate, operands: list[Qubits]) -> None:
    if isinstance(operation, Channel) and operation.name == "readout":
        fix = f"write {_READOUT_EXAMPLE} on the line before the measurement"
        raise InputError("readout error acts on a measurement's bit, and not on a qubit", fix=fix)
    if len(operands) != operation.width:
        raise InputError(f"{operation.name} acts on {count(operation.width, 'qubit')}, not {len(operands)}")
    program.apply(operation, operands)


def _argument(program: Program, scope: Mapping[str, Symbol], key: str, text: str) -> float | str:
    if key == "axis":
        return text.strip().strip("\"'").lower()
    if key in channel_table.DURATIONS:
        return parse_duration(text)
    for word in WORD.findall(text):
        if isinstance(symbol := scope.get(word), Variable) and symbol.value is None:
            raise program.without_value(word)
        if isinstance(symbol, Variable) and is_free(symbol.value):
            raise needs_a_value(
                symbol.value.value if isinstance(symbol.value, Typed) else symbol.value, "in noise"
            )
        if word in program.subroutines:
            raise InputError(
                f"a pragma cannot call the subroutine '{word}'", fix="work it out in a float first"
            )
    try:
        return parse_real(text, plain_numbers(text, scope))
    except Unfamiliar:
        raise InputError(f"'{shorten(text)}' is not a number", fix="work it out in a float first") from None


def parse_complex(text: str) -> complex:
    match = _COMPLEX.fullmatch(re.sub(r"\s*([-+]|im)\s*", r"\1", text[:400].strip()).replace("+-", "-"))
    if not match or len(text) > 400:
        raise InputError(f"'{shorten(text)}' is not a number", fix="write complex entries like 0.5 - 0.5im")
    return complex(0, float(match[1])) if match[2] else complex(float(match[1]), float(match[3] or 0))


def _nested_numbers(text: str) -> Any:
    """Reads `[[1, 0], [0, 1im]], ...` as a list of matrices."""
    numbers: list[complex] = []

    def number_position(match: re.Match[str]) -> str:
        numbers.append(parse_complex(match[0]))
        return str(len(numbers) - 1)

    try:
        shape = np.array(
            json.loads("[" + re.sub(r"[^\[\],\s][^\[\],]*", number_position, text) + "]"), dtype=int
        )
    except (ValueError, RecursionError):
        return None
    return np.array(numbers)[shape]
