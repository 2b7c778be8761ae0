"""This module finds the options under which gates that differ would match, since less is asked.

Each hint is proven.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from noisyeq_cli.advice.layout_hints import effect_of
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message, hint
from noisyeq_cli.layout.placement import Placement, layout_options
from noisyeq_cli.lowering.bits import measured_bits
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.methods.noiseless import noiseless_finding
from noisyeq_cli.miter.gate_matching import TOLERANCES, GateMatcher
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE

# With more operations, setting the circuits up again takes seconds, which a hint is not worth.
_MOST_OPERATIONS = 300_000
# This is the same limit for a layout search, where layout_hints.py has made none.
_MOST_SEARCHED = 20_000
# A pair of wires that is this near to the identity holds no difference.
_SAME_WIRE = 1 - 1e-6


_AS_RUN = hint("mends_by_asking_less", how="as_run").with_options(as_run=True)
_OUTCOMES = hint("mends_by_asking_less", how="outcomes").with_options(outcomes=True)
_ZERO = hint("mends_by_asking_less", how="from_zero").with_options(zero="all")
_AUTO = hint("mends_by_layout", how="relabelled").with_options(layout="auto")


class WeakerQuestions(NamedTuple):
    pair: CircuitPair
    placement: Placement
    gates: Interval  # This is the fidelity without the noise.
    context: Context
    place_again: Callable[[Context], Placement]

    def hints(self, *, is_mended: bool) -> list[Message]:
        """Returns the hints that are proven. Beside a hint that mends the check, only --as-run is tried."""
        miter, options, hints = self.placement.miter, self.context.options, []
        if miter.is_as_run or miter.size > _MOST_OPERATIONS:
            return []
        is_auto = options.has_auto_layout
        if not is_auto and not self.placement.open_layout and miter.size <= _MOST_SEARCHED:
            hints = self._if_proven(_AUTO)
        asks_less = self.pair.compared.outcomes or options.ignore_final_phases
        has_milder = not (is_mended or hints or is_auto or asks_less)
        if measured_bits(self.pair.ideal):
            as_run = self._if_proven(_AS_RUN)
            hints += as_run
            has_milder = has_milder and bool(as_run)  # All the milder changes ask for more than this one.
        return hints + next(filter(None, map(self._if_proven, self._milder() if has_milder else ())), [])

    def _milder(self) -> Iterator[Message]:
        if self.pair.free_qubits:
            yield _ZERO
        if not self.pair.compared.discard and (garbage := _garbage_qubits(self.placement, self.context)):
            how = "without_qubits" if len(garbage) > 1 else "without_qubit"
            yield hint("mends_by_asking_less", how=how, qubits=garbage).with_options(discard=garbage)
        if self.pair.free_qubits and measured_bits(self.pair.ideal):
            yield _OUTCOMES

    def _if_proven(self, proposal: Message) -> list[Message]:
        options = dict(proposal.options)
        context = self.context.with_options(strict=False, **options)
        try:
            placement = self.place_again(context)
        except InputError:  # A device file may lack the readout errors, for example.
            return []
        if placement.doubt.ties and (layout := layout_options(placement.start, placement.end)):
            options = layout if proposal is _AUTO else options | layout
        # Compilers borrow qubits for gates with many controls, and matching those takes larger blocks.
        has_wide_gates = any(gate.width > 3 for gate in placement.miter.ideal.gates.kinds.values)
        mended = noiseless_finding(placement.miter, context, FIRST_ALLOWANCE * (16 if has_wide_gates else 1))
        effect = effect_of(placement.miter, mended.interval, self.gates, context)
        proven = proposal._replace(facts=(*proposal.facts, ("effect", effect)))
        return [proven.with_options(**options)] if effect else []


def _garbage_qubits(placement: Placement, context: Context) -> tuple[int, ...]:
    """Guesses the qubits to discard, as those that gate matching does not leave paired with their own
    wires.
    """
    miter = placement.miter
    if not placement.open_layout:
        return ()
    matcher = GateMatcher(miter.dilated(), context.budget, open_end=True)
    remainder = matcher.search(TOLERANCES)
    differing = {wire for gate in remainder.gates for wire in gate.operator.qubits}
    for tensor, wires in remainder.front:
        ends = [matcher.qubit_at_end[wire] for wire in sorted(wires)]
        is_pair = len(wires) == 2 and min(wires) < matcher.ideal_width and miter.end[ends[0]] == ends[1]
        if not is_pair or abs(np.trace(tensor)) ** 2 / 2 < _SAME_WIRE:
            differing.update(wires)
    qubits = {matcher.qubit_at_end[wire] for wire in differing if wire < matcher.ideal_width}
    garbage = tuple(sorted(qubits - placement.measured))
    return garbage if len(garbage) < matcher.ideal_width else ()
