"""This module finds the options that mend gates which differ.

A hint is given only where it is proven at this ε.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from noisyeq_cli.base.messages import Message, hint
from noisyeq_cli.layout.placement import Placement, layout_options
from noisyeq_cli.layout.search import LayoutSearch
from noisyeq_cli.layout.wiring import wiring_by_rotations, wiring_guesses
from noisyeq_cli.methods.noiseless import fit_phases, noiseless_fidelity, quick_fidelity
from noisyeq_cli.miter.gate_matching import TOLERANCES, GateMatcher
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.questions.process_fidelity import unitary_task
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import FIDELITY

# A wrong wiring leaves at most a quarter, or a half through an ancilla.
_WRONG_WIRING = 0.5
# Where gate matching leaves less than this part of the gates, the layout is right and a gate is wrong.
_FEW_LEFT = 0.1
# Pairing more wires takes seconds, which a hint is not worth.
_MOST_QUBITS = 500
_ROTATIONS_SECONDS = 0.2


class _Alternative(NamedTuple):
    """An alternative is another reading of the same files."""

    miter: Miter
    options: dict[str, Any]
    how: str = "relabelled"  # This is the key of the clause that describes it.


def layout_hints(placement: Placement, gates: Interval, context: Context) -> list[Message]:
    """Returns the first hint that is proven, if any. `gates` is the fidelity without the noise."""
    for other, options, how in _alternatives(placement, gates, context):
        if effect := effect_of(other, noiseless_fidelity(other, context), gates, context):
            kind = "mends_by_layout" if options.keys() - {"ignore_final_phases"} else "mends_by_asking_less"
            return [hint(kind, how=how, effect=effect).with_options(**options)]
    return []


def effect_of(other: Miter, mended: Interval, gates: Interval, context: Context) -> str | None:
    """Says what is proven of another reading whose gates have the fidelity `mended`, if it mends anything."""
    verdict = partial(FIDELITY.verdict, eps=context.options.eps)
    if verdict(quick_fidelity(other, mended, context)) == "equivalent":
        return "then_passes"
    return "noise_may_fail" if verdict(mended) == "equivalent" != verdict(gates) else None


def _alternatives(placement: Placement, gates: Interval, context: Context) -> Iterator[_Alternative]:
    """Yields the alternatives, with the smallest change first."""
    miter, may_be_wiring = placement.miter, gates.lower < _WRONG_WIRING
    is_start_given = context.options.layout != "auto"  # If not, another end would lead to another start.
    for other in _rewired(miter, context, at_start=False) if may_be_wiring else ():
        yield _Alternative(other, layout_options(() if is_start_given else other.start, other.end))
    if placement.measured != miter.free_phases:
        other = fit_phases(replace(miter, free_phases=placement.measured), context)
        yield _Alternative(other, {"ignore_final_phases": True}, "up_to_phases")
    if may_be_wiring and is_start_given and _is_worth_a_search(miter, context):
        yield from _found_by_auto(placement, context)
    for other in _rewired(miter, context, at_start=True) if may_be_wiring else ():
        yield _Alternative(other, layout_options(other.start, other.end))


def _found_by_auto(placement: Placement, context: Context) -> Iterator[_Alternative]:
    assert placement.open_layout
    for phases in dict.fromkeys([placement.miter.free_phases, placement.measured]):
        task = unitary_task(replace(placement.miter, free_phases=phases), placement.open_layout, context)
        if found := LayoutSearch(task, context).match(thorough=False):
            # Under `--output-layout auto` this search did not go by the measurements, as `auto` would.
            is_auto = context.options.output_layout != "auto" and not found.doubt.ties
            options = dict[str, Any](layout="auto") if is_auto else layout_options(found.start, found.end)
            if phases != placement.miter.free_phases:
                options["ignore_final_phases"] = True
            how = "relabelled_up_to_phases" if "ignore_final_phases" in options else "relabelled"
            yield _Alternative(found.miter, options, how)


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
        return True  # gate matching leaves none of these, wherever they are
    matcher = GateMatcher(miter, context.budget)
    left = matcher.run(TOLERANCES[-1], keep_tangles=False).gate_count
    return left >= _FEW_LEFT * matcher.gate_count
