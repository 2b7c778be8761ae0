"""This module finds connected groups by union-find."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Member = TypeVar("Member", bound=Hashable)


class Groups(Generic[Member]):
    """This finds the connected groups of some sets by union-find."""

    def __init__(self, sets: Iterable[Iterable[Member]]) -> None:
        self._parent: dict[Member, Member] = {}
        for members in sets:
            if listed := list(members):
                self.join(listed)

    def join(self, members: Iterable[Member]) -> Member:
        """Makes one group of those of one or more members, and returns its root."""
        first, *others = map(self.root, members)
        for root in others:
            self._parent[root] = first
        return first

    def root(self, member: Member) -> Member:
        while (parent := self._parent.get(member, member)) != member:
            grandparent = self._parent[member] = self._parent.get(parent, parent)
            member = grandparent
        return member

    def partition(self, members: Iterable[Member]) -> list[list[int]]:
        """Returns the positions of some members, in one list for each group."""
        positions = defaultdict[Member, list[int]](list)
        for position, member in enumerate(members):
            positions[self.root(member)].append(position)
        return list(positions.values())
