"""This module reads the JSON of Aer's `NoiseModel.to_dict`."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.matrices import Array, Operator, identity, product_of
from noisyeq_cli.base.messages import Message, input_caveat
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import RESET, kraus_channel
from noisyeq_cli.circuit.gates import Gate, library_gate
from noisyeq_cli.circuit.instruction import INITIALIZE, Delay, Reset
from noisyeq_cli.circuit.library import LIBRARY, canonical_name
from noisyeq_cli.noise.devices.device import (
    VIRTUAL_GATES,
    Device,
    Listed,
    lacking_gate,
    noiseless_gates_warning,
)
from noisyeq_cli.noise.devices.json_data import expect, qubit_list
from noisyeq_cli.noise.devices.properties import DeviceProperties, Figure, ReadoutFigures
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat
from noisyeq_cli.noise.insertion import Placed, on_qubits
from noisyeq_cli.noise.lindblad import lindblad_sites
from noisyeq_cli.pauli.matrices import pauli

# Aer matches an error to the exact name that a gate has in Qiskit. These differ from the canonical ones.
_NAMES_IN_QISKIT = {
    "u1": "u1",
    "u3": "u3",
    "cu1": "cu1",
    "mcx_gray": "mcx_gray",
    "c3x": "mcx",
    "c4x": "mcx",
    "rc3x": "rcccx",
    "rcccx": "rcccx",
}


def _read(file: DeviceFile) -> DeviceProperties | None:
    data = file.json_object
    if "errors" not in data:
        return None
    properties = DeviceProperties(file.name, own_channels=_AerChannels(file.name, data))
    for entry in data["errors"]:
        if entry["type"] == "roerror":
            properties.readout |= _readout(entry, file.name)
    return properties


FORMAT = DeviceFormat("Aer's noise model", _read)


def _readout(entry: dict[str, Any], file: str) -> dict[int | None, ReadoutFigures]:
    """Returns the figures of a readout error.

    Row k of its matrix holds the probabilities of each reading, for a qubit in the state k.
    """
    probabilities: list[Figure] = ["is not a readout error of one qubit"] * 3
    with contextlib.suppress(KeyError, TypeError, ValueError, OverflowError):
        (_, p01), (p10, _) = np.array(entry["probabilities"], dtype=float).reshape(2, 2).tolist()
        probabilities = [(p01 + p10) / 2, p01, p10]
    figures = ReadoutFigures(file, *probabilities)
    try:
        return {qubit: figures for each in entry["gate_qubits"] for qubit in qubit_list(each, "gate_qubits")}
    except KeyError:
        return {None: figures}
    except (InputError, TypeError):
        unclear = "is not given for clear qubits"
        return {None: ReadoutFigures(file, unclear, unclear, unclear)}


class _AerChannels(Device):
    def __init__(self, file: str, data: dict[str, Any]) -> None:
        super().__init__(file)
        # The key is an operation and its qubits, where None stands for all. Each value names an entry and
        # holds it.
        self._errors: dict[tuple[str, tuple[int, ...] | None], list[tuple[str, dict[str, Any]]]] = {}
        for number, entry in enumerate(expect(data["errors"], list, "errors")):
            where = f"errors[{number}]"
            kind = expect(entry, dict, where).get("type")
            if kind == "roerror":
                continue
            if kind not in ("qerror", "plerror"):
                raise InputError(f"{where} has the unknown type '{shorten(str(kind))}'")
            if "noise_qubits" in entry:
                raise InputError(f"{where} acts on other qubits than its gate, which is not supported")
            places = expect(entry.get("gate_qubits", [None]), list, f"{where}.gate_qubits")
            for name in expect(entry.get("operations"), list, f"{where}.operations"):
                for place in places:
                    qubits = None if place is None else qubit_list(place, f"{where}.gate_qubits")
                    self._errors.setdefault((expect(name, str, f"{where}.operations"), qubits), []).append(
                        (where, entry)
                    )
        self._names = sorted({name for name, _ in self._errors})
        # A model made from a backend lists every gate that it has, qubit by qubit.
        self._is_backend = all(qubits for _, qubits in self._errors) and bool({"sx", "u2"} & set(self._names))

    def _lookup(self, name: str, qubits: tuple[int, ...]) -> list[Placed] | None:
        """Returns the noise of an operation on these qubits, or None if the model does not list it."""
        entries = self._errors.get((name, qubits)) or self._errors.get((name, None), [])
        noise = [placed for entry in entries for placed in self._noise(*entry, len(qubits))]
        return on_qubits(noise, qubits) if entries else None

    def _noise(self, where: str, entry: dict[str, Any], width: int) -> list[Placed]:
        try:
            return quantum_error(entry, width)
        except InputError as error:
            raise InputError(f"{where}: {error.cause}", file=self.file) from None
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError):
            raise InputError(
                f"{where} is not a quantum error on {width} qubits as Aer writes it", file=self.file
            ) from None

    @property
    def has_coherent_waits(self) -> bool:
        return "delay" in self._names

    def listed(self) -> Iterator[Listed]:
        for (name, qubits), entries in self._errors.items():
            for where, entry in entries:
                width = len(qubits) if qubits else _width_of(entry)
                try:
                    channels = [
                        each for each, _ in self._noise(where, entry, width) if isinstance(each, Channel)
                    ]
                    yield Listed.of(name, qubits, channels, width)
                except InputError as error:
                    yield Listed(name, qubits, f"cannot be read: {error.cause}")

    def behind_gate(self, gate: Gate, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        name = INITIALIZE if gate.label == INITIALIZE else gate.name
        if gate.label and gate.label != name:
            return self._by_label(gate.label, qubits, warnings)
        exact = name if name in self._names else _name_in_qiskit(name)
        if (noise := self._lookup(exact, qubits)) is not None:
            return noise
        is_virtual = canonical_name(name) in VIRTUAL_GATES
        if self._is_backend and not is_virtual:
            raise lacking_gate(self.file, name, qubits, {*self._names, "rz"} - {"reset", "measure"})
        aliases = [n for n in self._names if n != exact and canonical_name(n) == canonical_name(name)]
        if aliases:
            reason = f"as in Aer, its errors for '{aliases[0]}' need that very name"
            warnings.append(noiseless_gates_warning(self.file, name, reason))
        elif not is_virtual:
            warnings.append(noiseless_gates_warning(self.file, name))
        return []

    def _by_label(self, label: str, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        if (noise := self._lookup(label, qubits)) is None:
            reason = "as in Aer, a gate with a label goes by that alone"
            warnings.append(noiseless_gates_warning(self.file, label, reason))
        return noise or []

    def before_measurement(self, name: str, qubit: int) -> list[Placed]:
        return self._lookup(name if name in self._names else "measure", (qubit,)) or []

    def behind_reset(self, reset: Reset, qubit: int) -> list[Placed]:
        if reset.name == INITIALIZE:  # its errors come behind the gate that ends it
            return []
        is_listed = reset.name in self._names and reset.name.startswith("reset")
        return self._lookup(reset.name if is_listed else "reset", (qubit,)) or []

    def during_delay(self, delay: Delay, qubit: int, warnings: list[Message]) -> list[Placed]:
        noise = self._lookup(delay.label or "delay", (qubit,))
        if self.relaxing:
            return [*(noise or []), *self.relaxing.during_delay(delay, qubit, warnings)]
        if noise is None:
            warnings.append(input_caveat(self.file, "Aer's JSON holds no T1 or T2, so delays add no noise"))
        return noise or []


def quantum_error(entry: dict[str, Any], width: int) -> list[Placed]:
    """Returns the noise that the `to_dict` of one error describes, on the qubits 0, 1, …"""
    if entry["type"] == "plerror":
        generators = [_generator(instructions, width) for instructions in entry["instructions"]]
        return lindblad_sites(generators, entry["rates"])
    limits.enforce(width, limits.CHANNEL_QUBITS, "qubits for one channel")
    branches = zip(entry["probabilities"], entry["instructions"], strict=True)
    operators = [math.sqrt(p) * k for p, branch in branches for k in _branch(branch, width)]
    return [(Channel(kraus_channel(operators).orthogonal_kraus), tuple(range(width)))]


def _width_of(entry: dict[str, Any]) -> int:
    """Returns the width of an error for all qubits, which only its instructions tell."""
    with contextlib.suppress(InputError, KeyError, TypeError, ValueError):
        steps = (step for branch in entry["instructions"] for step in branch)
        return min(limits.QUBITS, 1 + max(max(qubit_list(step["qubits"], "qubits")) for step in steps))
    return 1


def _name_in_qiskit(name: str) -> str:
    if name in LIBRARY or name.startswith("ctrl"):
        return _NAMES_IN_QISKIT.get(name, canonical_name(name))
    return name


def _generator(instructions: list[dict[str, Any]], width: int) -> str:
    """Returns a generator's Pauli string with the first qubit first.

    In Qiskit's labels, the last one leads, behind a phase.
    """
    letters: dict[int, str] = {}
    for instruction in instructions:
        name, qubits = instruction["name"], qubit_list(instruction["qubits"], "qubits")
        label = instruction["params"][0].lstrip("+-i") if name == "pauli" else {"id": "I"}.get(name, name)
        if max(qubits) >= width or not letters.keys().isdisjoint(qubits):
            raise ValueError
        letters |= dict(zip(qubits, label[::-1], strict=True))
    return "".join(letters.get(qubit, "i") for qubit in range(width))


def _branch(instructions: list[dict[str, Any]], width: int) -> Array:
    """Returns the Kraus operators of a list of instructions."""
    channel = Channel(identity(1 << width)[None])
    for instruction in instructions:
        if instruction["name"] == "id":
            continue
        operators, qubits = _instruction(instruction)
        if max(qubits) >= width:
            raise ValueError
        embedded = np.array([product_of([Operator(operator, qubits)], width) for operator in operators])
        channel = channel.then(Channel(embedded))
    return channel.kraus


def _instruction(instruction: dict[str, Any]) -> tuple[Any, tuple[int, ...]]:
    """Returns an instruction's Kraus operators and their qubits.

    In Qiskit's labels and matrices, the last qubit leads.
    """
    name, params = instruction["name"], instruction.get("params", [])
    qubits = qubit_list(instruction["qubits"], "qubits")
    if "condition" in instruction:
        raise InputError("conditional instructions are not supported")
    if name == "reset":
        return RESET.kraus, qubits
    if name == "pauli" and len(params[0]) == len(qubits):
        return [pauli(params[0].lower())], qubits[::-1]
    if name in ("kraus", "unitary"):
        entries = np.array(params, dtype=complex)
        if not (np.abs(entries) <= 2).all():
            raise ValueError
        return (entries[..., 0] + 1j * entries[..., 1] if entries.ndim == 4 else entries), qubits[::-1]
    if name not in LIBRARY:
        raise InputError(f"the instruction '{shorten(str(name))}' is not supported")
    return [library_gate(name, tuple(map(float, params)), len(qubits)).matrix()], qubits
