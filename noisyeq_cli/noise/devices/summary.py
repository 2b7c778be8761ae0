"""This module summarizes what was read from a device file."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from noisyeq_cli.noise.devices.device import Listed
from noisyeq_cli.noise.devices.properties import MISSING, DeviceProperties, Figure

Place = tuple[int, ...] | None  # None stands for all
_Figures = dict[Place, Figure]


class Spread(NamedTuple):
    """This is the median and the worst value of a figure, over the places where it is usable."""

    places: int | None
    median: float
    worst: float
    worst_at: Place


class OperationSummary(NamedTuple):
    name: str
    error: Spread | None
    length: Spread | None


@dataclass(frozen=True)
class Summary:
    properties: DeviceProperties
    rows: list[OperationSummary]
    lifetimes: dict[str, Spread]
    faults: list[tuple[str, tuple[Place, ...]]]  # what is missing or broken, and where


def summarize(properties: DeviceProperties) -> Summary:
    working = {_place(qubit): figures for qubit, figures in properties.qubits.items() if figures.operational}
    down = tuple(place for place in map(_place, properties.qubits) if place not in working)
    survey = _Survey()
    rows = [
        OperationSummary(
            name, survey.spread("error of ", name, errors), survey.spread("length of ", name, lengths)
        )
        for name, errors, lengths in _by_operation(properties, set(down))
    ]
    t1 = survey.spread("", "T1", {place: figures.t1 for place, figures in working.items()})
    t2 = survey.spread("", "T2", {place: figures.t2 for place, figures in working.items()})
    faults = [("not operational", down)] if down else []
    faults += (
        [("T1, T2, lengths: no part of this format", (None,))] if properties.own_channels and not t1 else []
    )
    lifetimes = {name: spread for name, spread in (("T1", t1), ("T2", t2)) if spread}
    return Summary(properties, rows, lifetimes, faults + survey.faults())


class _Survey:
    def __init__(self) -> None:
        # This groups the names that have the same fault in the same places.
        self._names = defaultdict[tuple[str, str, tuple[Place, ...]], list[str]](list)

    def spread(self, kind: str, name: str, figures: _Figures) -> Spread | None:
        """Returns the spread of some figures, and notes their faults.

        Without a `kind` they are lifetimes, of which the shortest is the worst.
        """
        faulty, usable = defaultdict[str, list[Place]](list), dict[Place, float]()
        for place, figure in figures.items():
            if fault := _fault(figure, kind):
                faulty[fault].append(place)
            else:
                usable[place] = float(figure)
        for fault, places in faulty.items():
            is_everywhere = len(places) == len(figures) > 1
            self._names[kind, fault, (None,) if is_everywhere else tuple(places)].append(name)
        if not usable:
            return None
        worst_at = (max if kind else min)(usable, key=usable.__getitem__)
        median = statistics.median(usable.values())
        return Spread(None if None in usable else len(usable), median, usable[worst_at], worst_at)

    def faults(self) -> list[tuple[str, tuple[Place, ...]]]:
        return [
            (f"{kind}{', '.join(names)}: {fault}", places)
            for (kind, fault, places), names in self._names.items()
        ]


def _fault(figure: Figure, kind: str) -> str | None:
    if isinstance(figure, str):
        return re.sub(r"the cell '.*'", "its cell", figure).rstrip(",").removeprefix("is ")
    if not 0 <= figure < math.inf or not (kind or figure):
        return f"{figure:g}"
    return f"{figure:g}, which marks it as broken" if "error" in kind and figure >= 1 else None


def _by_operation(properties: DeviceProperties, down: set[Place]) -> list[tuple[str, _Figures, _Figures]]:
    """Returns each operation's errors and lengths on the qubits that work.

    What holds for all qubits has a row of its own.
    """
    rows: dict[tuple[str, bool], tuple[_Figures, _Figures]] = {}
    for (name, place, error), length in _entries(properties):
        if place and any((qubit,) in down for qubit in place):
            continue
        errors, lengths = rows.setdefault((name, place is None), ({}, {}))
        if place and len(place) == 2 and _is_same(errors.get(place[::-1]), error):  # the pair counts once
            continue
        errors[place] = _sum(errors.get(place, 0.0), error)  # a model may put several channels there
        lengths |= {} if length is None else {place: length}
    resets = {
        _place(qubit): properties.resets[qubit].length if qubit in properties.resets else MISSING
        for qubit in properties.qubits
        if _place(qubit) not in down
    }
    by_name = {"reset": resets}
    for (name, qubit), variant in properties.variants.items():
        if name.startswith("reset") and (qubit,) not in down:
            by_name.setdefault(name, {})[qubit,] = variant.length
    with_errors = [(name, *figures) for (name, _), figures in rows.items()]
    return with_errors + [(name, {}, lengths) for name, lengths in by_name.items()]


def _entries(properties: DeviceProperties) -> Iterator[tuple[Listed, Figure | None]]:
    """Yields each entry of the device with its length, where the format has lengths."""
    for listed in properties.own_channels.listed() if properties.own_channels else ():
        yield listed, None
    for (name, qubits), gate in sorted(properties.gates.items(), key=lambda item: (len(item[0][1]), item[0])):
        yield Listed(properties.name_of(name), qubits, gate.error), gate.length
    for (name, _), gate in properties.gates_everywhere.items():
        yield Listed(properties.name_of(name), None, gate.error), gate.length
    for (name, measured), variant in properties.variants.items():
        if name.startswith("measure"):
            yield Listed(name, (measured,), variant.error), variant.length
    for qubit, readout in properties.readout.items():
        both = _sum(*readout.probabilities)
        error = both if isinstance(both, str) else both / 2
        yield Listed("readout", _place(qubit), error), None if properties.own_channels else readout.length


def _is_same(first: Figure | None, second: Figure) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second)
    return first == second


def _sum(first: Figure, second: Figure) -> Figure:
    return first if isinstance(first, str) else second if isinstance(second, str) else first + second


def _place(qubit: int | None) -> Place:
    return None if qubit is None else (qubit,)
