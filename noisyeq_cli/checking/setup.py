"""This module sets two circuits against each other, as the options say."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from noisyeq_cli.advice.unused_options import unused_options
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message, Severity, caveat, doubt, note
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.idle_time import doubts_about_the_schedule, fidelity_of_waits, scheduled
from noisyeq_cli.checking.inputs import Circuits
from noisyeq_cli.checking.resets import initial_reset_warnings, refuse_dropped_resets, with_resets_of_outputs
from noisyeq_cli.circuit.parameters import FreeParameters
from noisyeq_cli.layout.placement import Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.lowering.lower import count_gates_and_sites, describe_dropped
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.noise.idling import method_of
from noisyeq_cli.noise.lindblad import BasisChange
from noisyeq_cli.noise.remarks import remarks_on
from noisyeq_cli.qasm.names import exported_name
from noisyeq_cli.questions.kinds import question_for
from noisyeq_cli.questions.question import Question
from noisyeq_cli.report.sentences import refuse_doubts, sentences
from noisyeq_cli.solver.context import Context


class NothingToCompare(InputError):
    """This error refuses one file without noise under --strict, since it would always pass."""


class Sizes(NamedTuple):
    """These are the sizes as the files have them, under their names in the JSON."""

    qubits: int
    ideal_gates: int
    gates: int
    noise_sites: int
    ancillas: int
    has_noise: bool  # against a unitary, `noise_sites` also counts measurements and resets


@dataclass(frozen=True)
class Setup:
    """A setup is a question about two circuits that is ready for the solver."""

    circuits: Circuits
    question: Question
    pair: CircuitPair
    placement: Placement
    sizes: Sizes
    messages: list[Message]
    fidelity_of_waits: float  # This estimates the fidelity of the idle time that is left out.
    parameters: FreeParameters

    @property
    def miter(self) -> Miter:
        return self.placement.miter


def set_up(circuits: Circuits, context: Context, *, estimates_waits: bool = True) -> Setup:
    """Inserts the noise, and places the circuits as the question says. Under --strict, it refuses any
    doubt.
    """
    options, budget, models = context.options, context.budget, circuits.noise
    question = question_for(options)
    question.refuse_other_questions()
    ideal, noisy, parameters = circuits.ideal, circuits.noisy, FreeParameters({}, {}, {})
    if ideal.parameters or (noisy and noisy.parameters):
        from noisyeq_cli.checking.parameters import with_sampled_gates

        ideal, noisy, parameters = with_sampled_gates(ideal, noisy)
    pair = CircuitPair.of(ideal, noisy, models, options, budget)
    remarks = list(remarks_on(pair.noisy, models))
    as_written = with_resets_of_outputs(pair, options)
    pair = scheduled(as_written, models, options, budget).with_noise(models, budget)
    question, messages = question.about(pair), [*_about_the_input(circuits, pair, options), *remarks]
    if parameters.used:
        from noisyeq_cli.questions.all_values import AllValues

        _refuse_free_parameters(pair, parameters, options)
        question = AllValues(options, question, parameters)
    elif (pair.selection or circuits.with_a_cut_loop) and not options.observable:
        from noisyeq_cli.questions.some_runs import SomeRuns

        question = SomeRuns(options, question, pair.selection)
    placement = question.place(pair, context, messages)
    refuse_dropped_resets(pair, placement)
    messages += initial_reset_warnings(pair, placement)
    is_scheduled = bool(method_of(options.schedule, models))
    messages += doubts_about_the_schedule(pair, placement, options) if is_scheduled else ()
    sizes = _sizes(pair, placement)
    if pair.is_one_file and not sizes.noise_sites:
        if options.strict:
            cause = "there is no noise and no second file, so there is nothing to compare"
            raise NothingToCompare(f"{pair.ideal.file}: {cause} (an error under --strict)")
        messages.append(doubt("no_second_circuit", pair.ideal.file))
    if circuits.is_same_file and _is_against_itself(pair, placement):
        _refuse_open_circuit(circuits, parameters)
        messages.append(doubt("given_twice", pair.ideal.file))
    messages += unused_options(
        options,
        placement.miter,
        times_waits=any(model.times_waits for model in models),
        has_parameters=bool(parameters.used),
        flags=len(pair.selection.wanted) if pair.selection else 0,
    )
    if options.strict:
        refuse_doubts(sentences(messages, Severity.DOUBT))
    is_estimated = estimates_waits and not is_scheduled and not circuits.with_a_cut_loop
    of_waits = fidelity_of_waits(as_written, placement, models, budget) if is_estimated else 1.0
    return Setup(circuits, question, pair, placement, sizes, messages, of_waits, parameters)


def _refuse_free_parameters(pair: CircuitPair, parameters: FreeParameters, options: Options) -> None:
    has_loop = pair.ideal.unfinished or pair.noisy.unfinished
    if options.observable or options.postselect or has_loop:
        what = (
            "--observable"
            if options.observable
            else "--postselect"
            if options.postselect
            else "a loop on a measurement"
        )
        name = next(iter(parameters.used.values())).name
        cause = f"{what} cannot be combined with free parameters, and '{name}' has no value"
        raise InputError(cause, file=pair.noisy.file, fix=f"give it one with --param {name}=VALUE")


def _about_the_input(circuits: Circuits, pair: CircuitPair, options: Options) -> Iterator[Message]:
    yield from pair.ideal.warnings + pair.noisy.warnings
    inputs = set(map(exported_name, pair.ideal.inputs | pair.noisy.inputs))
    unused = sorted(name for name in options.params if exported_name(name) not in inputs)
    yield from (doubt("unused_parameter", name=name) for name in unused)
    misread = (bit for each in (circuits.noisy or circuits.ideal).measurement_noise for bit in each.bits)
    if not pair.compared.outcomes and any(bit in pair.noisy_ends.measured for bit in misread):
        yield caveat("readout_left_out", pair.noisy.file, which="readout error")
    sides = (pair.ideal, pair.ideal_ends), (pair.noisy, pair.noisy_ends)
    dropped = {circuit.file: describe_dropped(circuit, ends) for circuit, ends in sides}
    yield from (note("dropped", circuit=file, what=what) for file, what in dropped.items() if what)


def _refuse_open_circuit(circuits: Circuits, parameters: FreeParameters) -> None:
    """Raises an InputError if a file that is compared with itself has free parameters or a loop on a
    measurement.

    Scripts rely on exit code 0 for any other file that is given twice, and on 2 for these.
    """
    file = circuits.ideal.file
    cause = "it is given twice and no noise is added, so there is nothing to compare"
    fix = "give the compiled circuit as the second file, or add --noise"
    if parameters.used:
        raise InputError(f"{cause} for any value of '{min(parameters.used)}'", file=file, fix=fix)
    if circuits.with_a_cut_loop:
        line = circuits.ideal.unfinished_line
        raise InputError(f"{cause} in any round of this loop", file=file, line=line, fix=fix)


def _is_against_itself(pair: CircuitPair, placement: Placement) -> bool:
    in_place = tuple(range(pair.ideal.width))
    ours, theirs = map(count_gates_and_sites, (pair.ideal, pair.noisy), (pair.ideal_ends, pair.noisy_ends))
    return ours == theirs and {placement.start, placement.end} <= {in_place, ()}


def _sizes(pair: CircuitPair, placement: Placement) -> Sizes:
    miter, is_whole = placement.miter, placement.open_layout is not None
    ideal, noisy = miter.ideal, miter.noisy
    used, wanted = (len(set(each.wires) - each.added_wires) for each in (noisy, ideal))
    has_added_gates = noisy.origins or BasisChange in noisy.tape.types
    if is_whole and not has_added_gates:  # the tape is quicker to count
        gates, sites = len(noisy.tape) - noisy.site_count, noisy.site_count
        is_dynamic = sites and noisy.can_be_dilated  # The tape has measurements and resets as channels too.
        noise = count_gates_and_sites(pair.noisy, pair.noisy_ends)[1] if is_dynamic else sites
    else:
        gates, sites = count_gates_and_sites(pair.noisy, pair.noisy_ends)
        noise = sites
    is_as_written = is_whole and not miter.free_phases  # or it has got gates for the phases
    ideal_gates = len(ideal.gates) if is_as_written else count_gates_and_sites(pair.ideal, pair.ideal_ends)[0]
    return Sizes(pair.ideal.width, ideal_gates, gates, sites, max(0, used - wanted), bool(noise))
