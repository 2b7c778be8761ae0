"""Markdown for a job summary."""

import re
from collections.abc import Iterable, Sequence

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report import wording
from noisyeq_cli.report.figures import fidelity_of, figure
from noisyeq_cli.report.wording import Row

# An underscore between letters or digits means nothing to Markdown.
_SPECIAL = re.compile(r"[\\`*\[\]|~$@#!]|(?<![^\W_])_|_(?![^\W_])|:(?=[^\s\d])|(?<=www)\.")


def _escaped(content: object) -> str:
    text = printable(str(content)).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _SPECIAL.sub(r"\\\g<0>", text)


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *([_escaped(cell) for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def check_markdown(row: Row, extra: Sequence[tuple[str, str]] = ()) -> str:
    lines = [*wording.facts(row), *extra, *(("warning", warning) for warning in row["warnings"])]
    return _table(["verdict", f"**{wording.verdict_words(row)}**"], lines)


def batch_markdown(rows: Sequence[Row]) -> str:
    cells = (
        [
            wording.verdict_words(row),
            wording.pair_name(row),
            fidelity_of(row) if wording.has_result(row) else "",
            *(row.get(key, "") for key in ("qubits", "gates", "noise_sites")),
            "; ".join(filter(None, [wording.remark(row), *row.get("warnings", ())])),
        ]
        for row in wording.worst_first(rows)
    )
    headers = ["verdict", "circuits", "fidelity", "qubits", "gates", "noise sites", "remarks"]
    return f"**{wording.tally(rows)}**\n\n{_table(headers, cells)}"


def explain_markdown(row: Row, top: int) -> str:
    tables = [check_markdown(row, wording.explain_summary(row))]
    for group in ("gate", "qubits", "line"):
        shares = row["first_order"][f"by_{group}"][:top]
        cells = [(s["name"], s["sites"], f"{s['infidelity']:.3g}", f"{s['share']:.1%}") for s in shares]
        tables += [_table([f"by {group}", "sites", "first-order loss", "share"], cells)] if cells else []
    headers, outcomes = wording.outcome_table(row, top)
    tables += [_table(list(map(_escaped, headers)), outcomes)] if outcomes else []
    return "\n".join(tables)


def sweep_markdown(row: Row) -> str:
    cells = [
        (
            f"{p['scale']:g}",
            figure(p["fidelity_lower"], p["fidelity_upper"], row["eps"]),
            wording.verdict_words(p),
        )
        for p in row["points"]
    ]
    table = _table(["noise scale", "fidelity", "verdict"], cells)
    return f"{check_markdown(row)}\n{table}\n{wording.sweep_conclusion(row)}\n"
