"""This method bounds F for all values of the free parameters at once. docs/proofs/parameters.md has the
proofs.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base import costs
from noisyeq_cli.circuit.expressions import Values
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.bounds.combined import worst_case_bounds
from noisyeq_cli.methods.bounds.method import Bounds, Variant
from noisyeq_cli.methods.bounds.sites import NoiseSites
from noisyeq_cli.methods.comparers.identical import IdenticalGates
from noisyeq_cli.methods.comparers.purifications import PurificationRotations
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.methods.values.boxes import LeastOverBoxes
from noisyeq_cli.methods.values.problem import ValuesProblem
from noisyeq_cli.methods.worst.problem import diamond_from_fidelity, diamond_from_gates
from noisyeq_cli.miter.gate_matching import TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.projection import fidelity_by_angles
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.spectrum import arc_by_angles, fidelity_of_arc
from noisyeq_cli.pauli.strings import Pauli
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, KNOWN_COST_FACTOR, Cost, Finding, Method, MethodRun

# With more rotations left, the circuits have little in common.
_MOST_LEFT = 2000
# With more parameters left, halving their ranges gets nowhere. It ends after this many values in any case.
_FEW_PARAMETERS, _MOST_VALUES = 8, 20_000
# This is the work of bounding one box of values, for each rotation that is left.
_BOX_ROTATION_SECONDS = 1e-4


class SymbolicBounds(Method):
    """This method bounds G for all values, and lets the bounds add the noise, which needs only G.

    With `every_input`, each fidelity is that of the worst input.
    """

    def __init__(self, problem: ValuesProblem, *, every_input: bool) -> None:
        self._problem, self._every_input = problem, every_input
        self._budget = problem.context.budget
        self._gates = Evidence(UNIT)  # Its upper end holds at its witness alone.
        self._boxes: LeastOverBoxes | None = None
        self._seconds_for_a_box, self._has_cancelled = 0.0, False

    def cost(self) -> Cost:
        return Cost(
            step=0.0 if self._has_cancelled else costs.ROTATIONS_GATE * self._problem.miter.size, value=None
        )

    @cached_property
    def _miter(self) -> Miter:
        """Returns both circuits with symbols, and with their resets and measurements as gates."""
        return self._problem.written_out.dilated()

    @cached_property
    def _noiseless(self) -> Miter:
        return self._miter.mapped(lambda process: process.without_channels())

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(Variant(self._miter), self._problem.context)

    @cached_property
    def _sites(self) -> NoiseSites:
        return NoiseSites(self._miter.noisy, self._budget)

    @cached_property
    def _purified(self) -> MethodRun[Method]:
        flat = self._noiseless.mapped(lambda process: process.flattened())
        return MethodRun(PurificationRotations(flat, self._problem.context))

    def step(self, allowance: float) -> Finding:
        if self._miter.ideal.channels and self._miter.is_same_process():
            self._problem.narrow_gates(lower=1.0)
            return Finding(Evidence.of_value("identical circuits", UNIT.around(1)), exhausted=True)
        self._budget.report("comparing rotations")
        try:
            goes_on = self._narrow_gates(allowance)
        except _native.AllowanceUsed:
            goes_on = True
        except INTERRUPTIONS as interruption:
            return self._finding().after(interruption)
        return replace(self._finding(), exhausted=not goes_on)

    def _finding(self) -> Finding:
        """Returns the bounds on the least F. Their lower end rises with G, and so holds for all values."""
        self._problem.narrow_gates(*self._gates.interval)
        if self._every_input:
            found = worst_case_bounds(self._sites, self._gates)
            of_gates = diamond_from_fidelity(self._gates.interval, self._noiseless)
            self._problem.diamond &= diamond_from_gates(of_gates, self._sites)
        else:
            found = self._bounds.bounded(self._gates)
        return Finding(found._replace(witness=self._gates.witness))

    def _narrow_gates(self, allowance: float) -> bool:
        """Works on G, and returns whether more work can help."""
        miter = self._noiseless
        if miter.has_same_gates() if miter.is_unitary else miter.is_same_process():
            self._gates = Evidence.of_value(IdenticalGates.name, UNIT.around(1))
            return False
        if not miter.is_unitary:
            found = self._purified.step(allowance)
            self._gates = found.evidence
            self._budget.check()
            return not found.exhausted
        if not self._has_cancelled:
            pair, seconds = RotationPair(miter, self._budget), KNOWN_COST_FACTOR * allowance
            (self._cancel_up_to_phases if miter.free_phases else self._cancel)(pair, seconds)
            self._has_cancelled = True
        return self._split_boxes(allowance)

    def _simplified(
        self, product: RotationProduct, seconds: float, *, closed: bool
    ) -> Iterator[RotationProduct]:
        for tolerance in TOLERANCES:
            product = product.simplified(tolerance, seconds, self._budget, closed=closed)
            yield product

    def _cancel_up_to_phases(self, pair: RotationPair, seconds: float) -> None:
        """Bounds G from below if V·U† is diagonal on the qubits with free phases, and does nothing else."""
        forwards = pair.product([pair.ideal.inverse(), pair.noisy_and_back], TOLERANCES[0], seconds)
        for product in self._simplified(forwards, seconds, closed=False):
            if _is_diagonal_on(product, sum(1 << qubit for qubit in pair.miter.free_phases)):
                self._gates = Evidence.of_bound(Rotations.name, UNIT.around(1).widened(angle=product.angle))
                return

    def _cancel(self, pair: RotationPair, seconds: float) -> None:
        """Cancels rotations, and begins to bound what is left over the ranges of its parameters."""
        ring = None
        for product in self._simplified(pair.ring(TOLERANCES[0], seconds), seconds, closed=True):
            if ring is None or (
                ring.rotation_count > _FEW_PARAMETERS and product.rotation_count < 0.9 * ring.rotation_count
            ):
                ring = product
            if ring.rotation_count <= _FEW_PARAMETERS:
                break
        assert ring
        if ring.rotation_count > _MOST_LEFT:
            return
        parameters, symbols, discarded = self._problem.parameters, self._problem.symbols, ring.angle
        angles = [
            symbols.expression(each.symbol, each.angle) if each.symbol else each.angle
            for each in ring.rotations
        ]
        free = [angle for angle in angles if not isinstance(angle, float)]
        on_average = fidelity_by_angles(ring, self._budget)
        arc_at = arc_by_angles(ring, self._budget) if self._every_input else None

        def fidelity_at(values: Values) -> Interval:
            self._budget.check()
            numbers = [each if isinstance(each, float) else each.value(values) for each in angles]
            value, angle = on_average(numbers)
            found = UNIT.around(value).widened(angle=angle)
            if arc_at:
                found = Interval(0.0, found.upper) & Interval(*fidelity_of_arc(arc_at(numbers)))
            return found.widened(angle=discarded)

        names = sorted({name for angle in free for name in angle.names})
        self._seconds_for_a_box = _BOX_ROTATION_SECONDS * (2 + len(angles))
        self._boxes = boxes = LeastOverBoxes(
            {name: parameters.used[name] for name in names}, parameters.sample, free, fidelity_at
        )
        if names:
            boxes.try_corners()

    def _split_boxes(self, allowance: float) -> bool:
        if (boxes := self._boxes) is None:
            return False
        last = boxes.evaluations + allowance / self._seconds_for_a_box

        def goes_on() -> bool:
            is_few = len(boxes.least_values or ()) <= _FEW_PARAMETERS
            return is_few and not boxes.is_done and boxes.evaluations < _MOST_VALUES

        while goes_on() and boxes.evaluations < last:
            boxes.split()
        values = {**self._problem.parameters.sample, **(boxes.least_values or {})}
        self._gates = Evidence.of_bound(Rotations.name, Interval(boxes.interval.lower, 1.0))
        # An angle that has cancelled may be undefined at these values.
        if boxes.upper < 1 and self._problem.has_all_angles(values):
            self._problem.suspects[:] = [values]
            self._gates = Evidence.of_value(Rotations.name, boxes.interval)._replace(witness=values)
        return goes_on()


def _is_diagonal_on(product: RotationProduct, free: int) -> bool:
    """Returns whether a product is a diagonal gate on the inputs in `free`, with the ancillas in |0⟩."""
    inputs = (1 << product.inputs) - 1
    for qubit, (x_row, z_row) in enumerate(product.frame[: product.inputs]):
        own = 1 << qubit
        keeps_x = x_row.x == own if own & free else x_row._replace(z=x_row.z & inputs) == Pauli(own, 0)
        if not keeps_x or z_row._replace(z=z_row.z & inputs) != Pauli(0, own):
            return False
    return not any(each.axis.x or each.axis.z & inputs & ~free for each in product.rotations)
