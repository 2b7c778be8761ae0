"""What every format starts from. A row is the JSON of a check, or a batch's error or skip."""

from collections.abc import Mapping
from typing import Any

from noisyeq_cli.base.messages import hint
from noisyeq_cli.report.sentences import Sentence
from noisyeq_cli.solver.interval import Interval

Row = Mapping[str, Any]
Report = Mapping[str, Any]  # the JSON of a batch

SCHEMA_VERSION = 1
EVERYTHING = {"zero": [], "discard": [], "outcomes": False}
SIZES = {"qubits": "qubits", "gates": "gates", "sites": "noise_sites"}  # their fields, by header

NOISE_ALONE = Sentence.of(hint("noise_fails"))


def has_result(row: Row) -> bool:
    return "fidelity_lower" in row


def interval_of(row: Row) -> Interval:
    return Interval(row["fidelity_lower"], row["fidelity_upper"])


def old_result(row: Row) -> Row | None:
    old = row.get("baseline")
    return old if old and has_result(old) else None


def compared_of(row: Row) -> Mapping[str, Any]:
    """Rows that an earlier release has saved do not say what was compared."""
    return row.get("compared") or EVERYTHING


def shown_rows(report: Report) -> list[Row]:
    """The results, and a row with the verdict "missing" for each that only the baseline has."""
    missing = [
        {key: old[key] for key in ("ideal", "noisy", "name") if key in old}
        | {"verdict": "missing", "change": "missing", "regressed": False, "baseline": old, "message": ""}
        for old in report.get("baseline", {}).get("missing", ())
    ]
    return [*report["results"], *missing]
