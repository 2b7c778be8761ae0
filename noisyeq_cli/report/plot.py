"""This module draws a sweep, an error budget or a batch, with matplotlib."""

import io
import math
import os
import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from noisyeq_cli.base.errors import InputError, missing_extra, printable
from noisyeq_cli.base.files import write_whole
from noisyeq_cli.report import figures, tables, wording
from noisyeq_cli.report.axis import LossAxis, losses
from noisyeq_cli.report.results import (
    BatchReport,
    CheckResult,
    ErrorBudget,
    Row,
    Scales,
    amount_of,
    interval_in,
    interval_of,
    quantities_of,
    quantity_of,
)
from noisyeq_cli.solver.quantity import FIDELITY

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_COLOURS = {
    "equivalent": "#1b7837",
    "not_equivalent": "#b2182b",
    "regressed": "#762a83",
    "undecided": "#e08214",
}
_BLUE = "#2166ac"
_VALUE_COLOURS = (_BLUE, "#e08214", "#762a83", "#35978f")
_GREY = "#b0b0b0"
_MAX_NAMED_ROWS = 60


def plot_format(path: str) -> str:
    """Returns the format that a path names.

    It raises at once what would otherwise fail after the work is done.
    """
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in _FORMATS:
        raise InputError(f"a plot's name must end in .{', .'.join(_FORMATS)}", file=path)
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise missing_extra("--plot", "matplotlib", "plot") from None
    return extension


def save_plot(path: str, result: Row | BatchReport, top: int = 0) -> None:
    extension = plot_format(path)
    import matplotlib
    from matplotlib.figure import Figure

    image = io.BytesIO()
    style = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # a file name may hold letters that the font lacks
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        if isinstance(result, BatchReport):
            draw_batch(figure, result)
        elif result.budget:
            _draw_budget(figure, result, result.budget, top)
        elif result.scales and result.result is not None and result.result.observables:
            _draw_values(figure, result.result, result.scales)
        elif result.scales and result.result is not None:
            _draw_sweep(figure, result.result, result.scales)
        figure.savefig(image, format=extension, dpi=130)
    write_whole(path, image.getvalue())


def _label(text: str) -> str:
    text = printable(text)
    return text if len(text) <= 50 else "..." + text[-47:]


def _power_of_ten_below(number: float) -> float:
    return 10.0 ** math.floor(math.log10(number))


def _draw_sweep(figure: "Figure", result: CheckResult, sweep: Scales) -> None:
    axes, scales, quantity = figure.subplots(), list(sweep.points), quantity_of(result)
    intervals = list(map(interval_of, sweep.points.values()))
    lower, upper = [each.lower for each in intervals], [each.upper for each in intervals]
    is_band = not all(each.is_exact for each in intervals)
    threshold = float(figures.threshold(quantity, result.eps))
    axes.fill_between(scales, lower, upper, color=_BLUE, alpha=0.2, linewidth=0)
    line = partial(axes.plot, scales, color=_BLUE, markersize=4)
    line(lower, "o-", label="lower bound" if is_band else quantity.label)
    if is_band:
        line(upper, "o--", fillstyle="none", label="upper bound")
    axes.axhline(
        threshold, color=_COLOURS["not_equivalent"], linewidth=1, label=f"threshold, eps {result.eps:g}"
    )
    label = "process fidelity" if quantity is FIDELITY else quantity.label
    _finish_sweep(figure, axes, sweep, label, result.noisy)


def _draw_values(figure: "Figure", result: CheckResult, sweep: Scales) -> None:
    """Draws the noisy value of the first few observables, each with lines at its ideal value ± ε."""
    axes, scales, listed = figure.subplots(), list(sweep.points), result.observables or []
    for number, (own, colour) in enumerate(zip(listed, _VALUE_COLOURS, strict=False)):
        values = [interval_in((point.observables or [])[number], "noisy") for point in sweep.points.values()]
        lower, upper = zip(*values, strict=True)
        axes.fill_between(scales, lower, upper, color=colour, alpha=0.25, linewidth=0)
        axes.plot(scales, lower, "o-", color=colour, markersize=4, label=_label(own["name"]))
        axes.plot(scales, upper, "o-", color=colour, markersize=4)
        ideal = interval_in(own, "ideal")
        for end in (ideal.lower - result.eps, ideal.upper + result.eps):
            axes.axhline(end, color=colour, linestyle="--", linewidth=0.8)
    axes.plot([], [], "k--", linewidth=0.8, label=f"ideal value ± {result.eps:g}")
    hidden = len(listed) - len(_VALUE_COLOURS)
    _finish_sweep(
        figure, axes, sweep, "noisy value" + f" ({hidden:,} more not drawn)" * (hidden > 0), result.noisy
    )


def _finish_sweep(figure: "Figure", axes: "Axes", sweep: Scales, label: str, title: str) -> None:
    if (passing := sweep.largest_passing) is not None:
        axes.axvline(passing, color=_COLOURS["equivalent"], linestyle=":", label=f"passes at {passing:g}")
    axes.set_xscale(
        "symlog", linthresh=_power_of_ten_below(min(filter(None, sweep.points), default=1)), linscale=0.4
    )
    axes.xaxis.set_major_formatter(lambda scale, _: f"{scale:g}")
    axes.set(xlabel="noise scale", ylabel=label, title=_label(title))
    axes.set_xlim(left=0)
    _add_legend(figure, axes.get_legend_handles_labels()[0])


def _draw_budget(figure: "Figure", row: Row, budget: ErrorBudget, top: int) -> None:
    figure.set_size_inches(11, 4)
    figure.suptitle(f"First-order error budget of {_label(wording.short_name(row))}")
    for axes, (group, ranking) in zip(figure.subplots(1, 3), budget.rankings.items(), strict=True):
        shares = ranking[: min(top, _MAX_NAMED_ROWS)]
        lengths = [amount_of(share) if budget.observable else 100 * share["share"] for share in shares]
        axes.barh(range(len(shares)), lengths, color=_BLUE)
        axes.set_yticks(range(len(shares)), [_label(tables.share_name(share, budget)) for share in shares])
        axes.invert_yaxis()
        axes.set(
            title=f"by {group}",
            xlabel=budget.amount_name if budget.observable else "% of the loss from noise",
        )


def draw_batch(figure: "Figure", report: BatchReport) -> None:
    """Draws each row's interval, with the largest loss at the top, or in a ranking the best candidate."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    drawn = [(row, row.result) for row in report.rows if row.result is not None]
    if not report.is_ranking:
        drawn.sort(key=lambda each: -losses(each[1]).upper)
    rows = [row for row, _ in drawn]
    axes, axis, is_named = figure.subplots(), LossAxis.fitted(rows), len(rows) <= _MAX_NAMED_ROWS
    if is_named:
        figure.set_figheight(1.8 + 0.25 * len(rows))
        axes.set_yticks(range(len(rows)), [_label(wording.short_name(row)) for row in rows], fontsize=8)
    size = 5 if is_named else 2
    legend: list[Patch | Line2D] = []
    baselines = ((k + 0.25, row.old.result) for k, row in enumerate(rows) if row.old)
    if old := [(place, result) for place, result in baselines if result is not None]:
        _draw_intervals(axes, axis, old, _GREY, size)
        legend.append(Patch(color=_GREY, label="baseline"))
    for status, colour in _COLOURS.items():
        if mine := [(k, result) for k, (row, result) in enumerate(drawn) if wording.status(row) == status]:
            _draw_intervals(axes, axis, mine, colour, size)
            legend.append(Patch(color=colour, label=status.replace("_", " ")))
    if rows and report.is_ranking and not axis.holds(drawn[0][1].eps):
        _add_legend(figure, legend)
    elif rows:
        places = range(len(rows))
        thresholds = [axis.position(result.eps) for _, result in drawn]
        axes.vlines(thresholds, [k - 0.5 for k in places], [k + 0.5 for k in places], "black", linewidth=1)
        label = "eps" if wording.eps_differs(rows) else f"eps {wording.eps_text(rows[0])}"
        _add_legend(figure, [*legend, Line2D([], [], color="black", linewidth=1, label=label)])
    axes.set_xticks(*zip(*axis.ticks(), strict=True))
    axes.grid(axis="x", color="#e8e8e8")
    axes.set(xlim=(-0.02, 1.02), ylim=(max(1, len(rows)) - 0.5, -0.5), axisbelow=True)
    loss = quantities_of(rows)[0].loss_name or wording.value_header(rows)
    axes.set(xlabel=f"{loss} {axis.title}", ylabel="" if is_named else "rank")
    figure.suptitle(wording.tally(report.rows))


def _draw_intervals(
    axes: "Axes", axis: LossAxis, rows: Sequence[tuple[float, CheckResult]], colour: str, size: float
) -> None:
    places = [place for place, _ in rows]
    least, most = ([axis.position(losses(row)[end]) for _, row in rows] for end in (0, 1))
    axes.hlines(places, least, most, color=colour, linewidth=size)
    axes.plot(least + most, places * 2, "o", color=colour, markersize=size, markeredgewidth=0, clip_on=False)


def _add_legend(figure: "Figure", handles: Sequence["Artist"]) -> None:
    """Adds the legend outside the axes, where it cannot be taken for data."""
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 6), fontsize=9)
