"""This simulation contracts the density matrix. Its rounding, under a square root, can leave an interval."""

import functools
import math

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.methods.backends.arrays import DenseBackend
from noisyeq_cli.methods.states.state import Part, Simulation, State, bit_labels
from noisyeq_cli.miter.ring import Ring, open_ring
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.network.outputs import output_network
from noisyeq_cli.network.planning import Planner, linear_path
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Finding

# A matrix of more entries does not fit beside its eigenvectors.
_MOST_INDICES = 26
# An eigendecomposition takes about this many times as long as a QR decomposition.
_EIGENVALUE_FACTOR = 2


class DensitySimulation(Simulation):
    def applies(self) -> bool:
        fits = self._process.bits + 2 * len(self._qubits) <= _MOST_INDICES
        return fits and not self._context.would_overrun(self._spectra_seconds)

    @property
    def _spectra_seconds(self) -> float:
        eigenvalues = _EIGENVALUE_FACTOR * costs.CHOI_COMPRESSION * (1 << 3 * len(self._qubits))
        return (costs.CHOI_ENTRY + eigenvalues) * (1 << self._process.bits)

    def step(self, allowance: float) -> Finding:
        blocks, side, spectra = 1 << self._process.bits, 1 << len(self._qubits), self._spectra_seconds
        if max(spectra, 2 * costs.NETWORK_GATE * self._process.size) > KNOWN_COST_FACTOR * allowance:
            return Finding()
        self._planner.improve(allowance / 2)
        dense = DenseBackend(self._planner, self._context)
        if math.isinf(seconds := dense.predict(allowance)):
            self.spent += allowance / 2
            return Finding(exhausted=dense.exhausted)
        self.spent += seconds + spectra
        self._budget.report("simulating density matrices")
        self._budget.check(64 * blocks * side * side)
        factors, negative = _factors_of(dense.entries().reshape(blocks, side, side))
        error = dense.error + negative + OPERATION_ERROR * (math.sqrt(blocks) + side)
        shift = OPERATION_ERROR * (2 + math.sqrt(len(self._ring.steps)) / 2)
        part = Part(factors, tuple(bit_labels(self._process)), self._qubits)
        self.state = State([part], self._ring.angle, error, shift)
        return Finding(exhausted=True)

    @property
    def _qubits(self) -> tuple[int, ...]:
        outputs = len(self._process.outputs)
        return (*range(outputs - self._process.bits), *range(outputs, outputs + len(self._process.inputs)))

    @functools.cached_property
    def _ring(self) -> Ring:
        return open_ring(observed(self._process, self._budget, with_measurements=True), self._budget)

    @functools.cached_property
    def _planner(self) -> Planner:
        self.spent += 2 * costs.NETWORK_GATE * self._process.size
        planner = Planner(output_network(self._process, self._ring, self._budget), self._budget)
        planner.consider(linear_path(planner.network))
        return planner


def _factors_of(blocks: Array) -> tuple[Array, float]:
    """Returns a factor of each block, and the weight of the negative eigenvalues that rounding has made."""
    if blocks.shape[1] == 1:
        weights, bases = blocks.real[:, 0], np.ones((1, 1, 1))
    else:
        weights, bases = np.linalg.eigh(blocks)
    return bases * np.sqrt(np.maximum(weights, 0))[:, None, :], -float(np.minimum(weights, 0).sum())
