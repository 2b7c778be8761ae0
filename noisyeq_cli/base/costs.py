"""What work is taken to cost. Plans and allowances count with these and never the clock, so runs repeat.

A constant only steers a choice, and no proof rests on it. `make bench ARGS=costs` measures each as its
comment says, on one core; docs/performance.md says how far off they are.
"""

from typing import NamedTuple


class DenseCosts(NamedTuple):
    """Nanoseconds, for real entries. The C++ planner gets these too: see step_cost in network/tree.cpp."""

    loop_product: float  # a step of 2^24 products and a small result in the kernel's loop, for each product
    blas_product: float  # a product of two matrices of side 1,024, for each of its 2^30 products
    copied_entry: float  # a random transposition of 2^22 entries, for each
    written_entry: float  # an outer product into 2^22 new entries, for each
    blas_call: float  # a batch of 2^14 products of matrices of side 8, for each


DENSE = DenseCosts(loop_product=0.9, blas_product=0.07, copied_entry=2.5, written_entry=1.5, blas_call=120)
# A diagram gains nothing from matrix products, so a plan for diagrams alone counts the products of the loop.
DIAGRAMS = DENSE._replace(blas_product=1e9, written_entry=0)

# The others are seconds. "The QFT" is Algorithm II's network for 6 qubits, with noise behind every gate.

# Python's part of one dense step: the first term of Algorithm I on the QFT's circuit, over its steps.
DENSE_STEP = 8e-6
# 1,000 sweeps of annealing on the QFT, over sweeps times tensors.
ANNEALING_MOVE = 1.5e-7
# cotengra's greedy order of the QFT, over its tensors.
GREEDY_TENSOR = 1e-5
# Five layers of random gates on 4 qubits, with relaxation, on decision diagrams, over the kernel's calls.
TDD_CALL = 3e-7
# No time but a factor: that same contraction over the dense one.
TDD_SLOWDOWN = 30
# Building the network of what the zip leaves of two unrelated circuits, over its gates.
NETWORK_GATE = 5e-5
# Listing and adding up 10,000 terms of Algorithm I without contracting them, for each.
TERM_BOOKKEEPING = 8e-6
# The best phases for a matrix of side n = 512, over n³.
PHASE_MATRIX_PRODUCT = 2e-9
# A one-qubit operator on a factor of a Choi state, 1,024 by 256, for each entry.
CHOI_ENTRY = 1e-8
# The QR decomposition of a factor of 512 rows and 1,024 columns, over rows² times columns.
CHOI_COMPRESSION = 6e-10
# Comparing the gates under one wrong layout on 5 qubits: a line through the times for 1 and 30 layers.
LAYOUT_TRIAL = 2.5e-3
LAYOUT_TRIAL_GATE = 1.25e-5
# Writing two unrelated circuits as rotations, and merging those, over their gates.
ROTATIONS_GATE = 3e-6
# Fusing and zipping 50 random layers on 40 qubits against themselves, over their gates.
MATCHED_GATE = 3e-6
# Comparing the checks on the outcomes of two GHZ circuits of n = 300 qubits, over n².
STABILIZER_PAIR = 6e-7
# The state of a Bell pair, with noise, by whichever source gets it.
STATE = 1e-3
# The random test on 20 qubits, for each amplitude: a line through the times for 1 and 20 layers.
RANDOM_AMPLITUDE = 8e-8
VECTOR_GATE = 1.3e-9
