"""This module runs pytket's operations on bits. The first bit of a register is the lowest."""

from typing import Any

from pytket import Circuit, OpType
from pytket.circuit import ClBitVar, ClRegVar

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.logic import Truth, both, choice, negation
from noisyeq_cli.objects.builder import Cell, ObjectBuilder
from noisyeq_cli.objects.words import Word, operate, resized, unsupported_operator, word_of

# The keys are the names of pytket's ClOps, without their Bit or Reg.
_SYMBOLS = {
    "And": "&",
    "Or": "|",
    "Xor": "^",
    "Eq": "==",
    "Neq": "!=",
    "Lt": "<",
    "Gt": ">",
    "Leq": "<=",
    "Geq": ">=",
    "Add": "+",
    "Sub": "-",
    "Lsh": "<<",
    "Rsh": ">>",
}


def run_on_bits(op: Any, cells: list[Cell], builder: ObjectBuilder) -> None:
    match op.type:
        case OpType.SetBits:
            builder.write(cells, map(int, op.values))
        case OpType.CopyBits:
            builder.write(cells[op.n_inputs :], builder.read(cells[: op.n_inputs]))
        case OpType.RangePredicate:
            builder.write(cells[-1:], [_in_range(builder.read(cells[:-1]), op.lower, op.upper)])
        case OpType.ExplicitPredicate:
            builder.write(cells[-1:], [_look_up(_truth_table(op, len(cells)), builder.read(cells[:-1]))])
        case OpType.ExplicitModifier:
            builder.write(cells[-1:], [_look_up(_truth_table(op, len(cells)), builder.read(cells))])
        case OpType.MultiBit:
            size = len(cells) // op.multiplier
            for first in range(0, len(cells), size):
                run_on_bits(op.basic_op, cells[first : first + size], builder)
        case OpType.ClExpr:
            outputs = [cells[position] for position in op.expr.output_posn]
            value = _Expression(op.expr, builder.read(cells)).word(op.expr.expr, is_outermost=True)
            builder.write(outputs, resized(value, len(outputs)))
        case _:
            raise InputError(f"the operation '{op.type.name}' is not supported")


def _in_range(word: Word, lower: int, upper: int) -> Truth:
    if lower == upper:
        return operate("==", word, word_of(lower))[0]
    return both(operate(">=", word, word_of(lower))[0], operate("<=", word, word_of(upper))[0])


def _truth_table(op: Any, bits: int) -> list[bool]:
    """Returns the truth table of an operation, which only its serialised form shows."""
    alone = Circuit(0, bits).add_gate(op, list(range(bits)))
    return list(alone.to_dict()["commands"][0]["op"]["classical"]["values"])


def _look_up(table: list[bool], index: Word) -> Truth:
    if not index:
        return int(table[0])
    half = len(table) // 2
    return choice(index[-1], _look_up(table[half:], index[:-1]), _look_up(table[:half], index[:-1]))


class _Expression:
    def __init__(self, wired: Any, values: Word) -> None:
        self._wired, self._values = wired, values

    def word(self, node: Any, *, is_outermost: bool = False) -> Word:
        if isinstance(node, int):
            return word_of(node)
        if isinstance(node, ClBitVar):
            return [self._values[self._wired.bit_posn[node.index]]]
        if isinstance(node, ClRegVar):
            return [self._values[position] for position in self._wired.reg_posn[node.index]]
        on_bits, name = node.op.name.startswith("Bit"), node.op.name[3:]
        operands = [self.word(argument) for argument in node.args]
        # How wide a value is within an expression depends on the machine, so none may overflow there.
        width = 1 if on_bits else len(self._wired.output_posn) if is_outermost else 0
        if not width and name in ("Add", "Sub", "Lsh", "Not", "One"):
            raise InputError(f"'{node.op.name}' is supported only where its result is stored in a register")
        if name in ("Zero", "One"):
            return [int(name == "One")] * max(1, width)
        if name == "Not":
            return list(map(negation, resized(operands[0], width)))
        if name not in _SYMBOLS:
            raise unsupported_operator(node.op.name)
        value, *others = operands
        for other in others:
            value = operate(_SYMBOLS[name], value, other, width)
        return value
