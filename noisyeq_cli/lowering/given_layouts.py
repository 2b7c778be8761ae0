"""This module works out which qubit is which, from flags, measurements and comments."""

import itertools
from collections.abc import Sequence, Set
from dataclasses import replace
from typing import NamedTuple, assert_never

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.messages import Message, doubt, input_doubt
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit, LayoutComment
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Action, Barrier, Delay, Reset, action_of
from noisyeq_cli.circuit.logic import Bit, Measure
from noisyeq_cli.lowering.bit_matching import first_positions, match_bits, unmeasured_bits_warning


class End(NamedTuple):
    layout: tuple[int, ...]
    known: dict[int, int]  # the entries that a flag, a comment or a measurement gives
    doubt: Message | None = None  # a warning about the other entries, unless they are worked out later


class LayoutRules:
    """These rules derive layouts.

    A layout gives, for each qubit of the ideal circuit, a qubit of the noisy one.
    """

    def __init__(
        self, ideal: Circuit, noisy: Circuit, warnings: list[Message], zero: Set[int], discarded: Set[int]
    ) -> None:
        ideal = _with_layouts_that_count(ideal, noisy, warnings)
        self._ideal, self._noisy, self._warnings, self._discarded = ideal, noisy, warnings, discarded
        # These ideal qubits need a counterpart. The others may sit on wires that the noisy circuit lacks.
        self.needed: Sequence[int] = range(ideal.width)
        self._has_every_wire = noisy.physical or bool(noisy.qubit_names)
        if noisy.width < ideal.width and not self._has_every_wire:
            self.needed = sorted(_qubits_acted_on(ideal) - (zero & discarded))
            if len(self.needed) > noisy.width:
                wider = f"{ideal.file} has {ideal.width}"
                if len(self.needed) < ideal.width:
                    wider += f" and uses {len(self.needed)}"
                fix = "give the ideal circuit first; only the second file may have ancillas"
                if ideal.bit_values and noisy.bit_values:
                    fix += ". If it reuses qubits, compare the outcomes alone with --as-run"
                cause = f"this circuit has {count(noisy.width, 'qubit')}, but {wider}"
                raise InputError(cause, file=noisy.file, fix=fix)

    def start(self, flag: Sequence[int] | None, first_wire: int, *, is_final: bool) -> tuple[int, ...]:
        """Returns the layout at the start.

        `first_wire` is where the device starts to count. Unless `is_final`, a search begins at the result.
        """
        if flag is not None:
            return self._checked(flag, "--layout")
        if commented := self._from_comments(self._ideal.start_comment, self._noisy.start_comment, "// i"):
            return commented
        if named := self._from_names(self._warnings if is_final else []):
            return named
        if is_final and first_wire and self._fits_only_from(first_wire):
            self._warn("layout_from_device", first=first_wire)
            return tuple(range(first_wire, first_wire + self._ideal.width))
        if self._has_every_wire or max(self.needed, default=0) < self._noisy.width:
            return tuple(range(self._ideal.width))
        self._warn("layout_of_narrower")
        return self._with_idle_qubits(range(len(self.needed)))

    def end(
        self,
        flag: Sequence[int] | None,
        start: tuple[int, ...],
        ideal_measured: dict[Bit, int],
        noisy_measured: dict[Bit, int],
    ) -> End:
        if flag is not None:
            given = self._checked(flag, "--output-layout", start=start)
            return End(given, dict(enumerate(given)))
        known = self._from_measurements(ideal_measured, noisy_measured)
        comment, commented = self._noisy.end_comment, None
        if len(known) == len(start) and not (comment and comment.source_width):
            return End(tuple(known[qubit] for qubit in range(len(start))), known)
        if comment and not comment.source_width and len(comment.qubits) < len(self.needed):
            taken = set(known.values())
            listed = self._from_short_comment(comment, ideal_measured)
            known = {qubit: wire for qubit, wire in listed.items() if wire not in taken} | known
        else:
            commented = self._from_comments(self._ideal.end_comment, comment, "// o", start)
        otherwise = self._with_moves(commented or start)
        if comment and comment.source_width and any(otherwise[q] != wire for q, wire in known.items()):
            self._warn("measurements_against_layout")
        holder = {wire: qubit for qubit, wire in known.items()}
        end = []
        for qubit, wire in enumerate(otherwise):
            # An unmeasured qubit whose place is taken gets the place that the taker has left.
            while qubit not in known and wire in holder:
                wire = otherwise[holder[wire]]
            end.append(known.get(qubit, wire))
        unknown, guess = set(self.needed) - known.keys() - self._discarded, None
        if unknown and any(otherwise[qubit] != wire for qubit, wire in known.items()):
            guess = doubt("output_layout_guessed", self._noisy.file)
        is_whole = not unknown or (commented and not guess)
        return End(tuple(end), dict(enumerate(end)) if is_whole else known, guess)

    def _warn(self, kind: str, **facts: int) -> None:
        self._warnings.append(doubt(kind, self._noisy.file, ideal=self._ideal.file, **facts))

    def _from_names(self, warnings: list[Message]) -> tuple[int, ...] | None:
        ideal, noisy = self._ideal, self._noisy
        if not (ideal.qubit_names and noisy.qubit_names):
            return None
        (library, ours), (their_library, theirs) = ideal.qubit_names, noisy.qubit_names
        if library != their_library:
            return None
        wire_of = {qubit: theirs[name] for name, qubit in ours.items() if name in theirs}
        missing = [qubit for name, qubit in ours.items() if name not in theirs]
        extra = [wire for name, wire in theirs.items() if name not in ours]
        if missing and extra:
            warnings.append(doubt("layout_from_names", noisy.file, ideal=ideal.file, qubits=len(missing)))
        wire_of.update(zip(missing, extra, strict=False))
        if all(qubit == wire for qubit, wire in wire_of.items()):
            return tuple(range(ideal.width))
        spare_wires = itertools.count(noisy.width)
        return tuple(
            wire_of[qubit] if qubit in wire_of else next(spare_wires) for qubit in range(ideal.width)
        )

    def _with_moves(self, end: tuple[int, ...]) -> tuple[int, ...]:
        """Applies tket's implicit permutations to a layout that pairs the outputs by their names, so that it
        pairs their wires.
        """
        ours, theirs = self._ideal.moves, self._noisy.moves
        wire_of = {ours.get(qubit, qubit): theirs.get(wire, wire) for qubit, wire in enumerate(end)}
        return tuple(wire_of[qubit] for qubit in range(len(end)))

    def _fits_only_from(self, first_wire: int) -> bool:
        has_room = self._noisy.physical or first_wire + self._ideal.width <= self._noisy.width
        ours, theirs = (
            min(_qubits_acted_on(each), default=first_wire) for each in (self._ideal, self._noisy)
        )
        return has_room and ours < first_wire <= theirs

    def _checked(
        self, layout: Sequence[int], origin: str, line: int | None = None, start: Sequence[int] = ()
    ) -> tuple[int, ...]:
        """Checks a layout, and completes it.

        It may leave out the qubits that need no counterpart, which end where they `start`.
        """
        ideal, noisy = self._ideal, self._noisy
        if len(layout) not in (ideal.width, len(self.needed)):
            cause = f"{origin} lists {count(len(layout), 'qubit')}, but {ideal.file} has {ideal.width}"
            raise InputError(cause, file=noisy.file, line=line)
        is_whole = len(layout) == ideal.width
        self._check_wires(layout, origin, line, limits.QUBITS)
        self._check_wires([layout[q] for q in self.needed] if is_whole else layout, origin, line)
        return tuple(layout) if is_whole else self._with_idle_qubits(layout, start)

    def _check_wires(self, wires: Sequence[int], origin: str, line: int | None, width: int = 0) -> None:
        noisy = self._noisy
        width = width or (limits.QUBITS if self._has_every_wire else noisy.width)
        if outside := [wire for wire in wires if not 0 <= wire < width]:
            cause = f"{origin} names qubit {outside[0]}, but this circuit has {count(noisy.width, 'qubit')}"
            raise InputError(cause, file=noisy.file, line=line)
        if len(set(wires)) < len(wires):
            raise InputError(f"{origin} names a qubit twice", file=noisy.file, line=line)

    def _with_idle_qubits(self, wires: Sequence[int], start: Sequence[int] = ()) -> tuple[int, ...]:
        placed, taken = dict(zip(self.needed, wires, strict=True)), set(wires)
        spare_wires = itertools.count(1 + max([self._noisy.width - 1, *start]))
        for qubit in range(self._ideal.width):
            if qubit not in placed:
                placed[qubit] = start[qubit] if start and start[qubit] not in taken else next(spare_wires)
        return tuple(placed[qubit] for qubit in range(self._ideal.width))

    def _logical_order(self, own: LayoutComment | None, mark: str) -> list[int]:
        """Returns the ideal circuit's qubits as its comment lists them, and then the others."""
        width = self._ideal.width
        if own and (max(own.qubits) >= width or len(set(own.qubits)) < len(own.qubits)):
            raise InputError(
                f"this {_describe(own, mark)} does not fit the circuit", file=self._ideal.file, line=own.line
            )
        return _completed(own.qubits if own else (), width)

    def _from_comments(
        self, own: LayoutComment | None, other: LayoutComment | None, mark: str, start: Sequence[int] = ()
    ) -> tuple[int, ...] | None:
        """Returns the layout that two comments give, in which entry k of each is the same logical qubit."""
        width, logical = self._ideal.width, self._logical_order(own, mark)
        if other is None:
            if own and logical != sorted(logical):
                cause = f"its {_describe(own, mark)} is ignored: {self._noisy.file} has none"
                self._warnings.append(input_doubt(self._ideal.file, cause))
            return None
        listed = list(other.qubits)
        named = sorted(self._ideal.qubit_names.wires.values()) if self._ideal.qubit_names else []
        if not own and self._has_every_wire and other.source_width == len(named) < width:
            # An object's layout lists the qubits that its source has, and not the gaps in their numbering.
            wire_of, spare_wires = dict(zip(named, listed, strict=False)), itertools.count(self._noisy.width)
            return tuple(wire_of[qubit] if qubit in wire_of else next(spare_wires) for qubit in range(width))
        if own and len(own.qubits) == len(listed):
            listed = _completed(listed, width)
        wire_of = dict(zip(logical, listed, strict=False))
        if len(wire_of) < width and wire_of.keys() >= set(self.needed):
            wire_of = {qubit: wire_of[qubit] for qubit in self.needed}
        elif len(wire_of) < width:
            wire_of = dict(enumerate(listed))
        wires = [wire for _, wire in sorted(wire_of.items())]
        return self._checked(wires, f"the {_describe(other, mark)}", other.line, start)

    def _from_short_comment(self, comment: LayoutComment, ideal_measured: dict[Bit, int]) -> dict[int, int]:
        """Returns the entries that MQT's `// o` gives, which lists only the measured qubits, in the order of
        their bits.
        """
        self._check_wires(comment.qubits, "the '// o' comment", comment.line)
        order = self._logical_order(self._ideal.end_comment, "// o")
        if self._ideal.end_comment is None and len(ideal_measured) == len(comment.qubits):
            first = first_positions(self._ideal, self._ideal.bit_registers)
            bits = sorted(ideal_measured, key=lambda bit: first[bit.register] + bit.offset)
            order = [ideal_measured[bit] for bit in bits]
        return dict(zip(order, comment.qubits, strict=False))

    def _from_measurements(self, ideal: dict[Bit, int], noisy: dict[Bit, int]) -> dict[int, int]:
        if not ideal or not noisy:
            return {}
        match = match_bits(self._ideal, self._noisy, ideal, noisy)
        pairs = [
            (ideal[ours], noisy[theirs]) for ours, theirs in sorted(match.pairs.items()) if theirs in noisy
        ]
        self._warnings += [match.doubt] if match.doubt else []
        if not len(set(pairs)) == len(dict(pairs)) == len({wire for _, wire in pairs}):
            raise InputError(
                f"the measurements here and in {self._ideal.file} do not pair the qubits one to one",
                file=self._noisy.file,
                fix="give --output-layout",
            )
        if len(pairs) < len(ideal):
            self._warnings.append(unmeasured_bits_warning(self._ideal, self._noisy))
        return dict(pairs)


def _describe(comment: LayoutComment, mark: str) -> str:
    return "layout" if comment.source_width else f"'{mark}' comment"


def _with_layouts_that_count(ideal: Circuit, noisy: Circuit, warnings: list[Message]) -> Circuit:
    """Returns the ideal circuit without its own layouts if the noisy one was compiled from it, and not from
    the same source.
    """
    ours, theirs = ideal.start_comment, noisy.start_comment
    if not ours or not theirs or theirs.source_width != ideal.width:
        return ideal
    if ours.source_width != ideal.width:
        return replace(ideal, start_comment=None, end_comment=None)
    own_layouts = [ours, ideal.end_comment]
    has_moved = any(each and list(each.qubits) != sorted(each.qubits) for each in own_layouts)
    if has_moved and own_layouts != [theirs, noisy.end_comment]:
        warnings.append(doubt("layouts_of_both", noisy.file, ideal=ideal.file))
    return ideal


def _qubits_acted_on(circuit: Circuit) -> set[int]:
    tape = circuit.instructions
    return tape.touched(tape.where(lambda kind: _needs_a_wire(action_of(kind))))


def _needs_a_wire(operation: Action) -> bool:
    match operation:
        case Gate() | Channel() | Measure():
            return True
        case Reset() | Barrier() | Delay():
            return False
        case _:
            assert_never(operation)


def _completed(qubits: Sequence[int], width: int) -> list[int]:
    return [*qubits, *sorted(set(range(width)).difference(qubits))]
