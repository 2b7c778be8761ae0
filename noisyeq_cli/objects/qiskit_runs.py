"""This module appends a run of Qiskit's standard gates as whole columns, without a Python call for each
gate.
"""

import contextlib
import math
from array import array
from collections.abc import Mapping, Sequence
from itertools import chain, compress
from operator import attrgetter
from typing import Any

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.objects.builder import ObjectBuilder
from noisyeq_cli.objects.qiskit_gates import QiskitGates

# A shorter run is quicker gate by gate.
_SHORTEST_RUN = 4
_NAME, _LABEL, _QUBITS, _ANGLES = map(attrgetter, ("name", "label", "qubits", "params"))


class GateRuns:
    def __init__(self, builder: ObjectBuilder, gates: QiskitGates, wire_of: Mapping[Any, int]) -> None:
        self._builder, self._gates, self._wire_of = builder, gates, wire_of
        self._kinds: dict[str, int] = {}  # the recorder's number for each name
        self._with_angles: list[int] = []  # the numbers of the kinds that have angles
        self._groups: dict[tuple[Any, ...], int] = {}  # the recorder's number for each tuple of qubits

    def append(self, run: Sequence[Any]) -> bool:
        """Appends the gates behind the current position and returns True, if all are plain.

        A plain gate has qubits, no label, and finite numbers as its angles.
        """
        if len(run) < _SHORTEST_RUN or set(map(_LABEL, run)) != {None}:
            return False
        builder = self._builder
        if (kinds := self._kinds_of(run)) is None:
            return False
        rotations = compress(run, np.isin(kinds, self._with_angles, kind="sort").tobytes())
        if not _are_finite(angles := list(chain.from_iterable(map(_ANGLES, rotations)))):
            return False
        builder.recorder.extend(
            kinds.tobytes(),
            self._numbers_of(list(map(_QUBITS, run))),
            np.arange(builder.line + 1, builder.line + 1 + len(run), dtype=np.int32).tobytes(),
            array("d", angles).tobytes(),
        )
        builder.line += len(run)
        builder.enforce_size()
        return True

    def _kinds_of(self, run: Sequence[Any]) -> Array | None:
        """Returns the recorder's number for each gate, or None if the first gate of some name is not
        plain.
        """
        with contextlib.suppress(KeyError):
            return np.fromiter(map(self._kinds.__getitem__, map(_NAME, run)), np.int32, len(run))
        for each in run:
            if each.name not in self._kinds:
                if not each.qubits or not _are_finite(each.params):
                    return None
                number, angles = self._builder.recorder.kind_of(self._gates.of_standard(each))
                self._kinds[each.name] = number
                self._with_angles += [number] if angles else []
        return self._kinds_of(run)

    def _numbers_of(self, groups: list[tuple[Any, ...]]) -> bytes:
        try:
            return array("i", map(self._groups.__getitem__, groups)).tobytes()
        except KeyError:
            for qubits in groups:
                if qubits not in self._groups:
                    self._groups[qubits] = self._builder.recorder.group_of(
                        tuple(map(self._wire_of.__getitem__, qubits))
                    )
            return self._numbers_of(groups)


def _are_finite(angles: list[Any]) -> bool:
    return set(map(type, angles)) <= {float} and math.isfinite(sum(angles))
