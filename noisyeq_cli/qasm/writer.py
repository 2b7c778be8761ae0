"""This module writes a Circuit as OpenQASM 3, with its noise as Braket's pragmas."""

import cmath
import functools
import itertools
import re
from collections.abc import Container, Iterator
from typing import assert_never, cast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import CHANNELS
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.expressions import needs_a_value
from noisyeq_cli.circuit.gates import (
    DefinedGate,
    Gate,
    LibraryGate,
    MatrixGate,
    ModifiedGate,
    SymbolicGate,
    SymbolicPower,
    operators_of,
)
from noisyeq_cli.circuit.instruction import (
    Action,
    Barrier,
    Box,
    Delay,
    DurationTerm,
    Reset,
    Stretch,
    action_of,
    condition_of,
)
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.circuit.logic import Formula, Measure, Truth
from noisyeq_cli.circuit.symbolic import angles_in
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS
from noisyeq_cli.qasm.names import KEYWORDS, identifier
from noisyeq_cli.qasm.pragmas import MEASUREMENT_NOISE
from noisyeq_cli.qasm.stored_bits import Lost, OwnBits, ScratchBits


def write_circuit(circuit: Circuit) -> str:
    try:
        lines = list(_Writer(circuit, with_scratch_bits=False).lines())
    except Lost:
        lines = list(_Writer(circuit, with_scratch_bits=True).lines())
    return "\n".join(lines) + "\n"


def _writable_parameters(circuit: Circuit, taken: Container[str]) -> set[str]:
    """Returns the free parameters that gates use, or raises an InputError if one is no plain float."""
    names: set[str] = set()
    gates = [gate for kind in circuit.instructions.kinds.values if isinstance(gate := action_of(kind), Gate)]
    for _, angle in angles_in(gates):
        domains = {name: circuit.parameters[name] for name in angle.names}
        is_plain = all(
            not each.step and not each.is_angle and each.float_bits == 64 for each in domains.values()
        )
        functions = set(re.findall(r"(\w+)\(", str(angle)))
        if not is_plain or not FUNCTIONS.keys() >= functions or any(name in taken for name in domains):
            raise needs_a_value(angle, "in a file that is written, under its name and type").at(circuit.file)
        names |= angle.names
    return names


def _unused(name: str, taken: Container[str]) -> str:
    candidates = itertools.chain([name], (f"{name}_{k}" for k in itertools.count(1)))
    return next(candidate for candidate in candidates if candidate not in taken)


class _Writer:
    def __init__(self, circuit: Circuit, *, with_scratch_bits: bool) -> None:
        self._circuit = circuit
        self._taken = {*LIBRARY, *KEYWORDS, *circuit.bit_registers}
        self._free = _writable_parameters(
            circuit, {*KEYWORDS, *CONSTANTS, *FUNCTIONS, *circuit.bit_registers}
        )
        self._taken |= self._free
        self._register = self._claim("q")
        self._stretches: dict[Stretch, str] = {}
        self._aligned: tuple[int, ...] = ()
        # The waits of a schedule already stand for the durations of the boxes.
        self._is_scheduled = any(
            getattr(kind, "is_idle", False) for kind in circuit.instructions.kinds.values
        )
        self._operands, self._channel = functools.cache(self._write_operands), functools.cache(_channel)
        self._definitions: list[str] = []
        self._names: dict[Gate, str] = {}
        self._bits = ScratchBits(circuit, self._claim("scratch")) if with_scratch_bits else OwnBits(circuit)

    def _claim(self, name: str) -> str:
        name = _unused(name if name not in self._taken else f"{name}_{len(self._taken)}", self._taken)
        self._taken.add(name)
        return name

    def lines(self) -> Iterator[str]:
        circuit = self._circuit
        body = [*self._body(), *self._bits.last_statements()]
        if circuit.start_comment:
            yield f"// i {' '.join(map(str, circuit.start_comment.qubits))}"
        if circuit.end_comment or circuit.moves:
            end = circuit.end_comment.qubits if circuit.end_comment else range(circuit.width)
            yield f"// o {' '.join(str(circuit.moves.get(wire, wire)) for wire in end)}"
        yield "OPENQASM 3.0;"
        yield 'include "stdgates.inc";'
        yield from (f"input float {name};" for name in circuit.parameters if name in self._free)
        yield from self._definitions
        if not circuit.physical:
            yield f"qubit[{circuit.width}] {self._register};"
        yield from self._bits.declarations()
        yield from body

    def _body(self) -> Iterator[str]:
        for condition, block in itertools.groupby(self._circuit.instructions, condition_of):
            statements = (
                statement
                for operation, qubits, _ in block
                for statement in self._statements(action_of(operation), qubits, condition)
            )
            if isinstance(condition, Formula):
                yield from self._bits.preparation(condition)
                yield f"if ({self._bits.expression(condition)}) {{"
                yield from (f"  {statement}" for statement in statements)
                yield "}"
            else:
                yield from statements

    def _statements(self, operation: Action, qubits: tuple[int, ...], condition: Truth) -> Iterator[str]:
        operands = self._operands(qubits)
        match operation:
            case MatrixGate():
                yield f"#pragma braket unitary({_matrix(operation.unitary)}) {operands}"
            case Gate() if self._holds_a_matrix(operation):  # OpenQASM has none in definitions
                for _, angle in angles_in([operation]):
                    raise needs_a_value(angle, "in a gate that has to be written as a matrix")
                for part in operators_of(operation, qubits):
                    limits.enforce(len(part.qubits), limits.MATRIX_QUBITS, "qubits for one matrix")
                    yield from self._statements(MatrixGate(part.dense()), part.qubits, condition)
            case Gate():
                yield f"{self._callee(operation)} {operands};"
            case Channel():
                yield f"#pragma braket noise {self._channel(operation)} {operands}"
            case Measure():
                for channel in self._circuit.measurement_noise.get(operation, ()):
                    yield f"{MEASUREMENT_NOISE} {_channel(channel)}"
                target = self._bits.target(operation, condition)
                yield f"{target} = measure {operands};" if target else f"measure {operands};"
            case Delay() if self._aligned:
                # The qubits of one stretched delay have an instruction each, and need one statement.
                if qubits[0] == self._aligned[0]:
                    yield f"delay[{self._duration(operation)}] {self._operands(self._aligned)};"
                self._aligned = () if qubits[0] == self._aligned[-1] else self._aligned
            case Delay():
                yield f"delay[{self._duration(operation)}] {operands};"
            case Reset():
                yield f"reset {operands};"
            case Barrier(role="aligns"):
                self._aligned = qubits or tuple(range(self._circuit.width))
            case Barrier(role="opens", box=Box(duration=duration, idle_qubits=idle)):
                is_timed = isinstance(duration, Delay) and not self._is_scheduled
                yield f"box[{self._duration(cast('Delay', duration))}] {{" if is_timed else "box {"
                yield from (
                    [f"nop {self._operands(tuple(sorted(idle)))};"] if idle and not self._is_scheduled else []
                )
            case Barrier(role="closes"):
                yield "}"
            case Barrier():
                yield f"barrier {operands}".rstrip() + ";"
            case _:
                assert_never(operation)

    def _duration(self, delay: Delay) -> str:
        if delay.unit != "stretch":
            return f"{delay.length!r}{delay.unit}"
        if not delay.terms:
            raise InputError(
                "a duration that is no sum of multiples of stretches and times cannot be written",
                file=self._circuit.file,
            )
        # Seconds and dt mix only once a sum holds a stretch, so they come last.
        terms = sorted(delay.terms, key=lambda each: isinstance(each[0], str))
        return " + ".join(f"{factor!r}{self._term(term)}" for term, factor in terms)

    def _term(self, term: DurationTerm) -> str:
        if isinstance(term, str):
            return term
        if not isinstance(term, Stretch):
            calls = (f"{self._callee(gate)} {self._operands(qubits)};" for gate, qubits in term)
            return f" * durationof({{{' '.join(calls)}}})"
        if term not in self._stretches:
            self._stretches[term] = self._claim("gap")
            self._definitions.append(f"stretch {self._stretches[term]};")
        return f" * {self._stretches[term]}"

    def _write_operands(self, qubits: tuple[int, ...]) -> str:
        return ", ".join(f"${k}" if self._circuit.physical else f"{self._register}[{k}]" for k in qubits)

    def _holds_a_matrix(self, gate: Gate) -> bool:
        if isinstance(gate, ModifiedGate):
            return self._holds_a_matrix(gate.inner)
        if isinstance(gate, SymbolicPower):
            return self._holds_a_matrix(gate.base)
        if isinstance(gate, DefinedGate) and gate not in self._names:
            return any(map(self._holds_a_matrix, {inner for inner, _ in gate.body}))
        return isinstance(gate, MatrixGate)

    def _callee(self, gate: Gate) -> str:
        if isinstance(gate, LibraryGate):
            return f"{gate.name}({', '.join(map(repr, gate.angles))})" if gate.angles else gate.name
        if isinstance(gate, SymbolicGate):
            return f"{gate.name}({', '.join(map(str, gate.angles))})"
        if isinstance(gate, SymbolicPower):
            return f"pow({gate.exponent}) @ {self._callee(gate.base)}"
        if isinstance(gate, ModifiedGate):
            return gate.prefix + self._callee(gate.inner)
        assert isinstance(gate, DefinedGate)
        if not gate.width and not gate.is_symbolic:  # OpenQASM has no definitions without qubits
            return f"gphase({cmath.phase(gate.matrix().item())!r})"
        if gate not in self._names:
            calls = [
                f"{self._callee(inner)} {_formal(qubits)}".rstrip() + "; " for inner, qubits in gate.body
            ]
            self._names[gate] = self._claim(identifier(gate.name))
            if free := sorted({name for _, angle in angles_in([gate]) for name in angle.names}):
                self._names[gate] += f"({', '.join(free)})"
            self._definitions.append(
                f"gate {self._names[gate]} {_formal(range(gate.width))} {{ {''.join(calls)}}}"
            )
        return self._names[gate]


def _formal(qubits: tuple[int, ...] | range) -> str:
    return ", ".join(f"_q{k}" for k in qubits)


def _channel(channel: Channel) -> str:
    if channel.name == "readout" or (channel.name in CHANNELS and CHANNELS[channel.name].in_braket):
        return f"{channel.name}({', '.join(map(repr, channel.arguments))})"
    fits = len(channel.kraus) <= 4**channel.width  # Braket takes no more operators
    return f"kraus({', '.join(map(_matrix, channel.kraus if fits else channel.orthogonal_kraus))})"


def _matrix(matrix: Array) -> str:
    return "[" + ", ".join("[" + ", ".join(map(_complex, row)) + "]" for row in matrix.tolist()) + "]"


def _complex(number: complex) -> str:
    if not number.imag:
        return repr(number.real + 0.0)
    return f"{number.real + 0.0!r} {'-' if number.imag < 0 else '+'} {abs(number.imag)!r}im"
