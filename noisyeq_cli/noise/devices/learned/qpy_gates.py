"""This module lists the names and the qubits of the instructions in a QPY payload.

Qiskit's own loader builds the classes that a payload names. A noise file is only ever data, so this one
builds nothing, and skips all that a learned layer does not need. The format is that of `qiskit.qpy`.
"""

import re
import struct
from typing import Any

from noisyeq_cli.base.errors import InputError

_OLDEST, _NEWEST = 10, 18


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def take(self, size: int) -> bytes:
        if self._position + size > len(self._data):
            raise InputError("its QPY data ends too early")
        self._position += size
        return self._data[self._position - size : self._position]

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"!{layout}", self.take(struct.calcsize(f"!{layout}")))


def gates_in_qpy(data: bytes) -> list[tuple[str, tuple[int, ...]]]:
    """Returns each instruction of the one circuit in a payload, under the name that OpenQASM has for it."""
    cursor = _Cursor(data)
    mark, version = cursor.fields("6sB")
    if mark != b"QISKIT":
        raise InputError("its circuit is no QPY data")
    if not _OLDEST <= version <= _NEWEST:
        cause = f"its circuit has QPY version {version}, and versions {_OLDEST} to {_NEWEST} are read"
        raise InputError(cause, fix="load the result in Python, and pass that object as the noise")
    if cursor.fields("3xQxc") != (1, b"q"):
        raise InputError("its QPY data is not one circuit")
    cursor.take(8 if version >= 16 else 0)  # the offset of the circuit, which follows at once
    name_size, phase_size, metadata_size, registers, instructions = cursor.fields("HxH8xQIQ")
    if version >= 12 and cursor.fields("I")[0]:
        raise InputError("its circuit has classical variables")
    cursor.take(name_size + phase_size + metadata_size)
    _skip_tables(cursor, version, registers)
    return [_instruction(cursor) for _ in range(instructions)]


def _skip_tables(cursor: _Cursor, version: int, registers: int) -> None:
    """Skips the registers, the annotations, the parameter vectors and the definitions of custom gates."""
    for _ in range(registers):
        size, name_size = cursor.fields("2xIHx")
        if version < 18:
            cursor.take(name_size + 8 * size)
        else:
            is_contiguous = cursor.fields("B")[0] == 1
            cursor.take(name_size + 4 * (1 if is_contiguous else size))
    for _ in range(cursor.fields("I")[0] if version >= 15 else 0):
        cursor.take(sum(cursor.fields("IQ")))
    for _ in range(cursor.fields("H")[0] if version >= 18 else 0):
        cursor.take(cursor.fields("H24x")[0])
    for _ in range(cursor.fields("Q")[0]):
        cursor.take(sum(cursor.fields("H10xQ8xQ")))


def _instruction(cursor: _Cursor) -> tuple[str, tuple[int, ...]]:
    name_size, label_size, parameters, qubits, bits, extras, condition_size = cursor.fields("HHHIIBH16x")
    if extras:
        raise InputError("its circuit has a condition or an annotation")
    name = cursor.take(name_size).decode(errors="replace")
    cursor.take(label_size + condition_size)
    operands = tuple(cursor.fields("xI")[0] for _ in range(qubits))
    cursor.take(5 * bits)
    for _ in range(parameters):
        cursor.take(cursor.fields("xQ")[0])
    # A standard gate goes by its class, and a custom one has a number or a UUID behind its name.
    return re.sub(r"Gate$|_[0-9a-f]{32}$|_[0-9]+$", "", name).lower(), operands
