"""The paper's Algorithm II contracts all Kraus terms at once, in one doubled network."""

from noisyeq_cli.methods.backends.engine import Contracted, Engine, is_allowed
from noisyeq_cli.miter.ring import Ring
from noisyeq_cli.network.rings import doubled_network, fits_pauli_basis, pauli_network
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import Cost, Finding, Method


class Algorithm2(Method):
    """This method runs Algorithm II on one backend, since the backends want different networks."""

    algorithm = "collective"

    def __init__(self, ring: Ring, context: Context, backend: str, rival: "Algorithm2 | None" = None) -> None:
        """Takes as `rival` the algorithm on another backend, which gets a try before this one runs for
        long.
        """
        self._ring, self._context, self._backend, self._rival = ring, context, backend, rival
        self._engine: Engine | None = None

    def applies(self) -> bool:
        return is_allowed(self._backend, self._context.options.backend)

    def cost(self) -> Cost:
        return Cost(value=self._engine.least_seconds()) if self._engine else Cost()

    def step(self, allowance: float) -> Finding:
        found = self._contract(allowance)
        if found is None:
            assert self._engine
            return self._engine.unfinished()
        evidence, backend = self._evidence_from(found).widened(angle=self._ring.angle), found.backend
        return Finding(evidence, backend=backend.name, max_nodes=backend.max_nodes, exhausted=True)

    def _contract(self, allowance: float) -> Contracted | None:
        self._engine = self._engine or self._new_engine()
        rival = self._rival if self._rival and self._rival.applies() and not self._rival._engine else None
        return self._engine.contract(allowance, squared=False, rival=rival._contract if rival else None)

    def _new_engine(self) -> Engine:
        in_pauli_basis = self._backend == "dense" and fits_pauli_basis(self._ring)
        build = pauli_network if in_pauli_basis else doubled_network
        return Engine(build(self._ring, self._context.budget), self._context, self._backend)

    def _evidence_from(self, found: Contracted) -> Evidence:
        return Evidence.of_value("Algorithm II", UNIT.around(found.value, found.backend.error))
