"""This module reads the JSON of Braket's `NoiseModel.to_dict`: a list of channels, each with criteria for its
places.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.base.messages import Message, input_caveat
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import named_channel, pauli_errors
from noisyeq_cli.circuit.gates import Gate, ModifiedGate
from noisyeq_cli.circuit.instruction import Delay
from noisyeq_cli.circuit.library import LIBRARY, canonical_name
from noisyeq_cli.noise.devices.device import VIRTUAL_GATES, Device, Listed, noiseless_gates_warning
from noisyeq_cli.noise.devices.json_data import expect, member, number, qubit_list
from noisyeq_cli.noise.devices.properties import DeviceProperties
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat
from noisyeq_cli.noise.insertion import Placed

# For each of Braket's classes, this has the name of the channel here, and Braket's keys for its arguments.
_CHANNELS = {
    "BitFlip": ("bit_flip", ["probability"]),
    "PhaseFlip": ("phase_flip", ["probability"]),
    "Depolarizing": ("depolarizing", ["probability"]),
    "PauliChannel": ("pauli_channel", ["probX", "probY", "probZ"]),
    "TwoQubitDepolarizing": ("two_qubit_depolarizing", ["probability"]),
    "TwoQubitDephasing": ("two_qubit_dephasing", ["probability"]),
    "AmplitudeDamping": ("amplitude_damping", ["gamma"]),
    "GeneralizedAmplitudeDamping": ("generalized_amplitude_damping", ["gamma", "probability"]),
    "PhaseDamping": ("phase_damping", ["gamma"]),
}
_CRITERIA = ("GateCriteria", "QubitInitializationCriteria", "MeasureCriteria", "ObservableCriteria")


def _read(file: DeviceFile) -> DeviceProperties | None:
    data = file.json_object
    if data.keys() != {"instructions"} and not _has_criteria(data.get("instructions")):
        return None
    entries = file.budget.paced(list(enumerate(member(data, "instructions", list))), 16)
    rules = [_rule(entry, f"instructions[{position}]") for position, entry in entries]
    properties = DeviceProperties(file.name, own_channels=_BraketChannels(file.name, rules))
    if left_out := sum(rule.criteria == "ObservableCriteria" for rule in rules):
        what = f"the noise on observables ({count(left_out, 'instruction')}) is left out"
        properties.leave_out(f"{what}; as in Braket, a measurement gets only that of MeasureCriteria")
    return properties


FORMAT = DeviceFormat("Braket's noise model", _read)


def _has_criteria(entries: Any) -> bool:
    return isinstance(entries, list) and any(
        isinstance(entry, dict) and "criteria" in entry for entry in entries
    )


class _Rule(NamedTuple):
    channel: Channel
    criteria: str
    gates: frozenset[str] | None  # canonical names; None stands for all, here and below
    places: frozenset[tuple[int, ...]] | None
    where: str

    def takes(self, qubits: tuple[int, ...]) -> bool:
        return self.places is None or qubits in self.places


def _rule(entry: Any, where: str) -> _Rule:
    try:
        criteria = member(expect(entry, dict, "it"), "criteria", dict)
        kind = _class_of(criteria, _CRITERIA)
        for key in ("gates", "qubits") if kind == "GateCriteria" else ("qubits",):
            if key not in criteria:
                raise InputError(f"its criteria have no '{key}'", fix="null stands for all")
        gates = frozenset(map(_known_gate, member(criteria, "gates", list)))
        places = frozenset(
            qubit_list(place if isinstance(place, list) else [place], "qubits")
            for place in member(criteria, "qubits", list)
        )
        return _Rule(_channel(member(entry, "noise", dict)), kind, gates or None, places or None, where)
    except InputError as error:
        raise InputError(f"{where}: {error.cause}", fix=error.fix) from None


def _class_of(entry: dict[str, Any], known: tuple[str, ...]) -> str:
    name = str(entry.get("__class__")).strip()
    for each in known:
        if each.lower() == name.lower():
            return each
    raise InputError(f"the class '{shorten(name)}' is not read", fix=f"these are: {', '.join(known)}")


def braket_gate(name: Any) -> str:
    """Returns a gate's canonical name.

    Braket's `ZZ` is the `zz` of its circuits, and not Quantinuum's `ZZ`.
    """
    return canonical_name(str(name).strip().lower())


def _known_gate(name: Any) -> str:
    gate = braket_gate(name)
    if gate not in LIBRARY and gate != "unitary":
        raise InputError(f"there is no gate '{shorten(str(name))}'")
    return gate


def _channel(noise: dict[str, Any]) -> Channel:
    kind = _class_of(noise, (*_CHANNELS, "TwoQubitPauliChannel"))
    if kind in _CHANNELS:
        name, keys = _CHANNELS[kind]
        return named_channel(name, *(_probability(noise.get(key.lower()), key) for key in keys))
    probabilities = member(noise, "probabilities", dict)
    if not probabilities or any(
        len(word) != 2 or set(word) - set("ixyz") or word == "ii" for word in probabilities
    ):
        raise InputError("the probabilities should be those of errors like XI or ZZ")
    return pauli_errors({word: _probability(value, word.upper()) for word, value in probabilities.items()})


def _probability(value: Any, key: str) -> float:
    if isinstance(value, dict):
        raise InputError(f"{key} is a free parameter", fix="give it a value before the model is saved")
    if isinstance(probability := number(value), str):
        raise InputError(f"{key} {probability.rstrip(',')}")
    if not 0 <= probability <= 1:
        raise InputError(f"{key} = {probability:g} is not between 0 and 1")
    return probability


class _BraketChannels(Device):
    def __init__(self, file: str, rules: list[_Rule]) -> None:
        super().__init__(file)
        self._rules = {kind: [rule for rule in rules if rule.criteria == kind] for kind in _CRITERIA}

    def at_start(self, qubits: list[int]) -> list[Placed]:
        """Returns the noise of initialization. Braket puts each such channel in front of the earlier ones."""
        noise = []
        for rule in reversed(self._rules["QubitInitializationCriteria"]):
            noise += self._on(rule, tuple(qubit for qubit in qubits if rule.takes((qubit,))))
        return noise

    def behind_gate(self, gate: Gate, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        inner = gate
        while isinstance(inner, ModifiedGate):  # Braket sees the gate and its targets, without the controls
            inner = inner.inner
        name, targets = canonical_name(inner.name), qubits[len(qubits) - inner.width :]
        rules = [
            rule
            for rule in self._rules["GateCriteria"]
            if (rule.gates is None or name in rule.gates) and rule.takes(targets)
        ]
        if not rules and name not in VIRTUAL_GATES:
            warnings.append(noiseless_gates_warning(self.file, gate.name))
        return [placed for rule in rules for placed in self._on(rule, targets)]

    def before_measurement(self, name: str, qubit: int) -> list[Placed]:
        rules = [rule for rule in self._rules["MeasureCriteria"] if rule.takes((qubit,))]
        return [placed for rule in rules for placed in self._on(rule, (qubit,))]

    def during_delay(self, delay: Delay, qubit: int, warnings: list[Message]) -> list[Placed]:
        cause = "Braket's noise model holds no T1 or T2, so delays add no noise"
        warnings.append(input_caveat(self.file, cause))
        return []

    def _on(self, rule: _Rule, qubits: tuple[int, ...]) -> list[Placed]:
        if rule.channel.width == 1 or not qubits:
            return [(rule.channel, (qubit,)) for qubit in qubits]
        if len(qubits) != rule.channel.width:
            cause = (
                f"{rule.where} in {self.file} puts a channel for two qubits on {count(len(qubits), 'qubit')}"
            )
            raise InputError(cause, fix="narrow its criteria; Braket refuses this too")
        return [(rule.channel, qubits)]

    def listed(self) -> Iterator[Listed]:
        labels = {
            "GateCriteria": "any gate",
            "QubitInitializationCriteria": "start",
            "MeasureCriteria": "measure",
        }
        for criteria, label in labels.items():
            for rule in self._rules[criteria]:
                for name in sorted(rule.gates or [label]):
                    for qubits in sorted(rule.places) if rule.places else [None]:
                        yield Listed.of(name, qubits, [rule.channel], rule.channel.width)
