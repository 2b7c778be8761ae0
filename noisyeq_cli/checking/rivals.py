"""What holds for a layout that `auto` has found, where others might fit too."""

import contextlib
from typing import NamedTuple

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.checking.fitting import quick_fidelity
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.wiring import UNRELATED


class LayoutDoubt(NamedTuple):
    rivals: float | None = None  # unless it is proven to fit best: bounds the gates' fidelity under any other
    leeway: float = 0.0  # the angle by which a layout on the same wires that fits as well may differ from it
    has_spare_wires: bool = (
        False  # a rival may keep a qubit, from start to end, away from this layout's noise
    )


def for_other_layouts(found: Evidence, miter: Miter, doubt: LayoutDoubt, context: Context) -> Evidence:
    """Raises the upper end, where the layout may not be the best."""
    upper = found.interval.upper
    if doubt.rivals is not None and doubt.has_spare_wires:
        upper = 1.0
    elif doubt.rivals is not None:
        upper = max(UNRELATED, _best_of_rivals(miter, doubt.rivals, context))
    elif found.interval.verdict(context.options.eps) == "not_equivalent":
        widened = found.interval.widened(angle=doubt.leeway)
        upper = upper if widened.verdict(context.options.eps) == "not_equivalent" else widened.upper
    if upper <= found.interval.upper:
        return found
    name = "bound over all layouts" if upper < 1 else None
    return Evidence(Interval(found.interval.lower, upper), found.lower_from, name)


def _best_of_rivals(miter: Miter, gates: float, context: Context) -> float:
    if miter.is_unitary:
        with contextlib.suppress(OutOfBudget):
            return quick_fidelity(miter, Interval(0, gates), context).upper
    return 1.0
