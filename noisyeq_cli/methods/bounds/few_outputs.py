"""This method gives upper bounds at any size: discarding outputs only raises F, and a few outputs have a
small light cone.
"""

import math
from bisect import insort
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain
from operator import or_
from typing import NamedTuple

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.circuit.channel_table import named_channel
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.cones import observed
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.choi import ChoiFidelity
from noisyeq_cli.miter.components import with_ends
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import INTERRUPTIONS, Cost, Finding, Method

NAME = "few outputs"

# This limits one set of outputs. A bit counts once, and a qubit or a reference twice.
_MOST_INDICES = 12
# This limits the two light cones of a set. With more, they are deep, and their network alone takes seconds to
# build.
_MOST_OPERATIONS = 30_000
# Each set gets this part of a step's allowance, and is given up after this much.
_SHARE, _MOST_WORK = 1 / 4, 3.2
# This is the time to find a light cone, per operation of the whole circuit.
_CONE_GATE = 1e-6

_Outputs = tuple[int, ...]


class _Bound(NamedTuple):
    upper: float
    outputs: _Outputs
    wires: frozenset[int]  # of its two cones; the noisy circuit's wire w goes by ~w


class FewOutputs(Method):
    """This method takes flattened processes.

    It tries each output, then runs of neighbours, and then the worst ones together.
    """

    def __init__(self, miter: Miter, context: Context, max_indices: int = _MOST_INDICES) -> None:
        self._miter, self._context, self._max_indices = miter, context, max_indices
        self._waiting: list[_Outputs] = []
        self._covered = 0  # These are the wires in the cones of the sets that the present sweep has tried.
        self._offered: set[_Outputs] = {tuple(range(len(miter.end)))}  # other methods have the whole
        self._bounds: dict[_Outputs, _Bound] = {}
        for output in range(len(miter.end)):
            self._offer((output,))

    def cost(self) -> Cost:
        return Cost(step=_CONE_GATE * self._miter.size, value=math.inf)

    def step(self, allowance: float) -> Finding:
        left, again = allowance, []
        try:
            while left > 0 and self._waiting:
                self._waiting.remove(outputs := self._next())
                seconds, may_succeed = self._try(outputs, _SHARE * allowance)
                left -= seconds
                again += [outputs] if may_succeed and _SHARE * allowance < _MOST_WORK else []
                if not self._waiting:
                    self._offer_the_worst()
        except INTERRUPTIONS as interruption:
            return self._finding().after(interruption)
        self._waiting += again
        return self._finding()

    @cached_property
    def _reach(self) -> list[int]:
        """Returns for each output the set of all noisy wires that could affect it, as the bits of a
        number.
        """
        reach: dict[int, int] = {}
        for _, wires, _ in self._context.budget.paced(self._miter.noisy.tape):
            if len(wires) > 1:
                reach.update(
                    dict.fromkeys(wires, reduce(or_, [reach.get(wire, 1 << wire) for wire in wires]))
                )
        return [reach.get(wire, 1 << wire) for wire in self._miter.end]

    def _next(self) -> _Outputs:
        """Returns the first set whose cone is disjoint from those of the present sweep, or starts a new
        sweep.

        So however soon the work ends, it has gone to sets whose fidelities multiply.
        """
        cones = ((each, reduce(or_, [self._reach[k] for k in each])) for each in self._waiting)
        first = next(cones)
        outputs, cone = next((each for each in chain([first], cones) if not each[1] & self._covered), first)
        self._covered = cone if cone & self._covered else self._covered | cone
        return outputs

    def _try(self, outputs: _Outputs, max_work: float) -> tuple[float, bool]:
        """Compares some outputs. Returns the work, and whether a larger allowance might give a bound."""
        smaller, wires = self._restricted(outputs)
        if smaller.size > _MOST_OPERATIONS:
            return _CONE_GATE * self._miter.size, False
        method = ChoiFidelity(smaller, self._context)
        finding = method.step(max_work)
        if finding.stops_all:
            raise OutOfBudget(finding.stopped_by)
        self._context.budget.report("comparing a few outputs")
        if finding.has_converged:
            self._bounds[outputs] = _Bound(finding.interval.upper, outputs, wires)
            self._offer_with_neighbours(outputs)
        seconds = method.spent + _CONE_GATE * self._miter.size
        return seconds, not finding.has_converged and not finding.exhausted

    def _restricted(self, outputs: _Outputs) -> tuple[Miter, frozenset[int]]:
        """Returns the miter of these outputs, and the wires that it uses."""
        budget, inputs = self._context.budget, list(range(len(self._miter.start)))
        cones = self._miter.mapped(
            lambda each: observed(with_ends(each, each.tape, inputs, list(outputs)), budget)
        )
        ours, theirs = _wires_in_use(cones.ideal), _wires_in_use(cones.noisy)
        seen = [k for k in inputs if cones.ideal.inputs[k] in ours or cones.start[k] in theirs]
        seen.sort(key=lambda k: cones.ideal.inputs[k] not in cones.ideal.outputs)
        room = max(1, (self._max_indices - self._indices(outputs)) // 2)
        wires = ours | {cones.ideal.inputs[k] for k in seen} | {~wire for wire in theirs}
        smaller = cones.mapped(lambda each: _with_references(each, sorted(seen[:room]), seen[room:]))
        return smaller, frozenset(wires)

    def _indices(self, outputs: _Outputs) -> int:
        return sum(2 if output < len(self._miter.ideal.qubit_outputs) else 1 for output in outputs)

    def _offer(self, outputs: _Outputs) -> None:
        most = self._max_indices // 2 if self._miter.start else self._max_indices
        if outputs not in self._offered and self._indices(outputs) <= most:
            self._offered.add(outputs)
            self._waiting.append(outputs)

    def _offer_with_neighbours(self, outputs: _Outputs) -> None:
        """Queues one output with its neighbour, and an aligned run with the next one of its length."""
        first, length, total = outputs[0], len(outputs), len(self._miter.end)
        if outputs == tuple(range(first, first + length)) and (length == 1 or first % (2 * length) == 0):
            self._offer(tuple(range(first, min(total, first + 2 * length))))

    def _offer_the_worst(self) -> None:
        joined: set[int] = set()
        for bound in self._worst_first()[: self._max_indices]:
            joined.update(bound.outputs)
            self._offer(tuple(sorted(joined)))

    def _worst_first(self) -> list[_Bound]:
        """Returns the bounds below 1, sorted by their loss per wire."""
        lossy = (bound for bound in self._bounds.values() if bound.upper < 1 - 1e-9)
        return sorted(lossy, key=lambda bound: bound.upper ** (1 / len(bound.wires)))

    def _finding(self) -> Finding:
        """Returns the best upper bound so far.

        Where light cones share no wire, both states are products, and so is F.
        """
        lossy = self._worst_first()
        products = map(_least_product, (lossy, sorted(lossy, key=lambda bound: bound.outputs[-1])))
        upper = min(*products, *(bound.upper for bound in self._bounds.values()))
        return Finding(Evidence.of_bound(NAME, Interval(0.0, upper)), exhausted=not self._waiting)


def _least_product(bounds: list[_Bound]) -> float:
    """Returns a small product of bounds with disjoint cones. Each bound extends the best choice before it
    that it fits.

    That finds the least product if the cones are intervals of a line, in the order of their ends.
    """
    choices = [(1.0, frozenset[int]())]  # The best one is the last.
    for bound in bounds:
        product, taken = next(each for each in reversed(choices) if each[1].isdisjoint(bound.wires))
        insort(choices, (product * bound.upper, taken | bound.wires), key=lambda each: -each[0])
    return choices[-1][0]


def _wires_in_use(process: Process) -> set[int]:
    return process.tape.touched().union(process.outputs)


def _with_references(process: Process, kept: list[int], others: list[int]) -> Process:
    """Returns the process with only the `kept` inputs.

    Each other one starts in the maximally mixed state, since its reference is discarded.
    """
    mixing = [Instruction(named_channel("bit_flip", 0.5), (process.inputs[k],), 0) for k in others]
    tape = Tape.of([*mixing, *process.tape]) if mixing else process.tape
    return replace(process, tape=tape, inputs=tuple(process.inputs[k] for k in kept))
