"""Asks qiskit-qasm3-import how it builds a gate whose meaning depends on a branch cut."""

import numpy as np

from noisyeq_cli.circuit.gates import LibraryGate, ModifiedGate

_STANDARD_WITH_ANGLES = {"p", "phase", "u1", "rx", "ry", "rz", "cp", "cphase", "crx", "cry", "crz"}


def qiskit_disagrees(power: ModifiedGate) -> bool:
    """Returns whether qiskit-qasm3-import builds another gate.

    It takes a power of a rotation by scaling its angle, which is not always the principal power.
    """
    inner = power.inner
    if not isinstance(inner, LibraryGate) or inner.name not in _STANDARD_WITH_ANGLES:
        return False
    if abs(inner.angles[0]) < np.pi - 1e-9:
        return False

    from qiskit.quantum_info import Operator
    from qiskit_qasm3_import import parse

    qubits = ", ".join(f"q[{k}]" for k in reversed(range(power.width)))
    call = f"{power.name}({inner.angles[0]!r}) {qubits};"
    theirs = Operator(parse(f'include "stdgates.inc"; qubit[{power.width}] q; {call}')).data
    return bool(abs(np.vdot(theirs, power.matrix())) < len(theirs) - 1e-9)
