"""A placement is two circuits as one miter, with what is uncertain about its layout."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.interval import Interval

Layout = tuple[int, ...]  # For each qubit of the ideal circuit, it lists a qubit of the noisy one.

# Above this G, the gates count as the same for searches and hints, but never for the verdict.
SAME_GATES = 1 - 1e-9
# This is the fidelity of a qubit that ends up on a wire which has nothing to do with it.
UNRELATED = 0.25


@dataclass(frozen=True)
class OpenLayout:
    """This says which ends of a layout are to be found, and what is known of them."""

    start_is_open: bool
    known_end: dict[int, int]  # for some qubits, the wire on which they end
    width: int  # of the noisy circuit

    def is_open_at_both_ends(self, miter: Miter) -> bool:
        return self.start_is_open and len(self.known_end) < len(miter.end)


class LayoutDoubt(NamedTuple):
    """This says what other layouts might give, where `auto` has chosen one."""

    # Unless the chosen layout is proven to fit best, this bounds G under every other layout.
    other_layouts_upper: float | None = None
    # Under a layout that fits as well, on the same input and output wires, F stays within this Bures angle.
    layout_angle: float = 0.0
    # Another layout may keep a qubit, from start to end, away from all noise that this layout sees.
    has_spare_wires: bool = False
    # These layouts fit the gates as well as the chosen one, but may see other noise.
    ties: tuple["Placement", ...] = ()
    # If not all ties are listed, this has both circuits with all their noise, and G under any tie.
    more_ties: tuple[Miter, Interval] | None = None


class Placement(NamedTuple):
    miter: Miter
    # These are the layouts at both ends. One is empty where the question needs no layout at that end.
    start: Layout
    end: Layout
    doubt: LayoutDoubt = LayoutDoubt()
    # The last two serve hints, and are set only where the ideal circuit is one unitary.
    measured: frozenset[int] = frozenset()  # These qubits of the ideal circuit are measured at its end.
    open_layout: OpenLayout | None = None  # This is what `--layout auto` has, or would have, to go by.

    def mapped(self, function: Callable[[Miter], Miter]) -> "Placement":
        """Returns the placement with the function applied to its miter, and to those of its ties."""
        ties, more = tuple(tie.mapped(function) for tie in self.doubt.ties), self.doubt.more_ties
        doubt = self.doubt._replace(ties=ties, more_ties=more and (function(more[0]), more[1]))
        return self._replace(miter=function(self.miter), doubt=doubt)


def layout_options(start: Layout, end: Layout) -> dict[str, Any]:
    """Returns the options that give this layout. An empty `start` or `end` gets none."""
    return {name: layout for name, layout in (("layout", start), ("output_layout", end)) if layout}
