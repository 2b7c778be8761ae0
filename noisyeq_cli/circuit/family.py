"""The calls of one library gate with angles, as a table. A long file has a new angle on most lines."""

import numpy as np

from noisyeq_cli.base.matrices import Array, identity
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import Gate, LibraryGate
from noisyeq_cli.circuit.library import LIBRARY, stacked_matrices


class GateFamily(Gate):
    """A family is the calls of one library gate with angles, as a table, since a long file has a new angle on
    most lines.

    It has the name and the width of its members, and no matrix of its own. Member k has row k of `angles`.
    """

    def __init__(self, name: str, width: int, angles: Array) -> None:
        self.name, self.width, self.angles = name, width, angles
        self._gates: dict[tuple[float, ...], LibraryGate] = {}

    def members(self, which: Array | slice = slice(None)) -> Column[LibraryGate]:
        """Returns members as gate objects. The same angles always give the same object."""
        rows = Column.of_rows(self.angles[which])
        for angles in rows.values:
            if angles not in self._gates:
                self._gates[angles] = LibraryGate(self.name, angles, self.width)
        return Column([self._gates[angles] for angles in rows.values], rows.numbers)

    def matrices(self) -> Array:
        """Returns the matrix of each member, on all its qubits."""
        on_targets = stacked_matrices(LIBRARY[self.name], self.angles)
        size, side = on_targets.shape[1], 1 << self.width
        if size == side:
            return on_targets
        controlled = np.tile(identity(side), (len(on_targets), 1, 1))
        controlled[:, -size:, -size:] = on_targets
        return controlled
