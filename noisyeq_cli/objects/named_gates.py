"""This module gives gates the names that noise rules and device files go by."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.gates import Gate, LibraryGate, ModifiedGate, library_gate, unitary_gate
from noisyeq_cli.circuit.library import LIBRARY

_ROUNDING = 1e-14


def finite_gate(name: str, angles: Iterable[float], width: int) -> LibraryGate:
    angles = tuple(angles)
    if not all(map(math.isfinite, angles)):
        raise InputError(f"an angle of '{name}' is not a finite number")
    return library_gate(name, angles, width)


def named_gate(unitary: Array, guesses: Iterable[tuple[str, Sequence[float]]], otherwise: str) -> Gate:
    """Returns the first of the library's gates that has this matrix up to a phase, or else the matrix
    itself.
    """
    for name, angles in guesses:
        kind = LIBRARY.get(name)
        if kind and kind.angles == len(angles) and 2 ** (kind.targets + (kind.controls or 0)) == len(unitary):
            gate = finite_gate(name, map(float, angles), len(unitary).bit_length() - 1)
            ours = gate.matrix()
            if np.abs(ours * (np.vdot(ours, unitary) / len(ours)) - unitary).max() < _ROUNDING:
                return gate
    return unitary_gate([unitary], otherwise)


def controlled(gate: Gate, values: Sequence[int]) -> Gate:
    """Returns the gate with controls in front of its qubits, which must have these values."""
    for value, run in itertools.groupby(reversed(values)):
        gate = ModifiedGate("ctrl" if value else "negctrl", len(list(run)), gate)
    return gate


def unknown_instruction(name: str) -> InputError:
    return InputError(f"it is not known what '{shorten(name)}' does: it has no matrix and no definition")
