"""This module decides which waits of the noisy circuit a check sees, and notes those that it leaves out."""

from collections.abc import Iterator, Sequence

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.messages import Message, doubt, note
from noisyeq_cli.base.options import Options
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.noise.idle_estimate import estimated_fidelity
from noisyeq_cli.noise.idling import method_of, own_qubits, timing_of, with_waits
from noisyeq_cli.noise.insertion import NoiseModel
from noisyeq_cli.noise.schedule import Watched
from noisyeq_cli.solver.interval import Interval

# Waits that cost less than this share of the infidelity are not worth a note.
_NOTABLE_SHARE = 0.1


def scheduled(
    pair: CircuitPair, models: Sequence[NoiseModel], options: Options, budget: Budget
) -> CircuitPair:
    if not (method := method_of(options.schedule, models)):
        return pair
    watched = _under_any_layout_in_question(pair, options)
    return pair.with_noisy(with_waits(pair.noisy, method, models, watched, budget))


def _under_any_layout_in_question(pair: CircuitPair, options: Options) -> Watched:
    if not pair.free_qubits and not pair.output_qubits:
        return Watched(set(), set())
    start, end = pair.layouts(options, [])
    from_start, to_end = _watched(pair, start, end.layout)
    if options.layout == "auto" and pair.free_qubits:
        has_idle_qubits = not own_qubits(pair.ideal) <= pair.ideal.qubits_in_use
        from_start = own_qubits(pair.noisy) if has_idle_qubits else pair.noisy.qubits_in_use
    is_end_known = options.layout == "auto" and end.known.keys() >= set(pair.output_qubits)
    if options.has_auto_layout and pair.output_qubits and not is_end_known:
        to_end = from_start | pair.noisy.qubits_in_use
    return Watched(from_start, to_end)


def _watched(pair: CircuitPair, start: Sequence[int], end: Sequence[int]) -> Watched:
    """Returns the wires of the inputs and of the outputs, without qubits that only fill a gap in the
    numbering or have no counterpart.
    """
    noisy, ours, in_use = pair.noisy, own_qubits(pair.ideal), pair.noisy.qubits_in_use

    def wires(qubits: list[int], layout: Sequence[int]) -> set[int]:
        placed = {layout[qubit] for qubit in qubits if qubit in ours or layout[qubit] in in_use}
        return {wire for wire in placed if noisy.physical or wire < noisy.width}

    return Watched(wires(pair.free_qubits, start), wires(pair.output_qubits, end))


def doubts_about_the_schedule(pair: CircuitPair, placement: Placement, options: Options) -> Iterator[Message]:
    """Warns where `auto` has put a qubit without gates on a wire that the schedule did not know of."""
    if options.layout == "auto":
        from_start, to_end = _watched(pair, placement.start, placement.end)
        if missed := (from_start & to_end) - pair.noisy.qubits_in_use:
            yield doubt("idle_qubit_unscheduled", qubit=placement.start.index(min(missed)))


def fidelity_of_waits(
    pair: CircuitPair, placement: Placement, models: Sequence[NoiseModel], budget: Budget
) -> float:
    """Estimates the fidelity of the waits where a device runs a circuit without delays, and returns 1
    otherwise.
    """
    timing = timing_of(models)
    if timing is None or pair.noisy.has_delays:
        return 1.0
    from_start, to_end = _watched(pair, placement.start, placement.end)
    ends = pair.noisy_ends  # what comes before an initial reset or behind a final measurement is dropped
    reset = ends.initially_reset(pair.noisy.instructions)
    watched = Watched(from_start - reset, to_end - set(ends.measured.values()))
    return estimated_fidelity(pair.noisy, timing, watched, budget)


def notes_on_waits(of_waits: float, fidelity: Interval, *, is_unitary: bool) -> list[Message]:
    if (loss := 1 - of_waits) <= _NOTABLE_SHARE * (1 - fidelity.upper):
        return []
    effect = "idle_time_effect" if fidelity.lower > 0.9 * fidelity.upper else None
    facts = {"loss": loss, "fidelity": fidelity.upper * of_waits}
    return [note("idle_time_left_out", effect=effect if is_unitary else "idle_time_unseen", **facts)]
