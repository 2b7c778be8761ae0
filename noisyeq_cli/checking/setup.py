"""Sets two circuits against each other, as the options say."""

from dataclasses import dataclass, replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.checking.inputs import Circuits
from noisyeq_cli.circuit.boundary import find_boundary
from noisyeq_cli.fidelity.gates import GateFidelity
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Context, allowances
from noisyeq_cli.miter.layout import LayoutRules
from noisyeq_cli.miter.miter import Miter, gates_of
from noisyeq_cli.miter.phases import with_final_phases
from noisyeq_cli.miter.process import describe_dropped, ideal_process, noisy_process
from noisyeq_cli.miter.wiring import rewired
from noisyeq_cli.miter.zipping import SEARCH_TOLERANCES
from noisyeq_cli.noise.insertion import insert_noise

# Two wirings are at least 60° apart, so one within 30° of the gates is the best there is.
_BEST_WIRING = 0.75


@dataclass(frozen=True)
class Setup:
    miter: Miter
    ideal_file: str
    noisy_file: str
    ideal_gates: int
    measured: frozenset[int]  # qubits of the ideal circuit
    warnings: list[str]
    notes: list[str]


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
    wanted = ideal_process(ideal, ideal_ends, with_noise=circuits.noisy is not None)
    ideal_gates = gates_of(wanted)

    rules = LayoutRules(ideal, noisy, warnings)
    start_flag, end_flag = (
        None if isinstance(x, str) else x for x in (options.layout, options.output_layout)
    )
    start = rules.start(start_flag)
    end = start
    if options.output_layout != "auto":
        end = rules.end(end_flag, start, ideal_ends.measured, noisy_ends.measured)
    first_spare = 1 + max(noisy.width - 1, *start, *end)
    miter = Miter(wanted, noisy_process(noisy, noisy_ends, first_spare), start, end)
    if "auto" in (options.layout, options.output_layout):
        all_measured = set(ideal_ends.measured.values()) >= set(rules.needed) and noisy_ends.measured
        anchored = bool(options.layout != "auto" or end_flag or noisy.end_comment or all_measured)
        miter = _with_found_layout(miter, anchored, context, noisy.file, warnings)
    if not circuits.noisy and len(miter.noisy) == len(ideal_gates):
        warnings.append(
            f"{ideal.file}: there is no noise and no second file, so the circuit is compared with itself"
        )

    wires = set(noisy_ends.measured.values())
    measured = frozenset(ideal_ends.measured.values()) or frozenset(
        q for q, w in enumerate(miter.end) if w in wires
    )
    if options.ignore_final_phases and not measured:
        warnings.append("--ignore-final-phases has no effect: nothing is measured")
    elif options.ignore_final_phases:
        miter = _with_phases(miter, measured, context, noisy.file)
        notes.append("phases just before the measurements are ignored")
    return Setup(miter, ideal.file, noisy.file, len(ideal_gates), measured, warnings, notes)


def quick_gate_fidelity(miter: Miter, context: Context, patience: float = 0.2) -> Interval:
    gates = GateFidelity(replace(miter, ideal=gates_of(miter.ideal)), context)
    for allowance in allowances():
        if gates.known or gates.exhausted or allowance > patience:
            break
        gates.attempt(allowance)
    return gates.interval


def _with_found_layout(
    miter: Miter, anchored: bool, context: Context, file: str, warnings: list[str]
) -> Miter:
    """`anchored` says that the layout at the other end is known, and not merely assumed."""
    at_start = context.options.layout == "auto"
    flag = "--layout" if at_start else "--output-layout"
    found, clean = rewired(
        replace(miter, ideal=gates_of(miter.ideal)), context.budget, SEARCH_TOLERANCES, at_start=at_start
    )
    if quick_gate_fidelity(found, context, patience=10).lower <= _BEST_WIRING:
        if not anchored:
            cause = "--layout auto needs to know where the qubits end"
            raise InputError(
                cause, file=file, fix="measure all of them in both files, or give --output-layout"
            )
        if not clean:
            cause = f"{flag} auto found no layout under which the gates of the two circuits match"
            raise InputError(cause, file=file, fix=f"give the layout, as in {flag} 0,1,2")
        warnings.append(
            f"{flag} auto: the gates match under no layout found, so this one may not be the best"
        )
    return replace(found, ideal=miter.ideal)


def _with_phases(miter: Miter, measured: frozenset[int], context: Context, file: str) -> Miter:
    if len(gates_of(miter.ideal)) < len(miter.ideal):
        raise InputError("--ignore-final-phases needs an ideal circuit without noise")
    if miter.has_same_gates():
        return miter
    found = with_final_phases(miter, measured, context.budget, SEARCH_TOLERANCES)
    if found is None and quick_gate_fidelity(miter, context, patience=10).lower > 1 - 1e-6:
        return miter
    if found is None:
        cause = "--ignore-final-phases could not find the phases: the gates differ too much"
        raise InputError(cause, file=file, fix="check without the flag, to see where they part")
    return found
