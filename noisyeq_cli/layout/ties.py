"""This module finds the layouts that fit the gates as well as the one that `auto` has chosen, but may give
another F.
"""

import itertools
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.layout.guesses import candidate_wires, from_start, with_known
from noisyeq_cli.layout.placement import SAME_GATES, LayoutDoubt, OpenLayout, Placement
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Finding

if TYPE_CHECKING:
    from noisyeq_cli.layout.symmetries import Symmetries

# Each of this many ties is checked on its own. More get one bound for all of them.
MOST_TIES = 24
# Every start is tried where that is predicted to take no longer.
_ALL_STARTS_SECONDS = 0.4
# Otherwise, single qubits are tried on other wires for this long.
_EXCHANGES_SECONDS = 2.0
# The search ends after this many guesses.
_MOST_GUESSES = 400
# A guess whose G is known less well than this is no tie.
_UNRESOLVED = 1e-4


class LayoutTask(NamedTuple):
    """A layout task holds what the search needs to know of a question."""

    gates: Miter  # Guesses are made on this miter of the two circuits' gates, as unitaries on all wires.
    unknown: OpenLayout
    inputs: Collection[int]  # These qubits of `gates` are free inputs.
    outputs: Collection[int]
    busy: set[int]  # These wires have gates or noise. All others are alike.
    all_noise: Miter  # This has all the noise of both circuits, also where no output of a layout sees it.
    place: Callable[[Miter], Placement | None]  # It poses the question under a guess, if the options allow.
    rate: Callable[..., Finding]  # It narrows G for a miter, within `max_work` if that is given.
    # If the ideal circuit is no unitary, only guesses under which all gates cancel count: an equal state may
    # lie on an unused qubit.
    is_unitary: bool


class TieSearch:
    """This search starts from the guess `found`, which is the layout that `auto` has chosen.

    Under two layouts that fit, a noiseless ideal circuit is the noisy one's own gates. So F then depends
    only on which wires are inputs and outputs, and not on their order.
    """

    def __init__(self, task: LayoutTask, found: Miter, context: Context) -> None:
        _, self.unknown, self.inputs, self.outputs, self.busy, self.all_noise, self.place, self.rate, _ = task
        self.found, self.context = found, context

    def added_to(
        self, doubt: LayoutDoubt, gates: Interval, known: Iterable[Miter] | None = None
    ) -> LayoutDoubt:
        """Returns `doubt` with the ties added.

        `gates` is G under the chosen layout. `known` lists the layouts to try, in place of a search.
        """
        all_noise = self.all_noise.mapped(_on_all_wires)
        if not all_noise.ideal.channels and not all_noise.noisy.channels:
            return doubt
        ties: list[Placement] = []
        seen, least = {self._question_under(self.found)}, gates.lower - (1 - SAME_GATES)
        guesses = iter(self._guesses() if known is None else known)
        for guess in itertools.islice(guesses, _MOST_GUESSES if known is None else None):
            if guess is None or (question := self._question_under(guess)) in seen:
                continue
            if (tie := self.place(guess)) and self._fits(tie, least):
                seen.add(question)
                ties.append(tie)
            if len(ties) > MOST_TIES:
                break
        else:
            if not ties or not list(itertools.islice(guesses, 1)):
                return doubt._replace(ties=tuple(ties))
        most = max(gates.upper, doubt.other_layouts_upper or 0.0) if known is not None else 1.0
        return doubt._replace(
            ties=tuple(ties[:MOST_TIES]), more_ties=(all_noise, Interval(max(0, least), most))
        )

    def _fits(self, tie: Placement, least: float) -> bool:
        gates = self.rate(tie.miter).interval
        return gates.upper >= least and gates.lower >= least - _UNRESOLVED

    def _question_under(self, layout: Miter) -> Hashable:
        """Returns a key that two fitting layouts share only if they give the same F."""
        start, end = (
            tuple(wires[qubit] if wires[qubit] in self.busy else None for qubit in qubits)
            for qubits, wires in ((self.inputs, layout.start), (self.outputs, layout.end))
        )
        return (start, end) if self._order_counts else (frozenset(start), frozenset(end))

    @property
    def _order_counts(self) -> bool:
        """Returns whether a symmetry of the gates may change the result: noise or an observable breaks it."""
        return bool(self.all_noise.ideal.channels or self.context.options.observable)

    @property
    def _only_wires_count(self) -> bool:
        """Returns whether every qubit has the same role, so that a layout on the same wires asks the same."""
        return not self._order_counts and len(self.inputs) == len(self.outputs) == len(self.found.start)

    def _guesses(self) -> Iterator[Miter | None]:
        """Yields layouts that may fit, and None for each guess that has come to nothing."""
        found, unknown = self.found, self.unknown
        if not unknown.is_open_at_both_ends(found):
            return  # one end of a unitary fixes the other
        with_noise = (wire for wire in self.busy if wire < unknown.width)
        wires = sorted({*candidate_wires(found, unknown), *with_noise, *found.start, *found.end})
        seconds = costs.LAYOUT_TRIAL + costs.LAYOUT_TRIAL_GATE * found.size
        if math.perm(len(wires), len(found.start)) <= _ALL_STARTS_SECONDS / seconds:
            yield from self._from_starts(itertools.permutations(wires, len(found.start)))
            return
        if not self._only_wires_count or len(wires) > len(found.start):
            yield from self._by_symmetry(wires, math.ceil(_EXCHANGES_SECONDS / seconds))

    def _from_starts(self, starts: Iterable[tuple[int, ...]]) -> Iterator[Miter | None]:
        for start in starts:
            if not self._only_wires_count or set(start) != set(self.found.start):
                wirings = from_start(self.found, start, self.unknown, self.context.budget)
                yield next((wiring.miter for wiring in wirings if wiring.clean), None)

    def _by_symmetry(self, wires: list[int], most_exchanges: int) -> Iterator[Miter | None]:
        """Yields guesses from the symmetries of both circuits.

        A compiler hides the ideal circuit's, and only the noisy circuit's reach other wires.
        """
        from noisyeq_cli.layout.symmetries import Symmetries

        found, budget = self.found, self.context.budget
        qubits = range(len(found.start))
        joined = {qubit for group in found.ideal.gates.qubits.values if len(group) > 1 for qubit in group}
        movable = [qubit for qubit in qubits if qubit not in joined]
        if not self._only_wires_count:
            if of_ideal := Symmetries.of(found.ideal, qubits, budget):
                yield from self._images(of_ideal, found.start, found.end)
            else:  # those in |0⟩ or discarded come first
                movable = sorted(qubits, key=lambda qubit: qubit in self.inputs and qubit in self.outputs)

        gates = found.noisy.dilated().without_channels()
        all_wires = sorted({*wires, *gates.tape.touched()})
        if of_noisy := Symmetries.of(gates, all_wires, budget):
            yield from self._images(of_noisy, all_wires, all_wires)

        # A compiler may also hide that a wire is as idle as a qubit, so such qubits are tried on every wire.
        open_qubits = (qubit for qubit in movable if qubit not in self.unknown.known_end)
        exchanged = (with_known(found.start, {qubit: wire}) for qubit in open_qubits for wire in wires)
        yield from itertools.islice(self._from_starts(exchanged), most_exchanges)

    def _images(
        self, symmetries: "Symmetries", at_start: Sequence[int], at_end: Sequence[int]
    ) -> Iterator[Miter | None]:
        """Yields the layout under each symmetry. `at_start` and `at_end` give the wire of each vertex."""
        found, known = self.found, self.unknown.known_end
        wire_of = [*at_start, *at_end]
        input_on = {wire: vertex for vertex, wire in enumerate(at_start)}
        output_on = {wire: vertex for vertex, wire in enumerate(at_end, len(at_start))}
        start, end = [input_on[wire] for wire in found.start], [output_on[wire] for wire in found.end]
        roles: list[Hashable] = [None] * len(wire_of)
        for qubits, vertices in ((self.inputs, start), (self.outputs, end)):
            for qubit in qubits:
                roles[vertices[qubit]] = qubit if self._order_counts else "compared"
        for moved in symmetries.that_change(roles, [end[qubit] for qubit in known]):
            if moved is None:
                yield None
                continue
            new_start, new_end = (tuple(wire_of[moved[vertex]] for vertex in each) for each in (start, end))
            is_on_qubits = max(new_start + new_end) < self.unknown.width or set(new_start) == set(found.start)
            yield found.with_start(new_start).with_end(new_end) if is_on_qubits else None


def _on_all_wires(process: Process) -> Process:
    """Returns the process with every wire as an input and an output, and its resets as gates."""
    wires = tuple(sorted(process.tape.touched()))
    return Process(process.tape, wires, wires).dilated()
