"""Which bits are outputs."""

from dataclasses import replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.boundary import Boundary
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import action_of
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, measurements_behind
from noisyeq_cli.lowering.bit_matching import match_bits, unmeasured_bits_warning

# Its exporter keeps the parts of conditions there, and a compiler may number them anew.
_PYTKET_SCRATCH = "tk_SCRATCH_BIT"


def measured_bits(circuit: Circuit) -> dict[Bit, Formula]:
    """Those whose last value depends on a measurement, in the order of their declarations."""
    return {
        bit: value
        for bit, value in circuit.bit_values.items()
        if isinstance(value, Formula) and not bit.register.startswith(_PYTKET_SCRATCH)
    }


def as_outcomes(ideal: Circuit) -> Circuit:
    """Its outputs are the bits that it measures, and no qubit."""
    if not (bits := measured_bits(ideal)):
        raise InputError(
            "--as-run and --outcomes compare the bits that this circuit measures, and it measures none",
            file=ideal.file,
            fix="measure into bits in both files, or give --zero all to compare the states",
        )
    return replace(ideal, output_bits=tuple(bits), qubits_are_outputs=False)


def with_kept_bits(ideal: Circuit, boundary: Boundary) -> Circuit:
    """Its outputs are its qubits, and the bits that no final measurement writes."""
    dropped = {action_of(ideal.instructions.kinds[position]) for position in boundary.outside}
    final = {action for action in dropped if isinstance(action, Measure)}
    kept = (
        bit for bit, value in measured_bits(ideal).items() if final.isdisjoint(measurements_behind([value]))
    )
    return replace(ideal, output_bits=tuple(kept))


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
