"""This module teaches the C++ the statements that the scanner has read.

The C++ then reads runs of similar ones.
"""

from array import array

from noisyeq_cli.base import limits
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.kernels import _native
from noisyeq_cli.qasm.program import Program

# The limits and the budget are looked at between runs, of a few milliseconds each.
_LONGEST_RUN = 1 << 15


def in_ascii(text: str) -> str:
    """Returns the text with a question mark for each other character.

    A statement that has one is never learnt, so none is mistaken.
    """
    return text if text.isascii() else text.encode("ascii", "replace").decode()


class Repeats:
    def __init__(self, program: Program) -> None:
        self._program, self._recorder = program, program.recorder
        self._native = _native.CallReader()

    def forget(self) -> None:
        self._native.forget()

    def learn_call(self, callee: str, gate: Gate, operands: str, qubits: tuple[int, ...]) -> None:
        if not _is_plain(callee + operands):
            return
        kind, angles = self._recorder.kind_of(gate)
        self._native.learn_operands(operands, self._recorder.group_of(qubits), len(qubits))
        self._native.learn_callee(callee, kind, gate.width, gate.size, angles)
        if angles:
            self._native.learn_family(gate.name, kind, gate.width, angles)

    def learn_pragma(self, text: str, operation: Gate | Channel, qubits: tuple[int, ...]) -> None:
        if _is_plain(text):
            kind, _ = self._recorder.kind_of(operation)
            self._native.learn_pragma(text, kind, self._recorder.group_of(qubits))

    def read(self, ascii_text: str, position: int, line: int) -> tuple[int, int]:
        """Reads the statements that the C++ knows, and returns the position and the line behind the last
        one.
        """
        program, has_pi = self._program, "pi" not in self._program.symbols
        while True:
            most = min(_LONGEST_RUN, limits.OPERATIONS + 1 - program.size)
            position, line, size, kinds, groups, lines, angles = self._native.read(
                ascii_text, position, line, most, has_pi
            )
            if not kinds:
                return position, line
            before = len(self._recorder)
            if program.include_line:
                lines = (array("i", [program.include_line]) * len(array("i", lines))).tobytes()
            self._recorder.extend(kinds, groups, lines, angles)
            program.hidden_operations += size - (len(self._recorder) - before)
            program.line = line
            program.enforce_size()
            if size < most:
                return position, line


def _is_plain(text: str) -> bool:
    return text.isascii() and "?" not in text
