"""Random cases with their true fidelity, from Qiskit and Aer alone."""

import random
from dataclasses import dataclass, field

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import MCXGate, get_standard_gate_name_mapping
from qiskit.quantum_info import (
    DensityMatrix,
    Kraus,
    Operator,
    Pauli,
    Statevector,
    SuperOp,
    partial_trace,
    process_fidelity,
    random_quantum_channel,
)
from qiskit_aer import noise as aer

from noisyeq_cli import Source

GATES = get_standard_gate_name_mapping()
COMMON = "h x y z s sdg t tdg sx rx ry rz p u cx cz cy ch cp crx swap rzz ecr iswap ccx cswap".split()
KINDS = (
    "bit_flip phase_flip bit_phase_flip depolarizing pauli_channel amplitude_damping phase_damping "
    "generalized_amplitude_damping thermal_relaxation rotation kraus two_qubit_depolarizing "
    "two_qubit_dephasing two_qubit_rotation two_qubit_kraus"
).split()


def qasm(body, width=None, name="circuit.qasm"):
    declaration = "" if width is None else f"qubit[{width}] q;\n"
    return Source(name, f'OPENQASM 3.0;\ninclude "stdgates.inc";\n{declaration}{body}')


def spec(*rules):
    return Source("spec.yaml", "version: 1\nrules:\n" + "".join(f"  - {rule}\n" for rule in rules))


@dataclass
class Step:
    """A line of OpenQASM without its qubits, and what it does, with the first qubit least significant."""

    text: str
    action: object
    qubits: list

    def moved(self, wires):
        return Step(self.text, self.action, [wires[qubit] for qubit in self.qubits])


def gate(name, qubits, *angles):
    action = MCXGate(len(qubits) - 1) if name == "mcx" else GATES[name].base_class(*angles)
    return Step(f"{name}({', '.join(map(repr, angles))})" if angles else name, Operator(action), list(qubits))


def random_gate(rng, width, names=COMMON):
    if width >= 4 and rng.random() < 0.04:
        return gate("mcx", rng.sample(range(width), 4))
    name = rng.choice([name for name in names if GATES[name].num_qubits <= width])
    angles = [rng.uniform(-4, 4) for _ in GATES[name].params]
    return gate(name, rng.sample(range(width), GATES[name].num_qubits), *angles)


def channel(kind, strength, rng):
    """The pragma's text, and Aer's version of the channel."""
    p, other = strength * rng.uniform(0.3, 1), rng.random()
    width = 2 if kind.startswith("two_qubit") else 1

    def paulis(**probabilities):
        return aer.pauli_error([("I" * width, 1 - sum(probabilities.values())), *probabilities.items()])

    if kind.endswith("rotation"):
        axis = "".join(rng.choice("xyz") for _ in range(width))
        turn = np.cos(p) * np.eye(2**width) - 1j * np.sin(p) * Pauli(axis[::-1].upper()).to_matrix()
        return f"rotation({axis}, {2 * p!r})", Kraus([turn])
    if kind.endswith("kraus"):
        wild = Kraus(random_quantum_channel(2**width, rank=2, seed=rng.randrange(2**30))).data
        operators = [np.sqrt(1 - p) * np.eye(2**width), *(np.sqrt(p) * k for k in wild)]
        rows = [[[f"{z.real!r} + {z.imag!r}im" for z in row] for row in (k + 0j).tolist()] for k in operators]
        return f"kraus({str(rows)[1:-1]})".replace("'", ""), Kraus(
            [Operator(k).reverse_qargs().data for k in operators]
        )
    arguments, error = {
        "bit_flip": lambda: ([p], paulis(X=p)),
        "phase_flip": lambda: ([p], paulis(Z=p)),
        "bit_phase_flip": lambda: ([p], paulis(Y=p)),
        "depolarizing": lambda: ([p], aer.depolarizing_error(p * 4 / 3, 1)),
        "pauli_channel": lambda: ([p / 2, p / 3, p / 7], paulis(X=p / 2, Y=p / 3, Z=p / 7)),
        "two_qubit_depolarizing": lambda: ([p], aer.depolarizing_error(p * 16 / 15, 2)),
        "two_qubit_dephasing": lambda: ([p], paulis(IZ=p / 3, ZI=p / 3, ZZ=p / 3)),
        "amplitude_damping": lambda: ([p], aer.amplitude_damping_error(p, canonical_kraus=False)),
        "generalized_amplitude_damping": lambda: (
            [p, other],
            aer.amplitude_damping_error(p, 1 - other, False),
        ),
        "phase_damping": lambda: ([p], aer.phase_damping_error(p, canonical_kraus=False)),
        "thermal_relaxation": lambda: (
            [1, 0.2 + 1.7 * other, p],
            aer.thermal_relaxation_error(1, 0.2 + 1.7 * other, p),
        ),
    }[kind]()
    return f"{kind}({', '.join(map(repr, arguments))})", error.to_quantumchannel()


def random_noise(rng, qubits, strength, kinds=KINDS):
    kind = rng.choice([kind for kind in kinds if len(qubits) > 1 or not kind.startswith("two_qubit")])
    text, action = channel(kind, strength, rng)
    return Step(f"#pragma braket noise {text}", action, rng.sample(list(qubits), action.num_qubits))


def source(steps, width, name="circuit.qasm"):
    return qasm("".join(f"{s.text} {', '.join(f'q[{q}]' for q in s.qubits)};\n" for s in steps), width, name)


def superoperator(steps, width):
    total = SuperOp(np.eye(4**width))
    for step in steps:
        total = total.compose(step.action, qargs=step.qubits)
    return total


def choi_state(steps, wires, start, end):
    """Of the data and a reference, with ancillas that start in |0⟩ and are discarded."""
    entangle = QuantumCircuit(wires + len(start))
    for k, wire in enumerate(start):
        entangle.h(wires + k)
        entangle.cx(wires + k, wire)
    state = DensityMatrix(entangle)
    for step in steps:
        state = state.evolve(step.action, step.qubits)
    kept = [*end, *range(wires, wires + len(start))]
    reduced = partial_trace(state, [wire for wire in range(wires) if wire not in end]).data
    axes = [len(kept) - 1 - sorted(kept).index(wire) for wire in reversed(kept)]
    tensor = reduced.reshape((2,) * 2 * len(kept)).transpose(axes + [len(kept) + axis for axis in axes])
    return tensor.reshape(reduced.shape)


@dataclass
class Case:
    width: int
    ideal: list
    noisy: list
    wires: int = 0
    start: list = field(default_factory=list)
    end: list = field(default_factory=list)

    def files(self):
        return source(self.ideal, self.width, "ideal.qasm"), source(
            self.noisy, self.wires or self.width, "noisy.qasm"
        )

    def layouts(self):
        return {"layout": self.start, "output_layout": self.end} if self.wires else {}

    def fidelity(self):
        target = Operator(np.eye(2**self.width))
        for step in self.ideal:
            target = target.compose(step.action, qargs=step.qubits)
        if not self.wires:
            return process_fidelity(superoperator(self.noisy, self.width), target, require_cp=False)
        wanted = Statevector(target.data.T.ravel() / 2 ** (self.width / 2)).data
        return np.vdot(wanted, choi_state(self.noisy, self.wires, self.start, self.end) @ wanted).real


def plain_case(seed, strength=0.4, sites=4):
    """The same gates with a few strong channels, and sometimes one gate more."""
    rng = random.Random(seed)
    width = rng.randint(1, 4)
    ideal = [random_gate(rng, width) for _ in range(rng.randint(0, 14))]
    noisy = list(ideal)
    extras = [random_noise(rng, range(width), strength) for _ in range(rng.randint(1, sites))]
    for step in extras + [random_gate(rng, width)] * (rng.random() < 0.3):
        noisy.insert(rng.randint(0, len(noisy)), step)
    return Case(width, ideal, noisy)


def routed(rng, ideal, start, wires):
    """The gates with SWAPs between them and some rewritten, and where the qubits end."""
    place, gates = list(start), []
    for step in ideal:
        if wires > 1 and rng.random() < 0.4:
            a, b = rng.sample(range(wires), 2)
            gates += rng.choice(
                [[gate("swap", (a, b))], [gate("cx", pair) for pair in ((a, b), (b, a), (a, b))]]
            )
            place = [{a: b, b: a}.get(wire, wire) for wire in place]
        step = step.moved(place)
        target = step.qubits[-1:]
        gates += (
            [gate("h", target), gate("cz", step.qubits), gate("h", target)] if step.text == "cx" else [step]
        )
    return gates, place


def compiled_case(seed):
    """Routed through ancillas, rewritten, perhaps wrongly, with noise of any kind and strength."""
    rng = random.Random(seed)
    width = rng.randint(1, 3)
    wires = width + rng.choice([0, 0, 1, 2])
    ideal = [random_gate(rng, width) for _ in range(rng.randint(1, 10))]
    start = rng.sample(range(wires), width)
    gates, place = routed(rng, ideal, start, wires)
    for _ in range(rng.choice([0, 0, 0, 1, 2])):
        slight = gate("ry", [rng.randrange(wires)], 10 ** rng.uniform(-7, 0))
        gates.insert(rng.randint(0, len(gates)), rng.choice([slight, slight, random_gate(rng, wires)]))

    strength, rate = rng.choice([1e-5, 1e-3, 0.02, 0.2, 0.9]), rng.choice([0.15, 0.5, 1])
    kinds = rng.choice([KINDS, KINDS, ["depolarizing", "two_qubit_depolarizing"], [rng.choice(KINDS[:11])]])
    noisy = []
    for step in gates:
        noisy.append(step)
        if rng.random() < rate:
            noisy.append(
                random_noise(rng, step.qubits if rng.random() < 0.8 else range(wires), strength, kinds)
            )
        if rng.random() < 0.015:
            noisy.append(Step("reset", Kraus([[[1, 0], [0, 0]], [[0, 1], [0, 0]]]), step.qubits[:1]))
    if rng.random() < 0.05:
        place = rng.sample(range(wires), width)
    return Case(width, ideal, noisy, wires, start, place)
