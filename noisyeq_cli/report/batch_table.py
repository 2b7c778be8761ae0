"""This module shows a batch on a terminal.

A row takes one line, or two where its name does not fit beside its figures.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.text import Text

from noisyeq_cli.base.errors import count, printable
from noisyeq_cli.base.files import common_folder
from noisyeq_cli.base.messages import hint
from noisyeq_cli.report import changes, wording
from noisyeq_cli.report.results import BatchReport, Row
from noisyeq_cli.report.terminal import text_of, verdict_text
from noisyeq_cli.report.wording import SIZES

_GAP = "  "
_INDENT = "  "
_COLOURS = {"regressed": "bold red", "lower": "yellow", "unclear": "yellow", "higher": "green"}

Columns = dict[str, list[Text]]


def batch_table(report: BatchReport, console: Console) -> RenderableType:
    """Returns the table, with the worst rows first. Remarks follow it, so that they do not squeeze it."""
    rows = wording.worst_first(report.shown_rows)
    remarks = list(dict.fromkeys(filter(None, map(_remark, rows))))
    if by_noise := sum(map(wording.fails_by_noise, rows)):
        remarks.append(f"in {count(by_noise, 'row')}, {report.spelling.sentence(hint('noise_fails'))}")
    summary = [text_of(wording.tally(report.rows), "bold"), *map(text_of, changes.summary(report))]
    said = [*map(text_of, remarks), Text()] if remarks else []
    return Group(*_lines(rows, console.width), Text(), *said, *summary)


def _lines(rows: Sequence[Row], width: int) -> Iterator[Text]:
    columns = _columns(rows)
    header, *lines = _aligned(columns)
    if header.cell_len > width:
        header, *lines = _aligned({name: cells for name, cells in columns.items() if name not in SIZES})
    room = width - header.cell_len - len(_GAP)
    if any(cell_len(printable(wording.pair_name(row))) > room for row in rows):
        folder = _common_folder(rows)
        rows = [_below(folder, row) for row in rows]
        if folder:
            yield text_of(f"in {folder}", "dim")
    yield header + text_of(f"{_GAP}circuits", "bold") if len("circuits") <= room else header
    for line, row in zip(lines, rows, strict=True):
        name = text_of(wording.pair_name(row))
        if name.cell_len <= room:
            yield Text.assemble(line, _GAP, name, overflow="fold")
        else:
            line.rstrip()
            yield line
            yield text_of(_INDENT + _name_within(row, width - len(_INDENT)))


def _columns(rows: Sequence[Row]) -> Columns:
    columns = {
        "verdict": list(map(verdict_text, rows)),
        wording.value_header(rows): [text_of(wording.value_text(row)) for row in rows],
    }
    if wording.eps_differs(rows):
        columns["eps"] = [text_of(wording.eps_text(row)) for row in rows]
    if any(row.change for row in rows):
        columns["change"] = [
            text_of(changes.change_words(row), _COLOURS.get(changes.tone(row), "")) for row in rows
        ]
    return columns | {name: [text_of(wording.sizes(row)[name]) for row in rows] for name in SIZES}


def _aligned(columns: Columns) -> list[Text]:
    """Returns the header, and a line for each row."""
    padded = []
    for name, cells in columns.items():
        column = [text_of(name, "bold"), *(cell.copy() for cell in cells)]
        widest = max(cell.cell_len for cell in column)
        for cell in column:
            cell.align("right" if name in SIZES else "left", widest)
        padded.append(column)
    return [Text(_GAP, overflow="fold").join(cells) for cells in zip(*padded, strict=True)]


def _common_folder(rows: Sequence[Row]) -> str:
    return common_folder([file for row in rows if not row.name for file in (row.ideal, row.noisy) if file])


def _below(folder: str, row: Row) -> Row:
    noisy = row.noisy and row.noisy.removeprefix(folder)
    return replace(row, ideal=row.ideal.removeprefix(folder), noisy=noisy)


def _name_within(row: Row, width: int) -> str:
    """Returns the names of both files if they fit, or else that of the noisy one, or else the end of it."""
    for name in map(printable, (wording.pair_name(row), wording.short_name(row))):
        if cell_len(name) <= width:
            return name
    end = name[-width:]
    while end and cell_len(f"...{end}") > width:
        end = end[1:]
    return f"...{end}"


def _remark(row: Row) -> str:
    if row.verdict == "skipped":
        return "skipped files have nothing to compare: no twin and no noise"
    said = wording.remark(row)
    return said and wording.naming([row], said, row.message_file)
