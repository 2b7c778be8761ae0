"""This module chooses the bits in which a written file keeps outcomes, and writes its conditions in terms of
them.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator

from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.logic import (
    Bit,
    Conjunction,
    Formula,
    Measure,
    Term,
    Truth,
    choice,
    negation,
    terms_behind,
)
from noisyeq_cli.qasm.names import key_comment

# A conjunction of more parts is computed step by step, since its text could double with each.
_MOST_PARTS = 4096


class Lost(Exception):
    """The file's own bits no longer hold what a condition needs."""


class StoredBits(ABC):
    """This keeps track of the bits in which a written file holds outcomes.

    The methods of this class give statements and expressions, and must be called in the order of the circuit.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._held: dict[Bit, Truth] = {}  # what the file's own bits hold

    @abstractmethod
    def target(self, measure: Measure, condition: Truth) -> Bit | None: ...

    @abstractmethod
    def expression(self, formula: Formula) -> str: ...

    def preparation(self, formula: Formula) -> Iterator[str]:
        """Yields the statements that must come before a formula's expression."""
        return iter(())

    def declarations(self) -> Iterator[str]:
        for name, size in self._circuit.bit_registers.items():
            yield f"bit[{size}] {name};{key_comment(self._circuit.register_keys.get(name))}"

    def last_statements(self) -> Iterator[str]:
        """Yields the statements that leave each bit with the value that the circuit gives it."""
        for bit in sorted(self._held.keys() | self._circuit.bit_values.keys()):
            if (value := self._circuit.bit_values.get(bit, 0)) == self._held.get(bit, 0):
                continue
            if isinstance(value, Formula):
                yield from self.preparation(value)
            yield f"{bit} = {self.expression(value) if isinstance(value, Formula) else value};"
            self._hold(bit, value)

    def _hold(self, bit: Bit, value: Truth) -> None:
        self._held[bit] = value


class OwnBits(StoredBits):
    """This puts each outcome where the file put it, which other tools can read. That may raise `Lost`."""

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._holders: defaultdict[Truth, dict[Bit, None]] = defaultdict(dict)
        self._in_use = Counter[str]()  # for each register, its bits that are not 0

    def target(self, measure: Measure, condition: Truth) -> Bit | None:
        bit = measure.bits[0] if measure.bits and measure.target not in measure.bits else measure.target
        if bit:
            self._hold(bit, choice(condition, Formula.of(measure), self._held.get(bit, 0)))
        return bit

    def _hold(self, bit: Bit, value: Truth) -> None:
        old = self._held.get(bit, 0)
        self._holders[old].pop(bit, None)
        self._holders[value][bit] = None
        self._in_use[bit.register] += (value != 0) - (old != 0)
        super()._hold(bit, value)

    def expression(self, formula: Formula) -> str:
        if literal := self._literal(formula):
            return _text(*literal)
        if isinstance(term := formula.only_term, Conjunction):
            text = self._conjunction(term)
        else:
            text = " ^ ".join(_text(*self._needed(Formula.of(each))) for each in formula.in_order())
        return f"!({text})" if formula.flipped else text

    def _conjunction(self, conjunction: Conjunction) -> str:
        literals: list[tuple[Bit, int]] = []
        waiting = [conjunction.right, conjunction.left]
        while waiting:
            part = waiting.pop()
            inner = None if part.flipped or self._literal(part) else part.only_term
            if isinstance(inner, Conjunction):
                waiting += [inner.right, inner.left]
            else:
                literals.append(self._needed(part))
            if len(literals) > _MOST_PARTS:
                raise Lost
        wanted, register = dict(literals), literals[0][0].register
        is_one_register = all(bit.register == register for bit in wanted)
        if is_one_register and len(literals) == len(wanted) == self._in_use[register]:
            return f"{register} == {sum(value << bit.offset for bit, value in literals)}"
        return " && ".join(_text(*literal) for literal in literals)

    def _literal(self, formula: Formula) -> tuple[Bit, int] | None:
        """Returns a bit that holds the formula or its negation, and the value that it has where the formula
        holds.
        """
        for value, held in ((1, formula), (0, negation(formula))):
            if holders := self._holders.get(held):
                return next(iter(holders)), value
        return None

    def _needed(self, formula: Formula) -> tuple[Bit, int]:
        if literal := self._literal(formula):
            return literal
        raise Lost


class ScratchBits(StoredBits):
    """This gives each outcome and each conjunction a bit of a new register.

    That is cleared at the end, so it is no output.
    """

    def __init__(self, circuit: Circuit, register: str) -> None:
        super().__init__(circuit)
        self._register = register
        self._bit_of: dict[Term, Bit] = {}

    def target(self, measure: Measure, condition: Truth) -> Bit | None:
        return self._new_bit(measure)

    def _new_bit(self, term: Term) -> Bit:
        return self._bit_of.setdefault(term, Bit(self._register, len(self._bit_of)))

    def preparation(self, formula: Formula) -> Iterator[str]:
        for term in terms_behind([formula], self._bit_of):
            assert isinstance(term, Conjunction)
            left, right = self.expression(term.left), self.expression(term.right)
            yield f"{self._new_bit(term)} = ({left}) && ({right});"

    def expression(self, formula: Formula) -> str:
        text = " ^ ".join(str(self._bit_of[term]) for term in formula.in_order())
        return f"!({text})" if formula.flipped else text

    def declarations(self) -> Iterator[str]:
        yield from super().declarations()
        yield f"bit[{len(self._bit_of)}] {self._register};"

    def last_statements(self) -> Iterator[str]:
        yield from super().last_statements()
        yield f"{self._register} = 0;"


def _text(bit: Bit, value: int) -> str:
    return str(bit) if value else f"!{bit}"
