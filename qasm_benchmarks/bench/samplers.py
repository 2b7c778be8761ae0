"""The two sides of the race for trajectories. Each runs in a process of its own, through peers.py."""

import json
import time
from typing import Any

from noisyeq_cli import Source
from noisyeq_cli.base.machine import visible_cores
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.sampling.fidelity import SampledFidelity
from noisyeq_cli.trajectories.program import StateKind

# Each side draws for at least this long.
_SECONDS = 8.0
# These are the error probabilities of gates on one and two qubits, their durations, and T1 and T2.
_ERRORS, _DURATIONS, _T1, _T2 = (3e-4, 5e-3), (32e-9, 68e-9), 200e-6, 150e-6


def _spec(*, relaxes: bool) -> Source:
    rules: list[dict[str, Any]] = []
    for arity, channel in enumerate(("depolarizing", "two_qubit_depolarizing"), 1):
        rules.append({"channel": channel, "p": _ERRORS[arity - 1], "arity": arity})
        times = {"t1": f"{_T1}s", "t2": f"{_T2}s", "duration": f"{_DURATIONS[arity - 1]}s"}
        rules += [{"channel": "thermal_relaxation", "arity": arity, **times}] * relaxes
    return Source("noise.yaml", json.dumps({"version": 1, "rules": rules}))


def noisyeq_trajectories(file: str, noise: str) -> dict[str, Any]:
    """The whole method on state vectors, with its preparation, the ideal distribution and the statistics."""
    options = Options(as_run=True, confidence=0.999)
    with open_context(options) as context:
        inputs = Inputs.load(file, None, _spec(relaxes=noise == "relaxation"), options)
        miter, started = set_up(inputs.read(options, context.budget), context).miter, time.perf_counter()
        method = SampledFidelity(Variant(miter), context)
        method.limits = method.limits._replace(kinds=[StateKind.VECTORS])
        while (drawn := method.step(1.0).trajectories) and time.perf_counter() - started < _SECONDS:
            pass
    return {"trajectories": drawn, "seconds": time.perf_counter() - started}


def aer_trajectories(file: str, noise: str) -> dict[str, Any]:
    """Its state-vector method with its default fusion, and the cores on shots or on the state, whichever is
    faster.
    """
    from qiskit import qasm2
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel, depolarizing_error, thermal_relaxation_error

    model, runs = NoiseModel(), []
    for arity, gate in enumerate(("u3", "cx"), 1):
        error = depolarizing_error(_ERRORS[arity - 1] * 4**arity / (4**arity - 1), arity)
        if noise == "relaxation":
            one = thermal_relaxation_error(_T1, _T2, _DURATIONS[arity - 1])
            error = error.compose(one if arity == 1 else one.tensor(one))
        model.add_all_qubit_quantum_error(error, gate)
    circuit = qasm2.load(file)
    for parallel_shots in (1, visible_cores()):
        simulator = AerSimulator(method="statevector", noise_model=model, max_parallel_shots=parallel_shots)
        shots, seconds = visible_cores(), 0.0
        while seconds < _SECONDS / 2:
            shots, started = 2 * shots, time.perf_counter()
            simulator.run(circuit, shots=shots).result()
            seconds = time.perf_counter() - started
        runs.append({"trajectories": shots, "seconds": seconds})
    return max(runs, key=lambda each: each["trajectories"] / each["seconds"])
