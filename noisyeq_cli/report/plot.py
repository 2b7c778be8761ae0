"""Draws a sweep, an error budget or a batch, with matplotlib."""

import io
import math
import os
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from noisyeq_cli.base.errors import InputError, printable
from noisyeq_cli.base.files import write_whole
from noisyeq_cli.report import wording
from noisyeq_cli.report.wording import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_COLOURS = {"equivalent": "#1b7837", "not_equivalent": "#b2182b", "undecided": "#e08214"}
_BLUE = "#2166ac"
_MAX_NAMED_ROWS = 60


def plot_format(path: str) -> str:
    """Raises now what would otherwise fail after the work is done."""
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in _FORMATS:
        raise InputError(f"a plot's name must end in .{', .'.join(_FORMATS)}", file=path)
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("--plot needs matplotlib", fix="install noisyeq with its 'plot' extra") from None
    return extension


def save_plot(path: str, draw: Callable[["Figure"], None]) -> None:
    extension = plot_format(path)
    import matplotlib
    from matplotlib.figure import Figure

    image = io.BytesIO()
    style = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # a file name may hold letters that the font lacks
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        draw(figure)
        figure.savefig(image, format=extension, dpi=130)
    write_whole(path, image.getvalue())


def _label(text: str) -> str:
    text = printable(text)
    return text if len(text) <= 50 else "..." + text[-47:]


def _power_of_ten_below(number: float) -> float:
    return 10.0 ** math.floor(math.log10(number))


def draw_sweep(figure: "Figure", row: Row) -> None:
    axes, points = figure.subplots(), row["points"]
    scales, lower, upper = (
        [point[key] for point in points] for key in ("scale", "fidelity_lower", "fidelity_upper")
    )
    is_band = any(point["fidelity"] is None for point in points)
    axes.fill_between(scales, lower, upper, color=_BLUE, alpha=0.2, linewidth=0)
    axes.plot(scales, lower, "o-", color=_BLUE, markersize=4, label="lower bound" if is_band else "fidelity")
    if is_band:
        axes.plot(scales, upper, "o--", color=_BLUE, markersize=4, fillstyle="none", label="upper bound")
    axes.axhline(
        1 - row["eps"], color=_COLOURS["not_equivalent"], linewidth=1, label=f"threshold, eps {row['eps']:g}"
    )
    if (passing := row["largest_passing_scale"]) is not None:
        axes.axvline(passing, color=_COLOURS["equivalent"], linestyle=":", label=f"passes at {passing:g}")
    axes.set_xscale(
        "symlog", linthresh=_power_of_ten_below(min(filter(None, scales), default=1)), linscale=0.4
    )
    axes.xaxis.set_major_formatter(lambda scale, _: f"{scale:g}")
    axes.set(xlabel="noise scale", ylabel="process fidelity", title=_label(row["noisy"]))
    axes.set_xlim(left=0)
    axes.legend(frameon=False)


def draw_explanation(figure: "Figure", row: Row, top: int) -> None:
    figure.set_size_inches(11, 4)
    figure.suptitle(f"First-order error budget of {_label(row['noisy'])}")
    for axes, group in zip(figure.subplots(1, 3), ("gate", "qubits", "line"), strict=True):
        shares = row["first_order"][f"by_{group}"][: min(top, _MAX_NAMED_ROWS)]
        axes.barh(range(len(shares)), [100 * share["share"] for share in shares], color=_BLUE)
        axes.set_yticks(range(len(shares)), [_label(share["name"]) for share in shares])
        axes.invert_yaxis()
        axes.set(title=f"by {group}", xlabel="% of the loss from noise")


def draw_batch(figure: "Figure", rows: Sequence[Row]) -> None:
    checked = sorted(filter(wording.has_result, rows), key=lambda row: row["fidelity_lower"])
    axes, named = figure.subplots(), len(checked) <= _MAX_NAMED_ROWS
    if named:
        figure.set_figheight(max(3, 1.5 + 0.22 * len(checked)))
        axes.set_yticks(range(len(checked)), [_label(row["noisy"]) for row in checked], fontsize=8)
    for verdict, colour in _COLOURS.items():
        if mine := [
            (k, 1 - r["fidelity_upper"], 1 - r["fidelity_lower"])
            for k, r in enumerate(checked)
            if r["verdict"] == verdict
        ]:
            places, least, most = zip(*mine, strict=True)
            axes.hlines(places, least, most, color=colour)
            axes.plot(
                most, places, "o", color=colour, markersize=4, clip_on=False, label=verdict.replace("_", " ")
            )
    if checked:
        axes.axvline(checked[0]["eps"], color="grey", linewidth=1, label="eps")
        axes.legend(frameon=False)
    axes.set_xscale(
        "symlog",
        linthresh=_power_of_ten_below(min([1e-4, *(r["eps"] / 10 for r in checked if r["eps"] > 1e-12)])),
    )
    axes.xaxis.set_major_formatter(lambda loss, _: f"{loss:g}")
    axes.invert_yaxis()
    axes.set(xlabel="infidelity 1 - F", ylabel="" if named else "rank", xlim=(0, 1))
    figure.suptitle(wording.tally(rows))
