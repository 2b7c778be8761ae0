"""This module matches the free parameters of two circuits, and gives their gates a sample of values."""

import functools
from dataclasses import replace

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.expressions import Expression, NoValue, Values
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Conditional, Operation, action_of
from noisyeq_cli.circuit.parameters import Domains, FreeParameters, samples
from noisyeq_cli.circuit.symbolic import SampledGate, angles_in

# This many samples are tried for one at which every angle has a value.
_TRIALS = 50
_MOST_NAMED = 3


def with_sampled_gates(
    ideal: Circuit, noisy: Circuit | None
) -> tuple[Circuit, Circuit | None, FreeParameters]:
    """Returns both circuits with a matrix for every gate, and the parameters that are free in either."""
    second = noisy or ideal
    domains = _shared_domains(ideal, second)
    angles = [list(angles_in(_gates_of(each))) for each in (ideal, second)]
    ours, theirs = ({name for _, angle in found for name in angle.names} for found in angles)
    if ours - theirs and theirs - ours:
        only_ours, only_theirs = (_named(names, domains) for names in (ours - theirs, theirs - ours))
        cause = (
            f"free parameters are matched by name, but only {ideal.file} has {only_ours}, "
            f"and only this circuit has {only_theirs}"
        )
        raise InputError(cause, file=second.file, fix="give them the same names, or values with --param")
    used = {name: domain for name, domain in domains.items() if name in ours or name in theirs}
    sample = _first_sample(used, list(zip((ideal, second), angles, strict=True)))
    sampled = _sampled(ideal, sample)
    other = noisy and (sampled if noisy is ideal else _sampled(noisy, sample))
    return sampled, other, FreeParameters(domains, used, sample)


def _shared_domains(ideal: Circuit, noisy: Circuit) -> Domains:
    domains = dict(ideal.parameters)
    for key, theirs in noisy.parameters.items():
        ours = domains.setdefault(key, theirs)
        if ours.name != theirs.name and key not in (ours.name, theirs.name):
            cause = f"the parameters '{ours.name}' and '{theirs.name}' are both exported as '{key}'"
            raise InputError(cause, file=noisy.file, fix="rename one")
        try:
            domains[key] = ours if ours == theirs else ours.shared_with(theirs)
        except InputError as error:
            raise error.at(noisy.file) from None
    return domains


def _gates_of(circuit: Circuit) -> list[Gate]:
    actions = map(action_of, circuit.instructions.kinds.values)
    return [action for action in actions if isinstance(action, Gate) and action.is_symbolic]


def _named(keys: set[str], domains: Domains) -> str:
    names = sorted(f"'{domains[key].name}'" for key in keys)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _first_sample(domains: Domains, angles: list[tuple[Circuit, list[tuple[Gate, Expression]]]]) -> Values:
    """Returns values at which every angle has a value, or raises an InputError at a gate that has none."""
    listed = [(circuit, gate, angle) for circuit, found in angles for gate, angle in found]
    for _, sample in zip(range(_TRIALS), samples(domains), strict=False):
        if (fault := next((each for each in listed if not _has_a_value(each[2], sample)), None)) is None:
            return sample
    assert fault
    circuit, gate, angle = fault
    tape, name = circuit.instructions, domains[min(angle.names)].name
    line = int(tape.lines[tape.positions(lambda kind: action_of(kind) is gate)[0]])
    cause = "no values of the free parameters were found at which this angle is a finite real number"
    raise InputError(cause, file=circuit.file, line=line, fix=f"give a range with --param {name}=LOW:HIGH")


def _has_a_value(angle: Expression, values: Values) -> bool:
    try:
        angle.value(values)
    except NoValue:
        return False
    return True


def _sampled(circuit: Circuit, sample: Values) -> Circuit:
    @functools.cache
    def sampled(kind: Operation) -> Operation:
        if isinstance(kind, Conditional):
            return Conditional(kind.condition, action_of(sampled(kind.action)))
        return SampledGate(kind, sample) if isinstance(kind, Gate) and kind.is_symbolic else kind

    return replace(circuit, instructions=circuit.instructions.replaced(sampled))
