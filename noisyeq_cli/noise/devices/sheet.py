"""This module reads tables and numbers as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.units import NUMBER

SheetRow = tuple[int, list[str]]  # the line of a row, and its cells

BLANK = "is blank"

_BLANK_CELLS = ("", "-", "n/a", "na", "nan", "none", "null", "undefined", "#n/a")
_MAYBE_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([., '])[0-9]{3})(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")
_TITLE_ROWS = 50


def find_table(text: str, is_header: Callable[[list[str]], bool], budget: Budget) -> list[SheetRow] | None:
    """Returns the header and the rows below it, whatever the delimiter and whatever stands above."""
    lines = text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS]
    for skipped, line in enumerate(lines):
        for delimiter in ",;\t|":
            if is_header([cell.strip(" \"'") for cell in line[:10_000].split(delimiter)]):
                return _rows(text.split("\n", skipped)[-1], delimiter, skipped, budget)
    return None


def _rows(text: str, delimiter: str, skipped: int, budget: Budget) -> list[SheetRow]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            budget.check()
            rows.append((skipped + reader.line_num, [cell.strip().strip("'") for cell in cells]))
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", line=skipped + reader.line_num) from None
    return rows


def column_named(title: str, patterns: Mapping[str, str]) -> str | None:
    """Returns the name of the pattern that a title matches, once it is in lower case without spaces and
    punctuation.
    """
    squeezed = re.sub(r"[\W_]", "", title.lower()).replace("errorrate", "error")
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, squeezed)), None)


def positions_of(titles: list[str], column: Callable[[str], str | None], line: int) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, title in enumerate(titles):
        name = column(title)
        if name and positions.setdefault(name, position) != position:
            raise InputError(f"the column '{title}' is there twice", line=line)
    return positions


def check_width(cells: list[str], titles: list[str], line: int) -> None:
    width = max(position + 1 for position, title in enumerate(titles) if title)
    if len(cells) < width or any(cells[width:]):
        fix = "save the file again; cells that hold the delimiter need quotes"
        raise InputError(f"this row has {len(cells)} cells, and the header has {width}", line=line, fix=fix)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Returns the marks that some cell proves to be decimal: 0,25 proves it of the comma, and 1,250 does
    not.
    """
    plain = (
        re.fullmatch(r"[0-9]*([.,])[0-9]+(?:[eE].*)?", c) for c in cells if not _MAYBE_GROUPED.fullmatch(c)
    )
    return {match[1] for match in plain if match}


def read_number(cell: str, marks: set[str]) -> float | str:
    """Returns the number, or what is wrong with the cell."""
    if cell.lower() in _BLANK_CELLS:
        return BLANK
    text, scale = cell.removesuffix("%").strip(), 0.01 if cell.endswith("%") else 1
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    elif _MAYBE_GROUPED.fullmatch(text) and marks != {text[-4]} and (marks or text[-4] == ","):
        return f"is '{cell}', where '{text[-4]}' may be a decimal mark or may group thousands,"
    text = text.replace(",", ".")
    if len(text) > 100 or not re.fullmatch(f"[-+]?{NUMBER}", text):
        return f"is '{shorten(cell)}', not a number,"
    return float(text) * scale
