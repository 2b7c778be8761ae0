"""This module reads an OpenQASM file into a Circuit."""

import re
from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source, line_of
from noisyeq_cli.circuit.builder import FIRST_ROUNDS
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.qasm.angles import Unfamiliar
from noisyeq_cli.qasm.arithmetic import FUNCTIONS
from noisyeq_cli.qasm.fast.repeats import in_ascii
from noisyeq_cli.qasm.fast.scanner import Scanner
from noisyeq_cli.qasm.forward_declarations import Lookahead
from noisyeq_cli.qasm.include_policy import discreet_error, place_of
from noisyeq_cli.qasm.includes import INCLUDE, STANDARD_INCLUDES, included_name, included_source
from noisyeq_cli.qasm.names import grid_in_comment, keys_in_comments
from noisyeq_cli.qasm.other_formats import other_format
from noisyeq_cli.qasm.pragmas import ANNOTATION, PRAGMA, annotate
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.samplomatic import without_raw_bytes
from noisyeq_cli.qasm.statements import statement_end, strip_comments

if TYPE_CHECKING:
    from noisyeq_cli.qasm.interpreter.interpreter import Interpreter

_SPACE = re.compile(r"[\s;]*")
_HEADER = re.compile(r"\s*OPENQASM\s+([0-9]{1,9})(?:\.[0-9]+)?\s*;", re.IGNORECASE)
_ODD_BREAK = "\u2028"
_BOX = re.compile(r"box\s*(?:\[[^\]]*\]\s*)?\{")
_DECLARATION = re.compile(
    r"(?:angle|array|bit|bool|complex|const|creg|def|defcalgrammar|duration|extern|float|gate|include|input|int"
    r"|let|opaque|OPENQASM|output|qreg|qubit|stretch|uint)\b"
)
# Python's regular expressions take these for spaces, and the reference parser does not.
_ODD_SPACES = "\v\f\x1c\x1d\x1e\x1f\u1680\u205f"


def read_circuit(
    source: Source,
    params: Mapping[str, float | str] | None = None,
    budget: Budget | None = None,
    *,
    strict: bool = False,
    use_scanner: bool = True,
    loop_rounds: int = FIRST_ROUNDS,
) -> Circuit:
    """Returns the circuit in a file.

    Without the scanner, the interpreter reads every statement, and the circuit is the same.
    """
    program = Program(source.name, params or {}, budget or Budget(), loop_rounds)
    try:
        _Reader(program, source, strict, use_scanner).read(source)
    except InputError as error:
        raise other_format(source) or error from None
    try:
        circuit = program.finish()
    except InputError as error:
        raise error.at(source.name, program.line) from None
    if not circuit.width:
        raise InputError("the file has no qubits: it is empty, or it is not a circuit", file=source.name)
    return circuit


class _Reader:
    def __init__(self, program: Program, main: Source, strict: bool, use_scanner: bool) -> None:
        self._program, self._main, self._strict = program, main, strict
        self._scanner = Scanner(program) if use_scanner else None
        self._including: list[str] = []
        self._include_count = 0

    @cached_property
    def _interpreter(self) -> "Interpreter":
        from noisyeq_cli.qasm.interpreter.interpreter import Interpreter

        return Interpreter(self._program)

    def read(self, source: Source) -> None:
        program, original = self._program, source.text(_ODD_BREAK, without_raw_bytes)
        self._including.append(source.name)
        may_be_quoted = place_of(source.name, self._main).may_be_quoted
        outer = program.may_quote, program.gates.later
        program.may_quote = may_be_quoted
        try:
            text, layouts = strip_comments(_with_plain_spaces(self._without_odd_breaks(original)))
            program.gates.later = Lookahead(text, partial(self._statement_ahead, text))
            if len(self._including) == 1:
                program.circuit.start_comment, program.circuit.end_comment = map(layouts.get, "io")
                program.circuit.register_keys = keys_in_comments(original)
                program.circuit.grid = grid_in_comment(original)
                program.version = _version(text)
            self._statements(source, text)
        except InputError as error:
            line = error.line or program.line
            if error.file is None and not may_be_quoted:
                raise discreet_error(error, source.name, line) from None
            raise error.at(source.name, line, line_of(original, line)) from None
        self._including.pop()
        program.may_quote, program.gates.later = outer

    def _without_odd_breaks(self, text: str) -> str:
        if _ODD_BREAK not in text:
            return text
        for number, line in enumerate(text.split("\n"), 1):
            if line.partition("//")[2].partition(_ODD_BREAK)[2].strip():
                doubt = (
                    "a Unicode line separator does not end a comment, though an editor may show a new line"
                )
                self._program.warn(doubt, number)
        return text.replace(_ODD_BREAK, " ")

    def _statements(self, source: Source, text: str) -> None:
        program, position, line = self._program, 0, 1
        ascii_text = in_ascii(text)
        open_boxes: list[int] = []
        while not program.ended:
            if self._scanner and not program.pending_noise and not program.next_box:
                position, line = self._scanner.calls(text, ascii_text, position, line)
            start = _SPACE.match(text, position).end()  # type: ignore[union-attr]
            if start == len(text):
                if open_boxes:
                    raise InputError("this box is never closed", line=open_boxes[-1])
                break
            program.line = line = line + text.count("\n", position, start)
            if open_boxes and _DECLARATION.match(text, start):
                # A box is a scope, which only the interpreter keeps. So far this one has declared nothing.
                open_boxes.pop()
                position = statement_end(text, start, depth=1)
                self._interpret(f"box {{ {text[start:position]}")
                program.close_box()
            elif match := _HEADER.match(text, start):
                if int(match[1]) not in (2, 3):
                    raise InputError(f"OpenQASM {match[1]} is not supported: only versions 2 and 3 are")
                position = match.end()
            elif match := INCLUDE.match(text, start):
                self._include(source, included_name(match))
                position = match.end()
            elif match := ANNOTATION.match(text, start):
                annotate(program, program.symbols, match[0])
                position = match.end()
            elif self._scanner and (match := _BOX.match(text, start)):
                open_boxes.append(line)
                limits.enforce(len(open_boxes), limits.NESTING, "levels of nesting")
                program.open_box(
                    self._interpreter.duration_of_box(match[0], line) if "[" in match[0] else None
                )
                position = match.end()
            elif open_boxes and text[start] == "}":
                open_boxes.pop()
                program.close_box()
                position = start + 1
            else:
                position = self._statement(text, start)
                program.refuse_unused_noise()
            line += text.count("\n", start, position)

    def _statement(self, text: str, start: int) -> int:
        is_annotated = self._program.pending_noise or self._program.next_box
        if self._scanner and not is_annotated and (end := self._scanner.subroutine_calls(text, start)):
            return end
        pragma = PRAGMA.match(text, start)
        end = pragma.end() if pragma else statement_end(text, start)
        try:
            if self._scanner is None:
                raise Unfamiliar
            if pragma:
                self._scanner.pragma(pragma)
            else:
                self._scanner.statement(text[start:end])
            return end
        except Unfamiliar:
            pass
        self._interpret(text[start:end])
        return end

    def _interpret(self, statements: str) -> None:
        self._interpreter.read(statements, self._program.line)
        if not FUNCTIONS.keys().isdisjoint(self._program.subroutines):
            self._scanner = None  # it would take the file's own `sin` for the built-in one
        if self._scanner:
            self._scanner.forget()

    def _statement_ahead(self, text: str, start: int) -> None:
        program = self._program
        line, program.line = program.line, 1 + text.count("\n", 0, start)
        self._statement(text, start)
        program.line = line

    def _include(self, parent: Source, name: str) -> None:
        if name in STANDARD_INCLUDES:
            return
        source = included_source(parent, name, self._program.budget)
        if self._strict and not place_of(source.name, self._main).in_working_folder:
            raise InputError(f"'{name}' lies outside the working folder (an error under --strict)")
        if source.name in self._including:
            raise InputError(f"'{name}' includes itself, so it is over the limit of include depth")
        self._include_count += 1
        limits.enforce(self._include_count, limits.INCLUDES, "includes")
        limits.enforce(len(self._including), limits.INCLUDE_DEPTH, "levels of include depth")
        program, outer = self._program, self._program.include_line
        program.include_line = outer or program.line
        self.read(source)
        program.include_line = outer


def _with_plain_spaces(text: str) -> str:
    for space in _ODD_SPACES:
        text = text.replace(space, " ")
    return text


def _version(text: str) -> int:
    """Returns the version that the header gives, or else a standard include, or else the way qubits are
    declared.
    """
    if header := _HEADER.match(text):
        return int(header[1])
    for match in INCLUDE.finditer(text):
        if version := STANDARD_INCLUDES.get(included_name(match)):
            return version
    return 2 if "qreg" in text and re.search(r"\bqreg\b", text) else 3
