"""This module builds the tables that `noisyeq models FILE` prints."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from noisyeq_cli.base.errors import count
from noisyeq_cli.noise.devices.summary import Place, Spread, Summary
from noisyeq_cli.report.terminal import grid_of, table_of, text_of

_UNITS = ((1, "s"), (1e-3, "ms"), (1e-6, "us"), (1e-9, "ns"))


def device_tables(summaries: Sequence[Summary]) -> RenderableType:
    parts = [part for summary in summaries for section in _sections(summary) for part in (section, Text())]
    return Group(*parts[:-1])


def _sections(summary: Summary) -> list[RenderableType]:
    properties = summary.properties
    qubits = sorted(qubit for qubit in properties.qubits if qubit is not None)
    facts = [("file", properties.file), ("format", properties.format_name)]
    facts += [("machine", properties.machine)] if properties.machine else []
    facts.append(("qubits", f"{len(qubits):,} ({_ranges(qubits)})" if qubits else "not given"))
    sections: list[RenderableType] = [grid_of(facts)]
    operations = [
        (
            name,
            _count(error or length),
            *((f"{error.median:.3g}", f"{error.worst:.3g}", _worst_at(error)) if error else ("", "", "")),
            _duration(length.median) if length else "",
        )
        for name, error, length in summary.rows
        if error or length
    ]
    if operations:
        headers = ["operation", "places", "median error", "worst", "on", "median length"]
        sections.append(table_of(headers, operations, right=["places"]))
    if summary.lifetimes:
        cells = [
            (name, _count(each), _duration(each.median), _duration(each.worst), _worst_at(each))
            for name, each in summary.lifetimes.items()
        ]
        sections.append(table_of(["lifetime", "qubits", "median", "worst", "on"], cells, right=["qubits"]))
    faults = [(fault, _places(places)) for fault, places in summary.faults]
    sections.append(
        table_of(["missing or broken", "on"], faults) if faults else text_of("nothing is missing or broken")
    )
    return sections


def _count(spread: Spread | None) -> str:
    return f"{spread.places:,}" if spread and spread.places else "all"


def _worst_at(spread: Spread) -> str:
    stands_out = spread.worst != spread.median or spread.places == 1
    return _place(spread.worst_at) if stands_out and spread.worst_at else ""


def _places(places: Sequence[Place]) -> str:
    listed = sorted(place for place in places if place)
    if len(listed) < len(places):
        return "all"
    if all(len(place) == 1 for place in listed):
        return _ranges([qubit for (qubit,) in listed])
    return f"{count(len(listed), 'pair')}: " + ", ".join(map(_place, listed))


def _place(qubits: tuple[int, ...]) -> str:
    return str(qubits[0] if len(qubits) == 1 else qubits)


def _ranges(qubits: list[int]) -> str:
    """Returns sorted qubits as text like `0 to 7, 9`."""
    runs: list[list[int]] = []
    for qubit in qubits:
        if runs and runs[-1][-1] == qubit - 1:
            runs[-1].append(qubit)
        else:
            runs.append([qubit])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _duration(seconds: float) -> str:
    size, unit = next((each for each in _UNITS if seconds >= each[0]), _UNITS[-1])
    return f"{seconds / size:.4g} {unit}"
