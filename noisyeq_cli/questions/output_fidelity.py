"""This question is the fidelity on fewer inputs or outputs, or to an ideal circuit that measures or
resets.
"""

import itertools
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message, note
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.layout.placement import Layout, OpenLayout, Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.lowering.given_layouts import End
from noisyeq_cli.lowering.lower import lower_deferred
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.noiseless import noiseless_finding
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.questions.fidelity import FidelityQuestion
from noisyeq_cli.solver.context import Context

if TYPE_CHECKING:
    from noisyeq_cli.layout.ties import LayoutTask


class OutputFidelity(FidelityQuestion):
    """This question defers the measurements, and compares the two processes on the chosen inputs and
    outputs.
    """

    @classmethod
    def is_asked(cls, options: Options) -> bool:
        return bool(
            options.zero or options.discard or options.outcomes or options.as_run or options.postselect
        )

    def place(self, pair: CircuitPair, context: Context, messages: list[Message]) -> Placement:
        options, budget = self.options, context.budget
        _refuse_what_cannot_be_asked(pair, options)
        inputs = tuple(pair.free_qubits)
        wanted = lower_deferred(pair.ideal, pair.ideal_ends, inputs, pair.output_qubits, budget)
        wanted = wanted.without_channels() if pair.is_one_file else wanted
        if not pair.free_qubits and not pair.output_qubits:
            if options.layout or options.output_layout:
                messages.append(note("layout_not_needed"))
            return _placed(wanted, pair, (), (), budget)
        start, end = pair.layouts(options, messages)
        is_start_open = options.layout == "auto" and bool(pair.free_qubits)
        is_end_known = end.known.keys() >= set(pair.output_qubits)
        if not is_start_open and (is_end_known or not options.has_auto_layout):
            return _placed(wanted, pair, start, end.layout, budget)
        from noisyeq_cli.layout.search import LayoutSearch, idle_qubit_warnings

        found = LayoutSearch(_layout_task(wanted, pair, start, end, is_start_open, context), context).best()
        if found is None:
            raise InputError(
                "'auto' found no layout under which the gates of the two circuits match",
                file=pair.noisy.file,
                fix="give the layouts, as in --layout 0,1,2 --output-layout 2,0,1. --as-run needs none",
            )
        located = end.known.keys() | (() if is_start_open else pair.free_qubits)
        guessed = [qubit for qubit in pair.output_qubits if qubit not in located]
        messages += idle_qubit_warnings(_touched(pair), found.end, guessed)
        return found


def _refuse_what_cannot_be_asked(pair: CircuitPair, options: Options) -> None:
    bits = pair.ideal.output_bits
    if not pair.output_qubits and not bits and pair.selection and pair.selection.applies_to_ideal:
        cause = "--postselect fixes every bit that is compared, so the check would always pass"
        raise InputError(cause, file=pair.ideal.file, fix="measure further bits, or compare the qubits")
    if not pair.output_qubits and not bits:
        fix = "keep a qubit, or compare the measured bits with --outcomes"
        raise InputError("--discard leaves nothing to compare", file=pair.ideal.file, fix=fix)
    if options.ignore_final_phases and not pair.compared.outcomes:
        cause = (
            "--ignore-final-phases needs a unitary ideal circuit, without --zero, --discard or --postselect"
        )
        if bits:
            cause += f", and {bits[0]} is an output, since a circuit goes on behind its measurement"
        raise InputError(cause, fix="use --outcomes or --as-run, which do not see those phases")


def _touched(pair: CircuitPair) -> set[int]:
    """Returns the wires with gates or noise. Lowering would drop the noise on those that are no outputs."""
    tape = pair.noisy.instructions
    return tape.touched(pair.noisy_ends.inside(tape))


def _placed(wanted: Process, pair: CircuitPair, start: Layout, end: Layout, budget: Budget) -> Placement:
    inputs = tuple(start[qubit] for qubit in pair.free_qubits)
    outputs = [end[qubit] for qubit in pair.output_qubits]
    miter = Miter(wanted, lower_deferred(pair.noisy, pair.noisy_ends, inputs, outputs, budget))
    return Placement(miter, start if inputs else (), end if outputs else ())


def _layout_task(
    wanted: Process, pair: CircuitPair, start: Layout, end: End, is_start_open: bool, context: Context
) -> "LayoutTask":
    """Returns a task whose guesses pair all wires of the two circuits' purifications."""
    from noisyeq_cli.layout.guesses import with_known
    from noisyeq_cli.layout.purified import Purified
    from noisyeq_cli.layout.ties import LayoutTask
    from noisyeq_cli.miter.branches import with_fused_branches

    budget, rate = context.budget, partial(noiseless_finding, context=context)
    width = max(pair.noisy.width, 1 + max(start), 1 + max(end.layout))
    inputs = tuple(start[qubit] for qubit in pair.free_qubits)
    every_qubit = range(width) if pair.output_qubits else ()
    noisy = lower_deferred(pair.noisy, pair.noisy_ends, inputs, every_qubit, budget)
    ideal, whole = (with_fused_branches(each, budget) for each in (wanted, noisy))
    outputs = (*(whole.outputs[end.layout[qubit]] for qubit in pair.output_qubits), *whole.bit_outputs)
    purified = Purified(Miter(ideal, replace(whole, outputs=outputs)), budget)
    qubit_on = {wire: qubit for qubit, wire in enumerate(whole.qubit_outputs)}

    def place(guess: Miter) -> Placement | None:
        """Poses the question under a guess, unless that needs added wires or contradicts a given start."""
        starts = {qubit: guess.start[purified.qubit_of[qubit]] for qubit in pair.free_qubits}
        wires = [guess.end[purified.qubit_of[wire]] for wire in wanted.qubit_outputs]
        if any(wire >= width for wire in starts.values()) or not qubit_on.keys() >= set(wires):
            return None
        if not is_start_open and any(start[qubit] != wire for qubit, wire in starts.items()):
            return None
        ends = {qubit: qubit_on[wire] for qubit, wire in zip(pair.output_qubits, wires, strict=True)}
        return _placed(wanted, pair, with_known(start, starts), with_known(end.layout, ends), budget)

    first = next(purified.starts())
    tape = whole.tape.replaced(lambda operation: operation if isinstance(operation, Gate) else None)
    gates = purified.miter(first, purified.end_for(first)).with_noisy_tape(tape)
    is_known = [qubit in end.known for qubit in pair.output_qubits] + [True] * ideal.bits
    known_end = dict(itertools.compress(purified.outputs.items(), is_known))
    unknown = OpenLayout(True, known_end, 1 + max(width - 1, *purified.wires, *whole.wires))
    busy, all_noise = _touched(pair) | noisy.tape.touched(), Miter(wanted, noisy)
    return LayoutTask(gates, unknown, purified.inputs, purified.outputs, busy, all_noise, place, rate, False)
