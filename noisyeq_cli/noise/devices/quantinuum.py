"""This module reads Quantinuum's specification sheet: a row for each machine and date, with means over its
qubits.
"""

import re
from typing import NamedTuple

from noisyeq_cli.base.errors import InputError, shorten, suggest
from noisyeq_cli.base.messages import input_caveat
from noisyeq_cli.noise.devices.properties import (
    MISSING,
    DeviceProperties,
    Figure,
    GateFigures,
    QubitFigures,
    ReadoutFigures,
)
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat, SeveralMachines
from noisyeq_cli.noise.devices.sheet import (
    BLANK,
    check_width,
    column_named,
    decimal_marks,
    find_table,
    positions_of,
    read_number,
)

# For each column, this has a pattern for its title in lower case, without spaces and punctuation. The legacy
# errors leave out leakage. They are all that sheets from before 2025 have, under other titles.
_TITLES = {
    "machine": r"machine",
    "date": r"date",
    "1q": r"1qerror",
    "2q": r"2qerror",
    "1q legacy": r"1qerrorlegacy|singlequbitgateerror",
    "2q legacy": r"2qerrorlegacy|twoqubitgateerror",
    "memory": r"transport1qerror|memoryerror",
    "spam": r"spamerror",
}
# 1.4(1)E-03 is 0.0014 ± 0.0001.
_UNCERTAINTY = re.compile(r"\s*\([0-9.,]+\)\s*")
_DATES = (
    re.compile(r"(?P<year>[0-9]{4})[-_./ ](?P<month>[0-9]{1,2})[-_./ ](?P<day>[0-9]{1,2})(?:[ T].*)?"),
    re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"),
    re.compile(r"(?P<day>[0-9]{1,2})\.(?P<month>[0-9]{1,2})\.(?P<year>[0-9]{4})"),
)


class _Row(NamedTuple):
    line: int
    cells: list[str]
    machine: str
    date: str
    figures: dict[str, Figure]


def _column(title: str) -> str | None:
    return column_named(title, _TITLES)


def _is_header(cells: list[str]) -> bool:
    columns = set(map(_column, cells))
    return "machine" in columns and not columns.isdisjoint({"1q", "2q", "1q legacy", "2q legacy"})


def _read(file: DeviceFile) -> DeviceProperties | None:
    table = None if file.is_json else find_table(file.text, _is_header, file.budget)
    if not table:
        return None
    (header_line, titles), *body = table
    columns = positions_of(titles, _column, header_line)
    marks = decimal_marks(_UNCERTAINTY.sub("", cell) for _, cells in body for cell in cells)
    rows = []
    for line, cells in file.budget.paced(body, 16):
        texts = {name: cells[position] if position < len(cells) else "" for name, position in columns.items()}
        machine, date = texts.pop("machine"), texts.pop("date", "")
        figures = {name: read_number(_UNCERTAINTY.sub("", text), marks) for name, text in texts.items()}
        # Other rows are empty, titles or footnotes.
        if machine and (_day(date) or any(isinstance(figure, float) for figure in figures.values())):
            rows.append(_Row(line, cells, machine, date, figures))
    if not rows:
        raise InputError("the table has no row for a machine", line=header_line)
    chosen = _rows_of_the_machine(rows, file)
    for row in chosen:
        check_width(row.cells, titles, row.line)
    return _properties(_newest(chosen), file.name)


FORMAT = DeviceFormat("Quantinuum's specification sheet", _read, lists_machines=True)


def _rows_of_the_machine(rows: list[_Row], file: DeviceFile) -> list[_Row]:
    names = sorted({row.machine.lower(): row.machine for row in rows}.values())
    # A file in memory has nothing but its name to tell.
    wanted = file.name.rpartition("#")[2] if file.machine is None else file.machine
    if chosen := [row for row in rows if row.machine.lower() == wanted.strip().lower()]:
        return chosen
    if file.machine is not None:
        cause = f"there is no machine '{shorten(wanted)}' here, only {shorten(', '.join(names))}"
        raise InputError(cause, fix=suggest(wanted, names))
    if len(names) > 1:
        raise SeveralMachines(file.name, names)
    return rows


def _day(date: str) -> str | None:
    """Returns a date as YYYY-MM-DD, or None if it is unclear, as 6/12/2024 is."""
    for pattern in _DATES:
        if (match := pattern.fullmatch(date)) and 1 <= int(match["month"]) <= 12:
            return f"{match['year']}-{match['month']:0>2}-{match['day']:0>2}"
    return None


def _newest(rows: list[_Row]) -> _Row:
    for row in rows if len(rows) > 1 else ():
        if not _day(row.date):
            cause = f"the date '{shorten(row.date)}' is not clear, so neither is this machine's newest row"
            raise InputError(cause, line=row.line, fix="write dates like 2024-12-06")
    newest = max(rows, key=lambda row: _day(row.date) or "")
    for row in rows:
        if _day(row.date) == _day(newest.date) and row.figures != newest.figures:
            raise InputError(
                f"{shorten(row.machine)} has two rows of this date with different figures", line=row.line
            )
    return newest


def _properties(row: _Row, file: str) -> DeviceProperties:
    place = f"{file}:{row.line}"
    dated = shorten(f"{row.machine} of {_day(row.date) or row.date}" if row.date else row.machine)
    properties = DeviceProperties(file, {None: QubitFigures(MISSING, MISSING, place)}, machine=dated)

    def gate(column: str) -> GateFigures:
        error = row.figures.get(column, BLANK)
        if error == BLANK:
            error = row.figures.get(f"{column} legacy", BLANK)
        return GateFigures(error, MISSING, place, relaxes=False)

    properties.gates_everywhere = {
        ("rz", 1): GateFigures(0.0, 0.0, place),
        ("r", 1): gate("1q"),
        ("zzmax", 2): gate("2q"),
        ("rzz", 2): gate("2q"),
        ("Rxxyyzz", 2): gate("2q")._replace(error="is not given (that of RZZ is)"),
    }
    properties.vendor_names = {"r": "U1q", "zzmax": "ZZ", "rzz": "RZZ"}
    properties.readout[None] = ReadoutFigures(place, row.figures.get("spam", MISSING))
    memory = row.figures.get("memory")
    size = f" of {memory:g} for each qubit and layer" if isinstance(memory, float) else ""
    cause = f"for {dated}, crosstalk and the memory error{size} are left out"
    properties.warnings.append(input_caveat(place, cause))
    return properties
