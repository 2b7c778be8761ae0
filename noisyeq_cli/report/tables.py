"""This module builds the tables of `explain`, `sweep` and `batch` as plain cells, for every format to
draw.
"""

from collections.abc import Sequence
from typing import NamedTuple

from noisyeq_cli.base.errors import shorten
from noisyeq_cli.report import changes, observables, wording
from noisyeq_cli.report.figures import figure_of, probability
from noisyeq_cli.report.results import CheckResult, ErrorBudget, Row, Scales, Share, amount_of, interval_in
from noisyeq_cli.report.shares import sums_from

TOP = 8  # A ranking shows this many rows by default.
_MOST_COLUMNS = 3  # A sweep shows the values of this many observables.


class Table(NamedTuple):
    headers: Sequence[str]
    cells: Sequence[Sequence[str]]
    numbers: Sequence[str] = ()  # The columns with these headers hold numbers.


def qubits_name(qubits: Sequence[int]) -> str:
    """Names a group of qubits without the dash of the JSON, which reads as a range."""
    if len(qubits) == 1:
        return f"qubit {qubits[0]}"
    return f"{'coupler' if len(qubits) == 2 else 'qubits'} ({', '.join(map(str, qubits))})"


def share_name(share: Share, budget: ErrorBudget) -> str:
    name = share["name"]
    return qubits_name(share["qubits"]) if "qubits" in share else budget.line_names.get(name, name)


def share_table(budget: ErrorBudget, group: str, top: int) -> Table:
    """Returns the largest shares of one ranking, followed by the sum of the others."""

    def line(name: str, sites: int, loss: float, part: float) -> tuple[str, ...]:
        return name, str(sites), f"{loss:{sign}.3g}", f"{part:.1%}"

    sign = "+" if budget.observable is not None and not budget.are_limits else ""
    shares, numbers = budget.rankings[group], ("sites", budget.amount_name, "share")
    cells = [
        line(share_name(each, budget), each["sites"], amount_of(each), each["share"]) for each in shares[:top]
    ]
    cells += [line(f"{len(shares) - top:,} more", *sums_from(shares, top))] if len(shares) > top else []
    return Table((f"by {group}", *numbers), cells, numbers)


def outcome_table(row: Row, top: int) -> Table:
    """Returns the outcomes whose probabilities differ most."""
    if row.result is None or not row.budget or not row.budget.outcomes:
        return Table((), ())
    gaps = ((each["outcome"], each["ideal"], each["noisy"]) for each in row.budget.outcomes[:top])
    cells = [(bits, f"{ideal:.6f}", f"{noisy:.6f}", f"{noisy - ideal:+.2g}") for bits, ideal, noisy in gaps]
    numbers = ("ideal", "noisy", "difference")
    return Table((f"outcome, {row.result.output_bits[0]} last", *numbers), cells, numbers)


def explain_tables(row: Row, top: int) -> list[Table]:
    shares = [share_table(row.budget, group, top) for group in row.budget.rankings] if row.budget else []
    return [table for table in (*shares, outcome_table(row, top)) if table.cells]


def point_table(row: Row, scales: Scales) -> Table:
    """Returns a line for each scale, with the values of the first few observables and any acceptance."""

    def own_cells(result: CheckResult | None) -> dict[str, str]:
        listed = (result.observables or [])[:_MOST_COLUMNS] if result is not None else []
        cells = {
            f"noisy {shorten(each['name'])}": str(observables.value_figure(each, "noisy")) for each in listed
        }
        if result is not None and result.acceptance_lower is not None:
            cells["acceptance"] = str(probability(*interval_in(vars(result), "acceptance")))
        return cells

    cells = [
        (f"{scale:g}", *own_cells(point).values(), str(figure_of(point)), point.verdict.replace("_", " "))
        for scale, point in scales.points.items()
    ]
    return Table(
        ("noise scale", *own_cells(row.result), wording.value_header([row]), "verdict"),
        cells,
        ("noise scale",),
    )


def batch_cells(rows: Sequence[Row]) -> Table:
    columns = {"verdict": wording.verdict_words, "circuits": wording.pair_name}
    columns[wording.value_header(rows)] = wording.value_text
    if any(row.change for row in rows):
        columns |= {"baseline": changes.before, "change": changes.change_words}
    if wording.eps_differs(rows):
        columns["eps"] = wording.eps_text

    def line(row: Row) -> list[str]:
        remarks = "; ".join(filter(None, [wording.remark(row), *row.warnings]))
        return [*(cell(row) for cell in columns.values()), *wording.sizes(row).values(), remarks]

    numbers = ("qubits", "gates", "noise sites")
    return Table([*columns, *numbers, "remarks"], list(map(line, rows)), numbers)
