"""This module handles the resets at either end of a circuit that cannot be dropped in silence, since they
wipe compared data.
"""

from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message, caveat, doubt
from noisyeq_cli.base.options import Options
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.bits import have_the_same_bits
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.noise.idling import own_qubits


def with_resets_of_outputs(pair: CircuitPair, options: Options) -> CircuitPair:
    """Keeps the resets behind a final measurement on each output that the other file does not measure."""
    if pair.is_one_file or not pair.output_qubits:
        return pair
    ours, theirs = pair.ideal_ends, pair.noisy_ends
    if not ours.reset_at_end and not theirs.reset_at_end:
        return pair
    is_auto = options.has_auto_layout
    by_measurements = replace(options, output_layout=None) if options.output_layout == "auto" else options
    _, end = pair.layouts(by_measurements, [])
    wire_of = end.known if is_auto else dict(enumerate(end.layout))

    unmeasured = set(pair.output_qubits) - ours.read_out
    at_risk = {wire_of[qubit] for qubit in unmeasured & wire_of.keys()}
    if not unmeasured <= wire_of.keys():  # `auto` may find such a qubit on any wire that is still free
        at_risk |= theirs.reset_at_end - set(wire_of.values())
    wiped_in_ideal = set[int]()
    if have_the_same_bits(pair.ideal, pair.noisy):
        placed = ours.reset_at_end & wire_of.keys() & set(pair.output_qubits)
        wiped_in_ideal = {qubit for qubit in placed if wire_of[qubit] not in theirs.read_out}
    if wiped_in_ideal:
        pair = pair.with_ideal(replace(pair.ideal, wiped_outputs=frozenset(wiped_in_ideal)))
    if wiped_in_noisy := at_risk & theirs.reset_at_end:
        pair = pair.with_noisy(replace(pair.noisy, wiped_outputs=frozenset(wiped_in_noisy)))
    return pair


def refuse_dropped_resets(pair: CircuitPair, placement: Placement) -> None:
    """Raises an InputError if `auto` has put an unmeasured output on a qubit whose last reset was dropped."""
    measured = pair.ideal_ends.read_out | pair.ideal.wiped_outputs
    for qubit in pair.output_qubits if pair.noisy_ends.reset_at_end else ():
        if qubit not in measured and placement.end[qubit] in pair.noisy_ends.reset_at_end:
            raise InputError(
                f"by the layout that 'auto' found, qubit {qubit} of {pair.ideal.file} ends on qubit "
                f"{placement.end[qubit]}, which this circuit resets at its end",
                file=pair.noisy.file,
                fix="give --output-layout, so that this reset counts",
            )


def initial_reset_warnings(pair: CircuitPair, placement: Placement) -> Iterator[Message]:
    """Warns of free inputs that the noisy circuit alone resets before their first gate.

    Resetting all qubits is how many programs begin. Resetting only some is more likely a mistake.
    """
    ideal, noisy = pair.ideal, pair.noisy
    if not pair.free_qubits or not (theirs := pair.noisy_ends.initially_reset(noisy.instructions)):
        return
    ours, declared = pair.ideal_ends.initially_reset(ideal.instructions), own_qubits(ideal)
    wire_of = {qubit: placement.start[qubit] for qubit in pair.free_qubits}
    if not (stray := [qubit for qubit, wire in wire_of.items() if wire in theirs and qubit not in ours]):
        return
    wires = (wire for qubit, wire in wire_of.items() if qubit in declared)
    warning = caveat if {wire for wire in wires if noisy.physical or wire < noisy.width} <= theirs else doubt
    facts = {"wire": wire_of[stray[0]], "others": len(stray) - 1, "ideal": ideal.file}
    yield warning("initial_reset", noisy.file, **facts)
