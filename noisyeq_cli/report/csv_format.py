"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report.rows import Row
from noisyeq_cli.report.wording import remark

_RESULT_COLUMNS = """ideal noisy verdict fidelity fidelity_lower fidelity_upper eps qubits gates noise_sites
    layout output_layout algorithm backend max_nodes seconds warnings message""".split()
_BASELINE_FIELDS = ("verdict", "fidelity_lower", "fidelity_upper")


def to_csv(columns: Sequence[str], rows: Iterable[Row]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [columns, *([_cell(row.get(c)) for c in columns] for row in rows)]
    )
    return buffer.getvalue()


def results_csv(rows: Sequence[Row]) -> str:
    """Columns for names and for a baseline follow the others, where some row has them."""
    columns = [*_RESULT_COLUMNS]
    if any("name" in row for row in rows):
        columns.append("name")
    if any("change" in row for row in rows):
        columns += ["regressed", "change", *(f"baseline_{key}" for key in _BASELINE_FIELDS)]
    return to_csv(columns, map(_flattened, rows))


def _flattened(row: Row) -> Row:
    old = row.get("baseline") or {}
    return {"message": remark(row), **row, **{f"baseline_{key}": old.get(key) for key in _BASELINE_FIELDS}}


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ("; " if value and isinstance(value[0], str) else " ").join(map(str, value))
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
