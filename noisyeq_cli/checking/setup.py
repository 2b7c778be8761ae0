"""Sets two circuits against each other, as the options say."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from noisyeq_cli.base.errors import Caveat, InputError, refuse_doubts
from noisyeq_cli.checking.fitting import fit_phases
from noisyeq_cli.checking.guesses import OpenLayout
from noisyeq_cli.checking.inputs import Circuits
from noisyeq_cli.checking.layouts import FittedLayout, LayoutSearch
from noisyeq_cli.checking.rivals import LayoutDoubt
from noisyeq_cli.circuit.boundary import find_boundary
from noisyeq_cli.circuit.circuit import Bit
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.lowering.layout import End, LayoutRules
from noisyeq_cli.lowering.lower import describe_dropped, lower, lower_ideal
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.noise.insertion import insert_noise

_OVERRULED = (
    "--output-layout auto: the qubits end on other wires than those measured into their bits, which is "
    "forgiven, though swapped bits may be the bug itself"
)


class NothingToCompare(InputError):
    """Under --strict: one file without noise, which would always pass."""


@dataclass(frozen=True)
class Setup:
    miter: Miter
    ideal_file: str
    noisy_file: str
    ideal_gates: int
    measured: frozenset[int]  # qubits of the ideal circuit
    warnings: list[str]
    notes: list[str]
    open_layout: OpenLayout  # what `--layout auto` has, or would have, to go by
    layout_doubt: LayoutDoubt


def set_up(circuits: Circuits, context: Context) -> Setup:
    options, ideal = context.options, circuits.ideal
    noisy = circuits.noisy or ideal
    if circuits.noise:
        noisy = insert_noise(noisy, circuits.noise, context.budget)
    warnings = list(dict.fromkeys(ideal.warnings + noisy.warnings))
    unused = sorted(options.params.keys() - ideal.inputs - noisy.inputs)
    warnings += [f"--param {name}: no circuit has such an input" for name in unused]

    ideal_ends, noisy_ends = find_boundary(ideal), find_boundary(noisy)
    dropped = {c.file: describe_dropped(c, ends) for c, ends in ((ideal, ideal_ends), (noisy, noisy_ends))}
    notes = [f"dropped from {file}: {what}" for file, what in dropped.items() if what]
    wanted = lower_ideal(ideal, ideal_ends, with_noise=circuits.noisy is not None)

    rules = LayoutRules(ideal, noisy, warnings)
    start_flag, end_flag = (
        None if isinstance(x, str) else x for x in (options.layout, options.output_layout)
    )
    start = rules.start(start_flag)
    end = End(start, {})
    if options.output_layout != "auto" or options.layout == "auto":
        end = rules.end(end_flag, start, ideal_ends.measured, noisy_ends.measured)
    if end.doubt and options.layout != "auto":
        warnings.append(end.doubt)
    miter = Miter(wanted, lower(noisy, noisy_ends, start, end.layout))
    if not circuits.noisy and len(miter.noisy.tape) == len(wanted.gates):
        alone = f"{ideal.file}: there is no noise and no second file"
        if options.strict:
            raise NothingToCompare(f"{alone}, so there is nothing to compare (an error under --strict)")
        warnings.append(f"{alone}, so the circuit is compared with itself")
    if options.ignore_final_phases:
        miter = replace(miter, free_phases=frozenset(ideal_ends.measured.values()))

    doubt, open_layout = LayoutDoubt(), OpenLayout(True, end.known, noisy.width)
    if "auto" in (options.layout, options.output_layout):
        unknown = replace(open_layout, start_is_open=options.layout == "auto")
        try:
            fitted = LayoutSearch(miter, unknown, context).best()
        except InputError as error:
            raise error.at(noisy.file) from None
        miter, doubt = fitted
        warnings += _doubts_about(fitted, unknown)
        if not unknown.start_is_open and _overrules_measurements(
            miter, ideal_ends.measured, noisy_ends.measured
        ):
            warnings.append(Caveat(_OVERRULED))

    wires = set(noisy_ends.measured.values())
    measured = frozenset(ideal_ends.measured.values()) or frozenset(
        q for q, w in enumerate(miter.end) if w in wires
    )
    if options.ignore_final_phases and not measured:
        warnings.append("--ignore-final-phases has no effect: nothing is measured")
    elif options.ignore_final_phases:
        if wanted.channels:
            raise InputError("--ignore-final-phases needs an ideal circuit without noise")
        miter = fit_phases(replace(miter, free_phases=measured), context)
        notes.append("phases just before the measurements are ignored")
    if options.strict:
        refuse_doubts(warnings)
    return Setup(
        miter, ideal.file, noisy.file, len(wanted.gates), measured, warnings, notes, open_layout, doubt
    )


def _doubts_about(fitted: FittedLayout, unknown: OpenLayout) -> Iterator[str]:
    miter, flag = fitted.miter, "--layout" if unknown.start_is_open else "--output-layout"
    if fitted.doubt.rivals is not None:
        flags = "--layout and --output-layout" if unknown.is_open_at_both_ends(miter) else flag
        yield Caveat(
            f"{flag} auto: the gates match under no layout found, so this one may not be the best. "
            f"The upper bound holds for every layout; give {flags} for the fidelity of this one"
        )
    touched = {wire for wires in miter.noisy.tape.qubits.values for wire in wires}
    if unknown.is_open_at_both_ends(miter) and not touched.issubset(miter.start):
        idle = [q for q, wire in enumerate(miter.start) if wire not in touched and q not in unknown.known_end]
        if idle:
            yield (
                f"--layout auto: nothing shows where the idle qubit {idle[0]} is, so it is taken to be on "
                "an unused qubit, though it may be on one with gates or noise; give --layout to be sure"
            )


def _overrules_measurements(miter: Miter, ideal: dict[Bit, int], noisy: dict[Bit, int]) -> bool:
    return any(miter.end[ideal[bit]] != noisy[bit] for bit in ideal.keys() & noisy.keys())
