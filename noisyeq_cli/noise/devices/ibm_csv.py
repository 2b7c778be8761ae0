"""This module reads IBM's calibration CSV: a row for each qubit, with its couplers packed into cells."""

import re
from collections.abc import Iterable

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.noise.devices.properties import (
    MISSING,
    DeviceProperties,
    Figure,
    GateFigures,
    QubitFigures,
    ReadoutFigures,
)
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat
from noisyeq_cli.noise.devices.sheet import (
    SheetRow,
    check_width,
    column_named,
    decimal_marks,
    find_table,
    positions_of,
    read_number,
)

# For each column, this has a pattern for its title in lower case, without spaces and punctuation.
_TITLES = {
    "qubit": r"qubits?",
    "t1": r"t1.{0,3}",
    "t2": r"t2.{0,3}",
    "one-qubit length": r"singlequbitgate(length|time).{0,3}",
    "two-qubit length": r"(twoqubit)?gate(length|time).{0,3}",
    "operational": r"operational",
    "id": r"iderror",
    "rx": r"rxerror",
    "rz": r"(zaxisrotation)?rzerror",
    "sx": r".{0,6}sxerror",
    "x": r"((singlequbit)?pauli)?xerror",
    "u2": r"(singlequbit)?u2error",
    "cx": r"(cnot|cx)error",
    "cz": r"czerror",
    "ecr": r"ecrerror",
    "rzz": r"rzzerror",
}
# The keys are the fields of ReadoutFigures.
_READOUT_TITLES = {
    "error": r"readout(assignment)?error",
    "p01": r"probmeas1prep0",
    "p10": r"probmeas0prep1",
    "length": r"readout(length|time).{0,3}",
}
_VARIANT_TITLE = re.compile(r"measure[_ ]?([0-9]+)[_ ]?error")
_ONE_QUBIT_GATES = ("id", "rx", "rz", "sx", "x", "u2")
_TWO_QUBIT_GATES = ("cx", "cz", "ecr", "rzz")
_TIMES = ("t1", "t2", "one-qubit length", "two-qubit length")
# `7:0.003` names the other qubit; older exports write both, as `3_7:0.003`.
_COUPLER = re.compile(r"(?:[a-z]*([0-9]{1,9})_)?([0-9]{1,9})\s*:\s*([^:]*)")
# Exports of 2020 have commas between the couplers. A decimal comma has no letter or `3_` behind it.
_BETWEEN_COUPLERS = re.compile(r";|,(?=\s*[a-z]*[0-9]+_[0-9])")


def _column(title: str, patterns: dict[str, str] = _TITLES) -> str | None:
    title = title.lower()
    return column_named(title.replace("√x", "x" if "sx" in title else "sx"), patterns)


def _is_header(cells: list[str]) -> bool:
    columns = set(map(_column, cells))
    return "qubit" in columns and len(columns - {None}) > 1


def _read(file: DeviceFile) -> DeviceProperties | None:
    rows = None if file.is_json else find_table(file.text, _is_header, file.budget)
    return _read_rows(file.name, rows, file.budget) if rows else None


FORMAT = DeviceFormat("IBM's calibration CSV", _read)


def _read_rows(file: str, rows: list[SheetRow], budget: Budget) -> DeviceProperties:
    (header_line, titles), *body = rows
    try:
        sheet = _Sheet(titles, header_line, budget.paced(body))
    except InputError as error:
        error.line = header_line
        raise
    properties = DeviceProperties(file)
    for length, gates in (("one-qubit length", _ONE_QUBIT_GATES), ("two-qubit length", _TWO_QUBIT_GATES)):
        if length not in sheet.columns and sheet.columns.keys() & gates:
            properties.leave_out(f"there is no {length}, so those gates' errors are all depolarizing")
    for line, cells in budget.paced(body, 16):
        try:
            sheet.add_row(cells, properties, line)
        except InputError as error:
            error.line = line
            raise
    if not properties.qubits:
        raise InputError("the table has no row that starts a qubit", line=header_line)
    return properties


class _Sheet:
    def __init__(self, titles: list[str], line: int, body: Iterable[SheetRow]) -> None:
        self.columns = positions_of(titles, _column, line)
        if missing := [name for name in ("qubit", "t1", "t2") if name not in self.columns]:
            raise InputError(f"the calibration table has no column '{missing[0].capitalize()}'")
        self._seconds = {name: _unit(titles[self.columns[name]]) for name in _TIMES if name in self.columns}
        self._titles = titles
        self._readout_columns = [_column(title, _READOUT_TITLES) for title in titles]
        variants = (_VARIANT_TITLE.fullmatch(title.strip().lower()) for title in titles)
        self._variants = {f"measure_{found[1]}": position for position, found in enumerate(variants) if found}
        self._marks = decimal_marks(cell for _, cells in body for cell in cells)

    def add_row(self, cells: list[str], properties: DeviceProperties, line: int) -> None:
        label = cells[self.columns["qubit"]] if len(cells) > self.columns["qubit"] else ""
        number = re.fullmatch(r"q?\s*([0-9]{1,9})(?:[.,]0+)?", label.lower())
        if not number:  # an empty row, a total or a footnote
            return
        check_width(cells, self._titles, line)
        place = f"{properties.file}:{line}"
        qubit, row = int(number[1]), {name: cells[position] for name, position in self.columns.items()}
        operational = row.get("operational", "").lower() not in ("no", "n", "false", "0")
        figures = QubitFigures(
            self._figure("t1", row["t1"]), self._figure("t2", row["t2"]), place, operational
        )
        known = properties.qubits.setdefault(qubit, figures)
        if (known.t1, known.t2) != (figures.t1, figures.t2):
            raise InputError(f"qubit {qubit} has two rows with different figures")
        readout = {name: self._readout_figure(name, cells) for name in _READOUT_TITLES}
        properties.readout.setdefault(qubit, ReadoutFigures(**readout, place=place))
        for name, position in self._variants.items():
            error = read_number(cells[position], self._marks)
            properties.variants.setdefault((name, qubit), GateFigures(error, MISSING, place))
        self._add_gates(row, qubit, properties, place)

    def _readout_figure(self, name: str, cells: list[str]) -> Figure:
        positions = [position for position, column in enumerate(self._readout_columns) if column == name]
        if len(positions) != 1:
            return "has two columns" if positions else MISSING
        number = read_number(cells[positions[0]], self._marks)
        if name != "length" or isinstance(number, str):
            return number
        try:
            return number * _unit(self._titles[positions[0]])
        except InputError:
            return "has no known unit of time"

    def _add_gates(self, row: dict[str, str], qubit: int, properties: DeviceProperties, place: str) -> None:
        is_timed = "one-qubit length" in row
        length = self._figure("one-qubit length", row["one-qubit length"]) if is_timed else MISSING
        for gate in filter(row.__contains__, _ONE_QUBIT_GATES):
            figures = GateFigures(
                self._figure(gate, row[gate]), 0.0 if gate == "rz" else length, place, is_timed
            )
            properties.add_gate(gate, (qubit,), figures)
        if "rz" not in row:
            properties.add_gate("rz", (qubit,), GateFigures(0.0, 0.0, place))
        if "u2" in row:
            _add_gates_of_2020(properties, qubit, has_id="id" in row)

        length_cell = row.get("two-qubit length")
        lengths = self._couplers("two-qubit length", length_cell or "", qubit)
        is_timed = length_cell is not None
        no_length = MISSING if length_cell is None else f"is not in the cell '{shorten(length_cell)}'"
        for gate in filter(row.__contains__, _TWO_QUBIT_GATES):
            errors = self._couplers(gate, row[gate], qubit)
            no_error = f"is not in the cell '{shorten(row[gate])}'" if row[gate] else "is blank"
            for pair in errors | lengths:
                figures = GateFigures(
                    errors.get(pair, no_error), lengths.get(pair, no_length), place, is_timed
                )
                properties.add_gate(gate, pair, figures)

    def _figure(self, column: str, cell: str, marks: set[str] | None = None) -> Figure:
        number = read_number(cell, marks or self._marks)
        return number if isinstance(number, str) else number * self._seconds.get(column, 1)

    def _couplers(self, column: str, cell: str, qubit: int) -> dict[tuple[int, int], Figure]:
        """Returns the figure of each coupler in a cell.

        An entry that a spreadsheet has made into a time of day is left out, and so is missed later.
        """
        entries = _BETWEEN_COUPLERS.split(cell.lower())
        matches = (_COUPLER.fullmatch(entry.strip()) for entry in entries)
        # A spreadsheet leaves these cells as text, so a point in them is decimal in any locale.
        marks = None if any("," in entry for entry in entries) else {"."}
        return {
            (int(match[1] or qubit), int(match[2])): self._figure(column, match[3], marks)
            for match in matches
            if match
        }


def _add_gates_of_2020(properties: DeviceProperties, qubit: int, *, has_id: bool) -> None:
    """Adds u1, u3 and id as IBM's properties of 2020 have them: u1 takes no pulse, u2 and id take one, and u3
    takes two.
    """
    pulse = properties.gates["u2", (qubit,)]
    error, length, place, _ = pulse
    two_errors = error if isinstance(error, str) or error > 1 else 1 - (1 - error) ** 2
    two_lengths = length if isinstance(length, str) else 2 * length
    properties.add_gate("u1", (qubit,), GateFigures(0.0, 0.0, place))
    properties.add_gate("u3", (qubit,), pulse._replace(error=two_errors, length=two_lengths))
    if not has_id:
        properties.add_gate("id", (qubit,), pulse)


def _unit(title: str) -> float:
    unit = re.sub(r"(?i).*(t1|t2|length|time)|[\s_()\[\]（）]", "", title).lower()
    # These are what a µ becomes in another code page.
    unit = "us" if unit in ("âµs", "î¼s", "?s", "æs", "\ufffds") else unit
    if unit not in SECONDS:
        raise InputError(
            f"the column '{title}' has no known unit of time", fix="give it in the title, like 'T1 (us)'"
        )
    return SECONDS[unit]
