"""These constants are the assumed costs of work.

Plans and allowances count with these and never the clock, so runs repeat.

A constant only steers a choice, and no proof rests on it. `make bench ARGS=costs` measures each as its
comment says, on one core; docs/performance.md says how far off they are.
"""

from typing import NamedTuple


class DenseCosts(NamedTuple):
    """These are the costs of dense contraction in nanoseconds, for real entries.

    The C++ planner gets them too: see step_cost in network/tree.cpp.
    """

    loop_product: float  # a step of 2^24 products and a small result in the kernel's loop, for each product
    matrix_product: float  # a product of two matrices of side 1,024, for each of its 2^30 products
    copied_entry: float  # the product of 2^22 entries in a random order with a matrix of side 4, for each
    written_entry: float  # an outer product into 2^22 new entries, for each
    matrix_call: float  # a batch of 2^14 products of a matrix of side 4 with 16 columns, for each


DENSE = DenseCosts(loop_product=0.9, matrix_product=0.02, copied_entry=0.7, written_entry=0.4, matrix_call=20)
# A diagram gains nothing from matrix products, so a plan for diagrams alone counts the products of the loop.
DIAGRAMS = DENSE._replace(matrix_product=1e9, written_entry=0)

# The other costs are in seconds. Each comment says which time is measured, and by what it is divided. "The
# QFT" is Algorithm II's network for a QFT on 6 qubits, with noise behind every gate.

# Python's overhead in the first term of Algorithm I on the QFT's circuit, per dense step.
DENSE_STEP = 8e-6
# 1,000 sweeps of annealing on the QFT, per sweep and tensor.
ANNEALING_MOVE = 1.5e-7
# cotengra's greedy order of the QFT, per tensor.
GREEDY_TENSOR = 1e-5
# Five layers of random gates on 4 qubits, with relaxation, on decision diagrams, per call in the kernel.
TDD_CALL = 3e-7
# This is a factor: the time of that contraction on diagrams, divided by its time on dense arrays.
# It measures higher, but planning for that would cost circuits with structure more than it gains.
TDD_SLOWDOWN = 120
# Building the network of what gate matching leaves of two unrelated circuits, per gate.
NETWORK_GATE = 5e-5
# Listing and adding up 10,000 terms of Algorithm I without contracting them, per term.
TERM_BOOKKEEPING = 8e-6
# The best phases for a matrix of side n = 512, per n³.
PHASE_MATRIX_PRODUCT = 2e-9
# A one-qubit operator on a factor of a Choi state, 1,024 by 256, per entry.
CHOI_ENTRY = 1e-8
# The QR decomposition of a factor of 512 rows and 1,024 columns, per rows² · columns.
CHOI_COMPRESSION = 6e-10
# Comparing the gates under one wrong layout on 5 qubits: a line through the times for 1 and 30 layers.
LAYOUT_TRIAL = 2.5e-3
LAYOUT_TRIAL_GATE = 1.25e-5
# Writing two unrelated circuits as rotations, and merging those, per gate.
ROTATIONS_GATE = 3e-6
# Fusing and matching 50 random layers on 40 qubits against themselves, per gate.
MATCHED_GATE = 3e-6
# Fusing and ordering 20 random layers on 50 qubits against themselves, and choosing their shapes, per gate.
INTERLEAVED_GATE = 1.5e-5
# Writing those gates as operators on the chain, in layers, per fused gate.
LAYERED_GATE = 6e-6
# Both bounds from windows of 16 wires on two random chains of 48 wires and bond 32, per product.
WINDOW_PRODUCT = 2.5e-10
# Comparing the stabilizers on the outcomes of two GHZ circuits of n = 300 qubits, per n².
STABILIZER_PAIR = 6e-7
# Simulating a noisy Bell pair, by whichever simulation finishes first.
STATE = 1e-3
# The random test on 20 qubits, per amplitude: a line through the times for 1 and 20 layers.
RANDOM_AMPLITUDE = 8e-8
VECTOR_GATE = 1.3e-9
# The eigenvalues of a unitary of side n = 256, per n³.
EIGENVALUES = 6e-9
# One of Newton's steps towards the worst input on n = 5 qubits, per 64ⁿ.
NEWTON_STEP = 2.5e-10
# Pauli propagation of one Z through 6 Trotter steps on 65 noisy qubits in heavy hexagons, per unit of the
# kernel's work.
PROPAGATION_UNIT = 2e-7
# The light cone of that observable, per operation in it.
CONE_OPERATION = 1e-7
# Writing that circuit as transfer matrices and planning the propagation, per operation.
TRANSFER_OPERATION = 1.5e-6
# Trajectories of 10 random layers on 16 qubits as state vectors, per unit of the kernel's work.
TRAJECTORY_UNIT = 2e-7
# Writing that circuit as a program for trajectories, per operation.
TRAJECTORY_OPERATION = 1e-5
