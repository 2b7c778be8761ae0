"""Finds the options under which gates that differ would match, since less is asked. Each hint is proven."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.checking.fitting import noiseless_finding
from noisyeq_cli.checking.mending import HIDES_THE_DIFFERENCE, MAY_BE_THE_BUG, RELABELLED, effect_of
from noisyeq_cli.checking.rivals import layout_flags
from noisyeq_cli.checking.setup import Setup, set_up
from noisyeq_cli.lowering.bits import measured_bits
from noisyeq_cli.miter.zipping import TOLERANCES, Zipper
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE

# With more operations, setting the circuits up again takes seconds, which a hint is not worth.
_MOST_OPERATIONS = 300_000
# The same for a search for the layout, where mending.py has made none.
_MOST_SEARCHED = 20_000
# A pair of wires that is this near to the identity holds no difference.
_SAME_WIRE = 1 - 1e-6


class _Less(NamedTuple):
    options: dict[str, Any]
    how: str
    flags: str
    caution: str = HIDES_THE_DIFFERENCE


_AS_RUN = _Less({"as_run": True}, "in the outcomes that a run from |0> shows", "--as-run")
_OUTCOMES = _Less({"outcomes": True}, "in their outcomes, for every input", "--outcomes")
_ZERO = _Less({"zero": "all"}, "if all qubits start in |0>, as many compilers assume", "--zero all")
_AUTO = _Less({"layout": "auto"}, RELABELLED, "--layout auto", MAY_BE_THE_BUG)


def relaxing_hints(setup: Setup, gates: Interval, context: Context, *, is_mended: bool) -> list[str]:
    """`gates` is the fidelity without the noise. Beside another hint, only --as-run is worth naming."""
    if setup.miter.is_as_run or setup.miter.size > _MOST_OPERATIONS:
        return []
    options, hints = context.options, []
    is_auto = "auto" in (options.layout, options.output_layout)
    if not is_auto and not setup.placement.open_layout and setup.miter.size <= _MOST_SEARCHED:
        hints = _hints_for(_AUTO, setup, gates, context)
    has_milder = not (is_mended or hints or is_auto or setup.compared.outcomes or options.ignore_final_phases)
    if measured_bits(setup.circuits.ideal):
        as_run = _hints_for(_AS_RUN, setup, gates, context)
        hints += as_run
        has_milder = has_milder and bool(as_run)  # they all ask for more
    for less in _milder(setup, context) if has_milder else ():
        if found := _hints_for(less, setup, gates, context):
            return hints + found
    return hints


def _milder(setup: Setup, context: Context) -> Iterator[_Less]:
    compared = setup.compared
    has_free_inputs = len(compared.zero) < setup.sizes.qubits
    if has_free_inputs:
        yield _ZERO
    if not compared.discard and (garbage := _unmeasured_qubits_that_differ(setup, context)):
        listed = ",".join(map(str, garbage))
        which = f"qubits {listed} are" if len(garbage) > 1 else f"qubit {listed} is"
        yield _Less({"discard": garbage}, f"if {which} thrown away at the end", f"--discard {listed}")
    if has_free_inputs and measured_bits(setup.circuits.ideal):
        yield _OUTCOMES


def _hints_for(less: _Less, setup: Setup, gates: Interval, context: Context) -> list[str]:
    relaxed = replace(context, options=replace(context.options, strict=False, **less.options))
    try:
        placement = set_up(setup.circuits, relaxed, estimates_waits=False).placement
    except InputError:  # as for a readout error that the device file lacks
        return []
    miter = placement.miter
    flags = layout_flags(placement.start, placement.end) if placement.doubt.ties else ""
    flags = flags if less is _AUTO and flags else f"{less.flags} {flags}".strip()
    # Compilers borrow qubits for gates with many controls, and matching those takes larger blocks.
    has_wide_gates = any(gate.width > 3 for gate in miter.ideal.gates.kinds.values)
    mended = noiseless_finding(miter, relaxed, FIRST_ALLOWANCE * (16 if has_wide_gates else 1)).interval
    effect = effect_of(miter, mended, gates, relaxed)
    return [f"the gates match within eps {less.how}, {effect}. {less.caution}: add {flags}"] if effect else []


def _unmeasured_qubits_that_differ(setup: Setup, context: Context) -> list[int]:
    """A guess: those that the zip does not leave paired with their own wires."""
    miter = setup.miter
    if not setup.placement.open_layout:
        return []
    zipper = Zipper(miter.dilated(), context.budget, open_end=True)
    remainder = zipper.search(TOLERANCES)
    differing = {wire for gate in remainder.gates for wire in gate.operator.qubits}
    for tensor, wires in remainder.front:
        ends = [zipper.qubit_at_end[wire] for wire in sorted(wires)]
        is_pair = len(wires) == 2 and min(wires) < zipper.ideal_width and miter.end[ends[0]] == ends[1]
        if not is_pair or abs(np.trace(tensor)) ** 2 / 2 < _SAME_WIRE:
            differing.update(wires)
    qubits = {zipper.qubit_at_end[wire] for wire in differing if wire < zipper.ideal_width}
    garbage = sorted(qubits - setup.placement.measured)
    return garbage if len(garbage) < zipper.ideal_width else []
