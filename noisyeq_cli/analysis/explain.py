"""The error budget: each site's own infidelity, added up by gate, by qubit and by line."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any, assert_never

from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import run_check
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.result import Result, without_noise_hint


@dataclass(frozen=True)
class Share:
    name: str
    sites: int
    infidelity: float
    share: float


@dataclass(frozen=True)
class Explanation:
    """First-order: errors that cancel, add coherently or are corrected are not seen."""

    result: Result
    noise_infidelity: float | None  # None if the budget ended before the sites were known
    by_gate: list[Share]
    by_qubits: list[Share]
    by_line: list[Share]

    def groups(self) -> dict[str, list[Share]]:
        return {"gate": self.by_gate, "qubits": self.by_qubits, "line": self.by_line}

    def to_dict(self) -> dict[str, Any]:
        groups = {f"by_{name}": [asdict(share) for share in shares] for name, shares in self.groups().items()}
        return self.result.to_dict() | {"first_order": {"noise_infidelity": self.noise_infidelity, **groups}}


def explain(inputs: Inputs, context: Context) -> Explanation:
    result, setup = run_check(inputs, context)
    if setup is None:
        return Explanation(result, None, [], [], [])
    groups: list[defaultdict[str, list[float]]] = [defaultdict(list) for _ in range(3)]
    last_gate: dict[int, str] = {}
    for instruction in setup.miter.noisy.relevant:
        qubits = instruction.qubits
        match instruction.operation:
            case Gate() as gate:
                last_gate.update(dict.fromkeys(qubits, gate.name))
            case Channel() as channel:
                behind = last_gate.get(qubits[0], "(before any gate)")
                cause = channel.name if channel.name in ("reset", "measure", "delay") else behind
                where = f"{'qubit' if len(qubits) == 1 else 'qubits'} {'-'.join(map(str, sorted(qubits)))}"
                for group, key in zip(groups, (cause, where, f"line {instruction.line}"), strict=True):
                    group[key].append(channel.infidelity)
            case unknown:
                assert_never(unknown)
    total = math.fsum(loss for losses in groups[0].values() for loss in losses)
    return Explanation(without_noise_hint(result), total, *(_ranked(group, total) for group in groups))


def _ranked(group: dict[str, list[float]], total: float) -> list[Share]:
    sums = {name: math.fsum(losses) for name, losses in group.items()}
    shares = [Share(name, len(group[name]), loss, loss / total) for name, loss in sums.items() if loss > 0]
    return sorted(shares, key=lambda share: -float(f"{share.infidelity:.10g}"))
