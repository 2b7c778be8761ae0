"""Finds the options that mend gates which differ. A hint is given only where it is proven at this ε."""

from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.checking.fitting import fit_phases, noiseless_fidelity, quick_fidelity
from noisyeq_cli.checking.layouts import LayoutSearch
from noisyeq_cli.checking.setup import Setup
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.wiring import wiring_by_rotations, wiring_guesses
from noisyeq_cli.miter.zipping import TOLERANCES, Zipper

_PHASES = "apart from phases just before the measurements, which compilers drop"
_RELABELLED = "if qubits are relabelled"
_MAY_BE_THE_BUG = "Swapped qubits or bits may be the bug itself; if they are meant"
# A wrong wiring leaves at most a quarter, or a half through an ancilla.
_WRONG_WIRING = 0.5
# Beyond this many gates, other starts are looked for only if the zip matches under half from the given one.
_LONG = 10_000
_ROTATIONS_SECONDS = 0.2


def mending_hint(setup: Setup, gates: Interval, context: Context) -> str | None:
    """`gates` is the fidelity without the noise."""
    eps = context.options.eps
    for other, how, flags in _alternatives(setup, gates, context):
        mended = noiseless_fidelity(other, context)
        if quick_fidelity(other, mended, context).verdict(eps) == "equivalent":
            effect = "and the check then passes"
        elif mended.verdict(eps) == "equivalent" and gates.verdict(eps) != "equivalent":
            effect = "though the noise may still fail the check"
        else:
            continue
        caution = f". {_MAY_BE_THE_BUG}" if _RELABELLED in how else ""
        return f"the gates match within eps {how}, {effect}{caution}: add {flags}"
    return None


def layout_flags(miter: Miter) -> str:
    return f"--layout {_listed(miter.start)} --output-layout {_listed(miter.end)}"


def _alternatives(setup: Setup, gates: Interval, context: Context) -> Iterator[tuple[Miter, str, str]]:
    """Other readings of the files, the smallest change first: how each differs, and its flags."""
    miter, may_be_wiring = setup.miter, gates.lower < _WRONG_WIRING
    with_phases = replace(miter, free_phases=setup.measured)
    for other in _rewired(miter, context, at_start=False) if may_be_wiring else ():
        # Beside `--layout auto`, another end would lead to another start.
        is_start_given = context.options.layout != "auto"
        yield (
            other,
            _RELABELLED,
            f"--output-layout {_listed(other.end)}" if is_start_given else layout_flags(other),
        )
    if with_phases != miter:
        yield fit_phases(with_phases, context), _PHASES, "--ignore-final-phases"
    if not may_be_wiring:
        return
    if context.options.layout != "auto" and not _is_long_and_mostly_matched(miter, context):
        if found := LayoutSearch(miter, setup.open_layout, context).match(thorough=False):
            yield fit_phases(found.miter, context), _RELABELLED, "--layout auto"
        elif with_phases != miter and (
            found := LayoutSearch(with_phases, setup.open_layout, context).match(thorough=False)
        ):
            how = f"{_RELABELLED}, and {_PHASES}"
            yield fit_phases(found.miter, context), how, "--layout auto --ignore-final-phases"
    for other in _rewired(miter, context, at_start=True):
        yield other, _RELABELLED, layout_flags(other)


def _rewired(miter: Miter, context: Context, *, at_start: bool) -> Iterator[Miter]:
    found = list(wiring_guesses(miter, context.budget, TOLERANCES, at_start=at_start))
    if not at_start and not any(wiring.clean for wiring in found):
        found += wiring_by_rotations(miter, _ROTATIONS_SECONDS, context.budget, at_start=False)
    for other, clean, _, _ in found:
        if clean and (other.start, other.end) != (miter.start, miter.end):
            yield other


def _is_long_and_mostly_matched(miter: Miter, context: Context) -> bool:
    if len(miter.noisy.gates) < _LONG:
        return False
    zipper = Zipper(miter, context.budget)
    return 2 * zipper.run(TOLERANCES[-1]).gate_count < zipper.gate_count


def _listed(layout: tuple[int, ...]) -> str:
    return ",".join(map(str, layout))
