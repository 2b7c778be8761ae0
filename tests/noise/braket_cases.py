"""Circuits before and after Braket's SDK has put its noise into them."""

import json
import random

from braket.circuits import Circuit, Gate, Noise, Observable
from braket.circuits import noise_model as models
from braket.circuits.serialization import IRType
from braket.emulation.local_emulator import LocalEmulator

from tests.noise.vendors import DEVICES

ONE_QUBIT = [
    Noise.BitFlip(0.03),
    Noise.PhaseFlip(0.04),
    Noise.Depolarizing(0.05),
    Noise.PauliChannel(0.01, 0.02, 0.06),
    Noise.AmplitudeDamping(0.2),
    Noise.GeneralizedAmplitudeDamping(0.2, 0.7),
    Noise.PhaseDamping(0.1),
]
TWO_QUBIT = [
    Noise.TwoQubitDepolarizing(0.05),
    Noise.TwoQubitDephasing(0.07),
    Noise.TwoQubitPauliChannel({"XI": 0.1, "ZY": 0.03}),
]
NATIVE = {
    "iqm": Circuit().prx(1, 0.3, 0.4).cz(1, 2).prx(2, 1, 2).cz(3, 2).prx(3, 1, 1).cz(2, 1),
    "rigetti": Circuit().rx(0, 1.5707963267948966).iswap(0, 1).rx(1, 1.5707963267948966).iswap(2, 1),
    "ionq": Circuit().gpi2(0, 0.3).zz(0, 2, 0.7).gpi(2, 1).zz(2, 1, 1).gpi2(1, 1),
    "ionq with ms": Circuit().gpi2(0, 0.3).ms(2, 0, 0.1, 0.2).ms(0, 1, 0.3, 0.4, 0.5),
}


def text(circuit):
    """OpenQASM has no word for the two-qubit Pauli channel, so it is written by its Kraus operators."""
    written = Circuit()
    for each in circuit.instructions:
        if isinstance(each.operator, Noise.TwoQubitPauliChannel):
            written.kraus(each.target, [matrix for matrix in each.operator.to_matrix() if matrix.any()])
        else:
            written.add_instruction(each)
    return written.to_ir(IRType.OPENQASM).source


def random_model(rng):
    pairs = [(0, 1), (1, 0), (2, 1)]
    choices = [
        (ONE_QUBIT, models.GateCriteria()),
        (ONE_QUBIT, models.GateCriteria(qubits=rng.sample(range(3), 2))),
        (ONE_QUBIT, models.GateCriteria([Gate.H, Gate.X, Gate.Si], rng.randrange(3))),
        (ONE_QUBIT, models.GateCriteria([Gate.X, Gate.V])),
        (ONE_QUBIT, models.GateCriteria(Gate.CCNot)),
        (ONE_QUBIT + TWO_QUBIT, models.GateCriteria([Gate.CNot, Gate.ZZ], rng.sample(pairs, 2))),
        (TWO_QUBIT, models.GateCriteria([Gate.ZZ, Gate.CPhaseShift])),
        (TWO_QUBIT, models.GateCriteria(qubits=rng.sample(pairs, 2))),
        (ONE_QUBIT, models.QubitInitializationCriteria()),
        (ONE_QUBIT, models.QubitInitializationCriteria(rng.sample(range(3), 2))),
        (TWO_QUBIT, models.QubitInitializationCriteria([2, 0])),
        (ONE_QUBIT, models.MeasureCriteria()),
        (ONE_QUBIT, models.MeasureCriteria(rng.randrange(3))),
        (ONE_QUBIT, models.ObservableCriteria(Observable.Z)),
    ]
    model = models.NoiseModel()
    for channels, criteria in rng.sample(choices, 8):
        model.add_noise(rng.choice(channels), criteria)
    return model


def cases(count):
    circuit = Circuit().h(0).v(1).cnot(0, 1).si(1).zz(2, 1, 0.4).x(2, control=0).ry(2, 1).ccnot(0, 1, 2)
    circuit.cphaseshift(1, 0, 0.5).x(1, power=0.5).h(2).measure([0, 1, 2])
    for seed in range(count):
        model = random_model(random.Random(seed))
        yield {"model": model.to_dict(), "circuit": text(circuit), "noisy": text(model.apply(circuit))}
    for name, native in NATIVE.items():
        model = LocalEmulator.from_json(json.dumps(DEVICES[name])).noise_model
        verbatim = Circuit().add_verbatim_box(native)
        yield {"device": name, "circuit": text(verbatim), "noisy": text(model.apply(native))}
