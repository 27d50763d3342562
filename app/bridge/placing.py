"""Where, and as what type, a vehicle can be put on the roadmap."""

import math

from app.bridge.contacts import Contact
from app.bridge.settings import Policy
from app.bridge.site import Chart, Spot
from app.bridge.views import Remark, View
from app.bridge.whereabouts import standing_node
from app.vda5050.messages import Json, State

_TURN = math.radians(15)

NOT_LOCALIZED = Remark("not_localized", "It does not know where it is.")
UNKNOWN_TYPE = Remark(
    "unknown_type",
    "Neither its factsheet nor --vehicle-type names one of the types, which differ in size or actions.",
)


def type_of(contact: Contact, site: Chart, policy: Policy) -> str | None:
    """A setting for its serial number or series comes first, then its series, then a wider setting."""
    serial, *series, maker, anyone = contact.names
    given = policy.vehicle_type.get
    only = next(iter(site.diameters)) if len(site.diameters) == 1 else None
    choices = (given(serial), *map(given, series), *series, given(maker), given(anyone), only)
    return next((choice for choice in choices if choice in site.diameters), None)


def traits_of(contact: Contact, view: View | None, site: Chart, policy: Policy) -> Json:
    """Returns its type and limits as a placement states them. Limits that a person has set stay."""
    kind = type_of(contact, site, policy) or (view and view.type)
    return {"type": kind, **contact.factsheet.limits, **(view.limits if view else {})}


def heading_on(node: str, state: State, view: View | None, site: Chart) -> Json:
    """Returns its heading as a placement states it: its own word, or else how it came to that node."""
    heading = None
    if state.position and state.is_localized:
        heading = state.position.theta
    elif view and node == view.held[0]:
        heading = view.heading
    elif view and node in view.held:
        heading = site.heading_after((view.held[view.held.index(node) - 1], node), view.type)
    return (
        {"heading": math.remainder(heading, math.tau)} if heading is not None and site.minds_headings else {}
    )


def has_turned(state: State, view: View, site: Chart) -> bool:
    """Whether it faces another way than the service takes it to, as after a turn by hand or for an order."""
    if not (site.minds_headings and state.position and state.is_localized) or view.held[0] in site.lifts:
        return False
    return view.heading is None or abs(math.remainder(state.position.theta - view.heading, math.tau)) > _TURN


def node_to_stand_on(state: State, site: Chart, policy: Policy) -> str | Remark:
    """Returns the node on which it can be placed, or else why there is none."""
    place = describe_place(state)
    if not state.is_localized:
        return NOT_LOCALIZED
    if state.position and site.maps and state.position.map_id not in site.maps:
        maps = ", ".join(f"'{name}'" for name in sorted(site.maps)[:10])
        return Remark.of("unknown_map", f"It is {place}, but the roadmap is on {maps}.")
    if state.driving or state.base:
        return Remark.of("moving", f"It is under way, {place}. It is placed once it stands on a node.")
    if node := standing_node(site, state, policy.tolerance):
        return node
    if state.position is None:
        return Remark.of("on_no_node", f"It is {place}. Place it by hand if it stands on a node.")
    return Remark.of("on_no_node", f"It stands {place}, over {policy.tolerance:g} m from any node.")


def nearest_node(state: State, site: Chart) -> str | None:
    if state.position and state.is_localized and site.spots:
        return site.nearest_node(Spot.of(state.position))
    return state.last_node_id if state.last_node_id in site.nodes else None


def describe_place(state: State) -> str:
    if position := state.position:
        return f"at ({position.x:.1f}, {position.y:.1f}) on map '{position.map_id}'"
    return f"at or beyond node '{state.last_node_id}'"
