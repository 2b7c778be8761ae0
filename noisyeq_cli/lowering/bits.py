"""Which bits are outputs, and which bit of one circuit stands for which of the other."""

from collections.abc import Collection
from dataclasses import replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.boundary import Boundary
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import action_of
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, measurements_behind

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
    """Bits go by name, or by position where the files measure into no register of the same name."""
    bits, ours, theirs = ideal.output_bits, measured_bits(ideal), measured_bits(noisy)
    if bits and not share_a_register(ours, theirs):
        position_of = positions(ideal, ours)
        at_position = {position: bit for bit, position in positions(noisy, theirs).items()}
        bits = tuple(at_position.get(position_of[bit], Bit("", position_of[bit])) for bit in bits)
    warnings = [] if theirs.keys() >= set(bits) else [unmeasured_bits_warning(ideal, noisy)]
    return replace(
        noisy,
        output_bits=bits,
        qubits_are_outputs=ideal.qubits_are_outputs,
        warnings=noisy.warnings + warnings,
    )


def unmeasured_bits_warning(ideal: Circuit, noisy: Circuit) -> str:
    return f"{noisy.file}: it does not measure every bit that {ideal.file} does"


def share_a_register(ours: Collection[Bit], theirs: Collection[Bit]) -> bool:
    return not {bit.register for bit in ours}.isdisjoint(bit.register for bit in theirs)


def positions(circuit: Circuit, measured: Collection[Bit]) -> dict[Bit, int]:
    """Numbers the bits through the registers that are measured into, for files that name them differently."""
    used, first, total = {bit.register for bit in measured}, {}, 0
    for name, size in circuit.bit_registers.items():
        first[name] = total
        total += size if name in used else 0
    return {bit: first[bit.register] + bit.offset for bit in measured}
