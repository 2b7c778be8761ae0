"""A ring is the miter as one circuit: the noisy one followed by the inverse of the ideal one, closed by a
trace.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Operator
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, operators_of
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.fusion import Fuser, Site, Step
from noisyeq_cli.miter.miter import Miter


@dataclass(frozen=True)
class Ring:
    steps: list[Step]
    junction: int  # the first step of the second circuit
    closure: dict[int, int]  # the trace joins the end of each key to the start of its value
    ancillas: tuple[int, ...]
    discarded: tuple[int, ...]
    angle: float = 0.0  # bounds how far cancellation has moved arccos √F
    projected: tuple[int, ...] = ()  # These wires must end in |0⟩, since the ideal circuit starts so.

    def sites(self) -> list[Site]:
        return [step for step in self.steps if type(step) is Site]

    def site_error(self) -> float:
        """Bounds how far F moves because sites are only nearly trace-preserving, and only nearly
        depolarizing.
        """
        return self._total(lambda each: each.trace_defect + 2 * each.is_depolarizing * each.anisotropy)

    def site_angle(self) -> float:
        """Bounds how far the errors of `site_error` move arccos √F, which counts where the ideal output may
        be mixed.
        """
        return self._total(lambda c: c.trace_defect + 2 * c.is_depolarizing * c.angle_from_depolarizing)

    def _total(self, error_of: Callable[[Channel], float]) -> float:
        channels = Counter(site.channel for site in self.sites())
        return sum(times * error_of(channel) for channel, times in channels.items())


def build_ring(miter: Miter, budget: Budget, *, simplify: bool) -> Ring:
    """Returns the ring of a miter whose ideal process has a pure output.

    With `simplify`, it applies the paper's local cancellation on both sides of the trace, and its SWAP
    elimination.
    """
    wire_of = dict(zip(miter.ideal.outputs, miter.end, strict=True))
    noisy = list(steps_of(miter.noisy.relevant, budget))
    ideal = list(steps_of(miter.ideal.gates.relabelled(wire_of.__getitem__), budget, inverted=True))
    closure = {wire_of[ours]: theirs for ours, theirs in zip(miter.ideal.inputs, miter.start, strict=True)}
    ring = Ring([*noisy, *reversed(ideal)], len(noisy), closure, miter.noisy.ancillas, miter.noisy.discarded)
    ring = replace(ring, projected=tuple(wire for wire in miter.end if wire not in closure))
    ring = _fused(ring, simplify, budget)
    if not simplify or ring.junction == len(ring.steps) or ring.projected:
        return ring
    # The trace is cyclic, so what is left of the inverse can stand first, and meet the other end.
    inverse = [
        step._replace(qubits=tuple(ring.closure[q] for q in step.qubits))
        for step in ring.steps[ring.junction :]
    ]
    rotated = replace(ring, steps=inverse + ring.steps[: ring.junction], junction=len(inverse))
    return _fused(rotated, simplify, budget)


def open_ring(process: Process, budget: Budget) -> Ring:
    """Returns the fused steps of one process alone.

    Its closure gives, for each wire that ends as an output, the output's number.
    """
    steps = list(steps_of(process.relevant, budget))
    numbers = {wire: number for number, wire in enumerate(process.outputs)}
    return _fused(Ring(steps, len(steps), numbers, process.ancillas, process.discarded), True, budget)


def lives(steps: Sequence[Step], ring: Ring) -> Iterator[tuple[list[int], Step | None, list[int]]]:
    """Yields each step, with the ancillas that begin before it and the wires that are discarded after it."""
    first, last = dict[int, int](), dict[int, int]()
    for number, step in enumerate(steps):
        for wire in step.qubits:
            first.setdefault(wire, number)
            last[wire] = number
    born, gone = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for lists, wires, times in ((born, ring.ancillas, first), (gone, ring.discarded, last)):
        for wire in wires:
            lists[times.get(wire, len(steps))].append(wire)
    for number, each in enumerate([*steps, None]):
        yield born[number], each, gone[number]


def steps_of(tape: Tape[Gate | Channel], budget: Budget, *, inverted: bool = False) -> Iterator[Step]:
    """Yields the steps of a tape. With `inverted`, each part of a gate is its inverse, in the same order."""
    templates = [_steps_on_own_qubits(each, inverted) for each in budget.paced(tape.operations.values, 64)]
    for number, qubits in budget.paced(zip(tape.operations.numbers.tolist(), tape.qubits, strict=True)):
        for step in templates[number]:
            yield step.on(qubits) if type(step) is Operator else step._replace(qubits=qubits)


def _steps_on_own_qubits(operation: Gate | Channel, inverted: bool) -> list[Step]:
    qubits = tuple(range(operation.width))
    match operation:
        case Gate():
            return [part.inverse() if inverted else part for part in operators_of(operation, qubits)]
        case Channel(is_coherent=True):
            return [Operator(operation.orthogonal_kraus[0], qubits)]
        case Channel():
            return [Site(operation, qubits)]
        case _:
            assert_never(operation)


def _fused(ring: Ring, simplify: bool, budget: Budget) -> Ring:
    fuser = Fuser(cancel=simplify)
    for step in budget.paced(ring.steps[: ring.junction]):
        fuser.push(step)
    first_half = len(fuser.steps)
    if not simplify:
        fuser.fence()
    for step in budget.paced(ring.steps[ring.junction :]):
        fuser.push(step)
    return Ring(
        [step.renormalised() if type(step) is Operator else step for step in fuser.result()],
        sum(step is not None for step in fuser.steps[:first_half]),
        {fuser.wire(end): start for end, start in ring.closure.items()},
        ring.ancillas,
        tuple(map(fuser.wire, ring.discarded)),
        ring.angle + fuser.angle,
        tuple(map(fuser.wire, ring.projected)),
    )
