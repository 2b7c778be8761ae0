"""This module finds which bits are outputs, and which measurements show where the qubits end."""

from collections.abc import Container
from dataclasses import replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.boundary import Boundary, qubits_left_in_place
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import action_of
from noisyeq_cli.circuit.logic import Bit, Formula, depending_on
from noisyeq_cli.lowering.bit_matching import match_bits, unmeasured_bits_warning

# pytket's exporter keeps the parts of conditions in these registers, and a compiler may number them anew.
_PYTKET_SCRATCH = "tk_SCRATCH_BIT"


def measured_bits(circuit: Circuit) -> dict[Bit, Formula]:
    """Returns the bits whose last value depends on a measurement, in the order of their declarations."""
    return {
        bit: value
        for bit, value in circuit.bit_values.items()
        if isinstance(value, Formula) and not bit.register.startswith(_PYTKET_SCRATCH)
    }


def as_outcomes(ideal: Circuit) -> Circuit:
    """Returns the circuit with the bits that it measures as its outputs, and no qubit."""
    if not (bits := measured_bits(ideal)):
        raise InputError(
            "--as-run and --outcomes compare the bits that this circuit measures, and it measures none",
            file=ideal.file,
            fix="measure into bits in both files, or give --zero all to compare the states",
        )
    return replace(ideal, output_bits=tuple(bits), qubits_are_outputs=False)


def with_kept_bits(
    ideal: Circuit,
    ideal_ends: Boundary,
    noisy: Circuit,
    noisy_ends: Boundary,
    output_layout: Container[int] | None,
) -> Circuit:
    """Returns the ideal circuit with its output bits: those that either circuit measures before its end.

    `output_layout` holds the noisy circuit's qubits that are outputs, if the user has given them.
    """
    ours = measured_bits(ideal)
    final = _written_by_final_measurements(ideal, ideal_ends) if ours else set()
    if final and noisy is not ideal:
        final -= _measured_on_the_way(ideal, noisy, noisy_ends, output_layout)
    return replace(ideal, output_bits=tuple(bit for bit in ours if bit not in final))


def _written_by_final_measurements(circuit: Circuit, boundary: Boundary) -> set[Bit]:
    dropped = {action_of(circuit.instructions.kinds[position]) for position in boundary.outside}
    return depending_on(dropped, measured_bits(circuit))


def _measured_on_the_way(
    ideal: Circuit, noisy: Circuit, boundary: Boundary, output_layout: Container[int] | None
) -> set[Bit]:
    """Returns the ideal circuit's bits whose measurement in the noisy circuit is not final.

    An ancilla's outcome, as in teleportation, stands for no ideal bit merely by its name or position.
    """
    ours, theirs = measured_bits(ideal), measured_bits(noisy)
    early = theirs.keys() - _written_by_final_measurements(noisy, boundary)
    if not early:
        return set()
    match = match_bits(ideal, noisy, ours, theirs)
    if match.is_by_position and len(ours) != len(theirs):
        return set()
    if noisy.width > ideal.width and output_layout is not None:
        early -= {
            bit for bit, wire in qubits_left_in_place(noisy, early).items() if wire not in output_layout
        }
    elif noisy.width > ideal.width and match.is_by_position:
        early -= depending_on(boundary.read, theirs)
    return {bit for bit, other in match.pairs.items() if other in early}


def last_measurements(
    ideal: Circuit, our_ends: Boundary, noisy: Circuit, their_ends: Boundary
) -> tuple[dict[Bit, int], dict[Bit, int]]:
    """Returns, for each circuit, the measurements that show where a qubit ends, by their bits.

    Those are the final ones, and each output bit that is the last thing on its qubit in one circuit and has
    at most one-qubit gates behind it in the other.
    """
    ours, theirs = dict(our_ends.measured), dict(their_ends.measured)
    our_kept, their_kept = our_ends.measured_and_read, their_ends.measured_and_read
    pairs = dict(zip(ideal.output_bits, noisy.output_bits, strict=True))
    one_sided = {a: b for a, b in pairs.items() if (a in our_kept) != (b in their_kept)}
    our_qubits = our_kept | qubits_left_in_place(ideal, one_sided.keys())
    their_qubits = their_kept | qubits_left_in_place(noisy, set(one_sided.values()))
    taken = {*ours.values(), *(qubit for bit, qubit in our_kept.items() if bit not in one_sided)}
    their_taken = {their_kept[b] for a, b in pairs.items() if b in their_kept and a in our_kept}
    their_taken.update(theirs.values())
    for a, b in pairs.items():
        if a not in our_qubits or b not in their_qubits:
            continue
        # A qubit that is measured again ends where its last measurement says.
        if a not in one_sided or (our_qubits[a] not in taken and their_qubits[b] not in their_taken):
            ours[a], theirs[b] = our_qubits[a], their_qubits[b]
            taken.add(ours[a])
            their_taken.add(theirs[b])
    return ours, theirs


def have_the_same_bits(ideal: Circuit, noisy: Circuit) -> bool:
    """Returns whether each bit that one circuit measures stands for one that the other measures."""
    ours, theirs = measured_bits(ideal), measured_bits(noisy)
    matched = set(match_bits(ideal, noisy, ours, theirs).pairs.values())
    return len(ours) == len(theirs) and matched == set(theirs)


def with_outputs_of(ideal: Circuit, noisy: Circuit) -> Circuit:
    """Returns the noisy circuit with the outputs that stand for the ideal one's. A bit that it lacks is 0."""
    bits: tuple[Bit, ...] = ()
    warnings = []
    if ideal.output_bits:
        theirs = measured_bits(noisy)
        match = match_bits(ideal, noisy, measured_bits(ideal), theirs)
        bits = tuple(match.pairs.get(bit, Bit("", k)) for k, bit in enumerate(ideal.output_bits))
        warnings += [match.doubt] if match.doubt else []
        warnings += [] if theirs.keys() >= set(bits) else [unmeasured_bits_warning(ideal, noisy)]
    return replace(
        noisy,
        output_bits=bits,
        qubits_are_outputs=ideal.qubits_are_outputs,
        warnings=noisy.warnings + warnings,
    )
