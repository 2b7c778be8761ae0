"""This module works out the error budget: what each noise site costs, added up by gate, by qubit and by
line.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, assert_never

import numpy as np

from noisyeq_cli.analysis.losses import losses
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result, without_noise_hint
from noisyeq_cli.checking.run import Check, run_check
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.controlled import ControlledChannel, ControlledGate
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.lowering.deferral import Plumbing
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.states.choi import ChoiFidelity
from noisyeq_cli.methods.states.overlap import product
from noisyeq_cli.methods.states.state import Part
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.noise.lindblad import BasisChange
from noisyeq_cli.report.observables import worst_first
from noisyeq_cli.report.results import ErrorBudget, LargestCost, OutcomeGap, Row, extras_of, with_instructions
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import TOLERANCE
from noisyeq_cli.solver.method import allowances

# Other noise counts towards the last gate on its first qubit.
_OWN_CAUSES = ("reset", "measure", "readout")
_MISMATCH = "gate mismatch"

# For a circuit object, the instructions at this many lines are described, which is all that a page shows.
_DESCRIBED_LINES = 500
# Under --as-run, this many outcomes are listed.
MOST_LISTED = 100
# Both distributions are written out whole.
_MOST_BITS = 24
# They are worked out where that is predicted to take a few seconds, or where the check has had them.
_MAX_WORK = 0.8
# Probabilities are shown only if they are this accurate, and differences only if they are larger.
_ACCURACY = 1e-7
# Dividing by a smaller acceptance could spoil the digits that a table shows.
_LEAST_ACCEPTANCE = 1e-3


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """This is the result of a check with its error budget.

    The budget is of first order: it does not see errors that cancel, add coherently or are corrected.
    """

    first_order: dict[str, Any]
    outcomes: list[OutcomeGap] | None = None  # These are given under --as-run, where they are known.

    def _row(self) -> Row:
        data = self.first_order
        rankings = {group: data[f"by_{group}"] for group in ("gate", "qubits", "line")}
        located = ((*key.rpartition(":"), text) for key, text in extras_of(self).instructions.items())
        names = {f"line {k}": f"line {k} ({text})" for file, _, k, text in located if file == self.noisy}
        total, graph = data["noise_infidelity"], (data["qubits"], data["couplers"])
        shifted = data.get("observable"), bool(data.get("shifts_are_limits"))
        return replace(
            super()._row(), budget=ErrorBudget(total, rankings, names, *graph, self.outcomes, *shifted)
        )


class _Site(NamedTuple):
    cause: str
    qubits: tuple[int, ...]
    line: int
    amount: float


def run_explain(inputs: Inputs, context: Context) -> Explanation:
    result, check = run_check(inputs, context)
    result = without_noise_hint(result)
    if check is None:
        return Explanation(**vars(result), first_order=_first_order([], set()) | {"noise_infidelity": None})
    miter, outcomes, places = check.setup.miter, None, set[tuple[int, ...]]()
    selection = check.setup.pair.selection
    if miter.is_as_run and not check.setup.parameters.used and not check.setup.circuits.with_a_cut_loop:
        with contextlib.suppress(OutOfBudget, MemoryError):
            outcomes = largest_differences(
                miter, context, selection.wanted if selection else (), is_known=result.algorithm == "choi"
            )
    amounts, about = _amounts(result, check)
    sites = list(_sites(miter.noisy, iter(amounts), places))
    lines = list(_ranking(sites, "line"))[:_DESCRIBED_LINES] if check.setup.pair.noisy.instruction_at else []
    result = with_instructions(result, check.setup.circuits.instructions_at((result.noisy, k) for k in lines))
    return Explanation(
        **vars(result),
        first_order=_first_order(sites, places, are_shifts=bool(about)) | about,
        outcomes=outcomes,
    )


def largest_cost(result: Result, check: Check) -> LargestCost | None:
    """Returns the cause with the largest share of the first-order loss, or None if nothing is lost.

    The proven mismatch of the gates competes with the causes of noise.
    """
    sites = list(_sites(check.setup.miter.noisy, iter(_amounts(result, check)[0]), set()))
    sums = {cause: abs(math.fsum(amounts)) for cause, amounts in _ranking(sites, "cause").items()}
    if result.gates_fidelity_upper is not None and (mismatch := 1 - result.gates_fidelity_upper) > TOLERANCE:
        sums[_MISMATCH] = mismatch
    if not (total := math.fsum(sums.values())):
        return None
    cause = max(sums, key=sums.__getitem__)
    places = _ranking([site for site in sites if site.cause == cause], "qubits")
    return LargestCost(
        name=cause, share=sums[cause] / total, total=total, qubits=list(next(iter(places), ()))
    )


def _amounts(result: Result, check: Check) -> tuple[list[float], dict[str, Any]]:
    """Returns what each noise site costs, and for an observable the JSON fields that say which one it is."""
    if not result.observables:
        return losses(check.setup.miter.noisy), {}
    from noisyeq_cli.analysis.shifts import shifts

    name = worst_first(result)[0]["name"]
    amounts, are_limits = shifts(check.problem, [each["name"] for each in result.observables].index(name))
    return amounts, {"noise_infidelity": None, "observable": name, "shifts_are_limits": are_limits}


def _sites(process: Process, amounts: Iterator[float], places: set[tuple[int, ...]]) -> Iterator[_Site]:
    """Yields each noise site whose amount is not 0, with its cause, and adds the qubits of each gate and site
    to `places`.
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
                cause = operation.cause or (operation.name if operation.name in _OWN_CAUSES else behind)
                if amount := next(amounts):
                    yield _Site(cause, qubits_on[wires], line, amount)
            case _:
                assert_never(operation)


def _ranking(sites: Sequence[_Site], field: str) -> dict[Any, list[float]]:
    """Returns the amounts of the sites for each value of a field, with the largest absolute sum first."""
    amounts = defaultdict(list)
    for site in sites:
        amounts[getattr(site, field)].append(site.amount)
    return dict(sorted(amounts.items(), key=lambda item: -float(f"{abs(math.fsum(item[1])):.10g}")))


def _first_order(
    sites: Sequence[_Site], places: set[tuple[int, ...]], *, are_shifts: bool = False
) -> dict[str, Any]:
    def ranked(field: str, label: Callable[[Any], dict[str, Any]]) -> list[dict[str, Any]]:
        sums = [(key, len(each), math.fsum(each)) for key, each in _ranking(sites, field).items()]
        total = math.fsum(abs(amount) for *_, amount in sums)
        return [
            label(key)
            | {"sites": times}
            | ({"infidelity": None, "shift": amount} if are_shifts else {"infidelity": amount})
            | {"share": abs(amount) / total}
            for key, times, amount in sums
            if amount
        ]

    return {
        "noise_infidelity": math.fsum(site.amount for site in sites),
        "by_gate": ranked("cause", lambda cause: {"name": cause}),
        "by_qubits": ranked("qubits", _qubits_label),
        "by_line": ranked("line", lambda line: {"name": f"line {line}"}),
        "qubits": sorted({qubit for place in places for qubit in place}),
        "couplers": sorted(list(place) for place in places if len(place) == 2),
    }


def _qubits_label(qubits: tuple[int, ...]) -> dict[str, Any]:
    name = f"{'qubit' if len(qubits) == 1 else 'qubits'} {'-'.join(map(str, qubits))}"
    return {"name": name, "qubits": list(qubits)}


def largest_differences(
    miter: Miter, context: Context, wanted: Sequence[int], *, is_known: bool
) -> list[OutcomeGap] | None:
    """Returns the outcomes that differ most, or None where the distributions are not known.

    With `is_known`, the check has already computed them, so they are worth any work. The last outputs are
    the flags of any post-selection, which have the values `wanted` in the runs that count.
    """
    bits = len(miter.end) - len(wanted)
    if len(miter.end) > _MOST_BITS:
        return None
    method = ChoiFidelity(Problem(miter, context).observed, context)
    for allowance in allowances():
        finding = method.step(allowance)
        if finding.has_converged or finding.exhausted or (allowance >= _MAX_WORK and not is_known):
            break
    sides: tuple[list[Part], list[Part]] = [], []
    error = 0.0
    for component, pair in method.parts:
        for parts, state in zip(sides, (pair.ideal.state, pair.noisy.state), strict=True):
            if state is None or (error := max(error, state.error + 2 * state.angle)) > _ACCURACY:
                return None
            parts += (
                each._replace(bits=tuple(component.outputs[k] for k in each.bits)) for each in state.parts
            )
    ideal, noisy = (product(parts).probabilities for parts in sides)
    if wanted:
        kept = int("".join(map(str, wanted)), 2)
        ideal, noisy = (each.reshape(1 << bits, -1)[:, kept] for each in (ideal, noisy))
        if min(ideal.sum(), noisy.sum()) < max(_LEAST_ACCEPTANCE, error / _ACCURACY):
            return None
        ideal, noisy = ideal / ideal.sum(), noisy / noisy.sum()
    gaps = np.round(np.abs(ideal - noisy), 12)
    largest = np.argsort(-gaps, kind="stable")[:MOST_LISTED]
    values = (k for k in largest.tolist() if gaps[k] > _ACCURACY)
    shown = ((k, round(float(ideal[k]), 12), round(float(noisy[k]), 12)) for k in values)
    return [OutcomeGap(outcome=f"{k:0{bits}b}"[::-1], ideal=p, noisy=q) for k, p, q in shown]
