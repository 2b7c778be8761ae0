"""Random dynamic programs, with their true fidelity from a density matrix for each value of the bits.

It shares no code with noisyeq: gates and channels are Qiskit's, and conditions are Python functions.
"""

import random
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from qiskit.quantum_info import Kraus, SuperOp

from tests.oracle import COMMON, KINDS, Step, gate, qasm, random_gate, random_noise, routed, spec

CLIFFORD = "h s sdg x y z sx cx cz swap".split()
PAULI_NOISE = "bit_flip phase_flip depolarizing pauli_channel two_qubit_depolarizing".split()
BITS = 3
RESET = Step("reset", Kraus([[[1, 0], [0, 0]], [[0, 1], [0, 0]]]), [0])


@dataclass
class Measurement:
    qubits: list
    bit: int

    def moved(self, wires):
        return Measurement([wires[self.qubits[0]]], self.bit)


@dataclass
class Assignment:
    bit: int
    value: int


@dataclass
class Branch:
    """`cases` holds a head, a test of the bits and a body for each. The first that holds is run."""

    opening: str
    cases: list

    def mapped(self, function):
        return Branch(self.opening, [(head, test, function(body)) for head, test, body in self.cases])

    def moved(self, wires):
        return self.mapped(lambda body: [step.moved(wires) for step in body])


def number(bits):
    return sum(bit << place for place, bit in enumerate(bits[:BITS]))


def random_condition(rng, linear):
    a, b, c = rng.sample(range(BITS), 3)
    value = rng.randrange(1 << BITS)
    parities = [
        (f"c[{a}]", lambda x: x[a]),
        (f"!c[{a}]", lambda x: not x[a]),
        (f"c[{a}] == false", lambda x: not x[a]),
        (f"c[{a}] ^ c[{b}]", lambda x: x[a] ^ x[b]),
        (f"c[{a}] == c[{b}]", lambda x: x[a] == x[b]),
    ]
    others = [
        (f"c == {value}", lambda x: number(x) == value),
        (f"c != {value}", lambda x: number(x) != value),
        (f"int(c) > {value}", lambda x: number(x) > value),
        (f"c[{a}] && !c[{b}] || c[{c}]", lambda x: (x[a] and not x[b]) or x[c]),
        ("popcount(c) >= 2", lambda x: sum(x[:BITS]) >= 2),
    ]
    return rng.choice(parities if linear else parities + others)


def random_steps(rng, width, length, style, depth=0):
    steps = []
    for _ in range(length):
        draw = rng.random() if style != "static" else 1
        if draw < 0.2:
            steps.append(Measurement([rng.randrange(width)], rng.randrange(BITS)))
        elif draw < 0.27:
            steps.append(replace(RESET, qubits=[rng.randrange(width)]))
        elif draw < 0.45 and depth < 2:
            steps.append(random_branch(rng, width, style, depth))
        else:
            steps.append(random_gate(rng, min(width, 3), CLIFFORD if style == "clifford" else COMMON))
            steps[-1] = steps[-1].moved(rng.sample(range(width), width))
    return steps


def random_branch(rng, width, style, depth):
    def body():
        if style == "clifford":
            return [gate(rng.choice("xyz"), [rng.randrange(width)])]
        return random_steps(rng, width, rng.randint(1, 2), style, depth + 1)

    if style != "clifford" and rng.random() < 0.2:
        first, second, third = rng.sample(range(1 << BITS), 3)
        cases = [
            (f"case {first}, {second}", lambda x: number(x) in (first, second), body()),
            (f"case {third}", lambda x: number(x) == third, body()),
            ("default", lambda _: True, body()),
        ]
        return Branch("switch (int(c))", cases[: rng.randint(2, 3)])
    text, test = random_condition(rng, style == "clifford")
    return Branch("", [(f"if ({text})", test, body()), ("else", lambda _: True, body())][: rng.randint(1, 2)])


def bit_name(bit):
    return f"c[{bit}]" if bit < BITS else f"out[{bit - BITS}]"


def text_of(steps):
    lines = []
    for step in steps:
        if isinstance(step, Branch):
            cases = " ".join(f"{head} {{\n{text_of(body)}}}" for head, _, body in step.cases)
            lines.append(f"{step.opening} {{ {cases} }}" if step.opening else cases)
        elif isinstance(step, Measurement):
            lines.append(f"{bit_name(step.bit)} = measure q[{step.qubits[0]}];")
        elif isinstance(step, Assignment):
            lines.append(f"{bit_name(step.bit)} = {step.value};")
        else:
            lines.append(f"{step.text} {', '.join(f'q[{q}]' for q in step.qubits)};")
    return "".join(f"{line}\n" for line in lines)


def evolved(state, action, qubits):
    """Qiskit's superoperator has the bras before the kets, and the first qubit as the least significant."""
    axes = [state.ndim // 2 + qubit for qubit in qubits[::-1]] + qubits[::-1]
    tensor = SuperOp(action).data.reshape((2,) * 2 * len(axes))
    product = np.tensordot(tensor, state, (range(len(axes), 2 * len(axes)), axes))
    return np.moveaxis(product, range(len(axes)), axes)


def run(steps, states, readout):
    for step in steps:
        new = defaultdict(int)
        for bits, state in states.items():
            if isinstance(step, Branch):
                body = next((body for _, test, body in step.cases if test(bits)), [])
                results = run(body, {bits: state}, readout).items()
            elif isinstance(step, Measurement):
                results = [
                    (
                        (*bits[: step.bit], read, *bits[step.bit + 1 :]),
                        probability * evolved(state, Kraus([np.diag([1 - value, value])]), step.qubits),
                    )
                    for value, wrong in enumerate(readout)
                    for read, probability in ((value, 1 - wrong), (1 - value, wrong))
                    if probability
                ]
            elif isinstance(step, Assignment):
                results = [((*bits[: step.bit], step.value, *bits[step.bit + 1 :]), state)]
            else:
                results = [(bits, evolved(state, step.action, step.qubits))]
            for key, part in results:
                new[key] = new[key] + part
        states = new
    return states


def output_states(steps, wires, inputs, outputs, kept_bits, readout=(0, 0)):
    """For each value of the kept bits, the unnormalised state of the outputs and the inputs' references."""
    total = wires + len(inputs)
    vector = np.zeros((2,) * total)
    for values in np.ndindex((2,) * len(inputs)):
        place = [0] * wires + list(values)
        for wire, value in zip(inputs, values, strict=True):
            place[wire] = value
        vector[tuple(place)] = 0.5 ** (len(inputs) / 2)
    states = run(steps, {(0,) * (BITS + wires): np.multiply.outer(vector, vector)}, readout)
    kept = [*outputs, *range(wires, total)]
    bras = [total + axis if axis in kept else axis for axis in range(total)]
    found = defaultdict(int)
    for bits, state in states.items():
        reduced = np.einsum(state, [*range(total), *bras], [*kept, *(total + axis for axis in kept)])
        found[tuple(bits[bit] for bit in kept_bits)] += reduced.reshape(1 << len(kept), -1)
    return found


def fidelity(first, second):
    def factor(state):
        weights, basis = np.linalg.eigh(state)
        return basis * np.sqrt(np.where(weights > 2e-15, weights, 0))

    overlaps = (factor(first[x]).conj().T @ factor(second[x]) for x in first.keys() & second.keys())
    return sum(np.linalg.norm(overlap, "nuc") for overlap in overlaps) ** 2


def with_noise(rng, steps, wires, strength, rate, kinds):
    noisy = []
    for step in steps:
        if isinstance(step, Branch):
            is_plain = kinds is PAULI_NOISE  # or the noise would be no Pauli noise
            noisy.append(
                step if is_plain else step.mapped(lambda b: with_noise(rng, b, wires, strength, rate, kinds))
            )
            continue
        noisy.append(step)
        if rng.random() < rate:
            noisy.append(
                random_noise(rng, step.qubits if rng.random() < 0.8 else range(wires), strength, kinds)
            )
    return noisy


def behind_gates(steps, noise):
    """What a spec's rule without filters does."""
    noisy = []
    for step in steps:
        noisy.append(
            step.mapped(lambda body: behind_gates(body, noise)) if isinstance(step, Branch) else step
        )
        if isinstance(step, Step) and step.text != "reset" and not step.text.startswith("#"):
            noisy += [Step("", noise, [qubit]) for qubit in step.qubits]
    return noisy


@dataclass
class ProgramCase:
    """The bits `c` are measured on the way, and the bits `out` by final measurements."""

    width: int
    wires: int
    ideal: list
    noisy: list
    start: list
    end: list
    zero: list = field(default_factory=list)
    discard: list = field(default_factory=list)
    outcomes: bool = False
    measured: list = field(default_factory=list)
    readout: tuple = (0, 0)
    damping: float = 0
    # For some qubits of `measured`, what NOISY does right behind their measurement, or in its place.
    behind: dict = field(default_factory=dict)
    assigned: dict = field(default_factory=dict)
    naming: str = "same"  # of NOISY's bits `out`: "same", "cirq" or "other"

    def _finals(self, qubits):
        return [Measurement([qubit], BITS + qubit) for qubit in qubits]

    def _noisy_finals(self, qubits):
        steps = []
        for qubit in qubits:
            value = self.assigned.get(qubit)
            steps.append(
                Measurement([self.end[qubit]], BITS + qubit)
                if value is None
                else Assignment(BITS + qubit, value)
            )
            steps += self.behind.get(qubit, [])
        return steps

    def _renamed(self, text):
        if self.naming == "cirq":
            registers = "".join(f"bit[1] m_out_{k}; " for k in reversed(range(self.width)))
            return re.sub(r"out\[(\d)\]", r"m_out_\1[0]", text.replace(f"bit[{self.width}] out;", registers))
        return re.sub(r"\bout\b", "meas", text) if self.naming == "other" else text

    def files(self):
        bits = f"bit[{BITS}] c;\nbit[{self.width}] out;\n"
        ideal = bits + text_of(self.ideal + self._finals(self.measured))
        noisy = self._renamed(bits + text_of(self.noisy + self._noisy_finals(self.measured)))
        return qasm(ideal, self.width, "ideal.qasm"), qasm(noisy, self.wires, "noisy.qasm")

    def options(self):
        rules = [f"{{channel: readout, p01: {self.readout[0]}, p10: {self.readout[1]}}}"] * any(self.readout)
        rules += [f"{{channel: amplitude_damping, gamma: {self.damping}}}"] * bool(self.damping)
        options = {"noise": spec(*rules)} if rules else {}
        if self.outcomes and len(self.zero) == self.width:
            return options | {"as_run": True}
        layouts = {"layout": self.start, "output_layout": self.end}
        return options | layouts | {"zero": self.zero, "discard": self.discard, "outcomes": self.outcomes}

    def states(self):
        qubits = range(self.width)
        free = [qubit for qubit in qubits if qubit not in self.zero]
        outputs = [] if self.outcomes else [qubit for qubit in qubits if qubit not in self.discard]
        ideal, noisy, bits = self.ideal, self.noisy, sorted(written_bits(self.ideal))
        # Without --outcomes, a measurement is kept in both circuits where pulses follow it in one.
        kept = [qubit for qubit in self.measured if self.outcomes or qubit in self.behind]
        ideal, noisy = ideal + self._finals(kept), noisy + self._noisy_finals(kept)
        bits += [BITS + qubit for qubit in sorted(kept)]
        if self.damping:
            damping = np.array([[[1, 0], [0, (1 - self.damping) ** 0.5]], [[0, self.damping**0.5], [0, 0]]])
            noisy = behind_gates(noisy, Kraus(list(damping)))
        inputs, ends = [self.start[qubit] for qubit in free], [self.end[qubit] for qubit in outputs]
        return (
            output_states(ideal, self.width, free, outputs, bits),
            output_states(noisy, self.wires, inputs, ends, bits, self.readout),
        )

    def fidelity(self):
        return fidelity(*self.states())


def written_bits(steps):
    return {step.bit for step in steps if isinstance(step, Measurement)}


def compiled(rng, steps, start, wires):
    """Routed, with CX rewritten."""
    result, place = [], start
    for step in steps:
        if isinstance(step, Step):
            gates, place = routed(rng, [step], place, wires)
            result += gates
        else:
            result.append(step.moved(place))
    return result, place


def mistake(rng, wires, start):
    """With its position, from 0 to 1."""
    kind = rng.choice(["slight", "any", "on zero", "not on zero", "phase"])
    if kind == "on zero":  # right on every input but |0…0⟩
        flips = [gate("x", [wire]) for wire in start]
        *controls, target = rng.sample(start, len(start))
        kick = gate(["z", "cz", "ccz"][len(controls)], [*controls, target])
        spare = [wire for wire in range(wires) if wire not in start]
        if spare and len(start) <= 2:
            kick = gate(["cx", "ccx"][len(start) - 1], [*start, spare[0]])
        elif len(start) > 1:
            kick = gate(["cx", "ccx"][len(controls) - 1], [*controls, target])
        return 0, [*flips, kick, *flips]
    if kind == "not on zero" and len(start) > 1:
        return 0, [gate("cx", rng.sample(start, 2))]
    if kind == "phase":
        return 1, [gate("rz", [rng.randrange(wires)], rng.uniform(-3, 3))]
    if kind == "slight":
        return rng.random(), [gate("ry", [rng.randrange(wires)], 10 ** rng.uniform(-6, 0))]
    return rng.random(), [random_gate(rng, min(wires, 3))]


def program_case(seed):
    rng = random.Random(seed)
    width = rng.randint(1, 3)
    wires = min(4, width + rng.choice([0, 0, 1, 2]))
    style = rng.choice(["static", "static", "dynamic", "dynamic", "clifford"])
    names = CLIFFORD if style == "clifford" else COMMON

    # A gate on every qubit at both ends, so that no reset is initial, and no measurement of `c` is final.
    def layer():
        return [random_gate(rng, 1, names).moved([qubit]) for qubit in range(width)]

    ideal = layer()
    if style != "static":  # so that each bit of `c` is an output, whatever the branches do
        ideal += [Measurement([rng.randrange(width)], bit) for bit in range(BITS)]
    ideal += [*random_steps(rng, width, rng.randint(1, 7), style), *layer()]
    start = rng.sample(range(wires), width)
    noisy, end = compiled(rng, ideal, start, wires)

    zero = rng.choice(
        [[], list(range(width)), list(range(width)), rng.sample(range(width), rng.randint(0, width))]
    )
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
        where, steps = mistake(rng, wires, start)
        position = round(where * len(noisy))
        noisy[position:position] = steps
    kinds = PAULI_NOISE if style == "clifford" else rng.choice([KINDS, KINDS, [rng.choice(KINDS[:11])]])
    strength, rate = rng.choice([1e-5, 1e-3, 0.02, 0.2, 0.9]), rng.choice([0, 0.15, 0.5, 1])
    noisy = with_noise(rng, noisy, wires, strength, rate, kinds)
    if rng.random() < 0.15:
        ideal = with_noise(rng, ideal, width, strength, 0.3, kinds)

    case = ProgramCase(width, wires, ideal, noisy, start, end, sorted(zero))
    case.measured = rng.sample(range(width), rng.randint(1, width))
    case.outcomes = rng.random() < 0.5
    case.discard = sorted(rng.sample(range(width), rng.randrange(width))) if rng.random() < 0.4 else []
    if rng.random() < 0.4:
        case.readout = (strength / 3,) * 2 if style == "clifford" else (strength * rng.random(), strength / 2)
    if style != "clifford" and rng.random() < 0.15:
        case.damping = strength / 2
    return with_other_readout(rng, case, style, kinds) if rng.random() < 0.5 else case


def with_other_readout(rng, case, style, kinds):
    """NOISY goes on behind its measurements, assigns a bit that it should measure, or renames its bits."""
    qubit = case.measured[0]
    wire, others = case.end[qubit], [wire for wire in range(case.wires) if wire != case.end[qubit]]
    pulses = [gate(name, [wire]) for name in rng.choice(["xx", "xyxy", "x", "h"])]
    wide = [kind for kind in kinds if kind.startswith("two_qubit")]
    if case.outcomes and others and wide and rng.random() < 0.7:
        crosstalk = random_noise(rng, [wire, rng.choice(others)], 0.9, wide)
        case.behind[qubit] = [replace(RESET, qubits=[wire])] * (rng.random() < 0.6) + [crosstalk]
    elif rng.random() < 0.6:
        case.behind[qubit] = pulses
    case.naming = rng.choice(["same", "cirq", "other" if style == "static" else "same"])
    if case.outcomes and case.naming != "cirq" and len(case.measured) > 1 and rng.random() < 0.5:
        case.assigned[case.measured[-1]] = rng.randrange(2)
    return case
