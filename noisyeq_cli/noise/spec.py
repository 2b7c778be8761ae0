"""Reads a YAML noise spec."""

from collections.abc import Callable
from typing import Any

from ruamel.yaml.nodes import Node, SequenceNode

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.units import parse_duration
from noisyeq_cli.circuit import channel_table
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.noise.rules import Rule, Spec
from noisyeq_cli.noise.yaml_nodes import (
    Fields,
    blaming,
    compose,
    items,
    line_number,
    scalar,
    whole_number,
    word,
)
from noisyeq_cli.qasm.pragmas import parse_complex, parse_real

SPEC_VERSION = 1


def read_spec(file: str, text: str, budget: Budget) -> Spec:
    top = Fields(compose(text, budget), "'version: 1', then 'rules:' with a list of rules")
    version = top.values.get("version")
    if version is not None and whole_number(version) != SPEC_VERSION:
        cause = f"this spec has version {scalar(version)}, and this noisyeq reads version {SPEC_VERSION}"
        raise InputError(cause, line=line_number(version))
    top.allow_only(["version", "rules"])
    return Spec(file, [_rule(node) for node in budget.paced(items(top.require("rules")), 1)])


def _rule(node: Node) -> Rule:
    fields = Fields(node, "{channel: depolarizing, p: 0.001}")
    if "channel" not in fields.values:
        every_argument = [key for kind in channel_table.CHANNELS.values() for key in kind.arguments]
        fields.allow_only(list(dict.fromkeys(["channel", *every_argument, "operators", *_FILTERS])))
    with blaming(fields.require("channel")):
        name = word(fields.require("channel"))
        keys = channel_table.argument_names(name)
    if name == "readout":
        keys = ("p", "p") if "p" in fields.values else keys
        _check_readout(fields, keys)
    else:
        fields.allow_only(["channel", *keys, *_FILTERS])
    with blaming(node):
        channel = _channel(name, keys, fields)
    filters = {key: read(fields.values[key]) for key, read in _FILTERS.items() if key in fields.values}
    return Rule(channel, line_number(node), **filters)


def _check_readout(fields: Fields, keys: tuple[str, ...]) -> None:
    """It belongs to measurements, so it has no filters for gates."""
    if "p" in keys and (also := fields.values.get("p01") or fields.values.get("p10")):
        raise InputError("'p' sets both p01 and p10, so give either it or them", line=line_number(also))
    fields.allow_only(["channel", "p", "p01", "p10", "qubits", "optional"])


def _channel(name: str, keys: tuple[str, ...], fields: Fields) -> Channel:
    if name == "kraus":
        with blaming(fields.require("operators")):
            return channel_table.kraus_channel(_nested_numbers(fields.require("operators")))
    return channel_table.named_channel(name, *(_argument(key, fields.require(key)) for key in keys))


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
