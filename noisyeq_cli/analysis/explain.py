"""This module works out the error budget: what each noise site costs, added up by gate, by qubit and by
line.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from noisyeq_cli.analysis.losses import losses
from noisyeq_cli.analysis.sites import Sites, sites_of, sums_by
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result, without_noise_hint
from noisyeq_cli.checking.run import Check, run_check
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.states.choi import ChoiFidelity
from noisyeq_cli.methods.states.overlap import product
from noisyeq_cli.methods.states.state import Part
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.report.observables import worst_first
from noisyeq_cli.report.results import ErrorBudget, LargestCost, OutcomeGap, Row, extras_of, with_instructions
from noisyeq_cli.report.shares import Shares
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import TOLERANCE
from noisyeq_cli.solver.method import allowances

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

    def to_dict(self) -> dict[str, Any]:
        return Result.to_dict(written_out(self))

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


def run_explain(inputs: Inputs, context: Context) -> Explanation:
    result, check = run_check(inputs, context)
    result = without_noise_hint(result)
    if check is None:
        nothing = _first_order(sites_of(Process(Tape.of([]), (), ()), np.zeros(0)))
        return Explanation(**vars(result), first_order=nothing | {"noise_infidelity": None})
    miter, outcomes = check.setup.miter, None
    selection = check.setup.pair.selection
    if miter.is_as_run and not check.setup.parameters.used and not check.setup.circuits.with_a_cut_loop:
        with contextlib.suppress(OutOfBudget, MemoryError):
            outcomes = largest_differences(
                miter, context, selection.wanted if selection else (), is_known=result.algorithm == "choi"
            )
    amounts, about = _amounts(result, check)
    first_order = _first_order(sites_of(miter.noisy, amounts), are_shifts=bool(about)) | about
    if check.setup.pair.noisy.instruction_at:
        places = ((result.noisy, line) for line in first_order["by_line"].keys[:_DESCRIBED_LINES].tolist())
        result = with_instructions(result, check.setup.circuits.instructions_at(places))
    return Explanation(**vars(result), first_order=first_order, outcomes=outcomes)


def written_out(result: Explanation) -> Explanation:
    """Returns the result with its rankings as plain lists, which the Python API and the JSON promise."""
    plain = {
        key: list(each) if isinstance(each, Shares) else each for key, each in result.first_order.items()
    }
    return replace(result, first_order=plain)


def largest_cost(result: Result, check: Check) -> LargestCost | None:
    """Returns the cause with the largest share of the first-order loss, or None if nothing is lost.

    The proven mismatch of the gates competes with the causes of noise.
    """
    causes, qubits, _, amounts, _ = sites_of(check.setup.miter.noisy, _amounts(result, check)[0])
    by_cause = sums_by(causes.numbers, amounts)
    sums = {
        causes.values[k]: abs(float(each)) for k, each in zip(by_cause.keys, by_cause.amounts, strict=True)
    }
    if result.gates_fidelity_upper is not None and (mismatch := 1 - result.gates_fidelity_upper) > TOLERANCE:
        sums[_MISMATCH] = mismatch
    if not (total := math.fsum(sums.values())):
        return None
    cause = max(sums, key=sums.__getitem__)
    is_of_cause = causes.array_of(lambda each: each == cause, bool)
    places = sums_by(qubits.numbers[is_of_cause], amounts[is_of_cause]).keys
    worst = qubits.values[places[0]] if len(places) else ()
    return LargestCost(name=cause, share=sums[cause] / total, total=total, qubits=list(worst))


def _amounts(result: Result, check: Check) -> tuple[Array, dict[str, Any]]:
    """Returns what each noise site costs, and for an observable the JSON fields that say which one it is."""
    if not result.observables:
        return losses(check.setup.miter.noisy), {}
    from noisyeq_cli.analysis.shifts import shifts

    name = worst_first(result)[0]["name"]
    amounts, are_limits = shifts(check.problem, [each["name"] for each in result.observables].index(name))
    return amounts, {"noise_infidelity": None, "observable": name, "shifts_are_limits": are_limits}


def _first_order(sites: Sites, *, are_shifts: bool = False) -> dict[str, Any]:
    """Returns the JSON field `first_order`, but with rankings that make an entry only when it is read."""

    def ranked(keys: Array, label: Callable[[int], dict[str, Any]]) -> Shares:
        sums = sums_by(keys, sites.amounts)
        is_listed = sums.amounts != 0
        return Shares(
            sums.keys[is_listed], sums.counts[is_listed], sums.amounts[is_listed], label, are_shifts
        )

    return {
        "noise_infidelity": float(sites.amounts.sum()),
        "by_gate": ranked(sites.causes.numbers, lambda number: {"name": sites.causes.values[number]}),
        "by_qubits": ranked(sites.qubits.numbers, lambda number: _qubits_label(sites.qubits.values[number])),
        "by_line": ranked(sites.lines, lambda line: {"name": f"line {line}"}),
        "qubits": sorted({qubit for place in sites.places for qubit in place}),
        "couplers": sorted(list(place) for place in sites.places if len(place) == 2),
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
