"""This module appends a run of Qiskit's standard gates as whole columns, without a Python call for each
gate.
"""

import math
from array import array
from collections.abc import Mapping, Sequence
from itertools import chain, compress
from operator import attrgetter
from typing import Any

import numpy as np

from noisyeq_cli.objects.builder import ObjectBuilder
from noisyeq_cli.objects.qiskit_gates import QiskitGates

# A shorter run is quicker gate by gate.
_SHORTEST_RUN = 4
_NAME, _LABEL, _QUBITS, _ANGLES = map(attrgetter, ("name", "label", "qubits", "params"))


class GateRuns:
    def __init__(self, builder: ObjectBuilder, gates: QiskitGates, wire_of: Mapping[Any, int]) -> None:
        self._builder, self._gates, self._wire_of = builder, gates, wire_of
        self._kinds: dict[str, int] = {}  # the recorder's number for each name
        self._with_angles: set[str] = set()
        self._groups: dict[tuple[Any, ...], int] = {}  # the recorder's number for each tuple of qubits

    def append(self, run: Sequence[Any]) -> bool:
        """Appends the gates behind the current position and returns True, if all are plain.

        A plain gate has qubits, no label, and finite numbers as its angles.
        """
        if len(run) < _SHORTEST_RUN or set(map(_LABEL, run)) != {None}:
            return False
        builder, names = self._builder, list(map(_NAME, run))
        for name in sorted(set(names).difference(self._kinds), key=names.index):
            first = run[names.index(name)]
            if not first.qubits or not _are_finite(first.params):
                return False
            self._kinds[name], has_angles = builder.recorder.kind_of(self._gates.of_standard(first))
            self._with_angles.update([name] if has_angles else [])
        rotations = compress(run, map(self._with_angles.__contains__, names))
        if not _are_finite(angles := list(chain.from_iterable(map(_ANGLES, rotations)))):
            return False
        builder.recorder.extend(
            array("i", map(self._kinds.__getitem__, names)).tobytes(),
            self._numbers_of(list(map(_QUBITS, run))),
            np.arange(builder.line + 1, builder.line + 1 + len(run), dtype=np.int32).tobytes(),
            array("d", angles).tobytes(),
        )
        builder.line += len(run)
        builder.enforce_size()
        return True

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
