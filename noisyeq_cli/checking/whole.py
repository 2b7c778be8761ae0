"""The miter where the ideal circuit is one unitary, perhaps with noise, on inputs that are all free."""

from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.errors import Caveat, InputError
from noisyeq_cli.checking.fitting import fit_phases
from noisyeq_cli.checking.guesses import OpenLayout
from noisyeq_cli.checking.layouts import FittedLayout, LayoutSearch, idle_qubit_warnings
from noisyeq_cli.checking.placement import Placement
from noisyeq_cli.checking.rivals import LayoutDoubt, Tie
from noisyeq_cli.checking.sides import Sides
from noisyeq_cli.circuit.logic import Bit
from noisyeq_cli.lowering.lower import lower
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context

_OVERRULED = (
    "--output-layout auto: the qubits end on other wires than those measured into their bits, which is "
    "forgiven, though swapped bits may be the bug itself"
)


def place_whole(sides: Sides, context: Context, warnings: list[str], notes: list[str]) -> Placement:
    options, ours, theirs = context.options, sides.ideal_ends.measured, sides.noisy_ends.measured
    qubits = tuple(range(sides.ideal.width))
    wanted = lower(sides.ideal, sides.ideal_ends, qubits, qubits, context.budget)
    wanted = wanted.without_channels() if sides.is_one_file else wanted
    start, end = sides.layouts(options, warnings)
    miter = Miter(wanted, lower(sides.noisy, sides.noisy_ends, start, end.layout, context.budget))
    if options.ignore_final_phases:
        miter = replace(miter, free_phases=frozenset(ours.values()))

    doubt, open_layout = LayoutDoubt(), OpenLayout(True, end.known, sides.noisy.width)
    if "auto" in (options.layout, options.output_layout):
        unknown = replace(open_layout, start_is_open=options.layout == "auto")
        try:
            fitted = LayoutSearch(miter, unknown, context).best()
        except InputError as error:
            error.fix = f"{error.fix}. --as-run needs no layout" if ours else error.fix
            raise error.at(sides.noisy.file) from None
        miter, doubt = fitted
        warnings += _doubts_about(fitted, unknown)
        if not unknown.start_is_open and _overrules_measurements(miter, ours, theirs):
            warnings.append(Caveat(_OVERRULED))

    wires = set(theirs.values())
    measured = frozenset(ours.values()) or frozenset(q for q, w in enumerate(miter.end) if w in wires)
    if options.ignore_final_phases and not measured:
        warnings.append("--ignore-final-phases has no effect: nothing is measured")
    elif options.ignore_final_phases:
        if wanted.channels:
            raise InputError("--ignore-final-phases needs an ideal circuit without noise")
        miter = fit_phases(replace(miter, free_phases=measured), context)
        if not ours:  # the search did not know which qubits are measured
            doubt = doubt._replace(ties=tuple(_with_free_phases(tie, wires, context) for tie in doubt.ties))
        notes.append("phases just before the measurements are ignored")
    return Placement(miter, miter.start, miter.end, doubt, measured, open_layout)


def _with_free_phases(tie: Tie, measured_wires: set[int], context: Context) -> Tie:
    measured = frozenset(qubit for qubit, wire in enumerate(tie.end) if wire in measured_wires)
    return tie._replace(miter=fit_phases(replace(tie.miter, free_phases=measured), context))


def _doubts_about(fitted: FittedLayout, unknown: OpenLayout) -> Iterator[str]:
    miter, flag = fitted.miter, "--layout" if unknown.start_is_open else "--output-layout"
    if fitted.doubt.rivals is not None:
        flags = "--layout and --output-layout" if unknown.is_open_at_both_ends(miter) else flag
        yield Caveat(
            f"{flag} auto: the gates match under no layout found, so this one may not be the best. "
            f"The upper bound holds for every layout; give {flags} for the fidelity of this one"
        )
    if unknown.is_open_at_both_ends(miter):
        guessed = [qubit for qubit in range(len(miter.start)) if qubit not in unknown.known_end]
        touched = miter.noisy.tape.touched()
        yield from idle_qubit_warnings(touched - miter.noisy.added_wires, miter.start, guessed)


def _overrules_measurements(miter: Miter, ideal: dict[Bit, int], noisy: dict[Bit, int]) -> bool:
    return any(miter.end[ideal[bit]] != noisy[bit] for bit in ideal.keys() & noisy.keys())
