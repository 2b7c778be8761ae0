"""What has changed since a baseline, in words. An amount is exact, or rounded so that it stays a bound."""

from collections import Counter
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN

from noisyeq_cli.base.errors import count
from noisyeq_cli.report.figures import fidelity_of, significant
from noisyeq_cli.report.rows import Report, Row, has_result, interval_of, old_result, shown_rows

# In the order of a summary.
CHANGES = ("regressed", "lower", "unclear", "unknown", "missing", "new", "higher", "same_bounds", "unchanged")
_VERBS = {"regressed": "regressed by", "lower": "lower by", "higher": "higher by"}
_DIGITS = 2


def gain(row: Row) -> tuple[float, float] | None:
    """Bounds on F now minus F then, where both are known."""
    old = old_result(row)
    if not old or not has_result(row):
        return None
    return row["fidelity_lower"] - old["fidelity_upper"], row["fidelity_upper"] - old["fidelity_lower"]


def change_words(row: Row) -> str:
    change, bounds = str(row["change"]), gain(row)
    if bounds is None:
        return change
    words = change.replace("_", " ")
    if change in _VERBS:
        is_exact = interval_of(row).is_exact and interval_of(row["baseline"]).is_exact
        amount = significant(min(map(abs, bounds)), _DIGITS, ROUND_HALF_EVEN if is_exact else ROUND_FLOOR)
        words = f"{_VERBS[change]} {amount}" if is_exact else f"{_VERBS[change]} >= {amount}"
    elif change == "unclear":
        loss, win = (significant(abs(end), _DIGITS, ROUND_CEILING) for end in bounds)
        words = f"unclear: -{loss} to +{win}"
    return f"{words} (statistical)" if row.get("confidence") or row["baseline"].get("confidence") else words


def before(row: Row) -> str:
    """The baseline's fidelity, or why it has none."""
    old = row.get("baseline")
    return "" if not old else str(fidelity_of(old) if has_result(old) else old["verdict"])


def facts(row: Row) -> list[tuple[str, str]]:
    lines = [("baseline", before(row)), ("change", change_words(row))] if "change" in row else []
    return [(label, text) for label, text in lines if text]


def summary(report: Report) -> list[str]:
    """Nothing without a baseline. Otherwise the counts, and what they may hide."""
    if "baseline" not in report:
        return []
    file, max_drop = report["baseline"]["file"], report["baseline"]["max_drop"]
    rows = shown_rows(report)
    counts = Counter(row["change"] for row in rows)
    parts = [f"{counts[change]:,} {change.replace('_', ' ')}" for change in CHANGES if counts[change]]
    allowed = f" (max drop {max_drop:g})" if max_drop else ""
    lines = [f"against {file}{allowed}: {', '.join(parts) or 'no rows'}"]
    unclear = [gain(row) for row in rows if row["change"] == "unclear"]
    if hiding := sum(bounds is not None and -bounds[0] > max_drop for bounds in unclear):
        lines.append(
            f"in {count(hiding, 'row')}, the intervals are too wide to rule out a regression; "
            "--exact may narrow them, here and in the baseline"
        )
    return lines


def warnings(report: Report) -> list[str]:
    return list(report.get("baseline", {}).get("warnings", ()))
