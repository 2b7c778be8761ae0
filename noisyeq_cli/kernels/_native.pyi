"""Complex arrays travel as the bytes of complex128 entries in row-major order."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Legs: TypeAlias = Sequence[int]
_Path: TypeAlias = Sequence[tuple[int, int]]
# Called every few milliseconds, with the bytes about to be allocated. It raises to stop the kernel.
_Poll: TypeAlias = Callable[[int], None]
# A tape's WireArrays or GateArrays; see tape.hpp.
_Tape: TypeAlias = tuple[Any, ...]
# The bits x and z, as 64-bit words with the lowest first, and the power of i; see rotations/pauli.hpp.
_Pauli: TypeAlias = tuple[bytes, bytes, int]
_Segment: TypeAlias = tuple[RotationCircuit, int, int, bool, Sequence[int], Sequence[int]]
# Its matrix, wires, controls, and first and last line; see matching/gate.hpp.
_Gate: TypeAlias = tuple[bytes, list[int], list[int], int, int]
# Its instruction, wires, letters, angle and symbol; see bindings/circuits.cpp.
_Symbolic: TypeAlias = tuple[int, Sequence[int], Sequence[int], float, int]
# Its matrix, wires and controls.
_Operator: TypeAlias = tuple[bytes, Sequence[int], Sequence[int]]

class GaveUp(Exception):
    """This method cannot finish; another one may."""

class AllowanceUsed(Exception):
    """The same call goes on from here, with a new allowance."""

class Tree:
    """A contraction order; see network/tree.hpp."""

    def __init__(
        self, leaves: Sequence[_Legs], open: _Legs, path: _Path, costs: Sequence[float], poll: _Poll, /
    ) -> None: ...
    def copy(self) -> Tree: ...
    def cost(self) -> float: ...
    def width(self) -> int: ...
    def path(self) -> list[tuple[int, int]]: ...
    def legs(self) -> list[list[int]]: ...
    def anneal(self, sweeps: int, first_beta: float, seed: int, poll: _Poll, /) -> None: ...
    def slice(self, max_width: int, max_count: int, sweeps: int, poll: _Poll, /) -> list[int]: ...

def eliminate(
    leaves: Sequence[_Legs], open: _Legs, max_width: int, poll: _Poll, /
) -> list[tuple[int, int]]: ...

TILE_COLUMN_BITS: int

class TiledProduct:
    """This is one dense step as a batch of matrix products; see network/tiled_product.hpp."""

    def __init__(self, a: list[int], b: list[int], kept: list[int], is_complex: bool, /) -> None: ...
    def legs(self) -> list[int]: ...
    def run(
        self, a: NDArray[Any], b: NDArray[Any], result: NDArray[Any], poll: _Poll, /, may_be_wide: bool = True
    ) -> None:
        """Fills the result. The arrays hold doubles, with two for each complex entry."""

def pair_product(
    a: NDArray[Any], a_legs: _Legs, b: NDArray[Any], b_legs: _Legs, out: NDArray[Any], out_legs: _Legs, /
) -> None: ...
def complex_pair_product(
    a: NDArray[Any], a_legs: _Legs, b: NDArray[Any], b_legs: _Legs, out: NDArray[Any], out_legs: _Legs, /
) -> None: ...

class Contraction:
    """A plan running on decision diagrams; see tdd/contraction.hpp."""

    def __init__(
        self,
        entries: Sequence[bytes],
        leaves: Sequence[_Legs],
        open: _Legs,
        path: _Path,
        shared_table: bool,
        poll: _Poll,
        /,
    ) -> None: ...
    def value(self, work_limit: float, poll: _Poll, /) -> complex: ...
    def squared_norms(
        self, choices: Sequence[Sequence[tuple[int, int]]], work_limit: float, poll: _Poll, /
    ) -> tuple[list[float], int]:
        """One norm for each choice, and the work that they took."""

    def max_nodes(self) -> int: ...
    def error(self) -> float:
        """The largest relative change that the tolerance has made to a result so far."""

class Matching:
    """Two circuits between two products of blocks; see matching/matcher.hpp."""

    @property
    def angle(self) -> float: ...
    @property
    def worst_case(self) -> float: ...
    @property
    def in_front(self) -> list[int]: ...
    def gate_count(self) -> int: ...
    def front(self) -> list[tuple[bytes, list[int]]]: ...
    def back(self) -> list[tuple[bytes, list[int]]]: ...
    def gates(self) -> list[_Gate]: ...
    def run(
        self, tolerance: float, max_wires: int, keep_tangles: bool, poll: _Poll, /
    ) -> tuple[Matching, float]: ...

class FusedCircuit:
    @property
    def end_wire(self) -> list[int]: ...
    @property
    def error(self) -> float: ...
    def gates(self) -> list[_Gate]: ...

def fuse(gates: _Tape, width: int, poll: _Poll, /) -> FusedCircuit: ...
def prepare_matching(
    ideal: _Tape,
    noisy: _Tape,
    inverted: bool,
    noisy_width: int,
    start: Sequence[int],
    end: Sequence[int],
    ancillas: Sequence[int],
    zero: Sequence[int],
    poll: _Poll,
    /,
) -> tuple[Matching, list[int]]: ...

class RotationCircuit:
    """Each gate as rotations on its own wires; see rotations/gates.hpp."""

    def __init__(self, gates: _Tape, symbolic: Sequence[_Symbolic], poll: _Poll, /) -> None: ...

class Product:
    """Rotations, and then a Clifford gate; see rotations/product.hpp."""

    def __init__(
        self,
        segments: Sequence[_Segment],
        width: int,
        inputs: int,
        tolerance: float,
        work_limit: float,
        poll: _Poll,
        /,
    ) -> None: ...
    @property
    def angle(self) -> float: ...
    def widths_along(self, segment: _Segment, poll: _Poll, /) -> list[int]: ...
    def rotation_count(self) -> int: ...
    def last_origin(self) -> int: ...
    def rotations(self) -> list[tuple[_Pauli, float, int]]: ...
    def frame(self) -> list[_Pauli]: ...
    def simplified(self, tolerance: float, closed: bool, work_limit: float, poll: _Poll, /) -> Product: ...

TILE_BITS: int

class Simulator:
    """Gates, as a matrix with wires and controls, in stages; see vectors/simulator.hpp."""

    def __init__(self, gates: Sequence[_Operator], bits: int, poll: _Poll, /) -> None: ...
    def stage_count(self) -> int: ...
    def tile_count(self) -> int: ...
    def run(
        self, stage: int, first_tile: int, last_tile: int, state: NDArray[Any], poll: _Poll, /
    ) -> None: ...

class Layers:
    """Operators on the nodes of a tree, in layers; see mps/evolution.hpp."""

    def __init__(
        self,
        parents: Sequence[int],
        node_of_wire: Sequence[int],
        gates: Sequence[_Operator],
        step_sizes: Sequence[int],
        max_growth: float,
        poll: _Poll,
        /,
    ) -> None: ...
    def __len__(self) -> int: ...

class Evolution:
    """One run of such layers on tree tensor networks; see mps/evolution.hpp."""

    def __init__(self, circuit: Layers, tolerance: float, max_bond: int, from_both_ends: bool, /) -> None: ...
    def advance(self, work: float, max_angle: float, poll: _Poll, /) -> int:
        """Returns the work that it has done."""

    @property
    def layers_left(self) -> int: ...
    @property
    def angle(self) -> float: ...
    @property
    def rounding(self) -> float: ...
    @property
    def largest_bond(self) -> int: ...
    def amplitude(self, poll: _Poll, /) -> float: ...
    def tensors(self) -> list[tuple[bytes, list[int]]]:
        """Returns the entries and the three bonds of each tensor of the front state."""

def schedule(wires: _Tape, weights: NDArray[Any], poll: _Poll, /) -> bytes:
    """Durations, as doubles, under which no path lasts longer than 1; see bounds/schedule.hpp."""

def waits(
    wires: _Tape,
    lengths: NDArray[Any],
    busy: NDArray[Any],
    is_asap: bool,
    from_start: list[int],
    to_end: list[int],
    rounding: float,
    shortest: float,
    poll: _Poll,
    /,
) -> tuple[bytes, bytes, bytes, float]:
    """Returns the positions, the qubits and the lengths of a circuit's waits, and its whole duration.

    See timing/waits.hpp.
    """

class CallReader:
    """Reads calls like those that it was taught; see reading/calls.hpp."""

    def learn_callee(
        self, text: str, kind: int, width: int, size: int, angles: Sequence[float], /
    ) -> None: ...
    def learn_family(self, name: str, kind: int, width: int, angles: Sequence[float], /) -> None: ...
    def learn_operands(self, text: str, group: int, width: int, /) -> None: ...
    def learn_pragma(self, text: str, kind: int, group: int, /) -> None: ...
    def forget(self) -> None: ...
    def read(
        self, text: str, position: int, line: int, most: int, has_pi: bool, /
    ) -> tuple[int, int, int, bytes, bytes, bytes, bytes]:
        """The position and the line behind the run, its size, and what `Recorder.extend` takes."""

class Builder:
    """See network/builder.hpp. Entries are doubles if `is_real`, and else pairs of them."""

    def new_index(self, wire: int, /) -> int: ...
    def first(self, wire: int, /) -> int: ...
    def current(self, wire: int, /) -> int: ...
    def restart(self, wire: int, index: int, /) -> None: ...
    def join(self, a: int, b: int, halve: bool, /) -> None: ...
    def add_tensor(self, entries: bytes, is_real: bool, legs: Sequence[int], group: int, /) -> None: ...
    def add_matrices(
        self, entries: bytes, is_real: bool, wires: Sequence[int], group: int, paired: bool, /
    ) -> None: ...
    def finish(
        self, open: Sequence[int], last_group: int, /
    ) -> tuple[list[tuple[bytes, bool, int, list[int], int]], list[int], float]:
        """Each tensor's entries, `is_real`, alternatives, legs and group; the open indices; the error."""

# A term is a coefficient and pairs of a wire and a letter, which is 1, 2 or 3 for Z, X or Y.
_Terms: TypeAlias = Sequence[tuple[float, Sequence[tuple[int, int]]]]

class Cone:
    """See propagation/circuit.hpp."""

    positions: list[int]
    shifts: list[float]
    shift: float
    rounding: float
    def __len__(self) -> int: ...

class TransferCircuit:
    """This is a circuit of Pauli transfer matrices, in which every wire starts in |0⟩."""

    def add_kind(
        self, width: int, matrix: NDArray[Any], rounding: float, distance: float, no_error: float, /
    ) -> None:
        """Adds the next kind of operation. An empty matrix stands for one that is too large to write out."""

    def extend(
        self, kinds: Sequence[int], groups: Sequence[Sequence[int]], group_numbers: Sequence[int], /
    ) -> None: ...
    def cone(self, terms: _Terms, poll: _Poll, /) -> Cone: ...

class Propagated:
    """See `Outcome` in propagation/run.hpp."""

    value: float
    dropped: float
    rounding: float
    most_strings: int
    shifts: list[tuple[int, float]]

class PropagationPlan:
    """See propagation/plan.hpp."""

    def __init__(self, circuit: TransferCircuit, terms: _Terms, fuses: bool, poll: _Poll, /) -> None: ...
    def run(
        self, threshold: float, threads: int, with_shifts: bool, work_limit: float, poll: _Poll, /
    ) -> tuple[Propagated, int]:
        """Returns the outcome and the work, or raises AllowanceUsed."""

# These are the seed, the count, the stratum and the work limit; see trajectories/sampler.hpp.
_Draws: TypeAlias = tuple[int, int, int, float]

class TrajectorySampler:
    """Each method draws trajectories, and writes to its arrays for those that are kept.

    It returns the work and whether anything but the errors was random, or raises AllowanceUsed.
    """

    def __init__(
        self,
        kind: int,
        matrices: Sequence[tuple[Any, ...]],
        frames: Sequence[tuple[Any, ...]],
        hazards: Sequence[float],
        groups: Sequence[Sequence[tuple[int, Sequence[int]]]],
        outputs: Sequence[tuple[int, float, float]],
        wanted: Sequence[int],
        width: int,
        tolerance: float,
        poll: _Poll,
        /,
    ) -> None:
        """See `Program` in trajectories/program.hpp."""

    def outcomes(
        self,
        draws: _Draws,
        given: Sequence[int],
        bits: NDArray[Any],
        log_weights: NDArray[Any],
        poll: _Poll,
        /,
    ) -> tuple[int, bool]: ...
    def expectations(
        self, draws: _Draws, sums: Sequence[_Terms], values: NDArray[Any], poll: _Poll, /
    ) -> tuple[int, bool]: ...
    def density_matrices(self, draws: _Draws, sums: NDArray[Any], poll: _Poll, /) -> tuple[int, bool]:
        """Adds the trajectories' states to the matrices in turn."""

    def tables(
        self,
        draws: _Draws,
        functions: NDArray[Any],
        offset: float,
        means: NDArray[Any],
        sums: NDArray[Any],
        poll: _Poll,
        /,
    ) -> tuple[int, bool]:
        """Writes the means of two functions under each trajectory's distribution q.

        The two columns of `sums` add up q, and q divided by the first mean plus the offset.
        """
