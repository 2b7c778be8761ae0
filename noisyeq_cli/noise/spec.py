"""This module reads a YAML noise spec."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ruamel.yaml.nodes import Node, SequenceNode

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.units import parse_duration, parse_frequency
from noisyeq_cli.circuit import channel_table
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.noise import lindblad
from noisyeq_cli.noise.rules import DETUNING, WAIT, Effect, Rule, Spec
from noisyeq_cli.noise.yaml_nodes import (
    Fields,
    blaming,
    compose,
    items,
    line_number,
    list_node,
    mapping_node,
    plain_word,
    scalar,
    text_node,
    whole_number,
    word,
)
from noisyeq_cli.qasm.angles import parse_real
from noisyeq_cli.qasm.pragmas import parse_complex

SPEC_VERSION = 1

_ARGUMENTS = channel_table.ARGUMENTS | {lindblad.NAME: ("generators", "rates"), DETUNING: ("frequency",)}


def read_spec(file: str, text: str, budget: Budget) -> Spec:
    top = Fields(compose(text, budget), "'version: 1', then 'rules:' with a list of rules")
    version = top.values.get("version")
    if version is not None and whole_number(version) != SPEC_VERSION:
        cause = f"this spec has version {scalar(version)}, and this noisyeq reads version {SPEC_VERSION}"
        raise InputError(cause, line=line_number(version))
    top.allow_only(["version", "rules"])
    nodes = budget.paced(items(top.require("rules")), 1)
    return Spec(file, [_rule(node, f"{file}:{line_number(node)}") for node in nodes])


def read_shorthand(text: str, budget: Budget) -> Spec:
    """Reads `CHANNEL:ARG,...` as the one rule with these arguments in their order, and no filter."""
    label, _, listed = text.partition(":")
    name = plain_word(label)
    keys = channel_table.argument_names(name, _ARGUMENTS)
    usage = f"write it as {name}:{','.join(keys).upper()}"
    try:
        values = items(compose(f"[{listed}]", budget))
    except InputError:
        raise InputError("the arguments are not a list with commas", fix=usage) from None
    if name == lindblad.NAME:  # each entry shows which of the two it is
        entries = [entry for value in values for entry in items(value)]
        generators = [entry for entry in entries if set(word(entry)) <= set("ixyz")]
        values = [list_node(generators), list_node([each for each in entries if each not in generators])]
    elif name == "kraus":
        values = [list_node(values)]
    elif name == "readout" and len(values) == 1:
        keys = ("p",)
    if len(values) != len(keys):
        raise InputError(f"{name} takes {count(len(keys), 'argument')}, not {len(values)}", fix=usage)
    fields = {"channel": text_node(name), **dict(zip(keys, values, strict=True))}
    return Spec(text, [_rule(mapping_node(fields), text)])


def _rule(node: Node, place: str) -> Rule:
    fields = Fields(node, "{channel: depolarizing, p: 0.001}")
    if "channel" not in fields.values:
        every_argument = [key for keys in _ARGUMENTS.values() for key in keys]
        fields.allow_only(list(dict.fromkeys(["channel", *every_argument, *_FILTERS])))
    with blaming(fields.require("channel")):
        name = word(fields.require("channel"))
        keys = channel_table.argument_names(name, _ARGUMENTS)
    if name == "readout":
        keys = ("p", "p") if "p" in fields.values else keys
        _check_readout(fields, keys)
    elif name == DETUNING:
        fields.allow_only(["channel", *keys, "gates", "qubits", "optional"])
    else:
        fields.allow_only(["channel", *keys, *_FILTERS])
    if name == DETUNING or (name == "thermal_relaxation" and "duration" not in fields.values):
        with blaming(node):
            effect = _for_the_length_of_a_wait(name, fields)
        return Rule(effect, place, **{"gates": frozenset({WAIT}), **_filters(fields)})
    with blaming(node):
        effect = _lindblad(fields) if name == lindblad.NAME else Effect.of(_channel(name, keys, fields))
    return Rule(effect, place, **_filters(fields))


def _filters(fields: Fields) -> dict[str, Any]:
    return {key: read(fields.values[key]) for key, read in _FILTERS.items() if key in fields.values}


def _for_the_length_of_a_wait(name: str, fields: Fields) -> Effect:
    """Returns detuning, or relaxation without a duration of its own. Neither can match a gate."""
    gates = _filters(fields).get("gates")
    if name == DETUNING:
        if gates not in (None, {WAIT}):
            raise InputError("detuning acts on waits, and on no gate", fix="leave out 'gates'")
        with blaming(fields.require("frequency")):
            return Effect(
                name, 1, [], partial(_detuned, parse_frequency(scalar(fields.require("frequency"))))
            )
    t1, t2 = (_argument(key, fields.require(key)) for key in ("t1", "t2"))
    if gates != {WAIT}:
        fix = "give one, or write 'gates: [delay]' to take the length of each wait"
        raise InputError("the key 'duration' is missing", fix=fix)
    during = partial(channel_table.named_channel, name, t1, t2)
    during(0.0)  # This refuses impossible times.
    return Effect(name, 1, [], during)


def _detuned(hertz: float, seconds: float) -> Channel:
    return replace(channel_table.named_channel("rotation", "z", math.tau * hertz * seconds), cause=DETUNING)


def _check_readout(fields: Fields, keys: tuple[str, ...]) -> None:
    """Checks the keys of a readout rule. It belongs to measurements, so it has no filters for gates."""
    if "p" in keys and (also := fields.values.get("p01") or fields.values.get("p10")):
        raise InputError("'p' sets both p01 and p10, so give either it or them", line=line_number(also))
    fields.allow_only(["channel", "p", "p01", "p10", "qubits", "optional"])


def _channel(name: str, keys: tuple[str, ...], fields: Fields) -> Channel:
    if name == "kraus":
        with blaming(fields.require("operators")):
            return channel_table.kraus_channel(_nested_numbers(fields.require("operators")))
    return channel_table.named_channel(name, *(_argument(key, fields.require(key)) for key in keys))


def _lindblad(fields: Fields) -> Effect:
    generators = [scalar(node) for node in items(fields.require("generators"))]
    rates = [float(_argument("rate", node)) for node in items(fields.require("rates"))]
    sites = lindblad.lindblad_sites(generators, rates)
    return Effect(lindblad.NAME, len(generators[0]), sites)


def _argument(key: str, node: Node) -> float | str:
    with blaming(node):
        if key == "axis":
            return word(node)
        value = parse_duration(scalar(node)) if key in channel_table.DURATIONS else parse_real(scalar(node))
        channel_table.check_argument(key, value)
        return value


def _nested_numbers(node: Node) -> Any:
    if isinstance(node, SequenceNode):
        return [_nested_numbers(entry) for entry in node.value]
    with blaming(node):
        return parse_complex(scalar(node).strip("()"))


def _gate_names(node: Node) -> frozenset[str]:
    return frozenset(
        canonical_name(name.strip()) for entry in items(node) for name in scalar(entry).split(",")
    )


def _numbers(node: Node) -> frozenset[int]:
    return frozenset(map(whole_number, items(node)))


def _random(node: Node) -> tuple[int, int]:
    fields = Fields(node, "{count: 6, seed: 1}")
    fields.allow_only(["count", "seed"])
    seed = fields.values.get("seed")
    return whole_number(fields.require("count")), 0 if seed is None else whole_number(seed)


def _flag(node: Node) -> bool:
    if word(node) not in ("true", "false"):
        raise InputError("expected true or false", line=line_number(node))
    return word(node) == "true"


_FILTERS: dict[str, Callable[[Node], Any]] = {
    "gates": _gate_names,
    "except_gates": _gate_names,
    "arity": _numbers,
    "min_arity": whole_number,
    "qubits": _numbers,
    "at": _numbers,
    "random": _random,
    "optional": _flag,
}
