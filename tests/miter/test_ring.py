from noisyeq_cli.base.budget import Budget
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.ring import build_ring
from tests.circuits import brickwork
from tests.methods.test_algorithms import QFT2_NOISY
from tests.oracle import qasm
from tests.reading import lowered


def ring_of(source, simplify=True):
    process = lowered(source)
    return build_ring(Miter(process.without_channels(), process), Budget(), simplify=simplify)


def test_example_5_leaves_two_controlled_gates_and_the_noise():
    ring = ring_of(QFT2_NOISY)
    assert sorted(len(step.qubits) for step in ring.steps) == [1, 1, 2, 2]
    assert len(ring.sites()) == 2
    assert len(ring_of(QFT2_NOISY, simplify=False).steps) > 4


def test_gates_cancel_on_both_sides_of_the_trace():
    body = brickwork(8, 6).data.partition(" q;\n")[2]
    ring = ring_of(qasm(f"{body}\n#pragma braket noise amplitude_damping(0.1) q[3]\n{body}", 8))
    assert ring.steps == ring.sites()


def test_swaps_become_wiring_also_when_written_as_three_cx():
    noisy = lowered(qasm("swap q[0], q[1]; cx q[1], q[2]; cx q[2], q[1]; cx q[1], q[2];", 3))
    ring = build_ring(Miter(lowered(qasm("", 3)), noisy), Budget(), simplify=True)
    assert (ring.steps, ring.closure) == ([], {1: 0, 2: 1, 0: 2})
