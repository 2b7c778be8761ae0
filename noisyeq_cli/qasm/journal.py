"""Records what a branch on a measurement writes, so that both branches start alike and can be merged."""

from typing import Any

from noisyeq_cli.circuit.logic import Formula, choice
from noisyeq_cli.qasm import measured
from noisyeq_cli.qasm.storage import BitsOf
from noisyeq_cli.qasm.values import Bits, Entries, Undetermined, Variable


class _Cell:
    """One bit of a register, with the face of a Variable."""

    def __init__(self, bits: Bits, position: int) -> None:
        self._cells, self._position = bits.cells, position

    @property
    def value(self) -> Any:
        return self._cells[self._position]

    @value.setter
    def value(self, new: Any) -> None:
        self._cells[self._position] = new


class Journal:
    def __init__(self) -> None:
        self._before: dict[object, tuple[_Cell | Variable, Any]] = {}

    def record(self, place: Bits | BitsOf | Variable | Entries) -> None:
        """To be called before the place is written."""
        if isinstance(place, Bits):
            for position in place.positions:
                cell = _Cell(place, position)
                self._before.setdefault((id(place.cells), position), (cell, cell.value))
        elif isinstance(place, Entries):
            for entry in place.variables.ravel().tolist():
                self.record(entry)
        else:
            variable = place.variable if isinstance(place, BitsOf) else place
            self._before.setdefault(id(variable), (variable, variable.value))

    def undo(self) -> dict[object, Any]:
        """Returns what was written, for `merge`."""
        written = {key: place.value for key, (place, _) in self._before.items()}
        for place, value in self._before.values():
            place.value = value
        return written

    def merge(self, condition: Formula, written_if_true: dict[object, Any], outer: "Journal | None") -> None:
        """The places hold what the other branch has left."""
        for key, (place, before) in self._before.items():
            if outer:
                outer._before.setdefault(key, (place, before))
            place.value = _chosen(condition, written_if_true.get(key, before), place)


def _chosen(condition: Formula, if_true: Any, place: _Cell | Variable) -> Any:
    if isinstance(place, _Cell):
        return choice(condition, if_true, place.value)
    if if_true == place.value:
        return if_true
    are_set = not any(value is None or isinstance(value, Undetermined) for value in (if_true, place.value))
    if are_set and place.kind in ("bit", "bool", "int", "uint"):
        return measured.chosen(condition, if_true, place.value, place.kind, place.size)
    return Undetermined()
