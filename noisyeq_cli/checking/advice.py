"""Says what would mend a check that fails because the gates differ."""

from collections.abc import Iterator

from noisyeq_cli.checking.setup import Setup, quick_gate_fidelity
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Context
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.phases import with_final_phases
from noisyeq_cli.miter.wiring import rewired
from noisyeq_cli.miter.zipping import TOLERANCES

_MATCHING = 1 - 1e-4


def hints(setup: Setup, gates: Interval, context: Context) -> Iterator[str]:
    miter, budget = setup.miter, context.budget

    def mends(other: Miter | None) -> bool:
        return other is not None and quick_gate_fidelity(other, context).lower > max(
            _MATCHING, (1 + gates.upper) / 2
        )

    if gates.lower < 0.5:  # a wrong wiring leaves at most a quarter, or a half through an ancilla
        for at_start, flag in ((False, "--output-layout"), (True, "--layout")):
            other, clean = rewired(miter, budget, TOLERANCES, at_start=at_start)
            if clean and mends(other):
                layout = ",".join(map(str, other.start if at_start else other.end))
                keep = f" --output-layout {','.join(map(str, other.end))}" if at_start else ""
                yield f"the gates match if qubits are relabelled: add {flag} {layout}{keep}"
                return
    wanted = setup.measured and not context.options.ignore_final_phases
    if wanted and mends(with_final_phases(miter, setup.measured, budget, TOLERANCES)):
        yield (
            "the gates differ only by phases just before the measurements, which compilers drop: "
            "add --ignore-final-phases"
        )
