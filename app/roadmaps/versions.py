"""A roadmap version in compiled form, and the bounded cache of them."""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from cachetools import LRUCache

from app.contract import limits
from app.contract.problems import Invalid
from app.roadmaps.compiled import Compiled, compile_document
from app.roadmaps.details import ArcDetails, Details, NodeDetails, Place
from app.roadmaps.document import Document
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import NO_TYPE, PLAIN, Traits
from planners.traffic.protocol.floor import Closure


class Imported(NamedTuple):
    """All that is stored about a new version."""

    document: bytes
    digest: str
    summary: dict[str, Any]
    origins: dict[str, Any] | None
    """What the file left to defaults and settings: see `app.formats.type_settings`."""
    compiled: Compiled


NamedClosure = tuple[str, tuple[str, ...], tuple[tuple[str, str], ...]]
"""A closure's id, nodes and arcs."""


class Closed(NamedTuple):
    """Nodes and (from, to) arcs, by name. Those that a version lacks are ignored."""

    nodes: tuple[str, ...] = ()
    arcs: tuple[tuple[str, str], ...] = ()

    @staticmethod
    def of(
        nodes: Iterable[str], arcs: Iterable[Sequence[str]], closures: Iterable[Sequence[Any]] = ()
    ) -> "Closures":
        """From plain lists, as a job keeps them."""
        named = tuple((name, *Closed.of(*closed)[:2]) for name, *closed in closures)
        return Closures(tuple(sorted(set(nodes))), tuple(sorted({(a, b) for a, b in arcs})), named)


class Closures(NamedTuple):
    """All that is closed, and the closures that close it."""

    nodes: tuple[str, ...] = ()
    arcs: tuple[tuple[str, str], ...] = ()
    closures: tuple[NamedClosure, ...] = ()

    @staticmethod
    def together(closures: Sequence[Sequence[Any]]) -> "Closures":
        """From each closure's id, nodes and arcs."""
        nodes = (node for _, closed, _ in closures for node in closed)
        return Closed.of(nodes, (arc for _, _, closed in closures for arc in closed), closures)


class Version(NamedTuple):
    id: str
    version: int
    digest: str
    """Of the document. Unlike id and version, it stays true when a roadmap is deleted and made again."""
    roadmap: Roadmap
    stations: Mapping[str, Sequence[int]]
    places: Sequence[Place]
    details: Details
    closed: Closures = Closures()
    """What has been taken out of `roadmap`."""
    whole: Roadmap | None = None
    """`roadmap` as it was before that."""

    def node(self, name: str, field: str) -> int:
        """The number of a node that a request names in `field`."""
        if name not in self.roadmap.numbers:
            raise Invalid("unknown_node", f"{field}: Roadmap '{self.id}' has no node '{name}'.")
        return self.roadmap.numbers[name]

    def nodes_named(self, name: str, field: str) -> Sequence[int]:
        """The node with this id, or else the nodes of the station with this name."""
        if name in self.stations and name not in self.roadmap.numbers:
            return self.stations[name]
        return [self.node(name, field)]

    def traits(
        self, vehicle_type: str | None, loaded: bool | None = None, own: Traits = PLAIN, field: str = "type"
    ) -> Traits:
        """Those of a vehicle with the limits of `own`, and the type that a request names in `field`."""
        names = [kind.name for kind in self.roadmap.vehicle_types]
        if vehicle_type is not None and vehicle_type not in names:
            only = f", only: {'; '.join(names[:10])}{' and more' * (len(names) > 10)}" if names else ""
            detail = f"{field}: Roadmap '{self.id}' has no vehicle type '{vehicle_type}'{only}."
            raise Invalid("unknown_vehicle_type", detail)
        return own._replace(
            type=NO_TYPE if vehicle_type is None else names.index(vehicle_type), loaded=loaded
        )

    def type_name(self, traits: Traits) -> str | None:
        return self.roadmap.type_of(traits).name or None

    def node_details(self, node: int, traits: Traits) -> NodeDetails:
        """The node's map, and its heading and required actions for this vehicle."""
        return self.details.at_node(self.roadmap, node, traits)

    def arc_details(self, source: int, target: int, traits: Traits) -> ArcDetails:
        """Those of the arc that this vehicle takes between two nodes, even if it has been closed."""
        return self.details.on_arc(self.roadmap, source, target, traits)

    def numbered(self, closed: Closed) -> Closure:
        """Nodes and arcs that this version lacks are ignored."""
        numbers = self.roadmap.numbers
        nodes = frozenset(numbers[node] for node in closed.nodes if node in numbers)
        arcs = frozenset((numbers[a], numbers[b]) for a, b in closed.arcs if a in numbers and b in numbers)
        return Closure(nodes, arcs)

    def named(self, closure: Closure) -> Closed:
        names = self.roadmap.names
        arcs = sorted((names[a], names[b]) for a, b in closure.arcs)
        return Closed(tuple(sorted(names[node] for node in closure.nodes)), tuple(arcs))

    def closing(self, closed: Closures) -> "Version":
        if closed == self.closed:
            return self

        def close() -> Compiled:
            return Compiled(self.roadmap_without(closed), self.stations, self.places, self.details)

        roadmap = cached((self.digest, closed.nodes, closed.arcs), close).roadmap
        return self._replace(roadmap=roadmap, closed=closed, whole=self.whole or self.roadmap)

    def roadmap_without(self, closed: Closures) -> Roadmap:
        """With these closures in place of the version's own."""
        whole = self.whole or self.roadmap
        numbers = whole.numbers
        nodes = [numbers[node] for node in closed.nodes if node in numbers]
        arcs = [(numbers[a], numbers[b]) for a, b in closed.arcs if a in numbers and b in numbers]
        return whole.closing(nodes, arcs) if nodes or arcs else whole


def compile_stored(document: str) -> Compiled:
    return compile_document(Document.model_validate_json(document))


def _size(compiled: Compiled) -> int:
    """Capped, so that the largest roadmap still fits. The constant stands for the cost of an empty one."""
    roadmap = compiled.roadmap
    members = sum(len(zone.weights) for zone in roadmap.zones) + sum(len(c.arcs) for c in roadmap.crossings)
    details = len(compiled.details.nodes) + len(compiled.details.arcs)
    return min(
        1000 + roadmap.node_count + roadmap.graph.arc_count + members + details,
        limits.CACHED_ROADMAP_ELEMENTS // 2,
    )


_cache: LRUCache[Hashable, Compiled] = LRUCache(limits.CACHED_ROADMAP_ELEMENTS, _size)
_cache_lock = threading.Lock()
_build_locks = [threading.Lock() for _ in range(64)]


def cached(key: Hashable, build: Callable[[], Compiled]) -> Compiled:
    """Threads that miss the same key build it once."""
    if compiled := _lookup(key):
        return compiled
    with _build_locks[hash(key) % len(_build_locks)]:
        compiled = _lookup(key) or build()
        with _cache_lock:
            _cache[key] = compiled
        return compiled


def _lookup(key: Hashable) -> Compiled | None:
    with _cache_lock:
        return _cache.get(key)
