"""This module gives a failing check its counterexample, and warns a passing one of an input that fails."""

import contextlib
import math
from typing import Any

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.messages import Message, caveat
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.questions.question import Question
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Finding, MethodRun

# The search has this much work for each kind of state, and more in proportion to the circuits.
_SECONDS, _SECONDS_PER_GATE, _MOST_SECONDS = 2 * FIRST_ALLOWANCE, 4 * costs.MATCHED_GATE, 1.0
# On more qubits, a check of one input with all the noise takes longer than most whole checks.
_MOST_NOISY_QUBITS = 12
# Gate matching splits blocks of up to 8 qubits, on which an input sees at most 2⁴ times the average angle.
_MOST_ABOVE_AVERAGE = 16


def counterexample(
    question: Question, miter: Miter, width: int, evidence: Evidence, context: Context
) -> dict[str, Any] | None:
    """Returns the JSON fields of an input that is proven to fail, apart from `params`, if one is found.

    `evidence` fails the check, and `width` is the number of qubits of the ideal circuit.
    """
    from noisyeq_cli.methods.inputs.search import Input, InputSearch
    from noisyeq_cli.qasm.preparation import preparation_text, product_state_text

    def fails(upper: float) -> bool:
        return question.verdict(Interval(0.0, upper)) == "not_equivalent"

    found = (
        evidence.witness if isinstance(evidence.witness, Input) and fails(evidence.witness.upper) else None
    )
    if not miter.start and not miter.free_phases and not evidence.risk:
        found = Input(evidence.interval.upper)
    if found is None:
        with contextlib.suppress(OutOfBudget, MemoryError):
            seconds = min(_MOST_SECONDS, _SECONDS + _SECONDS_PER_GATE * miter.size)
            found = InputSearch(miter, fails, seconds, context, _MOST_NOISY_QUBITS).run()
    if found is None:
        return None
    if found.letters is None:
        return {
            "input": None,
            "qasm": preparation_text(width, found.operators),
            "fidelity_upper": found.upper,
        }
    letters = "".join(found.letters.get(qubit, "0") for qubit in range(width))
    return {"input": letters, "qasm": product_state_text(letters), "fidelity_upper": found.upper}


def rare_input_warnings(question: Question, miter: Miter, gates: Finding, context: Context) -> list[Message]:
    """Warns if the gates are proven to fail on their worst input. `gates` bounds their average."""
    eps = max(question.options.eps, TOLERANCE)
    is_ruled_out = _MOST_ABOVE_AVERAGE * math.sqrt(len(miter.start)) * gates.angle < math.sqrt(eps)
    # By the dimension bound, no input loses more than d times the average, in which rounding counts.
    average_loss = 1 - gates.interval.lower + OPERATION_ERROR * (1 + miter.size)
    is_ruled_out = is_ruled_out or 2.0 ** min(len(miter.start), 100) * average_loss < eps
    if is_ruled_out or not miter.is_unitary or miter.free_phases or miter.has_same_gates():
        return []
    from noisyeq_cli.methods.worst.gates import WorstGates

    worst = MethodRun(WorstGates(miter.dilated().mapped(Process.without_channels), context))
    found = worst.step(max(FIRST_ALLOWANCE / 4, costs.MATCHED_GATE * miter.size)).interval
    if question.verdict(found) != "not_equivalent":
        return []
    return [caveat("fails_on_some_input", upper=found.upper)]
