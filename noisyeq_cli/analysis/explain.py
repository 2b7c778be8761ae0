"""This module works out the error budget: each site's own infidelity, added up by gate, by qubit and by
line.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, assert_never, cast

from noisyeq_cli.analysis.outcomes import largest_differences
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result, without_noise_hint
from noisyeq_cli.checking.run import run_check
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.controlled import ControlledChannel, ControlledGate
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.lowering.deferral import Plumbing
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.noise.lindblad import BasisChange
from noisyeq_cli.report.results import ErrorBudget, OutcomeGap, Row, extras_of
from noisyeq_cli.solver.context import Context

# Other noise counts towards the last gate on its first qubit.
_OWN_CAUSES = ("reset", "measure", "delay", "idle", "readout")


# For a circuit object, the instructions at this many lines are described, which is all that a page shows.
_DESCRIBED_LINES = 500


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """This is the result of a check with its error budget.

    The budget is of first order: it does not see errors that cancel, add coherently or are corrected.
    """

    first_order: dict[str, Any]
    outcomes: list[dict[str, Any]] | None = None  # These are given under --as-run, where they are known.

    def _row(self) -> Row:
        row, data = super()._row(), self.first_order
        rankings = {group: data[f"by_{group}"] for group in ("gate", "qubits", "line")}
        located = ((*key.rpartition(":"), text) for key, text in extras_of(self).instructions.items())
        line_names = {
            f"line {line}": f"line {line} ({text})" for file, _, line, text in located if file == self.noisy
        }
        outcomes = cast("list[OutcomeGap] | None", self.outcomes)
        budget = ErrorBudget(
            data["noise_infidelity"], rankings, line_names, data["qubits"], data["couplers"], outcomes
        )
        return replace(row, budget=budget)


class _Site(NamedTuple):
    cause: str
    qubits: tuple[int, ...]
    line: int
    loss: float


def run_explain(inputs: Inputs, context: Context) -> Explanation:
    result, check = run_check(inputs, context)
    fields = {**vars(without_noise_hint(result))}
    if check is None:
        return Explanation(**fields, first_order=_first_order([], set()) | {"noise_infidelity": None})
    miter, outcomes = check.setup.miter, None
    if miter.is_as_run:
        with contextlib.suppress(OutOfBudget, MemoryError):
            found = largest_differences(miter, context, require_verdict=result.algorithm == "choi")
            outcomes = None if found is None else list(map(dict, found))
    places: set[tuple[int, ...]] = set()
    sites = list(_sites(miter.noisy, places))
    if check.setup.pair.noisy.instruction_at:
        losses = defaultdict[int, float](float)
        for site in sites:
            losses[site.line] += site.loss
        lines = sorted(losses, key=lambda line: -float(f"{losses[line]:.10g}"))[:_DESCRIBED_LINES]
        described = check.setup.circuits.instructions_at((result.noisy, line) for line in lines)
        fields["_extras"] = extras_of(result)._replace(
            instructions={**extras_of(result).instructions, **described}
        )
    return Explanation(**fields, first_order=_first_order(sites, places), outcomes=outcomes)


def _sites(process: Process, places: set[tuple[int, ...]]) -> Iterator[_Site]:
    """Yields each noise site with its cause and its loss, and adds the qubits of each gate and site to
    `places`.
    """
    last_gate: dict[int, str] = {}
    qubits_on: dict[tuple[int, ...], tuple[int, ...]] = {}
    for operation, wires, line in process.relevant:
        if isinstance(operation, ControlledGate | ControlledChannel):
            operation, wires = operation.inner, wires[1:]
        if isinstance(operation, Plumbing | BasisChange):
            continue
        if wires not in qubits_on:
            qubits_on[wires] = tuple(sorted(map(process.qubit_on, wires)))
            places.add(qubits_on[wires])
        match operation:
            case Gate():
                last_gate.update(dict.fromkeys(wires, operation.name))
            case Channel():
                behind = last_gate.get(wires[0], "(before any gate)")
                cause = operation.name if operation.name in _OWN_CAUSES else behind
                yield _Site(cause, qubits_on[wires], line, _loss_of(operation))
            case _:
                assert_never(operation)


def _loss_of(channel: Channel) -> float:
    """Returns a channel's infidelity, or for readout the probability of a wrong bit where 0 and 1 are equally
    likely.
    """
    return math.fsum(map(float, channel.arguments)) / 2 if channel.name == "readout" else channel.infidelity


def _first_order(sites: Sequence[_Site], places: set[tuple[int, ...]]) -> dict[str, Any]:
    total = math.fsum(site.loss for site in sites)

    def ranked(field: str, label: Callable[[Any], dict[str, Any]]) -> list[dict[str, Any]]:
        losses = defaultdict(list)
        for site in sites:
            losses[getattr(site, field)].append(site.loss)
        shares = [
            label(key) | {"sites": len(each), "infidelity": loss, "share": loss / total}
            for key, each in losses.items()
            if (loss := math.fsum(each)) > 0
        ]
        return sorted(shares, key=lambda share: -float(f"{share['infidelity']:.10g}"))

    return {
        "noise_infidelity": total,
        "by_gate": ranked("cause", lambda cause: {"name": cause}),
        "by_qubits": ranked("qubits", _qubits_label),
        "by_line": ranked("line", lambda line: {"name": f"line {line}"}),
        "qubits": sorted({qubit for place in places for qubit in place}),
        "couplers": sorted(list(place) for place in places if len(place) == 2),
    }


def _qubits_label(qubits: tuple[int, ...]) -> dict[str, Any]:
    name = f"{'qubit' if len(qubits) == 1 else 'qubits'} {'-'.join(map(str, qubits))}"
    return {"name": name, "qubits": list(qubits)}
