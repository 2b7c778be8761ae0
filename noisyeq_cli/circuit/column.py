"""A column is a long list with few distinct entries.

Python works on those, and numpy carries the result to all.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from noisyeq_cli.base.matrices import Array

Value = TypeVar("Value", covariant=True)
Other = TypeVar("Other")


def numbering() -> defaultdict[Other, int]:
    """Returns a dictionary that gives each new key the next number."""
    return defaultdict(itertools.count().__next__)


@dataclass(frozen=True, eq=False)
class Column(Generic[Value]):
    """A column is a list whose entry k is `values[numbers[k]]`. The values are distinct, and each is used."""

    values: Sequence[Value]
    numbers: Array  # int32

    @staticmethod
    def of(entries: Iterable[Other]) -> "Column[Other]":
        number_of: dict[Other, int] = numbering()
        numbers = np.fromiter(map(number_of.__getitem__, entries), dtype=np.int32)
        return Column(list(number_of), numbers)

    @staticmethod
    def of_array(entries: Array) -> "Column[Any]":
        """Returns the column of an array of numbers, with its values in ascending order."""
        values, numbers = np.unique(entries, return_inverse=True)
        return Column(values.tolist(), numbers.astype(np.int32))

    @staticmethod
    def of_rows(table: Array) -> "Column[tuple[Any, ...]]":
        return Column.of(zip(*table.T.tolist(), strict=True))

    @staticmethod
    def of_used(values: Sequence[Other], numbers: Array) -> "Column[Other]":
        """Returns a column from distinct values, and drops those that no entry uses."""
        is_used = np.zeros(len(values), dtype=bool)
        is_used[numbers] = True
        if is_used.all():
            return Column(values, numbers)
        new_number = is_used.cumsum(dtype=np.int32) - 1
        return Column([values[number] for number in is_used.nonzero()[0].tolist()], new_number[numbers])

    @staticmethod
    def joined(columns: "Iterable[Column[Other]]") -> "Column[Other]":
        number_of: dict[Other, int] = numbering()
        numbers = np.concatenate([column.array_of(number_of.__getitem__, np.int32) for column in columns])
        return Column(list(number_of), numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, position: int) -> Value:
        number: int = self.numbers[position]
        return self.values[number]

    def __iter__(self) -> Iterator[Value]:
        return map(self.values.__getitem__, self.numbers.data)

    def __reversed__(self) -> Iterator[Value]:
        return map(self.values.__getitem__, self.numbers[::-1].data)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Column) or len(self.values) != len(other.values):
            return False
        if self.values == other.values:
            return np.array_equal(self.numbers, other.numbers)
        number_of = {value: number for number, value in enumerate(self.values)}
        return np.array_equal(self.numbers, other.array_of(lambda value: number_of.get(value, -1), np.int32))

    def array_of(self, function: Callable[[Value], object], dtype: type) -> Array:
        """Returns the function's result for each entry."""
        results: Array = np.fromiter(map(function, self.values), dtype=dtype)[self.numbers]
        return results

    def counted(self) -> Iterator[tuple[Value, int]]:
        return zip(self.values, np.bincount(self.numbers).tolist(), strict=True)

    def first_positions(self) -> Array:
        """Returns the first position of each value."""
        first = np.full(len(self.values), len(self))
        np.minimum.at(first, self.numbers, np.arange(len(self)))
        return first

    def last_positions(self) -> Array:
        """Returns the last position of each value."""
        return len(self) - 1 - Column(self.values, self.numbers[::-1]).first_positions()

    def mapped(self, function: Callable[[Value], Other]) -> "Column[Other]":
        return self.with_values(list(map(function, self.values)))

    def with_values(self, values: Sequence[Other]) -> "Column[Other]":
        """Returns the column with each value replaced by the one at its place in `values`, which need not be
        distinct.
        """
        distinct = Column.of(values)
        if len(distinct.values) == len(values):
            return Column(values, self.numbers)
        return Column(distinct.values, distinct.numbers[self.numbers])

    def selected(self, which: Array) -> "Column[Value]":
        """Returns the entries that a mask or an array of positions selects."""
        return Column.of_used(self.values, self.numbers[which])

    def beside(self, other: "Column[Other]") -> "Column[tuple[Value, Other]]":
        """Returns the column of the pairs of entries at each position."""
        width = len(other.values)
        codes = self.numbers * np.int64(width) + other.numbers
        if (possible := len(self.values) * width) <= 4 * len(self):
            pairs = Column.of_used(range(possible), codes.astype(np.int32))
        else:
            pairs = Column.of_array(codes)
        values = [(self.values[code // width], other.values[code % width]) for code in pairs.values]
        return Column(values, pairs.numbers)


def listed_rows(lengths: Array, numbers: Array) -> Array:
    """Returns the positions of all items in the rows `numbers`, where rows of these `lengths` lie end to
    end.
    """
    counts, ends = lengths[numbers], lengths.cumsum(dtype=np.int32)[numbers]
    places = np.repeat(ends - counts.cumsum(dtype=np.int32), counts)
    places += np.arange(len(places), dtype=np.int32)
    return places
