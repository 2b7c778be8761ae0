"""Reads IBM's calibration CSV: a row for each qubit, with its couplers packed into cells."""

import re
from collections.abc import Iterable

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import Caveat, InputError, shorten
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.noise.calibration import Calibration, Figure, GateFigures, QubitFigures
from noisyeq_cli.noise.sheet import Row, decimal_marks, read_number

# Each column's name here, and a pattern for its title in lower case without spaces and punctuation.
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
_ONE_QUBIT_GATES = ("id", "rx", "rz", "sx", "x", "u2")
_TWO_QUBIT_GATES = ("cx", "cz", "ecr", "rzz")
_TIMES = ("t1", "t2", "one-qubit length", "two-qubit length")
# `7:0.003` names the other qubit; older exports write both, as `3_7:0.003`.
_COUPLER = re.compile(r"(?:[a-z]*([0-9]{1,9})_)?([0-9]{1,9})\s*:\s*([^:]*)")
# Exports of 2020 have commas between the couplers. A decimal comma has no letter or `3_` behind it.
_BETWEEN_COUPLERS = re.compile(r";|,(?=\s*[a-z]*[0-9]+_[0-9])")


def _column(title: str) -> str | None:
    squeezed = re.sub(r"[\W_]", "", title.lower().replace("√x", "s" * ("sx" not in title.lower()) + "x"))
    squeezed = squeezed.replace("errorrate", "error")
    return next((name for name, pattern in _TITLES.items() if re.fullmatch(pattern, squeezed)), None)


def is_header(cells: list[str]) -> bool:
    columns = set(map(_column, cells))
    return "qubit" in columns and len(columns - {None}) > 1


def read_calibration_csv(file: str, rows: list[Row], dt: float | None, budget: Budget) -> Calibration:
    (header_line, titles), *body = rows
    try:
        sheet = _Sheet(titles, budget.paced(body))
    except InputError as error:
        error.line = header_line
        raise
    calibration = Calibration(file, dt)
    for length, gates in (("one-qubit length", _ONE_QUBIT_GATES), ("two-qubit length", _TWO_QUBIT_GATES)):
        if length not in sheet.columns and sheet.columns.keys() & gates:
            calibration.warnings.append(
                Caveat(f"{file}: there is no {length}, so those gates' errors are all depolarizing")
            )
    for line, cells in budget.paced(body, 16):
        try:
            sheet.add_row(cells, calibration, f"{file}:{line}")
        except InputError as error:
            error.line = line
            raise
    if not calibration.qubits:
        raise InputError("the table has no row that starts a qubit", line=header_line)
    return calibration


class _Sheet:
    def __init__(self, titles: list[str], body: Iterable[Row]) -> None:
        self._width = max(k + 1 for k, title in enumerate(titles) if title)
        self.columns: dict[str, int] = {}
        for position, title in enumerate(titles):
            name = _column(title)
            if name and self.columns.setdefault(name, position) != position:
                raise InputError(f"the column '{title}' is there twice")
        if missing := [name for name in ("qubit", "t1", "t2") if name not in self.columns]:
            raise InputError(f"the calibration table has no column '{missing[0].capitalize()}'")
        self._seconds = {name: _unit(titles[self.columns[name]]) for name in _TIMES if name in self.columns}
        self._marks = decimal_marks(cell for _, cells in body for cell in cells)

    def add_row(self, cells: list[str], calibration: Calibration, place: str) -> None:
        label = cells[self.columns["qubit"]] if len(cells) > self.columns["qubit"] else ""
        number = re.fullmatch(r"q?\s*([0-9]{1,9})(?:[.,]0+)?", label.lower())
        if not number:  # an empty row, a total or a footnote
            return
        if len(cells) < self._width or any(cells[self._width :]):
            fix = "save the file again; cells that hold the delimiter need quotes"
            raise InputError(f"this row has {len(cells)} cells, and the header has {self._width}", fix=fix)
        qubit, row = int(number[1]), {name: cells[position] for name, position in self.columns.items()}
        operational = row.get("operational", "").lower() not in ("no", "n", "false", "0")
        figures = QubitFigures(
            self._figure("t1", row["t1"]), self._figure("t2", row["t2"]), place, operational
        )
        if calibration.qubits.setdefault(qubit, figures)[:2] != figures[:2]:
            raise InputError(f"qubit {qubit} has two rows with different figures")

        length = self._figure("one-qubit length", row.get("one-qubit length", "0"))
        for gate in filter(row.__contains__, _ONE_QUBIT_GATES):
            error = self._figure(gate, row[gate])
            calibration.add_gate(gate, (qubit,), GateFigures(error, 0.0 if gate == "rz" else length, place))
        if "rz" not in row:
            calibration.add_gate("rz", (qubit,), GateFigures(0.0, 0.0, place))
        if "u2" in row:
            _add_gates_of_2020(calibration, qubit, has_id="id" in row)

        length_cell = row.get("two-qubit length")
        lengths = self._couplers("two-qubit length", length_cell or "", qubit)
        no_length = 0.0 if length_cell is None else f"is not in the cell '{shorten(length_cell)}'"
        for gate in filter(row.__contains__, _TWO_QUBIT_GATES):
            errors = self._couplers(gate, row[gate], qubit)
            no_error = f"is not in the cell '{shorten(row[gate])}'" if row[gate] else "is blank"
            for pair in errors | lengths:
                calibration.add_gate(
                    gate, pair, GateFigures(errors.get(pair, no_error), lengths.get(pair, no_length), place)
                )

    def _figure(self, column: str, cell: str, marks: set[str] | None = None) -> Figure:
        number = read_number(cell, marks or self._marks)
        return number if isinstance(number, str) else number * self._seconds.get(column, 1)

    def _couplers(self, column: str, cell: str, qubit: int) -> dict[tuple[int, int], Figure]:
        """An entry that a spreadsheet has turned into a time of day is left out, and so is missed later."""
        entries = _BETWEEN_COUPLERS.split(cell.lower())
        matches = (_COUPLER.fullmatch(entry.strip()) for entry in entries)
        # A spreadsheet leaves these cells as text, so a point in them is decimal in any locale.
        marks = None if any("," in entry for entry in entries) else {"."}
        return {
            (int(match[1] or qubit), int(match[2])): self._figure(column, match[3], marks)
            for match in matches
            if match
        }


def _add_gates_of_2020(calibration: Calibration, qubit: int, *, has_id: bool) -> None:
    """As in IBM's properties of those devices: u1 takes no pulse, u2 and id take one, and u3 two."""
    pulse = calibration.gates["u2", (qubit,)]
    error, length, place = pulse
    two_errors = error if isinstance(error, str) or error > 1 else 1 - (1 - error) ** 2
    two_lengths = length if isinstance(length, str) else 2 * length
    calibration.add_gate("u1", (qubit,), GateFigures(0.0, 0.0, place))
    calibration.add_gate("u3", (qubit,), GateFigures(two_errors, two_lengths, place))
    if not has_id:
        calibration.add_gate("id", (qubit,), pulse)


def _unit(title: str) -> float:
    unit = re.sub(r"(?i).*(t1|t2|length|time)|[\s_()\[\]（）]", "", title).lower()
    # A µ that went through another code page.
    unit = "us" if unit in ("âµs", "î¼s", "?s", "æs", "\ufffds") else unit
    if unit not in SECONDS:
        raise InputError(
            f"the column '{title}' has no known unit of time", fix="give it in the title, like 'T1 (us)'"
        )
    return SECONDS[unit]
