"""What a layout says that traffic does not need: maps, headings, arc ids, curves, actions and charging."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from app.roadmaps.document import Action, Document, Node, OrientationType, StatedArc, Trajectory
from planners.dispatch.battery import Battery
from planners.model.arcs import Arc, Point, quickest
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits


class Place(NamedTuple):
    x: float | None
    y: float | None
    level: str | None


class NodeDetails(NamedTuple):
    map: str | None = None
    heading: float | None = None
    actions: Sequence[Action] = ()
    goal_actions: Sequence[Action] = ()
    deviation: float | None = None
    heading_deviation: float | None = None


class ArcDetails(NamedTuple):
    id: str | None = None
    backwards: bool = False
    orientation: float | None = None
    """As stated. An arc may be `backwards` with none."""
    orientation_type: OrientationType = "tangential"
    actions: Sequence[Action] = ()
    rotation_allowed: bool = True
    shape: Sequence[Point] = ()
    trajectory: Trajectory | None = None


class Details(NamedTuple):
    """Only for the nodes, and the pairs of ends, that have any."""

    nodes: Mapping[int, tuple[NodeDetails, Mapping[str, float]]]
    """With the headings by type."""
    arcs: Mapping[tuple[int, int], Sequence[tuple[Arc, ArcDetails]]]
    chargers: Sequence[str] = ()
    """The ids of those nodes."""
    batteries: Sequence[Battery] = ()
    """For each vehicle type."""
    clearance: float = 0.0

    def at_node(self, roadmap: Roadmap, node: int, traits: Traits) -> NodeDetails:
        details, headings = self.nodes.get(node, (NodeDetails(), {}))
        kind = roadmap.type_of(traits).name
        return details._replace(
            heading=headings.get(kind, details.heading),
            actions=_for_type(details.actions, kind),
            goal_actions=_for_type(details.goal_actions, kind),
        )

    def on_arc(self, roadmap: Roadmap, source: int, target: int, traits: Traits) -> ArcDetails:
        if not (parallel := self.arcs.get((source, target))):
            return ArcDetails()
        kind, count, arcs = roadmap.type_of(traits), len(roadmap.vehicle_types), [arc for arc, _ in parallel]
        # A release stands when the load changes, so the vehicle may be on an arc that is now barred to it.
        admitted = (
            [arc for arc in arcs if arc.admits(traits, count)]
            or [arc for arc in arcs if arc.admits_type(traits.type, count)]
            or arcs
        )
        taken = quickest(admitted, kind, traits)
        details = next(details for arc, details in parallel if arc is taken)
        return details._replace(actions=_for_type(details.actions, kind.name))

    def shapes(self, roadmap: Roadmap, source: int, target: int, traits: Traits) -> list[Sequence[Point]]:
        """Those of the arcs between two nodes that are open to this vehicle's type."""
        if not (parallel := self.arcs.get((source, target))):
            return [()]
        return [arc.shape for arc, _ in parallel if arc.admits_type(traits.type, len(roadmap.vehicle_types))]


def collect_details(document: Document, arcs: Sequence[Arc]) -> Details:
    """`arcs` are the document's, compiled, in its order."""
    nodes = {
        number: (NodeDetails(*(getattr(node, name) for name in NodeDetails._fields)), node.headings)
        for number, node in enumerate(document.nodes)
        if _node_has_details(node)
    }
    wanted = {arc[:2] for arc, stated in zip(arcs, document.arcs, strict=True) if _arc_has_details(stated)}
    parallel = defaultdict(list)
    for arc, stated in zip(arcs, document.arcs, strict=True) if wanted else ():
        if arc[:2] in wanted:
            parallel[arc[:2]].append((arc, ArcDetails(*(getattr(stated, f) for f in ArcDetails._fields))))
    batteries = [
        Battery.stated(**kind.battery.model_dump(exclude_none=True)) if kind.battery else Battery()
        for kind in document.vehicle_types
    ]
    chargers = [node.id for node in document.nodes if node.charger]
    return Details(nodes, dict(parallel), chargers, batteries, document.clearance or 0.0)


def _node_has_details(node: Node) -> bool:
    has_numbers = (node.heading, node.deviation, node.heading_deviation) != (None, None, None)
    return bool(node.map or has_numbers or node.headings or node.actions or node.goal_actions)


def _arc_has_details(arc: StatedArc) -> bool:
    is_turned = arc.backwards or arc.orientation is not None or not arc.rotation_allowed
    return bool(arc.id or is_turned or arc.actions or arc.shape or arc.trajectory)


def _for_type(actions: Iterable[Action], kind: str) -> list[Action]:
    return [action for action in actions if not action.vehicle_types or kind in action.vehicle_types]
