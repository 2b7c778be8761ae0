"""This module finds which bit of the noisy circuit stands for which bit of the ideal one."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from noisyeq_cli.base.messages import Message, input_doubt
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.logic import Bit, Formula
from noisyeq_cli.qasm.names import identifier

# Cirq's importer gives the bit c[3] the key c_3, and its exporter writes the key k as the register m_k.
# These are the orders in which a circuit may have passed through the two, in up to two round trips.
_CIRQ_STEPS = ("import", "export", "import", "export")
_CIRQ_TRIPS = [_CIRQ_STEPS[start:stop] for stop in (1, 2, 3, 4) for start in (0, 1) if start < stop]


class BitMatch(NamedTuple):
    """A match maps bits of the ideal circuit to bits of the noisy one, which it need not measure."""

    pairs: dict[Bit, Bit]
    is_by_position: bool = False
    doubt: Message | None = None  # a warning, where the order of several registers has decided


def match_bits(ideal: Circuit, noisy: Circuit, ours: Collection[Bit], theirs: Collection[Bit]) -> BitMatch:
    """Matches the measured bits `ours` by name, or by position if no name leads to one of `theirs`."""
    our_registers, their_registers = ({bit.register for bit in bits} for bits in (ours, theirs))
    named = _registers_of_the_same_name(ideal, noisy, our_registers, their_registers)
    pairs = {bit: Bit(named[bit.register], bit.offset) for bit in ours if bit.register in named}
    taken = set(named.values())
    pairs |= _renamed_by_cirq(
        ideal,
        noisy,
        {bit for bit in ours if bit not in pairs},
        {bit for bit in theirs if bit.register not in taken},
    )
    if not pairs and theirs:
        return _by_position(ideal, noisy, ours, our_registers, their_registers)
    # The noisy circuit may assign the bits of a register that it never measures into.
    assigned = noisy.bit_registers.keys() - their_registers
    pairs |= {bit: bit for bit in ours if bit not in pairs and bit.register in assigned}
    same_identifier = {name for name, other in named.items() if name == other}
    for circuit, other in ((ideal, noisy), (noisy, ideal)):
        if (_with_similar_keys(circuit) - other.register_keys.keys()) & same_identifier:
            return BitMatch(pairs, doubt=_doubt(ideal, noisy))
    return BitMatch(pairs)


def first_positions(circuit: Circuit, registers: Collection[str]) -> dict[str, int]:
    """Numbers the bits through these registers as they are declared, and returns where each one begins."""
    sizes = {name: size for name, size in circuit.bit_registers.items() if name in registers}
    return dict(zip(sizes, itertools.accumulate(sizes.values(), initial=0), strict=False))


def unmeasured_bits_warning(ideal: Circuit, noisy: Circuit) -> Message:
    return input_doubt(noisy.file, f"it does not measure every bit that {ideal.file} does")


def _registers_of_the_same_name(
    ideal: Circuit, noisy: Circuit, ours: set[str], theirs: set[str]
) -> dict[str, str]:
    """Pairs registers by their keys. An exported file that has lost a key is matched by its identifier."""
    with_key = {noisy.register_keys.get(name, name): name for name in sorted(theirs)}
    keys = {ideal.register_keys.get(name, name): name for name in sorted(ours)}
    named = {name: with_key[key] for key, name in keys.items() if key in with_key}
    left = (ours - named.keys()) & (theirs - set(named.values()))
    return named | {name: name for name in left - (ideal.register_keys.keys() & noisy.register_keys.keys())}


def _with_similar_keys(circuit: Circuit) -> set[str]:
    """Returns the registers whose keys give the same identifier, so that their order has named them."""
    stems = {name: identifier(circuit.register_keys.get(name, name)) for name in circuit.bit_registers}
    times = Counter(stems.values())
    return {name for name in circuit.register_keys if times[stems[name]] > 1}


def _renamed_by_cirq(ideal: Circuit, noisy: Circuit, ours: set[Bit], theirs: set[Bit]) -> dict[Bit, Bit]:
    """Pairs the bits that Cirq has renamed in either circuit. The renaming that explains most comes first."""
    pairs: dict[Bit, Bit] = {}
    while ours and theirs:
        forwards = _renamings(ideal, ours, noisy, theirs)
        backwards = (
            {new: old for old, new in each.items()} for each in _renamings(noisy, theirs, ideal, ours)
        )
        if not (best := max([*forwards, *backwards], key=len, default=None)):
            break
        pairs |= best
        ours, theirs = ours - best.keys(), theirs - set(best.values())
    return pairs


def _renamings(
    source: Circuit, originals: set[Bit], target: Circuit, renamed: set[Bit]
) -> Iterator[dict[Bit, Bit]]:
    """Yields, for each way through Cirq, the original bits that it turns into one of the renamed ones."""
    for trip in _CIRQ_TRIPS:
        found = {bit: new for bit in originals if (new := _after(trip, source, bit)) in renamed}
        if "import" in trip and any(target.bit_registers[new.register] > 1 for new in found.values()):
            continue
        # People also write names like c_1, and may count from 1, so those have to fit without exception.
        if "export" in trip or len(found) == min(len(originals), len(renamed)):
            yield found


def _after(trip: tuple[str, ...], circuit: Circuit, bit: Bit) -> Bit:
    register, offset = circuit.register_keys.get(bit.register, bit.register), bit.offset
    for step in trip:
        register, offset = (f"{register}_{offset}", 0) if step == "import" else (f"m_{register}", offset)
    return Bit(register, offset)


def _by_position(
    ideal: Circuit, noisy: Circuit, bits: Collection[Bit], ours: set[str], theirs: set[str]
) -> BitMatch:
    """Matches bits by their positions.

    Registers that are only assigned count where they give both circuits the same number of bits.
    """
    choices = itertools.product([ours, ours | _assigned(ideal)], [theirs, theirs | _assigned(noisy)])
    ours, theirs = next(
        (pair for pair in choices if _size(ideal, pair[0]) == _size(noisy, pair[1])), (ours, theirs)
    )
    first = first_positions(ideal, ours)
    in_order = [
        Bit(name, offset)
        for name in first_positions(noisy, theirs)
        for offset in range(noisy.bit_registers[name])
    ]
    positions = ((bit, first[bit.register] + bit.offset) for bit in bits)
    pairs = {bit: in_order[position] for bit, position in positions if position < len(in_order)}
    is_doubtful = bool(pairs) and max(len(ours), len(theirs)) > 1
    return BitMatch(pairs, True, _doubt(ideal, noisy) if is_doubtful else None)


def _assigned(circuit: Circuit) -> set[str]:
    """Returns the registers that hold a 1 and no outcome at the end."""
    measured = {bit.register for bit, value in circuit.bit_values.items() if isinstance(value, Formula)}
    return {bit.register for bit in circuit.bit_values} - measured


def _size(circuit: Circuit, registers: set[str]) -> int:
    return sum(circuit.bit_registers[name] for name in registers)


def _doubt(ideal: Circuit, noisy: Circuit) -> Message:
    return input_doubt(
        noisy.file,
        f"its bit registers are named otherwise than those of {ideal.file}, so their bits are "
        "matched by position; give them the same names to be sure",
    )
