"""A batch's report, with each row's change since a baseline."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.batches.baseline import Baseline
from noisyeq_cli.batches.matching import Matches, match_rows
from noisyeq_cli.report.rows import SCHEMA_VERSION, Report, Row, compared_of, has_result, interval_of
from noisyeq_cli.report.sentences import refuse_doubts
from noisyeq_cli.report.wording import naming
from noisyeq_cli.solver.interval import TOLERANCE

# Each of the two intervals is allowed its rounding.
_ROUNDING = 2 * TOLERANCE
_KEPT = ("verdict", "fidelity_lower", "fidelity_upper", "confidence")
_UNSETTLED = (
    "a regression is neither shown nor ruled out: the lower bound has fallen by more than the allowed drop, "
    "and the interval could not be narrowed enough"
)


class Strictness(NamedTuple):
    """Where --strict holds, which each `[[check]]` may set for itself."""

    of_rows: Sequence[bool]
    for_ideal: Callable[[str], bool]  # for a row that only the baseline has


def batch_report(
    rows: Sequence[Row], baseline: Baseline | None = None, strictness: Strictness | None = None
) -> Report:
    if baseline is None:
        return {"schema_version": SCHEMA_VERSION, "results": list(rows)}
    is_strict, is_strict_for = strictness or Strictness([False] * len(rows), lambda _: False)
    matches = match_rows(rows, baseline.rows)
    old_of = {position: baseline.rows[old] for position, old in matches.old_of.items()}
    found = set(matches.old_of.values())
    missing = [
        _fields(old, ("ideal", "noisy", "name", *_KEPT))
        for position, old in enumerate(baseline.rows)
        if position not in found and old["verdict"] != "skipped"
    ]
    results = [_with_change(row, old_of.get(k), baseline.max_drop) for k, row in enumerate(rows)]
    warnings: list[str] = []
    errors: list[str] = []
    if matches.by_relative_path:
        warnings.append(f"{baseline.file} has other folders, so rows were matched by the paths below them")
    for positions, doubt in _doubts(rows, old_of, matches, baseline.file):
        warnings += [naming([rows[k] for k in positions], doubt)] if positions else []
        if refused := [rows[k] for k in positions if is_strict[k]]:
            errors.append(naming(refused, doubt))
    if refused := [old for old in missing if is_strict_for(old["ideal"])]:
        errors.append(naming(refused, f"listed in {baseline.file}, but no longer checked"))
    if unsettled := open_thresholds(rows, baseline, matches):
        warnings.append(naming([rows[k] for k in unsettled], _UNSETTLED))
    for k in unsettled:
        results[k] = {**results[k], "may_have_regressed": True} if is_strict[k] else results[k]
    summary = {
        "file": baseline.file,
        "max_drop": baseline.max_drop,
        "missing": missing,
        "warnings": warnings,
        "errors": errors,
    }
    return {"schema_version": SCHEMA_VERSION, "results": results, "baseline": summary}


def open_thresholds(rows: Sequence[Row], baseline: Baseline, matches: Matches) -> dict[int, float]:
    """Returns the F below which a row has regressed, for each row whose interval lies on both sides of it."""
    thresholds = {}
    for position, old in matches.old_of.items():
        if has_result(rows[position]) and has_result(baseline.rows[old]):
            now = interval_of(rows[position])
            threshold = baseline.rows[old]["fidelity_lower"] - baseline.max_drop - _ROUNDING
            if now.lower < threshold <= now.upper and not now.is_exact:
                thresholds[position] = threshold
    return dict(sorted(thresholds.items()))


def refuse_uncompared(report: Report) -> None:
    """A batch does not pass if no row was compared with its baseline, or with a doubt under --strict."""
    if "baseline" not in report:
        return
    if all(row["change"] in ("new", "unknown") for row in report["results"]):
        raise InputError(
            "no row has a fidelity both here and in this baseline, so nothing was compared",
            file=report["baseline"]["file"],
            fix="check the circuits that it lists, or write a new baseline",
        )
    refuse_doubts(report["baseline"]["errors"])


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


def _doubts(
    rows: Sequence[Row], old_of: Mapping[int, Row], matches: Matches, file: str
) -> list[tuple[list[int], str]]:
    """Returns each doubt about a comparison, with the positions of the rows that it is about."""
    return [
        (
            matches.ambiguous,
            f"not compared with {file}, since several checks have the same files; give each a name",
        ),
        (
            [k for k, old in old_of.items() if _asks_otherwise(rows[k], old)],
            f"--zero, --discard or --outcomes were not the same in {file}",
        ),
        (
            [k for k, old in old_of.items() if _has_lost_its_noise(rows[k], old)],
            f"it had noise in {file}, and has none now",
        ),
    ]


def _has_lost_its_noise(row: Row, old: Row) -> bool:
    """Earlier releases do not say `has_noise`, and their sites may include measurements and resets."""
    is_read = row["verdict"] == "skipped" or bool(row.get("qubits"))
    had_noise = old.get("has_noise", (old.get("noise_sites") or 0) > row.get("noise_sites", 0))
    return is_read and bool(had_noise) and not row.get("has_noise")


def _asks_otherwise(row: Row, old: Row) -> bool:
    """`--zero all` is the same question on more qubits. A row that was stopped unread has no qubits."""
    questions = []
    for each in (row, old):
        zero = compared_of(each).get("zero")
        is_all = isinstance(zero, list) and len(zero) == each.get("qubits")
        questions.append({**compared_of(each), "zero": "all" if is_all else zero})
    return bool(row.get("qubits") and old.get("qubits")) and questions[0] != questions[1]
