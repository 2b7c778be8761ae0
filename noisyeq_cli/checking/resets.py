"""The resets at either end of a circuit that cannot be dropped in silence, since they wipe compared data."""

from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.errors import Caveat, InputError, count
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.placement import Placement
from noisyeq_cli.checking.sides import Sides
from noisyeq_cli.lowering.bits import have_the_same_bits
from noisyeq_cli.noise.idling import own_qubits


def with_resets_of_outputs(sides: Sides, options: Options) -> Sides:
    """Keeps the resets behind a final measurement on each output that the other file does not measure."""
    if sides.is_one_file or not sides.output_qubits:
        return sides
    ours, theirs = sides.ideal_ends, sides.noisy_ends
    if not ours.reset_at_end and not theirs.reset_at_end:
        return sides
    is_auto = "auto" in (options.layout, options.output_layout)
    by_measurements = replace(options, output_layout=None) if options.output_layout == "auto" else options
    _, end = sides.layouts(by_measurements, [])
    wire_of = end.known if is_auto else dict(enumerate(end.layout))

    unmeasured = set(sides.output_qubits) - ours.read_out
    at_risk = {wire_of[qubit] for qubit in unmeasured & wire_of.keys()}
    if not unmeasured <= wire_of.keys():  # `auto` may find such a qubit on any wire that is still free
        at_risk |= theirs.reset_at_end - set(wire_of.values())
    wiped_in_ideal = set[int]()
    if have_the_same_bits(sides.ideal, sides.noisy):
        placed = ours.reset_at_end & wire_of.keys() & set(sides.output_qubits)
        wiped_in_ideal = {qubit for qubit in placed if wire_of[qubit] not in theirs.read_out}
    if wiped_in_ideal:
        sides = sides.with_ideal(replace(sides.ideal, wiped_outputs=frozenset(wiped_in_ideal)))
    if wiped_in_noisy := at_risk & theirs.reset_at_end:
        sides = sides.with_noisy(replace(sides.noisy, wiped_outputs=frozenset(wiped_in_noisy)))
    return sides


def refuse_dropped_resets(sides: Sides, placement: Placement) -> None:
    """Raises an InputError if `auto` has put an unmeasured output on a qubit whose last reset was dropped."""
    measured = sides.ideal_ends.read_out | sides.ideal.wiped_outputs
    for qubit in sides.output_qubits if sides.noisy_ends.reset_at_end else ():
        if qubit not in measured and placement.end[qubit] in sides.noisy_ends.reset_at_end:
            raise InputError(
                f"by the layout that 'auto' found, qubit {qubit} of {sides.ideal.file} ends on qubit "
                f"{placement.end[qubit]}, which this circuit resets at its end",
                file=sides.noisy.file,
                fix="give --output-layout, so that this reset counts",
            )


def initial_reset_warnings(sides: Sides, placement: Placement) -> Iterator[str]:
    """Warns of free inputs that the noisy circuit alone resets before their first gate.

    Resetting all qubits is how many programs begin. Resetting only some is more likely a mistake.
    """
    ideal, noisy = sides.ideal, sides.noisy
    if not sides.free_qubits or not (theirs := sides.noisy_ends.initially_reset(noisy.instructions)):
        return
    ours, declared = sides.ideal_ends.initially_reset(ideal.instructions), own_qubits(ideal)
    wire_of = {qubit: placement.start[qubit] for qubit in sides.free_qubits}
    if not (stray := [qubit for qubit, wire in wire_of.items() if wire in theirs and qubit not in ours]):
        return
    inputs = {
        wire
        for qubit, wire in wire_of.items()
        if qubit in declared and (noisy.physical or wire < noisy.width)
    }
    others = f" and {count(len(stray) - 1, 'more qubit')}" if len(stray) > 1 else ""
    warning = (
        f"{noisy.file}: it begins with a reset of qubit {wire_of[stray[0]]}{others}, where {ideal.file} "
        "takes any input. Such a reset is dropped, though it would wipe the input; if that starts in |0>, "
        "say so with --zero"
    )
    yield Caveat(warning) if inputs <= theirs else warning
