"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report.wording import Row, remark

_RESULT_COLUMNS = """ideal noisy verdict fidelity fidelity_lower fidelity_upper eps qubits gates noise_sites
    layout output_layout algorithm backend max_nodes seconds warnings message""".split()


def to_csv(columns: Sequence[str], rows: Iterable[Row]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [columns, *([_cell(row.get(c)) for c in columns] for row in rows)]
    )
    return buffer.getvalue()


def results_csv(rows: Sequence[Row]) -> str:
    return to_csv(_RESULT_COLUMNS, ({"message": remark(row), **row} for row in rows))


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ("; " if value and isinstance(value[0], str) else " ").join(map(str, value))
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
