"""A batch's report, with each row's change since a baseline."""

from collections.abc import Iterator, Sequence
from typing import Any

from noisyeq_cli.base.errors import Caveat, InputError, refuse_doubts
from noisyeq_cli.batches.baseline import Baseline
from noisyeq_cli.batches.matching import Matches, match_rows
from noisyeq_cli.fidelity.interval import TOLERANCE
from noisyeq_cli.report.rows import SCHEMA_VERSION, Report, Row, compared_of, has_result, interval_of
from noisyeq_cli.report.wording import naming

# Each of the two intervals is allowed its rounding.
_ROUNDING = 2 * TOLERANCE
_KEPT = ("verdict", "fidelity_lower", "fidelity_upper", "confidence")


def batch_report(rows: Sequence[Row], baseline: Baseline | None = None) -> Report:
    if baseline is None:
        return {"schema_version": SCHEMA_VERSION, "results": list(rows)}
    matches = match_rows(rows, baseline.rows)
    old_of = {position: baseline.rows[old] for position, old in matches.old_of.items()}
    found = set(matches.old_of.values())
    missing = [
        _fields(old, ("ideal", "noisy", "name", *_KEPT))
        for position, old in enumerate(baseline.rows)
        if position not in found and old["verdict"] != "skipped"
    ]
    results = [_with_change(row, old_of.get(k), baseline.max_drop) for k, row in enumerate(rows)]
    summary = {
        "file": baseline.file,
        "max_drop": baseline.max_drop,
        "missing": missing,
        "warnings": list(_warnings(rows, baseline, matches)),
    }
    return {"schema_version": SCHEMA_VERSION, "results": results, "baseline": summary}


def refuse_uncompared(report: Report, *, strict: bool) -> None:
    """A batch does not pass against a baseline that none of its rows was compared with."""
    if "baseline" not in report:
        return
    if all(row["change"] in ("new", "unknown") for row in report["results"]):
        raise InputError(
            "no row has a fidelity both here and in this baseline, so nothing was compared",
            file=report["baseline"]["file"],
            fix="check the circuits that it lists, or write a new baseline",
        )
    if strict:
        refuse_doubts(report["baseline"]["warnings"])


def _fields(row: Row, keys: Sequence[str]) -> dict[str, Any]:
    return {key: row[key] for key in keys if key in row}


def _with_change(row: Row, old: Row | None, max_drop: float) -> Row:
    change = _change(row, old, max_drop)
    return {
        **row,
        "regressed": change == "regressed",
        "change": change,
        "baseline": old and _fields(old, _KEPT),
    }


def _change(row: Row, old: Row | None, max_drop: float) -> str:
    if old is None:
        return "new"
    if not has_result(row) or not has_result(old):
        return "unknown"
    now, before = interval_of(row), interval_of(old)
    if now.upper < before.lower - _ROUNDING:
        return "regressed" if now.upper < before.lower - max_drop - _ROUNDING else "lower"
    if now.lower > before.upper + _ROUNDING:
        return "higher"
    if now.is_exact and before.is_exact:
        return "unchanged"
    is_same = max(abs(now.lower - before.lower), abs(now.upper - before.upper)) <= _ROUNDING
    return "same_bounds" if is_same else "unclear"


def _warnings(rows: Sequence[Row], baseline: Baseline, matches: Matches) -> Iterator[str]:
    if matches.by_relative_path:
        yield Caveat(f"{baseline.file} has other folders, so rows were matched by the paths below them")
    if matches.ambiguous:
        yield naming(
            [rows[position] for position in matches.ambiguous],
            f"not compared with {baseline.file}, since several checks have the same files; give each a name",
        )
    if differing := [
        rows[k] for k, old in matches.old_of.items() if _asks_otherwise(rows[k], baseline.rows[old])
    ]:
        yield naming(differing, f"--zero, --discard or --outcomes were not the same in {baseline.file}")


def _asks_otherwise(row: Row, old: Row) -> bool:
    """`--zero all` is the same question on more qubits. A row that was stopped unread has no qubits."""
    questions = []
    for each in (row, old):
        zero = compared_of(each).get("zero")
        is_all = isinstance(zero, list) and len(zero) == each.get("qubits")
        questions.append({**compared_of(each), "zero": "all" if is_all else zero})
    return bool(row.get("qubits") and old.get("qubits")) and questions[0] != questions[1]
