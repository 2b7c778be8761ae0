"""This module draws an interval for the loss against its threshold. The drawings of one axis line up."""

from xml.etree.ElementTree import Element

from noisyeq_cli.report.axis import LossAxis, losses
from noisyeq_cli.report.html.elements import element
from noisyeq_cli.report.results import CheckResult, Row
from noisyeq_cli.report.wording import status

_HEIGHT = 20
# This percentage at each end is left for dots and labels.
_INSET = 6


def key(axis: LossAxis, *, is_ranking: bool = False) -> str:
    left = (
        "Further left is better, and the shaded part passes."
        if is_ranking
        else "Left of the black line is a pass."
    )
    return f"Each mark spans the interval that holds {axis.symbol}. {left}"


def header(axis: LossAxis) -> Element:
    return element("th", axis.title, scale(axis), class_="drawn")


def _x(position: float) -> str:
    return f"{_INSET + (100 - 2 * _INSET) * position:.2f}%"


def scale(axis: LossAxis) -> Element:
    labels = (element("text", label, x=_x(position), y=14) for position, label in axis.ticks())
    return element("svg", *labels, class_="interval", height=_HEIGHT)


def interval(row: Row, axis: LossAxis) -> Element:
    """Returns the drawing of a row's interval, with the baseline's below it."""
    parts = []
    if row.result is not None and row.rank and not axis.holds(row.result.eps):
        if row.result.eps > axis.high:
            parts.append(element("rect", width="100%", height=_HEIGHT, class_="passing"))
    elif row.result is not None:
        threshold = _x(axis.position(row.result.eps))
        parts += [
            element("rect", width=threshold, height=_HEIGHT, class_="passing"),
            element("line", x1=threshold, x2=threshold, y2=_HEIGHT, class_="threshold"),
        ]
    old = row.old.result if row.old else None
    if old is not None:
        parts.append(_bar(old, axis, 14, "old"))
    if row.result is not None:
        parts.append(_bar(row.result, axis, 10 if old is None else 7, status(row)))
    return element("svg", *parts, class_="interval", height=_HEIGHT, aria_hidden="true")


def _bar(result: CheckResult, axis: LossAxis, y: int, kind: str) -> Element:
    """Returns the bar of an interval. Its round caps make a dot of an exact value."""
    left, right = (_x(axis.position(loss)) for loss in losses(result))
    return element("line", x1=left, x2=right, y1=y, y2=y, class_=f"bar {kind}")
