"""This module reads operands for the fast reader: a physical qubit, a register, or one entry of it."""

import re

from noisyeq_cli.qasm.angles import Unfamiliar
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Qubits, position_in

# Quantifiers are possessive (*+, ++) where they can be, so that no text makes a match slow.
NAME = r"[^\W\d]\w*+"
INDEX = r"\[\s*+([0-9]{1,18})\s*+\]"
_OPERAND = re.compile(rf"\s*+(?:\$([0-9]{{1,18}})|({NAME})\s*+(?:{INDEX})?)\s*+")


def read_operand(program: Program, text: str) -> Qubits | Bits:
    match = _OPERAND.fullmatch(text)
    if not match:
        raise Unfamiliar
    physical, name, index = match.groups()
    if physical:
        return program.physical_qubit(int(physical))
    symbol = program.symbols.get(name)
    if not isinstance(symbol, Qubits | Bits):
        raise Unfamiliar
    if not index:
        return symbol
    if isinstance(symbol, Bits):
        position = position_in(len(symbol.positions), int(index))
        return Bits(symbol.cells, (symbol.positions[position],))
    if symbol.single:
        raise Unfamiliar
    position = position_in(len(symbol.numbers), int(index))
    return Qubits((symbol.numbers[position],), single=True)


def read_qubits(program: Program, text: str) -> list[Qubits]:
    operands = [read_operand(program, part) for part in text.split(",")] if text.strip() else []
    qubits = [operand for operand in operands if isinstance(operand, Qubits)]
    if len(qubits) < len(operands):
        raise Unfamiliar
    return qubits
