"""What lowering and the layouts make of two circuits."""

from typing import NamedTuple

from noisyeq_cli.checking.guesses import OpenLayout
from noisyeq_cli.checking.rivals import LayoutDoubt
from noisyeq_cli.miter.miter import Miter


class Placement(NamedTuple):
    miter: Miter
    # For each qubit of the ideal circuit, one of the noisy circuit. Empty where that end needs no layout.
    start: tuple[int, ...]
    end: tuple[int, ...]
    doubt: LayoutDoubt = LayoutDoubt()
    # For hints, where the ideal circuit is one unitary:
    measured: frozenset[int] = frozenset()  # its qubits
    open_layout: OpenLayout | None = None  # what `--layout auto` has, or would have, to go by
