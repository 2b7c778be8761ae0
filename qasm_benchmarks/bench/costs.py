"""Measures the constants of noisyeq_cli/base/costs.py, each as its comment there says."""

import itertools
import math
import random
import timeit
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.files import Source
from noisyeq_cli.base.matrices import Array, apply, triangular_factor
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.backends.diagrams import TddContraction
from noisyeq_cli.methods.contractions.free_phases import largest_over_phases
from noisyeq_cli.methods.contractions.partial_sum import PartialSum, heaviest_first
from noisyeq_cli.methods.expectations.transfers import Transfers
from noisyeq_cli.methods.noiseless import noiseless_fidelity
from noisyeq_cli.methods.sampling.sampler import Sampler, difference_circuit
from noisyeq_cli.methods.states.pair import Preparation
from noisyeq_cli.methods.worst.convex import fidelity_objective, minimised
from noisyeq_cli.miter.gate_matching import TOLERANCES, GateMatcher
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.ring import Ring, build_ring
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.mps import windows
from noisyeq_cli.mps.amplitudes import of_operators
from noisyeq_cli.mps.refinement import Refinement
from noisyeq_cli.network import planning
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.dense import DenseContraction, DensePlan, dense_plan
from noisyeq_cli.network.remainders import remainder_network
from noisyeq_cli.network.rings import doubled_network, term_network
from noisyeq_cli.pauli.matrices import PAULI
from noisyeq_cli.pauli.stabilizers import compare_groups
from noisyeq_cli.pauli.strings import Pauli
from noisyeq_cli.trajectories.choice import Need, Programs
from noisyeq_cli.trajectories.program import Draws, StateKind, TrajectoryProgram
from qasm_benchmarks.bench.harness import print_header, print_row
from qasm_benchmarks.bench.programs import generic_program, qft_program, reversible_program
from qasm_benchmarks.experiments import heavy_hexagons, trotter

# The constant's name, its value, and the measured one.
Rows = Iterator[tuple[str, float, float]]

_RANDOM = np.random.default_rng(0)
_NANOSECONDS = 1e9


def _seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=3))


def _line_through(small: tuple[float, int], large: tuple[float, int]) -> tuple[float, float]:
    """The fixed time and that for each gate, from two times with their numbers of gates."""
    per_gate = (large[0] - small[0]) / (large[1] - small[1])
    return small[0] - small[1] * per_gate, per_gate


def _complex_matrix(rows: int, columns: int) -> Array:
    return _RANDOM.normal(size=(rows, columns)) + 1j * _RANDOM.normal(size=(rows, columns))


def _miter(ideal: str, noisy: str | None = None, noise: str | None = None) -> Miter:
    options = Options()
    inputs = Inputs.load(Source("ideal", ideal), Source("noisy", noisy) if noisy else None, noise, options)
    with open_context(options) as context:
        return set_up(inputs.read(options, context.budget), context).miter


def _loop_seconds(a: list[int], b: list[int], result: list[int]) -> float:
    left, right, out = (_RANDOM.normal(size=1 << len(legs)) for legs in (a, b, result))
    return _seconds(lambda: _native.pair_product(left, a, right, b, out, result))


def _tiled_seconds(a: list[int], b: list[int], kept: list[int]) -> float:
    left, right, out = (_RANDOM.normal(size=1 << len(legs)) for legs in (a, b, kept))
    return _seconds(partial(_native.TiledProduct(a, b, kept, False).run, left, right, out, Budget().check))


def _dense_arithmetic() -> Rows:
    legs = list(range(30))
    product = _NANOSECONDS * _loop_seconds(legs[:18], legs[10:24], legs[:10] + legs[18:24]) / 2**24
    yield "loop_product", costs.DENSE.loop_product, product
    square = _tiled_seconds(legs[:20], legs[10:], legs[:10] + legs[20:])
    yield "matrix_product", costs.DENSE.matrix_product, _NANOSECONDS * square / 2**30
    copy = _tiled_seconds(random.Random(0).sample(legs[:22], 22), legs[20:24], legs[:20] + legs[22:24])
    yield "copied_entry", costs.DENSE.copied_entry, _NANOSECONDS * copy / 2**22
    outer = _tiled_seconds(legs[:11], legs[11:22], legs[:22])
    yield "written_entry", costs.DENSE.written_entry, _NANOSECONDS * outer / 2**22
    batch = _tiled_seconds(legs[:20], legs[:16] + legs[20:22], legs[:14] + legs[16:22])
    yield "matrix_call", costs.DENSE.matrix_call, _NANOSECONDS * batch / 2**14


def _plan(network: Network) -> DensePlan:
    plan = dense_plan(planning.Planner(network, Budget()), math.inf)
    assert plan is not None
    return plan


def _algorithm_1(ring: Ring) -> Rows:
    plan = _plan(term_network(ring, Budget()))
    whole = _seconds(lambda: DenseContraction(plan, Budget()).squared_norm(()))
    yield "DENSE_STEP", costs.DENSE_STEP, whole / len(plan.path)

    def add_terms() -> None:
        total = PartialSum({k: site.channel for k, site in enumerate(ring.sites())}, Budget())
        terms = list(itertools.islice(heaviest_first(total.weights), 10_000))
        total.add(terms, [0.0] * len(terms), lambda _: False)

    yield "TERM_BOOKKEEPING", costs.TERM_BOOKKEEPING, _seconds(add_terms) / 10_000


def _planning(ring: Ring) -> Rows:
    network = doubled_network(ring, Budget())
    tensors = len(network.tensors)
    tree = planning.Planner(network, Budget()).tree
    annealing = _seconds(lambda: tree.copy().anneal(1000, 3.0, 0, Budget().check))
    yield "ANNEALING_MOVE", costs.ANNEALING_MOVE, annealing / 1000 / tensors
    yield "GREEDY_TENSOR", costs.GREEDY_TENSOR, _seconds(lambda: planning.greedy_path(network)) / tensors


def _diagrams() -> Rows:
    miter = _miter(generic_program(4, 5), noise="relaxation")
    network = doubled_network(build_ring(miter, Budget(), simplify=True), Budget())
    plan = _plan(network)

    def counted_seconds() -> float:
        return TddContraction(network, plan.path, Budget()).squared_norms([()], math.inf)[1]

    diagrams = _seconds(counted_seconds)
    yield "TDD_CALL", costs.TDD_CALL, diagrams / (counted_seconds() / costs.TDD_CALL)
    arrays = _seconds(lambda: DenseContraction(plan, Budget()).squared_norm(()))
    yield "TDD_SLOWDOWN", costs.TDD_SLOWDOWN, diagrams / arrays


def _gates() -> Rows:
    unrelated = _miter(qft_program(30), reversible_program(30, 500, "cx"))
    remainder = GateMatcher(unrelated, Budget()).run(TOLERANCES[0])
    setup = _seconds(lambda: remainder_network(remainder, Budget()))
    yield "NETWORK_GATE", costs.NETWORK_GATE, setup / remainder.gate_count
    merging = _seconds(lambda: RotationPair(unrelated, Budget()).ring(TOLERANCES[0], math.inf))
    yield (
        "ROTATIONS_GATE",
        costs.ROTATIONS_GATE,
        merging / (len(unrelated.ideal.gates) + len(unrelated.noisy.gates)),
    )

    def trial(depth: int) -> tuple[float, int]:
        miter = _miter(generic_program(5, depth)).with_start((1, 2, 3, 4, 0))
        with open_context(Options()) as context:
            seconds = _seconds(lambda: noiseless_fidelity(miter, context.with_budget(Budget())))
        return seconds, 2 * len(miter.noisy.tape)

    fixed, per_gate = _line_through(trial(1), trial(30))
    yield "LAYOUT_TRIAL", costs.LAYOUT_TRIAL, fixed
    yield "LAYOUT_TRIAL_GATE", costs.LAYOUT_TRIAL_GATE, per_gate


def _probe() -> Rows:
    def run(depth: int) -> tuple[float, int]:
        circuit = difference_circuit(
            _miter(generic_program(20, depth), generic_program(20, depth, 1)), Budget()
        )
        return _seconds(lambda: Sampler(circuit, 0, 1, Budget()).run_until(1)) / 2**20, len(circuit.gates)

    fixed, per_gate = _line_through(run(1), run(20))
    yield "RANDOM_AMPLITUDE", costs.RANDOM_AMPLITUDE, fixed
    yield "VECTOR_GATE", costs.VECTOR_GATE, per_gate

    noisy = replace(_miter(generic_program(16, 10), noise="superconducting").noisy.flattened(), inputs=())

    def written() -> TrajectoryProgram:
        return next(Programs(noisy, Need.EXPECTATIONS, Budget()).candidates([StateKind.VECTORS])).program

    yield "TRAJECTORY_OPERATION", costs.TRAJECTORY_OPERATION, _seconds(written) / noisy.size
    draw = partial(written().expectations, Draws(0, 20), Budget(), [[(1.0, [(0, 1)])]])
    yield "TRAJECTORY_UNIT", costs.TRAJECTORY_UNIT, _seconds(draw) / (draw().seconds / costs.TRAJECTORY_UNIT)


def _states() -> Rows:
    both = _miter(generic_program(40, 50), generic_program(40, 50))
    yield (
        "MATCHED_GATE",
        costs.MATCHED_GATE,
        _seconds(lambda: GateMatcher(both, Budget()).run(TOLERANCES[0])) / both.size,
    )
    bell = _miter("qubit[2] q; h q[0]; cx q[0], q[1];", noise="depolarizing").noisy
    with open_context(Options()) as context:
        state = _seconds(lambda: Preparation(replace(bell, inputs=()), context).advance(math.inf))
    yield "STATE", costs.STATE, state
    stabilizers = [Pauli(0, 0b11 << bit) for bit in range(299)]
    yield (
        "STABILIZER_PAIR",
        costs.STABILIZER_PAIR,
        _seconds(lambda: compare_groups(stabilizers, stabilizers, Budget())) / 300**2,
    )


def _matrix_products() -> Rows:
    layers = _miter(generic_program(50, 20))
    amplitude = of_operators(layers, (), 0, Budget())
    ordering = _seconds(lambda: Refinement(of_operators(layers, (), 0, Budget()), Budget()))
    yield "INTERLEAVED_GATE", costs.INTERLEAVED_GATE, ordering / layers.size
    refinements = [Refinement(amplitude, Budget()) for _ in range(3)]
    layering = _seconds(lambda: refinements.pop().advance(0, 0))
    yield "LAYERED_GATE", costs.LAYERED_GATE, layering / len(amplitude.gates)
    chain = [np.linalg.qr(_complex_matrix(64, 32))[0].reshape(32, 2, 32) for _ in range(48)]
    chain[0], chain[-1] = chain[0][:1], chain[-1][..., :1]
    bounds = windows.best_overlap, windows.least_moments
    both = _seconds(lambda: [bound(chain, chain, [True] * 48, 16, Budget()) for bound in bounds])
    yield "WINDOW_PRODUCT", costs.WINDOW_PRODUCT, both / windows.products_for(32, 48, 16)


def _matrices() -> Rows:
    wide = _complex_matrix(512, 1024)
    positive = wide @ wide.conj().T
    phases = _seconds(lambda: largest_over_phases(positive))
    yield "PHASE_MATRIX_PRODUCT", costs.PHASE_MATRIX_PRODUCT, phases / 512**3
    factor = _complex_matrix(1024, 256).reshape((2,) * 10 + (256,))
    product = _seconds(lambda: apply(PAULI["y"], [4], factor).ravel())
    yield "CHOI_ENTRY", costs.CHOI_ENTRY, product / factor.size
    compression = _seconds(lambda: triangular_factor(wide.T))
    yield "CHOI_COMPRESSION", costs.CHOI_COMPRESSION, compression / (512 * wide.size)


def _worst_inputs() -> Rows:
    unitary = np.linalg.qr(_complex_matrix(256, 256))[0]
    yield "EIGENVALUES", costs.EIGENVALUES, _seconds(lambda: np.linalg.eigvals(unitary)) / 256**3
    overlaps = _complex_matrix(1024, 1024).reshape(-1, 32, 32) / 256
    steps = minimised(fidelity_objective(overlaps), 32)
    next(steps)
    yield "NEWTON_STEP", costs.NEWTON_STEP, _seconds(lambda: next(steps)) / 64**5


def _propagation() -> Rows:
    miter = _miter(trotter(heavy_hexagons(5, 11), 6), noise="two_qubit_depolarizing:0.01")
    terms = [(1.0, ((32, 1),))]
    planning = _seconds(lambda: Transfers(miter.noisy, Budget()).plan(terms))
    yield "TRANSFER_OPERATION", costs.TRANSFER_OPERATION, planning / miter.noisy.size
    transfers = Transfers(miter.noisy, Budget())
    yield (
        "CONE_OPERATION",
        costs.CONE_OPERATION,
        _seconds(lambda: transfers.cone(terms)) / len(transfers.cone(terms)),
    )
    run = partial(transfers.plan(terms).run, 1e-7, 1, False, math.inf, Budget().check)
    yield "PROPAGATION_UNIT", costs.PROPAGATION_UNIT, _seconds(run) / run()[1]


def main() -> None:
    print_header("Costs", "constant", "value", "measured", "measured / value")
    ring = build_ring(_miter(qft_program(6), noise="depolarizing"), Budget(), simplify=True)
    with threadpool_limits(1):
        groups = (
            _dense_arithmetic(),
            _algorithm_1(ring),
            _planning(ring),
            _diagrams(),
            _gates(),
            _probe(),
            _states(),
            _matrix_products(),
            _matrices(),
            _worst_inputs(),
            _propagation(),
        )
        for name, value, measured in itertools.chain(*groups):
            print_row(name, f"{value:g}", f"{measured:.3g}", measured / value)


if __name__ == "__main__":
    main()
