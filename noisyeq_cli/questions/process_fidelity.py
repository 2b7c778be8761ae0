"""The default question is the process fidelity of two circuits on all their inputs and outputs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message, caveat, doubt, note
from noisyeq_cli.base.options import Options
from noisyeq_cli.layout.placement import Layout, LayoutDoubt, OpenLayout, Placement
from noisyeq_cli.lowering.circuit_pair import CircuitPair
from noisyeq_cli.lowering.lower import is_dynamic, lower
from noisyeq_cli.methods.noiseless import fit_phases, noiseless_finding
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.questions.fidelity import FidelityQuestion
from noisyeq_cli.questions.output_fidelity import OutputFidelity
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context

if TYPE_CHECKING:
    from noisyeq_cli.layout.ties import LayoutTask


class ProcessFidelity(FidelityQuestion):
    """This question is asked where the ideal circuit is one unitary, perhaps with noise."""

    @classmethod
    def is_asked(cls, options: Options) -> bool:
        return True

    def about(self, pair: CircuitPair) -> Question:
        return OutputFidelity(self.options) if is_dynamic(pair.ideal, pair.ideal_ends) else self

    def place(self, pair: CircuitPair, context: Context, messages: list[Message]) -> Placement:
        options, ours, theirs = self.options, pair.ideal_ends.measured, pair.noisy_ends.measured
        qubits = tuple(range(pair.ideal.width))
        wanted = lower(pair.ideal, pair.ideal_ends, qubits, qubits, context.budget)
        wanted = wanted.without_channels() if pair.is_one_file else wanted
        start, end = pair.layouts(options, messages)
        miter = Miter(wanted, lower(pair.noisy, pair.noisy_ends, start, end.layout, context.budget))
        if options.ignore_final_phases:
            miter = replace(miter, free_phases=frozenset(ours.values()))
        uncertain, open_layout = LayoutDoubt(), OpenLayout(True, end.known, pair.noisy.width)
        if options.has_auto_layout:
            from noisyeq_cli.layout.search import LayoutSearch

            unknown = replace(open_layout, start_is_open=options.layout == "auto")
            found = LayoutSearch(unitary_task(miter, unknown, context), context).best()
            if found is None:
                raise _no_layout(pair, unknown)
            miter, uncertain = miter.with_start(found.start).with_end(found.end), found.doubt
            messages += _doubts_about(miter, uncertain, unknown)
            is_overruled = any(miter.end[ours[bit]] != theirs[bit] for bit in ours.keys() & theirs.keys())
            if is_overruled and not unknown.start_is_open:
                messages.append(caveat("measurements_overruled"))
        wires = set(theirs.values())
        measured = frozenset(ours.values()) or _ending_on(wires, miter.end)
        if options.ignore_final_phases and not measured:
            messages.append(doubt("nothing_measured"))
        elif options.ignore_final_phases:
            if wanted.channels:
                raise InputError("--ignore-final-phases needs an ideal circuit without noise")
            miter = fit_phases(replace(miter, free_phases=measured), context)
            if not ours:  # The search did not know which qubits are measured.
                ties = tuple(_with_phases_on(wires, tie, context) for tie in uncertain.ties)
                uncertain = uncertain._replace(ties=ties)
            messages.append(note("phases_ignored"))
        return Placement(miter, miter.start, miter.end, uncertain, measured, open_layout)


def unitary_task(miter: Miter, unknown: OpenLayout, context: Context) -> "LayoutTask":
    """Returns the task for an ideal circuit that is one unitary, perhaps with noise."""
    from noisyeq_cli.layout.ties import LayoutTask

    def place(guess: Miter) -> Placement:
        placed = fit_phases(guess, context) if guess.free_phases else replace(guess, ideal=miter.ideal)
        return Placement(placed, guess.start, guess.end)

    gates, qubits = replace(miter, ideal=miter.ideal.without_channels()), miter.ideal.inputs
    rate = partial(noiseless_finding, context=context)
    return LayoutTask(gates, unknown, qubits, qubits, miter.noisy.tape.touched(), miter, place, rate, True)


def _ending_on(wires: set[int], end: Layout) -> frozenset[int]:
    return frozenset(qubit for qubit, wire in enumerate(end) if wire in wires)


def _with_phases_on(wires: set[int], tie: Placement, context: Context) -> Placement:
    return tie._replace(miter=fit_phases(replace(tie.miter, free_phases=_ending_on(wires, tie.end)), context))


def _no_layout(pair: CircuitPair, unknown: OpenLayout) -> InputError:
    flag, fix = "--output-layout", "give it, as in --output-layout 0,1,2, or add --layout auto"
    if unknown.start_is_open:
        flag, fix = "--layout", "give the layouts, as in --layout 0,1,2 --output-layout 2,0,1"
    return InputError(
        f"{flag} auto found no layout under which the gates of the two circuits match",
        file=pair.noisy.file,
        fix=f"{fix}. --as-run needs no layout" if pair.ideal_ends.measured else fix,
    )


def _doubts_about(miter: Miter, uncertain: LayoutDoubt, unknown: OpenLayout) -> Iterator[Message]:
    both_ends = unknown.is_open_at_both_ends(miter)
    if uncertain.other_layouts_upper is not None:
        option, end = ("layout", "start") if unknown.start_is_open else ("output_layout", "end")
        warning = caveat("layout_unproven", open="both_ends" if both_ends else end)
        yield warning.with_options(**{option: "auto"})
    if both_ends:
        from noisyeq_cli.layout.search import idle_qubit_warnings

        guessed = [qubit for qubit in range(len(miter.start)) if qubit not in unknown.known_end]
        touched = miter.noisy.tape.touched() - miter.noisy.added_wires
        yield from idle_qubit_warnings(touched, miter.start, guessed)
