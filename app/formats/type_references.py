"""The places where a document names its vehicle types: checking them, and keeping just one type."""

from collections.abc import Collection, Iterable, Iterator

from app.contract.problems import Invalid
from app.formats.findings import excerpt, listing
from app.roadmaps.document import Action, Document, Node, StatedArc


def check_type_references(document: Document) -> None:
    """Also puts each list of types into the document's order, with no repeats."""
    order = {kind.id: number for number, kind in enumerate(document.vehicle_types)}
    for field, owner in _restricted(document):
        _require_known(owner.vehicle_types, order, f"{field}.vehicle_types")
        owner.vehicle_types = sorted(set(owner.vehicle_types), key=order.__getitem__)
    for index, node in enumerate(document.nodes):
        if node.headings:
            _require_known(node.headings, order, f"nodes[{index}].headings")


def keep_one_type(document: Document, name: str) -> None:
    """Leaves the arcs, headings and actions of this type, now for every vehicle."""
    _require_known([name], [kind.id for kind in document.vehicle_types], "vehicle_type")
    document.vehicle_types = [kind for kind in document.vehicle_types if kind.id == name]
    document.arcs = [arc for arc in document.arcs if is_for(arc, name)]
    for element in _elements(document):
        element.actions = [action for action in element.actions if is_for(action, name)]
    for node in document.nodes:
        node.goal_actions = [action for action in node.goal_actions if is_for(action, name)]
    for _, owner in _restricted(document):
        owner.vehicle_types = []
    for node in document.nodes:
        node.heading, node.headings = node.headings.get(name, node.heading), {}


def is_for(owner: StatedArc | Action, name: str) -> bool:
    return not owner.vehicle_types or name in owner.vehicle_types


def _elements(document: Document) -> list[Node | StatedArc]:
    return [*document.nodes, *document.arcs]


def _restricted(document: Document) -> Iterator[tuple[str, StatedArc | Action]]:
    """All that lists `vehicle_types`, with its place in the document."""
    yield from ((f"arcs[{index}]", arc) for index, arc in enumerate(document.arcs) if arc.vehicle_types)
    for key, field in (("nodes", "actions"), ("nodes", "goal_actions"), ("arcs", "actions")):
        for index, element in enumerate(getattr(document, key)):
            for number, action in enumerate(getattr(element, field)):
                if action.vehicle_types:
                    yield f"{key}[{index}].{field}[{number}]", action


def _require_known(names: Iterable[str], known: Collection[str], field: str) -> None:
    for name in names:
        if name not in known:
            only = f", only: {listing(list(known))}" if known else ""
            detail = f"{field}: The roadmap has no vehicle type '{excerpt(name)}'{only}."
            raise Invalid("unknown_vehicle_type", detail)
