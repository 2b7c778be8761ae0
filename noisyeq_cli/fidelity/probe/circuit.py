"""W = U†·V as one list of fused gates, which ends with each qubit where it started."""

from typing import NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.matrices import SWAP, Operator
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.zipping import Fused

# What rounding may add to a unit vector in one gate, of up to 256 rows.
_GATE_ROUNDING = 1e-12


class Circuit(NamedTuple):
    """Qubit k is on wire k, and the ancillas follow."""

    gates: list[Operator]
    qubits: int
    ancillas: int
    error: float  # in the operator norm


def ring_circuit(miter: Miter, budget: Budget) -> Circuit:
    """Fusion takes out the SWAPs, so an ancilla that a router only moves about needs no wire."""
    qubits = len(miter.start)
    ideal = Fused(miter.ideal.gates, qubits, budget)
    noisy = Fused(miter.noisy.gates, max(*miter.start, *miter.noisy.ancillas, 0) + 1, budget)
    outputs = [noisy.end_wire[wire] for wire in miter.end]
    joined = {wire for gate in noisy.gates if len(gate.qubits) > 1 for wire in gate.qubits}
    wires = [*miter.start, *sorted(joined.union(outputs).difference(miter.start))]
    place = {wire: number for number, wire in enumerate(wires)}
    gates = [
        gate._replace(qubits=tuple(place[wire] for wire in gate.qubits))
        for gate in noisy.gates
        if gate.qubits[0] in place
    ]

    # Going backwards, the ideal circuit's wire k ends as qubit k.
    holder = [0] * qubits
    for qubit, wire in enumerate(outputs):
        holder[ideal.end_wire[qubit]] = place[wire]
    gates += [gate.inverse().on(holder) for gate in reversed(ideal.gates)]
    for qubit in range(qubits):
        if (wire := holder[qubit]) != qubit:
            gates.append(Operator(SWAP, (qubit, wire)))
            holder = [{qubit: wire, wire: qubit}.get(each, each) for each in holder]
    error = ideal.error + noisy.error + _GATE_ROUNDING * len(gates)
    return Circuit(gates, qubits, len(wires) - qubits, error)
