"""This module writes a circuit that prepares a state, in gates of stdgates.inc that all readers agree on."""

import itertools
from collections.abc import Iterable, Iterator

from noisyeq_cli.base.files import COUNTEREXAMPLE_MARK
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.circuit.synthesis import PREPARING_GATES, euler_angles, with_one_target

# A smaller angle is rounding, and is left out.
_ROUNDING = 1e-15


def product_state_text(letters: str) -> str:
    calls = (
        f"{name} q[{qubit}];" for qubit, letter in enumerate(letters) for name in PREPARING_GATES[letter]
    )
    return _program(len(letters), calls)


def preparation_text(width: int, operators: Iterable[Operator]) -> str:
    return _program(
        width, (call for each in operators for gate in with_one_target(each) for call in _calls(gate))
    )


def _program(width: int, calls: Iterable[str]) -> str:
    return "\n".join(
        ["OPENQASM 3.0;", COUNTEREXAMPLE_MARK, 'include "stdgates.inc";', f"qubit[{width}] q;", *calls, ""]
    )


def _calls(gate: Operator) -> Iterator[str]:
    phase, *angles = euler_angles(gate.matrix)
    for name, angle in zip(("rz", "ry", "rz"), angles, strict=True):
        yield from _call(name, angle, gate.qubits, gate.controls)
    # The phase γ is p(γ) on the last control. For a control on 0, it is p(−γ) there and γ on the others.
    for count in range(len(gate.controls), 0, -1):
        is_on = gate.controls[count - 1]
        yield from _call("p", phase if is_on else -phase, gate.qubits[:count], gate.controls[: count - 1])
        if is_on:
            break


def _call(name: str, angle: float, qubits: tuple[int, ...], controls: tuple[int, ...]) -> Iterator[str]:
    if abs(angle) > _ROUNDING:
        runs = ((value, len(list(run))) for value, run in itertools.groupby(controls))
        modifiers = "".join(f"{'ctrl' if value else 'negctrl'}({count}) @ " for value, count in runs)
        operands = ", ".join(f"q[{qubit}]" for qubit in qubits)
        yield f"{modifiers.replace('(1)', '')}{name}({angle!r}) {operands};"
