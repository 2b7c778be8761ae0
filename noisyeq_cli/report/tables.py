"""The tables of `explain`, `sweep` and `batch` as plain cells, for every format to draw."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from noisyeq_cli.report import changes, wording
from noisyeq_cli.report.figures import fidelity_of, figure
from noisyeq_cli.report.rows import Row, has_result

GROUPS = ("gate", "qubits", "line")
TOP = 8  # the rows that a ranking shows by default


class Table(NamedTuple):
    headers: Sequence[str]
    cells: Sequence[Sequence[str]]
    numbers: Sequence[str] = ()  # the headers of the columns that hold them


def share_name(share: Row) -> str:
    """Without the JSON's dash, which reads as a range."""
    qubits = share.get("qubits", ())
    if len(qubits) < 2:
        return str(share["name"])
    return f"{'coupler' if len(qubits) == 2 else 'qubits'} ({', '.join(map(str, qubits))})"


def share_table(row: Row, group: str, top: int) -> Table:
    """The largest shares of the loss, and then the others together."""
    shares = row["first_order"][f"by_{group}"]
    shown, others = shares[:top], shares[top:]
    if others:
        sums = {key: sum(share[key] for share in others) for key in ("sites", "infidelity", "share")}
        shown.append({"name": f"{len(others):,} more", **sums})
    cells = [(share_name(s), str(s["sites"]), f"{s['infidelity']:.3g}", f"{s['share']:.1%}") for s in shown]
    numbers = ("sites", "first-order loss", "share")
    return Table((f"by {group}", *numbers), cells, numbers)


def outcome_table(row: Row, top: int) -> Table:
    """The outcomes whose chances differ most."""
    cells = [
        (
            each["outcome"],
            f"{each['ideal']:.6f}",
            f"{each['noisy']:.6f}",
            f"{each['noisy'] - each['ideal']:+.2g}",
        )
        for each in (row["outcomes"] or [])[:top]
    ]
    numbers = ("ideal", "noisy", "difference")
    return Table((f"outcome, {row['output_bits'][0]} last" if cells else "", *numbers), cells, numbers)


def explain_tables(row: Row, top: int) -> list[Table]:
    tables = [*(share_table(row, group, top) for group in GROUPS), outcome_table(row, top)]
    return [table for table in tables if table.cells]


def point_table(row: Row) -> Table:
    cells = [
        (
            f"{point['scale']:g}",
            str(figure(point["fidelity_lower"], point["fidelity_upper"], row["eps"])),
            wording.verdict_words(point),
        )
        for point in row["points"]
    ]
    return Table(("noise scale", "fidelity", "verdict"), cells, ("noise scale",))


def batch_cells(rows: Sequence[Row]) -> Table:
    columns: dict[str, Callable[[Row], object]] = {
        "verdict": wording.verdict_words,
        "circuits": wording.pair_name,
        "fidelity": lambda row: fidelity_of(row) if has_result(row) else "",
    }
    if any("change" in row for row in rows):
        columns |= {"baseline": changes.before, "change": changes.change_words}
    if wording.eps_differs(rows):
        columns["eps"] = wording.eps_text
    columns |= {
        "qubits": lambda row: row.get("qubits", ""),
        "gates": lambda row: row.get("gates", ""),
        "noise sites": lambda row: row.get("noise_sites", ""),
        "remarks": lambda row: "; ".join(filter(None, [wording.remark(row), *row.get("warnings", ())])),
    }
    cells = [[str(cell(row)) for cell in columns.values()] for row in rows]
    return Table(list(columns), cells, ("qubits", "gates", "noise sites"))
