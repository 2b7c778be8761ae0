"""Two processes set against each other, and what can be done with them short of a contraction.

miter.py        the pair
ring.py         the pair as one circuit under a trace
fusion.py       joins and cancels its gates
ancillas.py     removes those that a router only swaps through
zipping.py      the Python face of the zip
rotations.py    the Python face of the rotations kernel
paulis.py       its strings
stabilizers.py  the fidelity of what it leaves, on few qubits
wiring.py       guesses the layout at one end from that at the other
starts.py       guesses the layout at the start from nothing
traits.py       what tells wires apart for that
pairing.py      pairs them by it
symmetries.py   guesses the permutations that leave a circuit as it is
phases.py       guesses the final phases
difference.py   finds the lines where the gates first differ
cuts.py         the same for resynthesised circuits
components.py   the parts of a miter that share no wire
cliffords.py    a Clifford circuit with Pauli noise, as checks on its output
branches.py     fuses the gates under each condition
purified.py     a miter with fewer inputs or outputs as two unitaries, with guesses at their wires
worst_case.py   matches those for every input
"""
