"""Which waits of the noisy circuit a check sees, and what it says of those that it leaves out."""

from collections.abc import Iterator, Sequence

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.placement import Placement
from noisyeq_cli.checking.sides import Sides
from noisyeq_cli.noise.idle_estimate import estimated_fidelity
from noisyeq_cli.noise.idling import own_qubits, timing_of, with_waits
from noisyeq_cli.noise.insertion import NoiseModel
from noisyeq_cli.noise.schedule import Watched
from noisyeq_cli.solver.interval import Interval

# Of the infidelity. Waits that cost less are not worth a note.
_NOTABLE_SHARE = 0.1


def scheduled(sides: Sides, models: Sequence[NoiseModel], options: Options, budget: Budget) -> Sides:
    if not options.schedule:
        return sides
    watched = _under_any_layout_in_question(sides, options)
    return sides.with_noisy(with_waits(sides.noisy, options.schedule, models, watched, budget))


def _under_any_layout_in_question(sides: Sides, options: Options) -> Watched:
    if not sides.free_qubits and not sides.output_qubits:
        return Watched(set(), set())
    start, end = sides.layouts(options, [])
    from_start, to_end = _watched(sides, start, end.layout)
    if options.layout == "auto" and sides.free_qubits:
        has_idle_qubits = not own_qubits(sides.ideal) <= sides.ideal.qubits_in_use
        from_start = own_qubits(sides.noisy) if has_idle_qubits else sides.noisy.qubits_in_use
    is_end_known = options.layout == "auto" and end.known.keys() >= set(sides.output_qubits)
    if "auto" in (options.layout, options.output_layout) and sides.output_qubits and not is_end_known:
        to_end = from_start | sides.noisy.qubits_in_use
    return Watched(from_start, to_end)


def _watched(sides: Sides, start: Sequence[int], end: Sequence[int]) -> Watched:
    """Without the qubits that only fill a gap in the numbering, or have no counterpart."""
    noisy, ours, in_use = sides.noisy, own_qubits(sides.ideal), sides.noisy.qubits_in_use

    def wires(qubits: list[int], layout: Sequence[int]) -> set[int]:
        placed = {layout[qubit] for qubit in qubits if qubit in ours or layout[qubit] in in_use}
        return {wire for wire in placed if noisy.physical or wire < noisy.width}

    return Watched(wires(sides.free_qubits, start), wires(sides.output_qubits, end))


def doubts_about_the_schedule(sides: Sides, placement: Placement, options: Options) -> Iterator[str]:
    """`auto` may have put a qubit without gates on a wire that the schedule did not know of."""
    if options.schedule and options.layout == "auto":
        from_start, to_end = _watched(sides, placement.start, placement.end)
        if missed := (from_start & to_end) - sides.noisy.qubits_in_use:
            yield (
                f"--layout auto: nothing shows where the idle qubit {placement.start.index(min(missed))} "
                "is, so its idle time is left out; give --layout to count it"
            )


def fidelity_of_waits(
    sides: Sides, placement: Placement, models: Sequence[NoiseModel], budget: Budget
) -> float:
    """An estimate for a device that runs a circuit without delays, and else 1."""
    timing = timing_of(models)
    if timing is None or sides.noisy.has_delays:
        return 1.0
    from_start, to_end = _watched(sides, placement.start, placement.end)
    ends = sides.noisy_ends  # what comes before an initial reset or behind a final measurement is dropped
    reset = ends.initially_reset(sides.noisy.instructions)
    watched = Watched(from_start - reset, to_end - set(ends.measured.values()))
    return estimated_fidelity(sides.noisy, timing, watched, budget)


def notes_on_waits(of_waits: float, fidelity: Interval, *, is_whole: bool) -> list[str]:
    loss, effect = 1 - of_waits, ""
    if loss <= _NOTABLE_SHARE * (1 - fidelity.upper):
        return []
    if not is_whole:
        effect = ", of which F may show less"
    elif fidelity.lower > 0.9 * fidelity.upper:
        effect = f", which would leave F near {_rough(fidelity.upper * of_waits)}"
    return [
        f"idle time is left out. A first-order estimate of its infidelity is {_rough(loss)}{effect}; "
        "to count it, add --schedule alap or asap"
    ]


def _rough(chance: float) -> str:
    """With two digits of the chance or of its complement, whichever is the smaller."""
    return f"{chance:.2g}" if chance < 0.9 else f"{1 - float(f'{1 - chance:.2g}'):.12g}"
