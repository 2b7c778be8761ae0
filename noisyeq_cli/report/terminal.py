"""This module builds tables for a terminal, with rich.

Every cell is a Text, so nothing that a user wrote is read as markup.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest

from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report import tables, wording
from noisyeq_cli.report.results import Row

_COLOURS = {
    "equivalent": "green",
    "not_equivalent": "red",
    "undecided": "yellow",
    "error": "magenta",
    "skipped": "dim",
    "missing": "dim",
}
_BAR_WIDTH = 20
_NARROW = 70
# Files and pipes have no width, and their readers would rather not have lines folded.
UNBOUNDED_WIDTH = 10_000


def text_of(content: object, style: str = "") -> Text:
    return Text(printable(str(content)), style=style, overflow="fold")


def verdict_text(row: Row) -> Text:
    return text_of(wording.verdict_words(row), _COLOURS[row.verdict])


def grid_of(lines: Iterable[tuple[str, str]]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", overflow="fold")
    grid.add_column(overflow="fold")
    for label, value in lines:
        grid.add_row(text_of(label), text_of(value))
    return grid


def table_of(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        table.add_column(text_of(header), overflow="fold", justify="right" if header in right else "left")
    for cells in rows:
        table.add_row(*(cell if isinstance(cell, Text) else text_of(cell) for cell in cells))
    return table


def check_table(row: Row, top: int, console: Console) -> RenderableType:
    """Returns the facts of one check, followed by its error budget or its sweep."""
    headline = text_of(wording.verdict_words(row).upper(), f"bold {_COLOURS[row.verdict]}")
    parts: list[RenderableType] = [headline, grid_of(wording.facts(row))]
    block = "#" if console.options.ascii_only else "█"
    width = _BAR_WIDTH if console.width >= _NARROW else _BAR_WIDTH // 4
    for group, shares in row.budget.rankings.items() if row.budget else ():
        if row.budget and shares:
            headers, cells, numbers = tables.share_table(row.budget, group, top)
            lengths = (round(width * each["share"] / shares[0]["share"]) for each in shares[:top])
            bars = [text_of(block * length, "cyan") for length in lengths]
            with_bars = [(*line, bar) for line, bar in zip_longest(cells, bars, fillvalue="")]
            parts += [Text(), table_of([*headers, ""], with_bars, numbers)]
    if (outcomes := tables.outcome_table(row, top)).cells:
        parts += [Text(), table_of(*outcomes)]
    if row.scales:
        headers, cells, numbers = tables.point_table(row, row.scales)
        points = zip(cells, row.scales.points.values(), strict=True)
        coloured = [(*line[:-1], text_of(line[-1], _COLOURS[point.verdict])) for line, point in points]
        conclusion = text_of(wording.sweep_conclusion(row.scales), "bold")
        parts += [Text(), table_of(headers, coloured, numbers), Text(), conclusion]
    return Group(*parts)


def laid_out(build: Callable[[Console], RenderableType], console: Console) -> str:
    with console.capture() as captured:
        console.print(build(console))
    return "".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines())
