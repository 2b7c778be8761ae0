import pytest

from noisyeq_cli import Source, check, inject
from noisyeq_cli.noise.bundled import bundled_models
from tests.oracle import compiled_case, qasm, spec
from tests.qasm.test_both_readers import PROGRAMS
from tests.qasm.test_language import MEANINGS
from tests.reading import equal_up_to_phase, read, unitary

MIXED = spec(
    "{channel: rotation, axis: zx, angle: 0.2}",
    "{channel: thermal_relaxation, t1: 5us, t2: 7us, duration: 400ns}",
    "{channel: bit_phase_flip, p: 0.1, random: {count: 2, seed: 4}}",
    "{channel: depolarizing, p: 0.05, gates: [h]}",
)


@pytest.mark.parametrize("seed", range(25))
def test_inject_then_check_is_check_with_noise(seed):
    case = compiled_case(seed)
    (ideal, noisy), noise = case.files(), [MIXED, *bundled_models()][seed % 7]
    direct = check(ideal, noisy, noise=noise, exact=True, **case.layouts())
    injected = check(ideal, Source("injected.qasm", inject(noisy, noise)), exact=True, **case.layouts())
    assert injected.fidelity == pytest.approx(direct.fidelity, abs=1e-10)
    assert (injected.gates, injected.noise_sites) == (direct.gates, direct.noise_sites)


@pytest.mark.parametrize("program", [*PROGRAMS, *(qasm(text, 3).data for text, _ in MEANINGS.values())])
def test_every_construct_is_written_back(program):
    written = inject(Source("in.qasm", program), "depolarizing")
    assert equal_up_to_phase(unitary(read(written, use_scanner=False)), unitary(read(program)))


def test_measurements_and_layout_comments_are_kept():
    ideal = qasm("bit[2] c; cx q[0], q[1]; c = measure q;", 2)
    routed = Source(
        "routed.qasm", "// i 5 3\nbit[2] c; cx $5, $3; swap $3, $4; c[0] = measure $5; c[1] = measure $4;"
    )
    result = check(
        ideal, Source("injected.qasm", inject(routed, spec("{channel: bit_flip, p: 0.1, at: 1, qubits: 4}")))
    )
    assert (result.layout, result.output_layout, result.fidelity) == ([5, 3], [5, 4], pytest.approx(0.9))


def test_only_brakets_channels_are_written_by_name():
    written = inject(qasm("h q[0];", 1), MIXED)
    assert written.count("noise kraus(") == 2
    assert "#pragma braket noise depolarizing(0.05) q[0]" in written
