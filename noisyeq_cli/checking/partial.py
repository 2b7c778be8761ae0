"""The miter with fewer inputs or outputs, or with an ideal circuit that measures or resets on the way."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.checking.fitting import noiseless_finding
from noisyeq_cli.checking.guesses import OpenLayout, guesses, with_known
from noisyeq_cli.checking.layouts import MOST_LOSS, idle_qubit_warnings
from noisyeq_cli.checking.placement import Placement
from noisyeq_cli.checking.rivals import LayoutDoubt, Tie
from noisyeq_cli.checking.sides import Sides
from noisyeq_cli.checking.ties import TieSearch
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.lowering.layout import End
from noisyeq_cli.lowering.lower import lower_deferred
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.branches import with_fused_branches
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.purified import Purified
from noisyeq_cli.solver.context import Context

_Layout = tuple[int, ...]


def place_partial(sides: Sides, context: Context, warnings: list[str], notes: list[str]) -> Placement:
    options = context.options
    _refuse_what_cannot_be_asked(sides, context)
    wanted = lower_deferred(
        sides.ideal, sides.ideal_ends, tuple(sides.free_qubits), sides.output_qubits, context.budget
    )
    wanted = wanted.without_channels() if sides.is_one_file else wanted
    if not sides.free_qubits and not sides.output_qubits:
        if options.layout or options.output_layout:
            notes.append("outcomes from |0> need no layout, so none is used")
        return _placed(wanted, sides, (), (), context.budget)
    start, end = sides.layouts(options, warnings)
    is_start_open = options.layout == "auto" and bool(sides.free_qubits)
    is_end_known = end.known.keys() >= set(sides.output_qubits)
    is_end_open = "auto" in (options.layout, options.output_layout) and not is_end_known
    if not is_start_open and not is_end_open:
        return _placed(wanted, sides, start, end.layout, context.budget)
    search = _PartialSearch(wanted, sides, start, end, is_start_open, context)
    for layout in search.guesses():
        if placed := search.placed(layout):
            gates = noiseless_finding(placed.miter, context, max_work=0.8).interval
            if gates.lower > 1 - MOST_LOSS:
                located = end.known.keys() | (() if is_start_open else sides.free_qubits)
                guessed = [qubit for qubit in sides.output_qubits if qubit not in located]
                warnings += idle_qubit_warnings(_touched(sides), placed.end, guessed)
                doubt = search.ties(layout).added_to(LayoutDoubt(leeway=2 * gates.largest_angle), gates)
                return Placement(*placed, doubt)
    raise InputError(
        "'auto' found no layout under which the gates of the two circuits match",
        file=sides.noisy.file,
        fix="give the layouts, as in --layout 0,1,2 --output-layout 2,0,1. --as-run needs none",
    )


def _refuse_what_cannot_be_asked(sides: Sides, context: Context) -> None:
    if not sides.output_qubits and not sides.ideal.output_bits:
        raise InputError(
            "--discard leaves nothing to compare",
            file=sides.ideal.file,
            fix="keep a qubit, or compare the measured bits with --outcomes",
        )
    if context.options.ignore_final_phases and not sides.compared.outcomes:
        bits = sides.ideal.output_bits
        because = (
            f", and {bits[0]} is an output, since a circuit goes on behind its measurement" if bits else ""
        )
        raise InputError(
            f"--ignore-final-phases needs a unitary ideal circuit, without --zero or --discard{because}",
            fix="use --outcomes or --as-run, which do not see those phases",
        )


def _touched(sides: Sides) -> set[int]:
    """From the circuit, since lowering drops the noise on a qubit that is no output."""
    tape = sides.noisy.instructions
    return tape.touched(sides.noisy_ends.inside(tape))


def _placed(wanted: Process, sides: Sides, start: _Layout, end: _Layout, budget: Budget) -> Placement:
    inputs = tuple(start[qubit] for qubit in sides.free_qubits)
    outputs = [end[qubit] for qubit in sides.output_qubits]
    miter = Miter(wanted, lower_deferred(sides.noisy, sides.noisy_ends, inputs, outputs, budget))
    return Placement(miter, start if inputs else (), end if outputs else ())


class _PartialSearch:
    """Looks for layouts under which all gates cancel, since an equal state may also lie on an unused qubit.

    Its guesses are miters of the two circuits as unitaries on all their wires.
    """

    def __init__(
        self, wanted: Process, sides: Sides, start: _Layout, end: End, is_start_open: bool, context: Context
    ) -> None:
        self._wanted, self._sides, self._start, self._end = wanted, sides, start, end
        self._is_start_open, self._context = is_start_open, context
        self._width = width = max(sides.noisy.width, 1 + max(start), 1 + max(end.layout))
        inputs = tuple(start[qubit] for qubit in sides.free_qubits)
        whole = lower_deferred(
            sides.noisy, sides.noisy_ends, inputs, range(width) if sides.output_qubits else (), context.budget
        )
        self._all_noise = Miter(wanted, whole)
        wanted, whole = (with_fused_branches(each, context.budget) for each in (wanted, whole))
        outputs = (*(whole.outputs[end.layout[qubit]] for qubit in sides.output_qubits), *whole.bit_outputs)
        self._pair = pair = Purified(Miter(wanted, replace(whole, outputs=outputs)), context.budget)
        first = next(pair.starts())
        gates = whole.tape.replaced(lambda operation: operation if isinstance(operation, Gate) else None)
        self._miter = pair.miter(first, pair.end_for(first)).with_noisy_tape(gates)

        is_known = [qubit in end.known for qubit in sides.output_qubits] + [True] * wanted.bits
        known_end = dict(itertools.compress(pair.outputs.items(), is_known))
        self._unknown = OpenLayout(True, known_end, 1 + max(width - 1, *pair.wires, *whole.wires))
        self._qubit_on = {wire: qubit for qubit, wire in enumerate(whole.qubit_outputs)}

    def guesses(self) -> Iterator[Miter]:
        found = guesses(self._miter, self._unknown, self._context.budget, thorough=True)
        return (wiring.miter for wiring in found if wiring.clean)

    def placed(self, guess: Miter) -> Tie | None:
        """Returns the check under a guess, unless that needs added wires or contradicts a given start."""
        sides, qubit_of = self._sides, self._pair.qubit_of
        starts = {qubit: guess.start[qubit_of[qubit]] for qubit in sides.free_qubits}
        ends = [guess.end[qubit_of[wire]] for wire in self._wanted.qubit_outputs]
        if any(wire >= self._width for wire in starts.values()) or not self._qubit_on.keys() >= set(ends):
            return None
        if not self._is_start_open and any(self._start[qubit] != wire for qubit, wire in starts.items()):
            return None
        end = {qubit: self._qubit_on[wire] for qubit, wire in zip(sides.output_qubits, ends, strict=True)}
        placement = _placed(
            self._wanted,
            sides,
            with_known(self._start, starts),
            with_known(self._end.layout, end),
            self._context.budget,
        )
        return Tie(placement.miter, placement.start, placement.end)

    def ties(self, found: Miter) -> TieSearch:
        pair, busy = self._pair, _touched(self._sides) | self._all_noise.noisy.tape.touched()
        return TieSearch(
            found, self._unknown, pair.inputs, pair.outputs, busy, self._all_noise, self.placed, self._context
        )
