"""Sets two circuits against each other, as the options say."""

from dataclasses import dataclass
from typing import NamedTuple

from noisyeq_cli.base.errors import Caveat, InputError, refuse_doubts
from noisyeq_cli.checking.inputs import Circuits
from noisyeq_cli.checking.moot_options import options_without_effect
from noisyeq_cli.checking.placement import Placement
from noisyeq_cli.checking.resets import initial_reset_warnings, refuse_dropped_resets, with_resets_of_outputs
from noisyeq_cli.checking.sides import Compared, Sides
from noisyeq_cli.checking.waits import doubts_about_the_schedule, fidelity_of_waits, scheduled
from noisyeq_cli.checking.whole import place_whole
from noisyeq_cli.lowering.lower import count_gates_and_sites, describe_dropped, is_dynamic
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.noise.insertion import READOUT_NEEDS_OUTCOMES
from noisyeq_cli.noise.lindblad import BasisChange
from noisyeq_cli.qasm.program import exported_name
from noisyeq_cli.solver.context import Context


class NothingToCompare(InputError):
    """Under --strict: one file without noise, which would always pass."""


class Sizes(NamedTuple):
    """As the files have them. The names are those of the JSON."""

    qubits: int
    ideal_gates: int
    gates: int
    noise_sites: int
    ancillas: int
    has_noise: bool  # against a unitary, `noise_sites` also counts measurements and resets


@dataclass(frozen=True)
class Setup:
    circuits: Circuits
    placement: Placement
    compared: Compared
    bits: list[str]  # the ideal circuit's that are outputs
    sizes: Sizes
    warnings: list[str]
    notes: list[str]
    fidelity_of_waits: float  # an estimate, for the idle time that is left out

    @property
    def miter(self) -> Miter:
        return self.placement.miter


def set_up(circuits: Circuits, context: Context, *, estimates_waits: bool = True) -> Setup:
    options, budget, models = context.options, context.budget, circuits.noise
    as_written = with_resets_of_outputs(Sides.of(circuits, options), options)
    sides = scheduled(as_written, models, options, budget).with_noise(models, budget)
    ideal, noisy = sides.ideal, sides.noisy
    warnings = ideal.warnings + noisy.warnings
    inputs = set(map(exported_name, ideal.inputs | noisy.inputs))
    unused = sorted(name for name in options.params if exported_name(name) not in inputs)
    warnings += [f"--param {name}: no circuit has such an input" for name in unused]
    inline = (circuits.noisy or circuits.ideal).measurement_noise
    if not sides.compared.outcomes and any(
        bit in sides.noisy_ends.measured for each in inline for bit in each.bits
    ):
        warnings.append(Caveat(f"{noisy.file}: readout error is left out, since {READOUT_NEEDS_OUTCOMES}"))
    dropped = {
        c.file: describe_dropped(c, ends)
        for c, ends in ((ideal, sides.ideal_ends), (noisy, sides.noisy_ends))
    }
    notes = [f"dropped from {file}: {what}" for file, what in dropped.items() if what]

    is_whole = not any(sides.compared) and not is_dynamic(ideal, sides.ideal_ends)
    if is_whole:
        placement = place_whole(sides, context, warnings, notes)
    else:
        from noisyeq_cli.checking.partial import place_partial

        placement = place_partial(sides, context, warnings, notes)
    refuse_dropped_resets(sides, placement)
    warnings += initial_reset_warnings(sides, placement)
    warnings += doubts_about_the_schedule(sides, placement, options)
    sizes = _sizes(sides, placement.miter, is_whole)
    if sides.is_one_file and not sizes.noise_sites:
        alone = f"{ideal.file}: there is no noise and no second file"
        if options.strict:
            raise NothingToCompare(f"{alone}, so there is nothing to compare (an error under --strict)")
        warnings.append(f"{alone}, so the circuit is compared with itself")
    if circuits.is_same_file and _is_against_itself(sides, placement):
        warnings.append(
            f"{ideal.file}: it is given twice and no noise is added, so the circuit is compared with itself"
        )
    warnings += options_without_effect(options, circuits, placement.miter)
    warnings = list(dict.fromkeys(warnings))
    if options.strict:
        refuse_doubts(warnings)
    of_waits = 1.0
    if estimates_waits and not options.schedule:
        of_waits = fidelity_of_waits(as_written, placement, models, budget)
    bits = list(map(str, ideal.output_bits))
    return Setup(circuits, placement, sides.compared, bits, sizes, warnings, notes, of_waits)


def _is_against_itself(sides: Sides, placement: Placement) -> bool:
    in_place = tuple(range(sides.ideal.width))
    ours, theirs = (
        count_gates_and_sites(sides.ideal, sides.ideal_ends),
        count_gates_and_sites(sides.noisy, sides.noisy_ends),
    )
    return ours == theirs and {placement.start, placement.end} <= {in_place, ()}


def _sizes(sides: Sides, miter: Miter, is_whole: bool) -> Sizes:
    ideal, noisy = miter.ideal, miter.noisy
    used, wanted = (
        len(each.wires) - len(each.added_wires.intersection(each.wires)) for each in (noisy, ideal)
    )
    has_added_gates = noisy.origins or BasisChange in noisy.tape.types
    if is_whole and not has_added_gates:  # the tape is quicker to count
        gates, sites = len(noisy.tape) - noisy.site_count, noisy.site_count
    else:
        gates, sites = count_gates_and_sites(sides.noisy, sides.noisy_ends)
    is_as_written = is_whole and not miter.free_phases  # or it has got gates for the phases
    ideal_gates = (
        len(ideal.gates) if is_as_written else count_gates_and_sites(sides.ideal, sides.ideal_ends)[0]
    )
    has_noise = bool(
        sites and (not noisy.can_be_dilated or count_gates_and_sites(sides.noisy, sides.noisy_ends)[1])
    )
    return Sizes(sides.ideal.width, ideal_gates, gates, sites, max(0, used - wanted), has_noise)
