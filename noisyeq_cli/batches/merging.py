"""This module joins the results of two checks of one row."""

from dataclasses import replace
from functools import partial
from typing import Any

from noisyeq_cli.report.results import CheckResult, Row, interval_in, interval_of, quantity_of, with_fields
from noisyeq_cli.solver.quantity import OBSERVABLE_ERROR


def merged_rows(row: Row, other: CheckResult | None) -> Row:
    """Returns the row with the common part of both intervals, if they are about the same layout."""
    if (result := row.result) is None or other is None:
        return row
    if (result.layout, result.output_layout) != (other.layout, other.output_layout):
        return row
    ours, theirs = interval_of(result), interval_of(other)
    if (result.confidence or other.confidence) and (ours.upper < theirs.lower or theirs.upper < ours.lower):
        return row  # A random test has missed, as its risk allows, and the comparison stays open.
    common = ours & theirs
    result = replace(
        with_fields(result, quantity_of(result).fields(common)),
        observables=result.observables
        and list(map(partial(_narrower, eps=result.eps), result.observables, other.observables or ())),
        seconds=result.seconds + other.seconds,
        stopped_by=other.stopped_by,
        lower_from=(result if common.lower == ours.lower else other).lower_from,
        upper_from=(result if common.upper == ours.upper else other).upper_from,
    )
    if common != ours:
        credit = {
            name: getattr(other, name)
            for name in ("algorithm", "backend", "max_nodes", "terms", "trajectories")
        }
        result = replace(result, **credit, confidence=result.confidence or other.confidence)
    return replace(row, verdict=result.verdict, result=result)


def _narrower(first: dict[str, Any], second: dict[str, Any], eps: float) -> dict[str, Any]:
    """Returns the common part of two results for one observable, with its verdict for the first one's ε."""
    both = dict(first)
    for name in ("ideal", "noisy", "error"):
        lowers, uppers = zip(interval_in(first, name), interval_in(second, name), strict=True)
        both[f"{name}_lower"], both[f"{name}_upper"] = sorted([max(lowers), min(uppers)])
    return both | {"verdict": OBSERVABLE_ERROR.verdict(interval_in(both, "error"), eps)}
