"""This module has the rules of a noise spec, and finds the sites that they select."""

import heapq
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, assert_never, cast

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.base.messages import Message, caveat, input_doubt
from noisyeq_cli.circuit.boundary import find_boundary
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import convention_warning
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Barrier, Conditional, Delay, Operation, Reset, action_of
from noisyeq_cli.circuit.library import LIBRARY, canonical_name
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.noise.insertion import Layer, NoiseModel, Placed, on_qubits, seconds_of

Kind = tuple[str, int]  # a gate's name and width
DETUNING = "detuning"
WAIT = "delay"  # A rule whose `gates` has this name matches waits.
Groups = tuple[tuple[int, ...], ...]


class Calls(NamedTuple):
    """These are the gates of a circuit, which rules select from, and for some rules its waits too."""

    positions: Array  # among all instructions
    uses: Column[tuple[str, tuple[int, ...]]]  # their names and qubits

    @staticmethod
    def of(tape: Tape[Operation], *, with_waits: bool = False) -> "Calls":
        (positions,) = tape.where(lambda kind: _is_gate(kind) or (with_waits and _is_wait(kind))).nonzero()
        names = tape.kinds.selected(positions).mapped(lambda kind: getattr(action_of(kind), "name", WAIT))
        return Calls(positions, names.beside(tape.qubits.selected(positions)))


class MatchedSites(NamedTuple):
    positions: Array
    groups: Column[Groups]  # each group of qubits is one site

    def selected(self, which: Array) -> "MatchedSites":
        return MatchedSites(self.positions[which], self.groups.selected(which))

    @property
    def total(self) -> int:
        return sum(len(groups) * times for groups, times in self.groups.counted())


class Effect(NamedTuple):
    """An effect is the noise that a rule puts at each of its sites."""

    name: str
    width: int
    noise: list[Placed]  # on the qubits 0 to width − 1
    # If the noise depends on the length of a wait, this gives it for so many seconds, in place of `noise`.
    during: Callable[[float], Channel] | None = None

    @staticmethod
    def of(channel: Channel) -> "Effect":
        return Effect(channel.name, channel.width, [(channel, tuple(range(channel.width)))])


@dataclass(frozen=True)
class Rule:
    effect: Effect
    place: str  # the file, and the line where there is one
    gates: frozenset[str] | None = None  # canonical names
    except_gates: frozenset[str] = frozenset()
    arity: frozenset[int] | None = None
    min_arity: int = 1
    qubits: frozenset[int] | None = None
    at: frozenset[int] | None = None
    random: tuple[int, int] | None = None  # count, seed
    optional: bool = False

    @property
    def takes_waits(self) -> bool:
        """Returns whether the rule names waits. They have no positions that `at` could select."""
        return WAIT in (self.gates or ()) and self.at is None

    def _takes(self, name: str, width: int) -> bool:
        return (
            (self.gates is None or canonical_name(name) in self.gates)
            and canonical_name(name) not in self.except_gates
            and (self.arity is None or width in self.arity)
            and width >= self.min_arity
            and self.effect.width in (1, width)
        )

    def sites(self, calls: Calls, kinds: set[Kind], budget: Budget) -> MatchedSites:
        taken = {kind for kind in kinds if self._takes(*kind)}
        positions, uses = calls
        if self.at is not None:
            numbers = np.array(sorted(number for number in self.at if number < len(positions)), dtype=int)
            positions, uses = positions[numbers], uses.selected(numbers)
        groups = [
            self._groups(qubits) if (name, len(qubits)) in taken else ()
            for name, qubits in budget.paced(uses.values, 256)
        ]
        sites = MatchedSites(positions, uses.with_values(groups))
        if () in sites.groups.values:
            sites = sites.selected(sites.groups.array_of(bool, bool))
        return sites if self.random is None else _drawn(sites, *self.random, budget)

    def _groups(self, qubits: tuple[int, ...]) -> Groups:
        groups = [(qubit,) for qubit in qubits] if self.effect.width == 1 else [qubits]
        return tuple(group for group in groups if self.qubits is None or self.qubits.issuperset(group))

    def layer(self, sites: MatchedSites, budget: Budget) -> Layer:
        noise = [
            tuple(placed for group in groups for placed in on_qubits(self.effect.noise, group))
            for groups in budget.paced(sites.groups.values, 16)
        ]
        return Layer(sites.positions, sites.groups.with_values(noise))

    def on_wait(self, wait: Delay, dt: float | None) -> list[Channel]:
        """Returns the rule's noise for one wait, marked so that an error budget does not blame a gate for
        it.
        """
        if self.effect.during is None:
            return [replace(cast("Channel", channel), cause=wait.cause) for channel, _ in self.effect.noise]
        if not (seconds := seconds_of(wait, dt, self.place)):
            return []
        channel = self.effect.during(seconds)
        return [replace(channel, cause=channel.cause or wait.cause)]


def _drawn(sites: MatchedSites, number: int, seed: int, budget: Budget) -> MatchedSites:
    listed = budget.paced(zip(sites.positions.tolist(), sites.groups, strict=True))
    each_site = ((position, group) for position, groups in listed for group in groups)
    # Python promises the same numbers in every version for random() alone, not for sample().
    generator = random.Random(seed)
    drawn: dict[int, Groups] = {}
    for position, group in sorted(heapq.nsmallest(number, each_site, key=lambda _: generator.random())):
        drawn[position] = (*drawn.get(position, ()), group)
    return MatchedSites(np.array(list(drawn), dtype=int), Column.of(drawn.values()))


@dataclass(frozen=True)
class Spec(NoiseModel):
    file: str
    rules: list[Rule]
    dt: float | None = None

    @property
    def times_waits(self) -> bool:
        return any(rule.effect.during for rule in self.rules)

    @property
    def has_coherent_waits(self) -> bool:
        return any(
            rule.takes_waits and rule.effect.name in (DETUNING, "rotation", "kraus") for rule in self.rules
        )

    def fitted_to(self, circuit: Circuit, dt: float | None) -> "Spec":
        return replace(self, dt=dt)

    def place(self, circuit: Circuit, warnings: list[Message], budget: Budget) -> list[Layer]:
        calls = Calls.of(circuit.instructions)
        kinds = {(name, len(qubits)) for name, qubits in calls.uses.values}
        has_waits = any(rule.takes_waits for rule in self.rules) and circuit.has_delays
        calls_and_waits = Calls.of(circuit.instructions, with_waits=True) if has_waits else calls
        boundary = find_boundary(circuit)
        is_inside = boundary.inside(circuit.instructions)
        layers, total = [], 0
        for rule in self.rules:
            if rule.effect.name == "readout":
                layers.append(_readout_layer(rule, circuit.instructions, boundary.read, warnings))
                continue
            sites = rule.sites(calls_and_waits if rule.takes_waits else calls, {*kinds, (WAIT, 1)}, budget)
            # An `id` behind a final measurement keeps its position, but is dropped with its noise.
            if not (is_kept := is_inside[sites.positions]).all():
                sites = sites.selected(is_kept)
            total += (found := sites.total) * (len(rule.effect.noise) or 1)
            limits.enforce(total, limits.NOISE_SITES, "noise sites")
            if rule.takes_waits:
                is_wait = circuit.instructions.where(_is_wait)[sites.positions]
                layers.append(self._layer_of_waits(rule, circuit, sites.positions[is_wait], budget))
                sites = sites.selected(~is_wait)
            layers.append(rule.layer(sites, budget))
            warnings += map(partial(input_doubt, rule.place), _doubts(rule, found, len(calls.uses), kinds))
        if not self.rules:
            warnings.append(input_doubt(self.file, "the spec has no rules, so it adds no noise"))
        return layers

    def _layer_of_waits(self, rule: Rule, circuit: Circuit, positions: Array, budget: Budget) -> Layer:
        tape = circuit.instructions.selected(positions)
        uses, channels = tape.kinds.mapped(action_of).beside(tape.qubits), dict[Delay, list[Channel]]()
        noise: list[tuple[Placed, ...]] = []
        for (wait, qubits), first in budget.paced(zip(uses.values, uses.first_positions(), strict=True), 64):
            assert isinstance(wait, Delay)
            try:
                if wait not in channels:
                    channels[wait] = rule.on_wait(wait, self.dt)
            except InputError as error:
                raise error.at(circuit.file, int(tape.lines[first])) from None
            noise.append(tuple((channel, qubits) for channel in channels[wait]))
        return Layer(positions, uses.with_values(noise))


def _readout_layer(rule: Rule, tape: Tape[Operation], read: set[Measure], warnings: list[Message]) -> Layer:
    matched = {
        position: on_qubits(rule.effect.noise, tape.qubits[position])
        for position in tape.positions(lambda kind: isinstance(action_of(kind), Measure))
        if rule.qubits is None or tape.qubits[position][0] in rule.qubits
    }
    if not matched and not rule.optional:
        warnings.append(input_doubt(rule.place, "this readout rule matches nothing"))
    elif matched and read.isdisjoint(action_of(tape.kinds[position]) for position in matched):
        warnings.append(caveat("readout_left_out", rule.place, which="readout error"))
    return Layer.of(matched)


def _is_wait(kind: Operation) -> bool:
    return isinstance(action_of(kind), Delay)


def _is_gate(kind: Operation) -> bool:
    match kind:
        case Gate() | Conditional(action=Gate()):
            return True
        case Channel() | Measure() | Reset() | Barrier() | Delay() | Conditional():
            return False
        case _:
            assert_never(kind)


def _doubts(rule: Rule, sites: int, gates: int, kinds: set[Kind]) -> list[str]:
    channels = (operation for operation, _ in rule.effect.noise if isinstance(operation, Channel))
    doubts = [warning for channel in channels if (warning := convention_warning(channel))]
    if not sites and not rule.optional:
        lacks_width = rule.effect.width not in {1, *(width for _, width in kinds)}
        why = f": it needs a gate on {rule.effect.width} qubits" if lacks_width else ""
        if rule.gates == frozenset({WAIT}) and rule.effect.width == 1:
            why = (
                ": it needs a delay in the circuit, or a wait of --schedule"
                if rule.takes_waits
                else ": 'at' counts gates"
            )
        return [*doubts, f"this {rule.effect.name} rule matches nothing{why}"]
    known = {canonical_name(name) for name, _ in kinds} | LIBRARY.keys() | {WAIT}
    doubts += [
        f"there is no gate '{name}'" for name in sorted({*(rule.gates or ()), *rule.except_gates} - known)
    ]
    if rule.at and max(rule.at) >= gates:
        doubts.append(f"position {max(rule.at)} matches nothing: the circuit has {count(gates, 'gate')}")
    if rule.random and 0 < sites < rule.random[0]:
        doubts.append(f"random asks for {rule.random[0]} sites, and gets all {sites} that there are")
    return doubts
