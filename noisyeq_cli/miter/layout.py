"""Works out which qubit is which, from flags, measurements and comments."""

from collections.abc import Sequence

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.circuit import Bit, Circuit, LayoutComment


class LayoutRules:
    """A layout gives, for each qubit of the ideal circuit, a qubit of the noisy one."""

    def __init__(self, ideal: Circuit, noisy: Circuit, warnings: list[str]) -> None:
        self._ideal, self._noisy, self._warnings = ideal, noisy, warnings
        if noisy.width < ideal.width and not noisy.physical:
            raise InputError(
                f"this circuit has {count(noisy.width, 'qubit')}, but {ideal.file} has {ideal.width}",
                file=noisy.file,
                fix="give the ideal circuit first; only the second file may have ancillas",
            )

    def start(self, flag: Sequence[int] | None) -> tuple[int, ...]:
        if flag is not None:
            return self._checked(flag, "--layout")
        commented = self._from_comments(self._ideal.start_comment, self._noisy.start_comment, "// i")
        return commented or tuple(range(self._ideal.width))

    def end(
        self,
        flag: Sequence[int] | None,
        start: tuple[int, ...],
        ideal_measured: dict[Bit, int],
        noisy_measured: dict[Bit, int],
    ) -> tuple[int, ...]:
        if flag is not None:
            return self._checked(flag, "--output-layout")
        measured = self._from_measurements(ideal_measured, noisy_measured)
        if len(measured) == len(start):
            return tuple(measured[qubit] for qubit in range(len(start)))
        otherwise = self._from_comments(self._ideal.end_comment, self._noisy.end_comment, "// o") or start
        holder = {wire: qubit for qubit, wire in measured.items()}
        end = []
        for qubit, wire in enumerate(otherwise):
            # An unmeasured qubit whose place is taken gets the place that the taker has left.
            while qubit not in measured and wire in holder:
                wire = otherwise[holder[wire]]
            end.append(measured.get(qubit, wire))
        if any(otherwise[qubit] != wire for qubit, wire in measured.items()):
            self._warnings.append(
                f"{self._noisy.file}: qubits have moved, and not all are measured, so where the others end "
                "is a guess; give --output-layout, or --output-layout auto"
            )
        return tuple(end)

    def _checked(self, layout: Sequence[int], origin: str, line: int | None = None) -> tuple[int, ...]:
        ideal, noisy = self._ideal, self._noisy
        outside = [q for q in layout if not 0 <= q < (limits.QUBITS if noisy.physical else noisy.width)]
        if len(layout) != ideal.width:
            cause = f"{origin} lists {count(len(layout), 'qubit')}, but {ideal.file} has {ideal.width}"
        elif outside:
            cause = f"{origin} names qubit {outside[0]}, but this circuit has {count(noisy.width, 'qubit')}"
        elif len(set(layout)) < len(layout):
            cause = f"{origin} names a qubit twice"
        else:
            return tuple(layout)
        raise InputError(cause, file=noisy.file, line=line)

    def _from_comments(
        self, own: LayoutComment | None, other: LayoutComment | None, mark: str
    ) -> tuple[int, ...] | None:
        """Entry k of each file's comment is the same logical qubit."""
        width = self._ideal.width
        if own and (max(own.qubits) >= width or len(set(own.qubits)) < len(own.qubits)):
            raise InputError(
                f"this '{mark}' comment does not fit the circuit", file=self._ideal.file, line=own.line
            )
        logical = _completed(own.qubits if own else (), width)
        if other is None:
            if logical != sorted(logical):
                self._warnings.append(
                    f"{self._ideal.file}: its '{mark}' comment is ignored: {self._noisy.file} has none"
                )
            return None
        listed = (
            _completed(other.qubits, width) if own and len(own.qubits) == len(other.qubits) else other.qubits
        )
        wires = self._checked(listed[:width], f"the '{mark}' comment", other.line)
        return tuple(wire for _, wire in sorted(zip(logical, wires, strict=True)))

    def _from_measurements(self, ideal: dict[Bit, int], noisy: dict[Bit, int]) -> dict[int, int]:
        if not ideal or not noisy:
            return {}
        pairs = [(ideal[bit], noisy[bit]) for bit in sorted(ideal.keys() & noisy.keys())]
        if not {bit.register for bit in ideal} & {bit.register for bit in noisy}:
            ours, theirs = _by_position(self._ideal, ideal), _by_position(self._noisy, noisy)
            pairs = [(ours[position], theirs[position]) for position in sorted(ours.keys() & theirs.keys())]
        if not len(set(pairs)) == len(dict(pairs)) == len({wire for _, wire in pairs}):
            raise InputError(
                f"the measurements here and in {self._ideal.file} do not pair the qubits one to one",
                file=self._noisy.file,
                fix="give --output-layout",
            )
        if len(pairs) < len(ideal):
            self._warnings.append(
                f"{self._noisy.file}: it does not measure every bit that {self._ideal.file} does"
            )
        return dict(pairs)


def _completed(qubits: Sequence[int], width: int) -> list[int]:
    return [*qubits, *sorted(set(range(width)).difference(qubits))]


def _by_position(circuit: Circuit, measured: dict[Bit, int]) -> dict[int, int]:
    """Numbers the bits through the registers that are measured into, for files that name them differently."""
    used, first, total = {bit.register for bit in measured}, {}, 0
    for name, size in circuit.bit_registers.items():
        first[name] = total
        total += size if name in used else 0
    return {first[bit.register] + bit.offset: qubit for bit, qubit in measured.items()}
