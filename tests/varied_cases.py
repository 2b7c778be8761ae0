"""Random cases that also draw what surrounds the proofs: phases, resets, rounded operators, found layouts.

Their true values come from Qiskit's matrices, applied to one state vector for each Kraus term.
"""

import random
from dataclasses import dataclass, field, replace

import numpy as np
from qiskit.quantum_info import Choi, Kraus, Operator, random_quantum_channel
from scipy.linalg import fractional_matrix_power

from noisyeq_cli import Source
from tests.oracle import KINDS, Case, Step, compiled_case, gate, random_gate, random_noise, routed

ONE_QUBIT_KINDS = [kind for kind in KINDS if not kind.startswith("two_qubit")]
DIAGONAL = "z s t rz p cz cp rzz".split()
RESET = Kraus([[[1, 0], [0, 0]], [[0, 1], [0, 0]]])
MEASURE = Kraus([[[1, 0], [0, 0]], [[0, 0], [0, 1]]])


@dataclass
class VariedCase(Case):
    measured: list = field(default_factory=list)  # with these, final phases are ignored
    auto: str | None = None  # the option that is left to be found
    is_correct: bool = False  # apart from its noise and its final phases

    def files(self):
        ideal, noisy = super().files()
        measurements = "".join(f"c[{q}] = measure q[{q}];\n" for q in self.measured)
        return Source(ideal.name, f"{ideal.data}bit[{self.width}] c;\n{measurements}"), noisy

    def options(self):
        found = {self.auto: "auto"} if self.auto else {}
        if self.auto == "both":
            found = {"layout": "auto", "output_layout": "auto"}
        return self.layouts() | found | {"ignore_final_phases": bool(self.measured)}

    def fidelity_under(self, result):
        return replace(
            self, start=result.layout or self.start, end=result.output_layout or self.end
        ).fidelity()

    def fidelity(self):
        size = 2**self.width
        wanted = evolved(self.ideal, self.width, range(self.width)).reshape((2,) * self.width + (size,))
        actual = evolved(counted_steps(self.noisy, self.start), self.wires, self.start)
        outputs = np.moveaxis(actual, [1 + wire for wire in self.end], range(1, 1 + self.width))
        # Rows: a Kraus term and a value of the ancillas. Columns: a value of the measured qubits.
        outputs = outputs.reshape(len(actual), size, -1, size)
        overlaps = np.einsum("kxai,xi->kax", outputs, wanted.reshape(size, size).conj()) / size
        overlaps = overlaps.reshape((-1,) + (2,) * self.width)
        unmeasured = tuple(1 + q for q in range(self.width) if q not in self.measured)
        return best_over_phases(overlaps.sum(axis=unmeasured).reshape(len(overlaps), -1))


def operators_of(action):
    """Qiskit's own conversion to Kraus operators drops those that weigh under 1e-8."""
    if isinstance(action, Operator):
        return [action.data]
    weights, vectors = np.linalg.eigh(Choi(action).data)
    heavy = weights > 1e-15
    return [v.reshape(action.dim, order="F") for v in (vectors[:, heavy] * np.sqrt(weights[heavy])).T]


def evolved(steps, wires, start):
    """Axes: the Kraus term, the wires, and the basis state that entered on `start`."""
    size = 2 ** len(start)
    state = np.zeros((1,) + (2,) * wires + (size,), dtype=complex)
    for number, bits in enumerate(np.ndindex(*[2] * len(start))):
        on_wire = dict(zip(start, bits, strict=True))
        state[(0, *(on_wire.get(wire, 0) for wire in range(wires)), number)] = 1
    for step in steps:
        axes, rank = [1 + qubit for qubit in reversed(step.qubits)], len(step.qubits)
        products = (
            np.tensordot(k.reshape((2,) * 2 * rank), state, (list(range(rank, 2 * rank)), axes))
            for k in operators_of(step.action)
        )
        state = np.concatenate([np.moveaxis(product, range(rank), axes) for product in products])
        rows = state.reshape(len(state), -1)
        if len(rows) > rows.shape[1]:
            state = np.linalg.qr(rows, mode="r").reshape(-1, *state.shape[1:])
    return state


def best_over_phases(overlaps):
    """The largest ‖overlaps · d‖² over vectors of phases, one phase at a time from many starts."""
    matrix = overlaps.conj().T @ overlaps
    others = matrix - np.diag(np.diag(matrix))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((len(matrix), 24)))
    value = -1.0
    for _ in range(20_000):
        for x in range(len(matrix)):
            phases[x] = np.exp(1j * np.angle(others[x] @ phases))
        before, value = value, np.sum(phases.conj() * (matrix @ phases), axis=0).real.max()
        if value - before < 1e-15:
            break
    return value


def is_noise(step):
    return step.text.startswith("#")


def initial_resets(steps):
    started = set()
    for position, step in enumerate(steps):
        if step.text == "reset" and step.qubits[0] not in started:
            yield position, step.qubits[0]
        elif step.text != "reset" and not is_noise(step):
            started.update(step.qubits)


def counted_steps(steps, start):
    """An input begins at its initial reset. On an ancilla, a reset is simply carried out."""
    begins = {wire: position for position, wire in initial_resets(steps) if wire in start}
    return [step for position, step in enumerate(steps) if position > begins.get(step.qubits[0], -1)]


def rounded_kraus(rng, qubit, strength):
    """Typed with 7 digits. It stands for the nearest operators that preserve the trace."""
    wild = Kraus(random_quantum_channel(2, rank=rng.choice([1, 2]), seed=rng.randrange(2**30))).data
    typed = np.round([np.sqrt(1 - strength) * np.eye(2), *(np.sqrt(strength) * k for k in wild)], 7)
    rows = [[[f"{z.real:.7f} + {z.imag:.7f}im" for z in row] for row in k] for k in typed]
    repair = fractional_matrix_power(sum(k.conj().T @ k for k in typed), -0.5)
    text = f"#pragma braket noise kraus({str(rows)[1:-1]})".replace("'", "")
    return Step(text, Kraus([k @ repair for k in typed]), [qubit])


def add_resets(rng, steps, wires):
    for _ in range(rng.randint(1, 2)):
        wire, position = rng.randrange(wires), rng.choice([0, rng.randint(0, len(steps))])
        before = rng.choice([random_noise(rng, [wire], 0.9, ["bit_flip"]), gate("x", [wire])])
        reset = [before, Step("reset", RESET, [wire])]
        reading = [Step("measure", MEASURE, [wire]), gate("s", [wire]), gate("sdg", [wire])]
        steps[position:position] = rng.choice([reset, reset, reset[1:], reading])
    erased = {wire: position for position, wire in initial_resets(steps)}
    return [
        step
        for position, step in enumerate(steps)
        if len(step.qubits) == 1 or all(position > erased.get(wire, -1) for wire in step.qubits)
    ]


def final_phases(rng, wires):
    chosen = (rng.sample(wires, min(3, len(wires))) for _ in range(rng.randint(0, 3)))
    return [random_gate(rng, len(some), DIAGONAL).moved(some) for some in chosen]


def with_extras(rng, case):
    if rng.random() < 0.5:
        case.measured = sorted(rng.sample(range(case.width), rng.randint(1, case.width)))
        case.ideal = case.ideal + final_phases(rng, case.measured)
        case.noisy = case.noisy + final_phases(rng, [case.end[q] for q in case.measured])
    if rng.random() < 0.3:
        site = rounded_kraus(rng, rng.randrange(case.wires), rng.choice([1e-7, 1e-3, 0.2]))
        case.noisy.insert(rng.randint(0, len(case.noisy)), site)
    if rng.random() < 0.35:
        case.noisy, case.is_correct = add_resets(rng, case.noisy, case.wires), False
    case.auto = rng.choice([None, None, "layout", "output_layout", "both"])
    return case


def varied_case(seed):
    return with_extras(random.Random(f"extras {seed}"), VariedCase(**vars(compiled_case(seed))))


def wide_case(seed):
    """7 to 9 wires, so that no block of gate matching holds them all."""
    rng = random.Random(f"wide {seed}")
    wires = rng.randint(7, 9)
    width = rng.choice([wires - 2, 7])
    ideal = [random_gate(rng, width) for _ in range(rng.randint(15, 40))]
    start = rng.sample(range(wires), width)
    noisy, end = routed(rng, ideal, start, wires)
    is_correct = rng.random() < 0.6
    if not is_correct:
        slight = gate("ry", [rng.randrange(wires)], 10 ** rng.uniform(-5, 0))
        noisy.insert(rng.randint(0, len(noisy)), rng.choice([slight, random_gate(rng, wires)]))
    for _ in range(rng.randint(0, 2)):
        site = random_noise(rng, range(wires), rng.choice([1e-3, 0.05, 0.4]), ONE_QUBIT_KINDS)
        noisy.insert(rng.randint(0, len(noisy)), site)
    return with_extras(rng, VariedCase(width, ideal, noisy, wires, start, end, is_correct=is_correct))
