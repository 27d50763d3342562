"""A fleet's vehicles by name, such that finding what a change touches does not take a look at them all."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import NamedTuple, Optional

from planners.traffic.protocol.vehicle import Vehicle

KeysOf = Callable[[Vehicle], Iterable[Hashable]]
"""Must depend on the vehicle alone, and be the same object each time."""

_Writes = tuple[int, str, Optional["_Writes"]]
"""A linked list, newest first, with its length. A copy shares it, and so knows where the two have parted."""

_FEW = 64
"""So many vehicles are looked at sooner than an index is."""


class _Index(NamedTuple):
    """It never changes, so copies share it. Whoever was written since is looked at one by one."""

    as_of: _Writes
    names: Mapping[Hashable, list[str]]


class Roster(dict[str, Vehicle]):
    """Change it only by item, or with `put_all`: the other methods of a dict would go unnoticed."""

    def __init__(self, vehicles: Mapping[str, Vehicle] | None = None) -> None:
        super().__init__(vehicles or {})
        self._writes: _Writes = (0, "", None)
        self._indexes: Mapping[KeysOf, _Index] = {}
        self._names: dict[int, str] | None = None
        self._owns_names = False

    def copy(self) -> "Roster":
        twin = Roster(self)
        twin._writes, twin._indexes, twin._names = self._writes, self._indexes, self.names_by_ticket
        self._owns_names = False
        return twin

    def __setitem__(self, name: str, vehicle: Vehicle) -> None:
        old = self.get(name)
        if old is None or old.placement_ticket != vehicle.placement_ticket:
            self._rename(old, vehicle)
        dict.__setitem__(self, name, vehicle)
        self._note(name)

    def __delitem__(self, name: str) -> None:
        self._rename(self[name], None)
        dict.__delitem__(self, name)
        self._note(name)

    def put_all(self, vehicles: Iterable[Vehicle]) -> None:
        for vehicle in list(vehicles):
            self[vehicle.name] = vehicle

    @property
    def names_by_ticket(self) -> dict[int, str]:
        """By placement ticket. Not to be changed."""
        if self._names is None:
            self._names, self._owns_names = {v.placement_ticket: name for name, v in self.items()}, True
        return self._names

    def changed_since(self, earlier: "Roster") -> list[str]:
        """Returns those that have come, gone or been replaced. It is quick if one is a copy of the other."""
        names = self._written_since(earlier._writes, len(self) + _FEW)
        candidates = {**earlier, **self} if names is None else reversed(names)
        return [name for name in candidates if self.get(name) is not earlier.get(name)]

    def catch_up(self, later: "Roster") -> list[Vehicle]:
        """Becomes a copy of `later`, at the cost of what has changed. Returns the new values, as `having`."""
        changed = later.changed_since(self)
        for name in changed:
            if name in later:
                self[name] = later[name]
            else:
                del self[name]
        self._writes, self._indexes = later._writes, later._indexes
        return sorted(filter(None, map(self.get, changed)), key=lambda vehicle: vehicle.placement_ticket)

    def having(self, keys_of: KeysOf, keys: Collection[Hashable]) -> list[Vehicle]:
        """Returns those that have any of these keys, in order of placement."""
        wanted = keys if isinstance(keys, set | frozenset) else set(keys)
        found = [v for v in self._candidates(keys_of, wanted) if not wanted.isdisjoint(keys_of(v))]
        return sorted(found, key=lambda vehicle: vehicle.placement_ticket)

    def _candidates(self, keys_of: KeysOf, keys: Collection[Hashable]) -> Iterable[Vehicle]:
        if not keys:
            return ()
        # An index is made only for small questions, so that several pay for it before it is outdated.
        if len(self) <= _FEW or len(keys) > _FEW // 2 + len(self) // 128:
            return self.values()
        index = self._indexes.get(keys_of)
        written = index and self._written_since(index.as_of, _FEW + len(self) // 32)
        if index is None or written is None:
            index, written = self._indexed(keys_of), {}
        names = {name for key in keys for name in index.names.get(key, ())}.union(written)
        return [self[name] for name in names if name in self]

    def _indexed(self, keys_of: KeysOf) -> _Index:
        names = defaultdict[Hashable, list[str]](list)
        for name, vehicle in self.items():
            for key in keys_of(vehicle):
                names[key].append(name)
        self._indexes = {**self._indexes, keys_of: (index := _Index(self._writes, names))}
        return index

    def _written_since(self, earlier: _Writes, most: int) -> dict[str, None] | None:
        """Newest first. None if there were more writes than `most`, or if that was never its own state."""
        writes: _Writes | None = self._writes
        if not 0 <= (count := self._writes[0] - earlier[0]) <= most:
            return None
        names = dict[str, None]()
        for _ in range(count):
            assert writes
            _, name, writes = writes
            names[name] = None
        return names if writes is earlier else None

    def _note(self, name: str) -> None:
        if (count := self._writes[0]) > 16 * (len(self) + _FEW):
            self._writes, self._indexes = (0, name, None), {}
        else:
            self._writes = count + 1, name, self._writes

    def _rename(self, old: Vehicle | None, new: Vehicle | None) -> None:
        names = self.names_by_ticket
        if not self._owns_names:
            names, self._owns_names = dict(names), True
        if old:
            names.pop(old.placement_ticket, None)
        if new:
            names[new.placement_ticket] = new.name
        self._names = names


def nodes_held(vehicle: Vehicle) -> Iterable[int]:
    return vehicle.node, *vehicle.released


def nodes_reserved(vehicle: Vehicle) -> Iterable[int]:
    return vehicle.reserved


def leaders_of(vehicle: Vehicle) -> Iterable[int]:
    return vehicle.itinerary.leaders
