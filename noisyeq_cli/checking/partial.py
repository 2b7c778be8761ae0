"""The miter with fewer inputs or outputs, or with an ideal circuit that measures or resets on the way."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.checking.fitting import noiseless_outcome
from noisyeq_cli.checking.guesses import OpenLayout, guesses, with_known
from noisyeq_cli.checking.layouts import MOST_LOSS, idle_qubit_warnings
from noisyeq_cli.checking.placement import Placement
from noisyeq_cli.checking.rivals import LayoutDoubt
from noisyeq_cli.checking.sides import Sides
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.lowering.layout import End
from noisyeq_cli.lowering.lower import lower_deferred
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.branches import with_fused_branches
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.purified import Purified

_Layout = tuple[int, ...]


def place_partial(sides: Sides, context: Context, warnings: list[str], notes: list[str]) -> Placement:
    options = context.options
    _refuse_what_cannot_be_asked(sides, context)
    wanted = lower_deferred(sides.ideal, sides.ideal_ends, tuple(sides.free_qubits), sides.output_qubits)
    wanted = wanted.without_channels() if sides.is_one_file else wanted
    if not sides.free_qubits and not sides.output_qubits:
        if options.layout or options.output_layout:
            notes.append("outcomes from |0> need no layout, so none is used")
        return _placed(wanted, sides, (), ())
    start, end = sides.layouts(options, warnings)
    is_start_open = options.layout == "auto" and bool(sides.free_qubits)
    is_end_known = end.known.keys() >= set(sides.output_qubits)
    is_end_open = "auto" in (options.layout, options.output_layout) and not is_end_known
    if not is_start_open and not is_end_open:
        return _placed(wanted, sides, start, end.layout)
    for found in _layouts_that_match(wanted, sides, start, end, context):
        placement = _placed(wanted, sides, *found)
        if is_start_open or all(found[0][qubit] == start[qubit] for qubit in sides.free_qubits):
            gates = noiseless_outcome(placement.miter, context, patience=0.8).interval
            if gates.lower > 1 - MOST_LOSS:
                located = end.known.keys() | (() if is_start_open else sides.free_qubits)
                guessed = [qubit for qubit in sides.output_qubits if qubit not in located]
                warnings += idle_qubit_warnings(_touched(sides), found[1], guessed)
                return placement._replace(doubt=LayoutDoubt(leeway=2 * gates.largest_angle))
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
        raise InputError(
            "--ignore-final-phases needs a unitary ideal circuit, without --zero or --discard",
            fix="use --outcomes or --as-run, which do not see those phases",
        )


def _touched(sides: Sides) -> set[int]:
    """From the circuit, since lowering drops the noise on a qubit that is no output."""
    tape = sides.noisy.instructions
    return tape.touched(sides.noisy_ends.inside(tape))


def _placed(wanted: Process, sides: Sides, start: _Layout, end: _Layout) -> Placement:
    inputs = tuple(start[qubit] for qubit in sides.free_qubits)
    outputs = [end[qubit] for qubit in sides.output_qubits]
    miter = Miter(wanted, lower_deferred(sides.noisy, sides.noisy_ends, inputs, outputs))
    return Placement(miter, start if inputs else (), end if outputs else ())


def _layouts_that_match(
    wanted: Process, sides: Sides, start: _Layout, end: End, context: Context
) -> Iterator[tuple[_Layout, _Layout]]:
    """Those under which all gates cancel. A state that is merely the same may lie on an unused qubit."""
    width = max(sides.noisy.width, 1 + max(start), 1 + max(end.layout))
    inputs = tuple(start[qubit] for qubit in sides.free_qubits)
    whole = lower_deferred(sides.noisy, sides.noisy_ends, inputs, range(width) if sides.output_qubits else ())
    wanted, whole = (with_fused_branches(each, context.budget) for each in (wanted, whole))
    outputs = (*(whole.outputs[end.layout[qubit]] for qubit in sides.output_qubits), *whole.bit_outputs)
    pair = Purified(Miter(wanted, replace(whole, outputs=outputs)), context.budget)
    first = next(pair.starts())
    miter = pair.miter(first, pair.end_for(first))
    gates = whole.tape.replaced(lambda operation: operation if isinstance(operation, Gate) else None)

    is_known = [qubit in end.known for qubit in sides.output_qubits] + [True] * wanted.bits
    known_end = dict(itertools.compress(pair.outputs.items(), is_known))
    unknown = OpenLayout(True, known_end, 1 + max(width - 1, *pair.wires, *whole.wires))
    qubit_on = {wire: qubit for qubit, wire in enumerate(whole.qubit_outputs)}
    for wiring in guesses(miter.with_noisy_tape(gates), unknown, context.budget, thorough=True):
        starts = [wiring.miter.start[pair.qubit_of[qubit]] for qubit in sides.free_qubits]
        ends = [wiring.miter.end[pair.qubit_of[wire]] for wire in wanted.qubit_outputs]
        if wiring.clean and all(wire < width for wire in starts) and qubit_on.keys() >= set(ends):
            found_start = dict(zip(sides.free_qubits, starts, strict=True))
            found_end = {qubit: qubit_on[wire] for qubit, wire in zip(sides.output_qubits, ends, strict=True)}
            yield with_known(start, found_start), with_known(end.layout, found_end)
