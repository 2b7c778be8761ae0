"""cotengra as a peer: on a plain network, and on noisyeq's own."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from qasm_benchmarks.bench.inputs import Step, miter_of, steps_of


def on_plain_network(ideal_file: str, noisy_file: str) -> dict[str, Any]:
    """Algorithm II in the Pauli-transfer basis, with runs of gates fused, contracted by cotengra."""
    import cotengra as ctg

    (width, ideal), (_, noisy) = steps_of(ideal_file), steps_of(noisy_file)
    started = time.perf_counter()
    inverse = [(operators.conj().transpose(0, 2, 1), qubits) for operators, qubits in reversed(ideal)]
    blocks = _fused([(Channel(operators).transfer_matrix, qubits) for operators, qubits in noisy + inverse])

    last = {qubit: number for number, (_, qubits) in enumerate(blocks) for qubit in qubits}
    current, inputs = {qubit: f"start{qubit}" for qubit in range(width)}, []
    for number, (_, qubits) in enumerate(blocks):
        outputs = {q: f"start{q}" if last[q] == number else f"{number}.{q}" for q in qubits}
        inputs.append([*outputs.values(), *(current[q] for q in qubits)])
        current |= outputs
    arrays = [tensor for tensor, _ in blocks]
    tree = _tree(ctg, inputs, arrays, "32 refined")
    return {
        "fidelity": float(tree.contract(arrays)) / 4.0 ** len(last),
        "seconds": time.perf_counter() - started,
    }


def _fused(transfers: list[Step]) -> list[Step]:
    """Multiplies each matrix into the last block on its qubits, where one block covers them all."""
    blocks: list[Step] = []
    last: dict[int, int] = {}
    for matrix, qubits in transfers:
        tensor, rank = matrix.reshape((4,) * 2 * len(qubits)), len(qubits)
        owners = {last.get(qubit, -1) for qubit in qubits}
        if len(owners) == 1 and (owner := owners.pop()) >= 0:
            block, own = blocks[owner]
            axes = [own.index(qubit) for qubit in qubits]
            blocks[owner] = (
                np.moveaxis(
                    np.tensordot(tensor, block, (list(range(rank, 2 * rank)), axes)), range(rank), axes
                ),
                own,
            )
        else:
            last |= dict.fromkeys(qubits, len(blocks))
            blocks.append((tensor, qubits))
    return blocks


def on_our_network(ideal_file: str, noisy_file: str, effort: str, contractor: str) -> dict[str, Any]:
    """Building, planning and contracting. With the effort `noisyeq`, the plan is noisyeq's own."""
    from noisyeq_cli.base.options import Options
    from noisyeq_cli.checking.run import open_context
    from noisyeq_cli.methods.backends.arrays import sum_of_slices
    from noisyeq_cli.miter.ring import build_ring
    from noisyeq_cli.network.dense import dense_plan
    from noisyeq_cli.network.planning import Planner
    from noisyeq_cli.network.rings import pauli_network

    started = time.perf_counter()
    import cotengra as ctg

    start_up, options = time.perf_counter() - started, Options()
    with open_context(options) as context:
        budget, miter = context.budget, miter_of(ideal_file, noisy_file, context)
        started = time.perf_counter()
        network = pauli_network(build_ring(miter, budget, simplify=True), budget)
        arrays, building = (
            [alternatives[0] for alternatives in network.tensors],
            time.perf_counter() - started,
        )

        started = time.perf_counter()
        planner = Planner(network, budget)
        if effort == "noisyeq":
            planner.improve(options.timeout)
        else:
            started = time.perf_counter()
            tree = _tree(ctg, network.legs, arrays, effort)
        if contractor == "cotengra":
            value = tree.contract(arrays)
        else:
            if effort != "noisyeq":
                planner.tree = planner.tree_of(list(tree.get_ssa_path()))
            plan = dense_plan(planner, budget.bytes_left(), context.executor.local_workers)
            assert plan is not None
            value = sum_of_slices(plan, context).real
        seconds = building + time.perf_counter() - started
    return {"fidelity": float(value), "seconds": seconds, "start_up": start_up}


def _tree(ctg: Any, inputs: Sequence[Sequence[object]], arrays: list[Array], effort: str) -> Any:
    """The effort is the number of random-greedy trials, and `refined` for subtree reconfiguration."""
    trials, _, refined = effort.partition(" ")
    optimizer = ctg.RandomGreedyOptimizer(max_repeats=int(trials), seed=0, parallel=False)
    tree = ctg.array_contract_tree(inputs, (), shapes=[array.shape for array in arrays], optimize=optimizer)
    if refined:
        tree.subtree_reconfigure_()
    if tree.max_size() > 2**29:
        raise SystemExit("the plan needs a tensor of more than 4 GB")
    return tree
