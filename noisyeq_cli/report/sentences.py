"""This module turns messages into sentences, with flags for the command line and keywords for Python."""

import decimal
import enum
import string
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.messages import Message, Severity
from noisyeq_cli.base.option_types import SWITCH
from noisyeq_cli.base.options import OPTIONS, flag_of

# A gap like {--layout} or {--layout=auto} is an option, {options} stands for those of the message, and
# {explain()} is a command. Any other gap is a fact, which may have one of the formats of `_Formatter`.
SENTENCES = {
    "input": "{cause}",
    # These are about the circuits as they were read.
    "dropped": "dropped from {circuit}: {what}",
    "discard_marks": "qubits that are marked as discarded still count, unless {--discard} names them",
    "basis_left_out": (
        "the basis of its result types is left out, since it counts only with {--as-run} or {--outcomes}"
    ),
    "readout_left_out": (
        "{which} is left out, since final measurements are compared only with {--as-run} or {--outcomes}"
    ),
    "readout_unobserved": "{which} is left out, since an observable is taken before the final measurements",
    "unused_parameter": "{--params} {name}: no circuit has such an input",
    "initial_reset": (
        "it begins with a reset of qubit {wire}{others:more qubit}, where {ideal} takes any input. Such a "
        "reset is dropped, though it would wipe the input; if that starts in |0>, say so with {--zero}"
    ),
    "no_second_circuit": "there is no noise and no second file, so the circuit is compared with itself",
    "given_twice": "it is given twice and no noise is added, so the circuit is compared with itself",
    "every_value_passes": (
        "{--eps} is more than twice the sum of the coefficients of {name}, so any value passes"
    ),
    "loop_cut": (
        "this loop is followed for {rounds} rounds, and the interval allows for the probability of more, "
        "which is at most {rest:small}"
    ),
    "phases_ignored": "phases just before the measurements are ignored",
    "idle_time_left_out": (
        "idle time is left out. A first-order estimate of its infidelity is {loss:rough}{effect:say}; to "
        "count it, add {--schedule=alap} or asap"
    ),
    "decoupling_in_vain": (
        "this looks like a decoupling pulse, which cannot help in this model: its waits at most relax, and "
        "no echo undoes that. Add the drift that decoupling is for, like detuning:50kHz, to {--noise}"
    ),
    "idle_time_unseen": ", of which F may show less",
    "idle_time_effect": ", which would leave F near {fidelity:rough}",
    # These are about layouts.
    "layout_from_device": (
        "its device counts from {first}, so qubit k of {ideal} is taken to start on qubit k + {first}; "
        "give {--layout} to be sure"
    ),
    "layout_of_narrower": (
        "it is narrower than {ideal}, whose qubits in use are taken to keep their order; give {--layout} "
        "to be sure"
    ),
    "layout_from_names": (
        "it names {qubits:count qubit} otherwise than {ideal}; these are taken to keep their order; give "
        "{--layout} to be sure"
    ),
    "layouts_of_both": (
        "it is taken to be compiled from the same source as {ideal}, and not from that circuit itself; "
        "give {--layout} and {--output-layout} to be sure"
    ),
    "output_layout_guessed": (
        "qubits have moved, and not all are measured, so where the others end is a guess; give "
        "{--output-layout}, or {--layout=auto}"
    ),
    "measurements_against_layout": (
        "by its layout, qubits end on other wires than those that are measured into their bits; the "
        "measurements count"
    ),
    "layout_not_needed": "outcomes from |0> need no layout, so none is used",
    "idle_qubit_placed": (
        "{--layout=auto}: nothing shows where the idle qubit {qubit} is, so it is taken to be on an unused "
        "qubit, though it may be on one with gates or noise; give {--layout} to be sure"
    ),
    "idle_qubit_unscheduled": (
        "{--layout=auto}: nothing shows where the idle qubit {qubit} is, so its idle time is left out; "
        "give {--layout} to count it"
    ),
    "measurements_overruled": (
        "{--output-layout=auto}: the qubits end on other wires than those measured into their bits, which "
        "is forgiven, though swapped bits may be the bug itself"
    ),
    "layout_unproven": (
        "{options}: the gates match under no layout found, so this one may not be the best. The upper "
        "bound holds for every layout; give {open:say} for the fidelity of this one"
    ),
    "start": "{--layout}",
    "end": "{--output-layout}",
    "both_ends": "{--layout} and {--output-layout}",
    "tied_layouts": (
        "'auto': {at_least:say}{layouts} layouts fit the gates equally well, and {symbol} may depend on "
        "the choice, so the interval covers them all. To choose one, give {options}, or {other:options}"
    ),
    "at_least": "at least ",
    "fails_under_found_layout": (
        "the check fails under the layout that was found; if that is the one: add {options}"
    ),
    # These are about options without effect.
    "no_effect": "{options} has no effect: {reason:say}",
    "only_bits": "only bits are compared",
    "nothing_measured": "{--ignore-final-phases} has no effect: nothing is measured",
    "all_zero": "{--as-run} starts every qubit in |0>",
    "observed_from_zero": "{--observable} starts every qubit in |0>",
    "not_for_observables": "no method for observables uses it",
    "makes_no_test": "{--algorithm} {algorithm} makes no random test",
    "needs_values": "a random test says nothing about all values of the free parameters",
    "needs_confidence": "only {--confidence} lets a random test decide",
    "needs_pure_output": "it needs a pure ideal output",
    "needs_algorithm_1": "it is for Algorithm I",
    "needs_device": "there is no device file, and no rule that takes the length of a wait",
    # These are about how the solver ended.
    "stopped": "stopped by {cause}: this is the best interval so far",
    "stopped_early": "stopped by {cause} while the files were being read and set up",
    "sweep_stopped": "stopped by {cause}: the scales at which the verdict changes are rough",
    "not_exact": "{--exact}: the methods in use give only an interval here",
    "more_time": "the check was still making progress, so a larger {--timeout} may help",
    "test_blocked": "{--confidence}: the random test could not run, since {reason:say}",
    "too_wide": "it takes at most {qubits} qubits and ancillas",
    "too_large": "it needs {size} of free memory",
    "sampling_blocked": "{--confidence}: trajectories could not be drawn, since {reason:say}",
    "too_entangled": "each would take too long, as a state vector and as a matrix product state",
    "out_of_memory": "their states need more memory",
    "mixed_output": (
        "the ideal output is mixed, and has over 7 qubits, bits and free inputs. {--as-run}, or {--zero} "
        "with {--discard}, would ask for less"
    ),
    "unknown_kept_output": "post-selection needs the ideal output, which is too large to simulate",
    "sample_suggests": (
        "estimate, not a proof: a short sample of {drawn:,} noisy runs puts {symbol} at about "
        "{guess:estimate}. For a statistical verdict: add {options}"
    ),
    "test_would_decide": (
        "a random test, which is no proof, finds the circuits {verdict:say}; to take that for a "
        "statistical verdict: add {options}"
    ),
    "equivalent": "close enough, with F of at least {lower:down}",
    "not_equivalent": "too far apart, with F of at most {upper:up}",
    # These are about a baseline.
    "moved_folders": "{baseline} has other folders, so rows were matched by the paths below them",
    "ambiguous_rows": (
        "not compared with {baseline}, since several checks have the same files; give each a name"
    ),
    "other_quantity": "not compared with {baseline}, which has another quantity for it",
    "other_observables": "the observables, which are matched by name, were not the same in {baseline}",
    "other_runs": "{--postselect} was not the same in {baseline}",
    "other_outputs": "{--zero}, {--discard} or {--outcomes} were not the same in {baseline}",
    "other_inputs": "{--worst-case}, or the ranges of the free parameters, were not the same in {baseline}",
    "noise_lost": "it had noise in {baseline}, and has none now",
    "no_longer_checked": "listed in {baseline}, but no longer checked",
    "regression_open": (
        "a regression is neither shown nor ruled out: the {end} bound has {moved} by more than the allowed "
        "drop, and the interval could not be narrowed enough"
    ),
    "random_bits_pass": (
        "uniformly random bits would pass, with F = {fidelity:down}, so this check cannot tell a "
        "working circuit from noise. Use a smaller {--eps}, or compare the states with {--zero=all} in "
        "place of the outcomes"
    ),
    "fails_on_some_input": (
        "F is an average over inputs, and the gates fail on some input, where their fidelity is at most "
        "{upper:bound}. To check every input, add {--worst-case}"
    ),
    # These say why a check fails, and what would mend it.
    "noise_fails": (
        "the gates alone pass, so the noise is what fails: {explain()} shows where the fidelity is lost, "
        "and {sweep()} how much noise would pass"
    ),
    "measurements_fail": (
        "the gates alone pass, but the second circuit also measures or resets qubits on the way, and with "
        "that it fails even without noise"
    ),
    "phases_unknown": (
        "no final phases were found that make the gates match, nor was it shown that there are none: check "
        "without {--ignore-final-phases}, to see where the gates differ"
    ),
    "mends_by_layout": (
        "the gates match within eps {how:say}, {effect:say}. Swapped qubits or bits may be the bug itself; "
        "if they are meant: add {options}"
    ),
    "mends_by_asking_less": (
        "the gates match within eps {how:say}, {effect:say}. The difference that this leaves out may be "
        "the bug itself; if it is meant: add {options}"
    ),
    "relabelled": "if qubits are relabelled",
    "up_to_phases": "apart from phases just before the measurements, which compilers drop",
    "relabelled_up_to_phases": (
        "if qubits are relabelled, and apart from phases just before the measurements, which compilers drop"
    ),
    "as_run": "in the outcomes that a run from |0> shows",
    "outcomes": "in their outcomes, for every input",
    "from_zero": "if all qubits start in |0>, as many compilers assume",
    "without_qubit": "if qubit {qubits:list} is thrown away at the end",
    "without_qubits": "if qubits {qubits:list} are thrown away at the end",
    "then_passes": "and the check then passes",
    "at_some_values": "at one set of values of the free parameters",
    "on_average": "on average over the inputs",
    "on_average_at_some_values": "on average over the inputs, at one set of values of the free parameters",
    "noise_may_fail": "though the noise may still fail the check",
}


class Spelling(enum.Enum):
    """A spelling says how options and commands are written."""

    FLAGS = enum.auto()
    KEYWORDS = enum.auto()

    def option(self, name: str, value: object = None) -> str:
        """Writes an option with a value, or names it if the value is None."""
        is_switch = OPTIONS[name].type is SWITCH
        flags = self is Spelling.FLAGS
        if is_switch:
            return flag_of(name) if flags else f"{name}={value is not False}"
        if value is None:
            return flag_of(name) if flags else f"`{name}`"
        if isinstance(value, tuple | list):
            text = _listed(value) if flags else str(list(value))
        else:
            text = f"{value:f}" if isinstance(value, Decimal) else str(value) if flags else repr(value)
        return f"{flag_of(name)} {text}" if flags else f"{name}={text}"

    def options(self, options: Iterable[tuple[str, object]]) -> str:
        return (" " if self is Spelling.FLAGS else ", ").join(self.option(*each) for each in options)

    def command(self, name: str) -> str:
        return f"`noisyeq {name}`" if self is Spelling.FLAGS else f"`{name}()`"

    def sentence(self, message: Message, instruction: str | None = None) -> str:
        """Writes a message. `instruction` is what a circuit object has at the message's position."""
        text = _Formatter(message, self).format(SENTENCES[message.kind])
        file, line = message.file, message.line
        return text if file is None else f"{location(file, line, instruction)}: {text}"


class Sentence(str):
    """A sentence is a message as the command line and the JSON have it.

    It keeps the message for other reports.
    """

    message: Message

    @staticmethod
    def of(message: Message) -> "Sentence":
        sentence = Sentence(Spelling.FLAGS.sentence(message))
        sentence.message = message
        return sentence


def sentences(messages: Iterable[Message], *severities: Severity) -> list[str]:
    """Returns the distinct sentences of the messages that have one of these severities."""
    return list(dict.fromkeys(Sentence.of(each) for each in messages if each.severity in severities))


def warnings_in(messages: Iterable[Message]) -> list[str]:
    return sentences(messages, Severity.CAVEAT, Severity.DOUBT)


def is_of_kind(text: str, kind: str) -> bool:
    return isinstance(text, Sentence) and text.message.kind == kind


def location(file: str, line: int | str | None, instruction: str | None = None) -> str:
    return (f"{file}:{line}" if line else file) + (f" ({instruction})" if instruction else "")


def refuse_doubts(doubts: Sequence[str]) -> None:
    """Raises the InputError that --strict makes of these doubts, if there are any."""
    if doubts:
        others = f", like {count(len(doubts) - 1, 'more warning')}" if len(doubts) > 1 else ""
        raise InputError(f"{doubts[0]} (an error under --strict{others})")


class _Formatter(string.Formatter):
    def __init__(self, message: Message, spelling: Spelling) -> None:
        self._facts, self._spelling = dict(message.facts, options=spelling.options(message.options)), spelling

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        if field_name.startswith("--"):
            name, _, value = field_name[2:].replace("-", "_").partition("=")
            return self._spelling.option(name, value or None), field_name
        if field_name.endswith("()"):
            return self._spelling.command(field_name[:-2]), field_name
        return self._facts[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split():
            case ["say"]:  # The fact is the key of a clause, or None.
                return self.format(SENTENCES[value]) if value else ""
            case ["count", noun]:
                return count(value, noun)
            case ["more", noun]:
                return f" and {count(value, f'more {noun}')}" if value else ""
            case ["list"]:
                return _listed(value)
            case ["options"]:
                return self._spelling.options(value)
            case ["down" | "up" as way]:
                digits = decimal.Context(prec=5, rounding=ROUND_FLOOR if way == "down" else ROUND_CEILING)
                return f"{digits.create_decimal_from_float(value):f}"
            case ["small"]:
                return (
                    f"{decimal.Context(prec=2, rounding=ROUND_CEILING).create_decimal_from_float(value):.2g}"
                )
            case ["bound"]:
                return upper_bound(value)
            case ["rough"]:
                return _rough(value)
            case ["estimate"]:  # The fact is the estimates from below and from above.
                return " to ".join(dict.fromkeys(map(_rough, value)))
        return format(value, format_spec)


def _rough(value: float) -> str:
    """Writes two digits of a number, or of its distance from 1 if it is a probability close to 1."""
    return f"{1 - float(f'{1 - value:.2g}'):.12g}" if 0.9 <= value <= 1 else f"{float(f'{value:.2g}'):.12g}"


def upper_bound(fidelity: float) -> str:
    """Writes an upper bound on a fidelity, with enough decimals to show how far it is from 1."""
    decimals = min(15, max(4, 2 - Decimal(max(1 - fidelity, 1e-15)).adjusted()))
    # What lies beyond ten decimals, and far beyond the last one shown, is the rounding of the check itself.
    rounded = Decimal(f"{fidelity:.{max(10, decimals + 2)}f}").quantize(
        Decimal(1).scaleb(-decimals), ROUND_CEILING
    )
    return f"{rounded.normalize():f}"


def _listed(numbers: Iterable[object]) -> str:
    return ",".join(map(str, numbers))
