"""This module writes CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report.results import LargestCost, Row, quantities_of
from noisyeq_cli.report.wording import remark
from noisyeq_cli.solver.interval import UNIT

_RESULT_COLUMNS = """ideal noisy verdict fidelity fidelity_lower fidelity_upper eps qubits gates noise_sites
    layout output_layout algorithm backend max_nodes seconds warnings message""".split()


def to_csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [columns, *([_cell(row.get(c)) for c in columns] for row in rows)]
    )
    return buffer.getvalue()


def check_csv(row: Row) -> str:
    """Returns the shares of an error budget, the points of a sweep, or else the check as one row."""
    if row.budget:
        shares = [
            {"by": group, "first_order_infidelity": share["infidelity"], **share}
            for group, ranking in row.budget.rankings.items()
            for share in ranking
        ]
        amount = "first_order_infidelity" if row.budget.observable is None else "shift"
        return to_csv(("by", "name", "sites", amount, "share"), shares)
    if row.scales:
        points = [point | _observable_cells(point) for point in row.to_json()["points"]]
        columns = [
            "scale",
            "verdict",
            *quantities_of([row])[0].fields(UNIT),
            *(key for each in points for key in each),
        ]
        return to_csv([name for name in dict.fromkeys(columns) if name != "observables"], points)
    return results_csv([row])


def results_csv(rows: Sequence[Row]) -> str:
    """Returns a line for each row. Columns for other quantities, names and a baseline follow where needed."""
    quantities = quantities_of(rows)
    own = (name for each in quantities for name in each.fields(UNIT))
    columns = list(dict.fromkeys([*_RESULT_COLUMNS, *own]))
    if any(row.result is not None and row.result.compared["worst_case"] for row in rows):
        columns += ["diamond_lower", "diamond_upper"]
    if any(row.result is not None and row.result.acceptance_lower is not None for row in rows):
        columns += ["acceptance_lower", "acceptance_upper"]
    if any(row.result is not None and row.result.random_fidelity is not None for row in rows):
        columns.append("random_fidelity")
    flattened = list(map(_flattened, rows))
    columns += dict.fromkeys(name for each in flattened for name in _observable_cells(each))
    if any(row.name is not None for row in rows):
        columns.append("name")
    if any(row.rank for row in rows):
        columns += ["rank", *(f"largest_cost.{name}" for name in LargestCost.__annotations__)]
    if any(row.change for row in rows):
        ends = (f"baseline_{each.name}_{end}" for each in quantities for end in ("lower", "upper"))
        columns += ["regressed", "change", "baseline_verdict", *ends]
    return to_csv(columns, flattened)


def _flattened(row: Row) -> dict[str, Any]:
    old = row.old.as_baseline() if row.old else {}
    own = row.to_json()
    return {
        "message": remark(row),
        **own,
        **_observable_cells(own),
        **{f"largest_cost.{name}": value for name, value in (row.largest_cost or {}).items()},
        **{f"baseline_{key}": old[key] for key in old},
    }


def _observable_cells(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a cell for each field of each observable, under a name like `observables.0.noisy_lower`."""
    numbered = enumerate(fields.get("observables") or ())
    return {f"observables.{k}.{name}": value for k, each in numbered for name, value in each.items()}


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ("; " if value and isinstance(value[0], str) else " ").join(map(str, value))
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
