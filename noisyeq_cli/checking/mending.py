"""Finds the options that mend gates which differ. A hint is given only where it is proven at this ε."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.checking.fitting import fit_phases, noiseless_fidelity, quick_fidelity
from noisyeq_cli.checking.layouts import LayoutSearch
from noisyeq_cli.checking.rivals import layout_flags
from noisyeq_cli.checking.setup import Setup
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.wiring import wiring_by_rotations, wiring_guesses
from noisyeq_cli.miter.zipping import TOLERANCES, Zipper
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import FIDELITY

_PHASES = "apart from phases just before the measurements, which compilers drop"
_PHASES_FLAG = "--ignore-final-phases"
RELABELLED = "if qubits are relabelled"
MAY_BE_THE_BUG = "Swapped qubits or bits may be the bug itself; if they are meant"
HIDES_THE_DIFFERENCE = "The difference that this leaves out may be the bug itself; if it is meant"
# A wrong wiring leaves at most a quarter, or a half through an ancilla.
_WRONG_WIRING = 0.5
# Where the zip leaves less than this part of the gates, the layout is right and a gate is wrong.
_FEW_LEFT = 0.1
# Pairing more wires takes seconds, which a hint is not worth.
_MOST_QUBITS = 500
_ROTATIONS_SECONDS = 0.2


class _Alternative(NamedTuple):
    """Another reading of the files."""

    miter: Miter
    how: str
    flags: str


def mending_hint(setup: Setup, gates: Interval, context: Context) -> str | None:
    """`gates` is the fidelity without the noise."""
    for other, how, flags in _alternatives(setup, gates, context):
        if effect := effect_of(other, noiseless_fidelity(other, context), gates, context):
            caution = MAY_BE_THE_BUG if RELABELLED in how else HIDES_THE_DIFFERENCE
            return f"the gates match within eps {how}, {effect}. {caution}: add {flags}"
    return None


def effect_of(other: Miter, mended: Interval, gates: Interval, context: Context) -> str | None:
    """What is proven of another reading, whose gates have the fidelity `mended`. None if it mends nothing."""
    eps = context.options.eps
    if FIDELITY.verdict(quick_fidelity(other, mended, context), eps) == "equivalent":
        return "and the check then passes"
    if FIDELITY.verdict(mended, eps) == "equivalent" and FIDELITY.verdict(gates, eps) != "equivalent":
        return "though the noise may still fail the check"
    return None


def _alternatives(setup: Setup, gates: Interval, context: Context) -> Iterator[_Alternative]:
    """The smallest change first."""
    miter, may_be_wiring = setup.miter, gates.lower < _WRONG_WIRING
    is_start_given = context.options.layout != "auto"  # if not, another end would lead to another start
    for other in _rewired(miter, context, at_start=False) if may_be_wiring else ():
        flags = layout_flags(() if is_start_given else other.start, other.end)
        yield _Alternative(other, RELABELLED, flags)
    if setup.placement.measured != miter.free_phases:
        yield _Alternative(
            fit_phases(replace(miter, free_phases=setup.placement.measured), context), _PHASES, _PHASES_FLAG
        )
    if may_be_wiring and is_start_given and _is_worth_a_search(miter, context):
        yield from _found_by_auto(setup, context)
    for other in _rewired(miter, context, at_start=True) if may_be_wiring else ():
        yield _Alternative(other, RELABELLED, layout_flags(other.start, other.end))


def _found_by_auto(setup: Setup, context: Context) -> Iterator[_Alternative]:
    assert setup.placement.open_layout
    for phases in dict.fromkeys([setup.miter.free_phases, setup.placement.measured]):
        search = LayoutSearch(replace(setup.miter, free_phases=phases), setup.placement.open_layout, context)
        if found := search.match(thorough=False):
            # Under `--output-layout auto` this search did not go by the measurements, as `auto` would.
            is_plain = context.options.output_layout != "auto" and not found.doubt.ties
            flags = "--layout auto" if is_plain else layout_flags(found.miter.start, found.miter.end)
            other = fit_phases(found.miter, context)
            if phases == setup.miter.free_phases:
                yield _Alternative(other, RELABELLED, flags)
            else:
                yield _Alternative(other, f"{RELABELLED}, and {_PHASES}", f"{flags} {_PHASES_FLAG}")


def _rewired(miter: Miter, context: Context, *, at_start: bool) -> Iterator[Miter]:
    found = list(wiring_guesses(miter, context.budget, TOLERANCES, at_start=at_start))
    if not at_start and not any(wiring.clean for wiring in found):
        found += wiring_by_rotations(miter, _ROTATIONS_SECONDS, context.budget, at_start=False)
    for other, clean, _, _ in found:
        if clean and (other.start, other.end) != (miter.start, miter.end):
            yield other


def _is_worth_a_search(miter: Miter, context: Context) -> bool:
    if len(miter.start) > _MOST_QUBITS:
        return False
    if all(len(qubits) == 1 for qubits in miter.ideal.gates.qubits.values):
        return True  # the zip leaves none of these, wherever they are
    zipper = Zipper(miter, context.budget)
    left = zipper.run(TOLERANCES[-1], keep_tangles=False).gate_count
    return left >= _FEW_LEFT * zipper.gate_count
