"""This module holds a ranking of an error budget as arrays, since a long file has a million lines to rank."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat
from typing import Any, cast, overload

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.report.results import Row, Share, amount_of

# Joining the entries of the JSON in pieces of this many halves the memory.
_ENTRIES_AT_ONCE = 4096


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


def budget_as_json(row: Row) -> str:
    """Returns the JSON of a row with an error budget, as `json.dumps` would write it.

    That takes ten seconds for a million lines. Here the figures of equal entries are formatted only once.
    """
    assert row.budget and row.result is not None
    shares = row.budget.rankings["line"]
    if not isinstance(shares, Shares) or not shares:
        return json.dumps(row.to_json(), indent=2) + "\n"
    without: dict[str, Any] = {"first_order": vars(row.result)["first_order"] | {"by_line": []}}
    text = json.dumps(replace(row, result=replace(row.result, **without)).to_json(), indent=2)
    before, key, after = text.rpartition('\n    "by_line": [')
    figures = Column.of_array(shares.sites).beside(Column.of_array(shares.amounts))
    ends = [_behind_the_name(shares[position]) for position in figures.first_positions().tolist()]
    start = '\n      {\n        "name": "line '
    entries = map(
        "{}{}{}".format, chain([start], repeat(f",{start}")), shares.keys.data, Column(ends, figures.numbers)
    )
    pieces = iter(lambda: "".join(islice(entries, _ENTRIES_AT_ONCE)), "")
    return "".join([before, key, *pieces, "\n    ", after, "\n"])


def _behind_the_name(share: Share) -> str:
    fields = (f',\n        "{key}": {json.dumps(value)}' for key, value in share.items() if key != "name")
    return f'"{"".join(fields)}\n      }}'
