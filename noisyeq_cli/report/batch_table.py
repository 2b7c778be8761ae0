"""This module shows a batch or a ranking on a terminal.

A row takes one line, or two where its name does not fit beside its figures.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.text import Text

from noisyeq_cli.base.errors import count, printable
from noisyeq_cli.base.files import common_folder
from noisyeq_cli.base.messages import hint
from noisyeq_cli.report import changes, ranking, wording
from noisyeq_cli.report.axis import LossAxis, losses
from noisyeq_cli.report.results import BatchReport, Row, interval_of
from noisyeq_cli.report.terminal import text_of, verdict_text
from noisyeq_cli.report.wording import SIZES

_GAP = "  "
_INDENT = "  "
_AXIS_CELLS = 28
_COLOURS = {"regressed": "bold red", "lower": "yellow", "unclear": "yellow", "higher": "green"}

Columns = dict[str, list[Text]]


def batch_table(report: BatchReport, console: Console) -> RenderableType:
    """Returns the table, with the worst rows first, or in a ranking the best.

    Remarks follow it, so that they do not squeeze it.
    """
    rows = report.rows if report.is_ranking else wording.worst_first(report.shown_rows)
    remarks = list(dict.fromkeys(filter(None, map(_remark, rows))))
    if not report.is_ranking and (by_noise := sum(map(wording.fails_by_noise, rows))):
        remarks.append(f"in {count(by_noise, 'row')}, {report.spelling.sentence(hint('noise_fails'))}")
    headline, *more = (
        ranking.summary(report)
        if report.is_ranking
        else [wording.tally(report.rows), *changes.summary(report)]
    )
    summary = [text_of(headline, "bold"), *map(text_of, more)]
    said = [*map(text_of, remarks), Text()] if remarks else []
    return Group(
        *(_ranking_lines if report.is_ranking else _lines)(rows, console.width), Text(), *said, *summary
    )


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


def _ranking_lines(rows: Sequence[Row], width: int) -> Iterator[Text]:
    """Yields the table of a ranking. If it is too wide, each name and its cost follow on a line of their
    own.
    """
    if folder := _common_folder(rows):
        rows = [_below(folder, row) for row in rows]
        yield text_of(f"in {folder}", "dim")
    axis = LossAxis.fitted(rows)
    figures = {
        "rank": [text_of(ranking.rank_text(row)) for row in rows],
        "verdict": list(map(verdict_text, rows)),
        wording.value_header(rows): [text_of(wording.value_text(row)) for row in rows],
        _axis_title(axis): [_drawn(row, axis) for row in rows],
    }
    names, costs = ([text_of(cell(row)) for row in rows] for cell in (wording.pair_name, ranking.cost_text))
    whole = _aligned({"rank": [], "candidate": names} | figures | {ranking.COST: costs})
    if whole[0].cell_len <= width:
        yield from whole
        return
    header, *lines = _aligned(figures)
    if header.cell_len > width:
        header, *lines = _aligned(dict(list(figures.items())[:-1]))
    yield header
    for line, row in zip(lines, rows, strict=True):
        cost = f"; costs most: {ranking.cost_text(row)}" if row.largest_cost else ""
        yield from (line, text_of(_INDENT + wording.pair_name(row) + cost))


def _axis_title(axis: LossAxis) -> str:
    """Returns the header of the drawn intervals, which has the values at the two ends of the axis."""
    digits = 2 if axis.is_log else 2 + int(math.log10(axis.high / (axis.high - axis.low)))
    low, high = "0" if axis.start else f"{axis.low:.{digits}g}", f"{axis.high:.{digits}g}"
    title = f" {axis.symbol}{', log' * axis.is_log} "
    return low + title.center(_AXIS_CELLS - len(low) - len(high), ".") + high


def _drawn(row: Row, axis: LossAxis) -> Text:
    """Draws the interval for the loss. One that lies within a single cell is a star."""
    if row.result is None:
        return Text()
    left, right = (
        min(max(int(axis.position(end) * _AXIS_CELLS), 0), _AXIS_CELLS - 1) for end in losses(row.result)
    )
    return text_of(
        " " * left
        + ("*" if left == right or interval_of(row.result).is_exact else f"[{'-' * (right - left - 1)}]"),
        "cyan",
    )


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
            cell.align("right" if name in (*SIZES, "rank") else "left", widest)
        padded.append(column)
    return [Text(_GAP, overflow="fold").join(cells) for cells in zip(*padded, strict=True)]


def _common_folder(rows: Sequence[Row]) -> str:
    sides = ((row.noisy,) if row.rank else (row.ideal, row.noisy) for row in rows if not row.name)
    return common_folder([file for files in sides for file in files if file])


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
