"""This module holds a ranking of an error budget as arrays, since a long file has a million lines to rank."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast, overload

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.report.results import Share, amount_of


@dataclass(frozen=True, eq=False)
class Shares(Sequence[Share]):
    """This is a list of shares, each of which is made when it is read."""

    keys: Array
    sites: Array
    amounts: Array
    label: Callable[[int], dict[str, Any]]  # gives the name of the share with a key, and any qubits
    are_shifts: bool

    @cached_property
    def total(self) -> float:
        return float(abs(self.amounts).sum())

    def __len__(self) -> int:
        return len(self.keys)

    def __iter__(self) -> Iterator[Share]:
        return iter(self[:])

    @overload
    def __getitem__(self, index: int) -> Share: ...

    @overload
    def __getitem__(self, index: slice) -> list[Share]: ...

    def __getitem__(self, index: int | slice) -> Share | list[Share]:
        columns = (column[index].tolist() for column in (self.keys, self.sites, self.amounts))
        return list(map(self._share, *columns)) if isinstance(index, slice) else self._share(*columns)

    def _share(self, key: int, sites: int, amount: float) -> Share:
        amounts = {"infidelity": None, "shift": amount} if self.are_shifts else {"infidelity": amount}
        return cast(
            "Share", {**self.label(key), "sites": sites, **amounts, "share": abs(amount) / self.total}
        )


def sums_from(shares: Sequence[Share], start: int) -> tuple[int, float, float]:
    """Returns the sites, the amount and the share of all entries from `start` on."""
    if isinstance(shares, Shares):
        amounts = shares.amounts[start:]
        return int(shares.sites[start:].sum()), float(amounts.sum()), float(abs(amounts).sum()) / shares.total
    rest = shares[start:]
    return sum(each["sites"] for each in rest), sum(map(amount_of, rest)), sum(each["share"] for each in rest)
