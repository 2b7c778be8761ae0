"""This module lists the outcomes whose probabilities differ most between the two circuits, under --as-run."""

import numpy as np

from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.methods.states.choi import ChoiFidelity
from noisyeq_cli.methods.states.overlap import product
from noisyeq_cli.methods.states.state import Part
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.report.results import OutcomeGap
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import allowances

MOST_LISTED = 100
# Both distributions are written out whole.
_MOST_BITS = 24
# They are worked out where that is predicted to take a few seconds, or where the check has had them.
_MAX_WORK = 0.8
# Probabilities are shown only if they are this accurate, and differences only if they are larger.
_ACCURACY = 1e-7


def largest_differences(miter: Miter, context: Context, *, require_verdict: bool) -> list[OutcomeGap] | None:
    """Returns the outcomes that differ most, or None where the distributions are not known."""
    bits = len(miter.end)
    if bits > _MOST_BITS:
        return None
    method = ChoiFidelity(miter.mapped(lambda each: observed(each.flattened(), context.budget)), context)
    for allowance in allowances():
        finding = method.step(allowance)
        if finding.has_converged or finding.exhausted or (allowance >= _MAX_WORK and not require_verdict):
            break
    sides: tuple[list[Part], list[Part]] = [], []
    for component, pair in method.parts:
        for parts, state in zip(sides, (pair.ideal.state, pair.noisy.state), strict=True):
            if state is None or state.error + 2 * state.angle > _ACCURACY:
                return None
            parts += (
                each._replace(bits=tuple(component.outputs[k] for k in each.bits)) for each in state.parts
            )
    ideal, noisy = (product(parts).probabilities for parts in sides)
    gaps = np.round(np.abs(ideal - noisy), 12)
    largest = np.argsort(-gaps, kind="stable")[:MOST_LISTED]
    return [
        OutcomeGap(
            outcome=f"{value:0{bits}b}"[::-1],
            ideal=round(float(ideal[value]), 12),
            noisy=round(float(noisy[value]), 12),
        )
        for value in largest.tolist()
        if gaps[value] > _ACCURACY
    ]
