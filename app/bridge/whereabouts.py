"""Where a vehicle is, by its own state, compared with what the service holds for it."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from app.bridge import ids, progress
from app.bridge.settings import Policy
from app.bridge.site import Chart, Ground, Spot
from app.bridge.views import View
from app.vda5050.messages import State

ON_THE_SPOT = 0.1
"""Meters within which two places count as one."""


class Whereabouts(NamedTuple):
    kind: Literal["on_its_way", "in_station", "astray", "unknown"] = "on_its_way"
    reached: int = 0
    """The index of the last held node that it has surely reached."""
    furthest: int = 0
    """That of the last that it may have reached, if it has lost its order and its way passes here again."""
    offset: float | None = 0.0
    """Meters from the node that it has reached. None if it does not say."""
    cordon: Ground = Ground()
    """What others must keep off, if it has left its lane."""

    @property
    def is_known(self) -> bool:
        return self.kind != "unknown"

    @property
    def is_astray(self) -> bool:
        return self.kind == "astray"


UNKNOWN = Whereabouts("unknown")


def locate(site: Chart, view: View | None, state: State, policy: Policy) -> Whereabouts:
    """A vehicle that the service does not have holds nothing, and so is astray."""
    if view and view.held[0] in site.lifts and (found := _in_lift(site, view, state, policy)):
        return found
    if not state.is_localized:
        return UNKNOWN
    if state.position and site.spots and all(node in site.spots for node in (view.held if view else ())):
        place = Spot.of(state.position)
        if view and (found := _on_its_way(site, view, state, place, policy)):
            return found
        cordon = site.cordon(place, view and view.type, policy.tolerance)
        if view and (found := _in_station(site, view, state, place, policy)):
            return found._replace(cordon=cordon)
        return Whereabouts("astray", cordon=cordon)
    if not state.last_node_id:
        return UNKNOWN
    if view and state.last_node_id in view.held:
        by_name = view.held.index(state.last_node_id) if progress.is_idle(state) else 0
        reached, distance = progress.claimed(view, state) or by_name, state.distance_since_last_node
        offset = abs(distance) if distance is not None else 0.0 if reached == len(view.held) - 1 else None
        return Whereabouts(reached=reached, furthest=reached, offset=offset)
    return Whereabouts("astray", cordon=site.cordon_after(state.last_node_id))


def standing_node(site: Chart, state: State, tolerance: float) -> str | None:
    """Returns the node on which it can be placed: its last if its position agrees, or else the nearest."""
    last = state.last_node_id
    if state.position is None or not site.spots or (last in site.nodes and last not in site.spots):
        distance = state.distance_since_last_node
        # With no distance, only a vehicle that has never been sent off is known not to have stopped half way.
        is_on_it = not state.order_id if distance is None else abs(distance) <= tolerance
        return last if last in site.nodes and is_on_it else None
    place = Spot.of(state.position)
    near = site.nodes_near(place, tolerance)
    if last in near and not _is_clearly_on(site, place, near[0], site.distance_to_node(place, last)):
        return last
    return near[0] if near else None


def cabin_of(site: Chart, state: State, cabin: str, tolerance: float) -> str | None:
    """Returns the cabin of this one's lift in which a vehicle says it is: this very one, if that fits."""
    if not state.is_localized:
        return None
    cabins = [cabin, *site.lifts[cabin]]
    if state.position is None or cabin not in site.spots:
        return state.last_node_id if state.last_node_id in cabins else None
    return next(
        (one for one in cabins if site.distance_to_node(Spot.of(state.position), one) <= tolerance), None
    )


def room_at(site: Chart, node: str, policy: Policy) -> float:
    """Returns how far from a node a vehicle may drive during an action."""
    return site.nodes[node].get("action_room", policy.action_room)


def deviation_at(site: Chart, node: str, policy: Policy) -> float:
    """Returns how near a vehicle must come to a node. Beyond the tolerance it would be a stray."""
    return min(site.nodes[node].get("deviation", policy.deviation), policy.tolerance)


def _in_lift(site: Chart, view: View, state: State, policy: Policy) -> Whereabouts | None:
    """The cabin moves before its ride is released, so it may be on any level, or have lost its bearings."""
    held, end = view.held, site.ride_end(view.held)
    own = cabin_of(site, state, held[end], policy.tolerance)
    if own == held[end]:
        return Whereabouts(reached=end, furthest=end) if end else None
    is_carried = progress.is_idle(state) and not state.driving and (end or len(held) == 1)
    is_lost = not state.is_localized and not state.is_starting and state.last_node_id in site.lifts[held[0]]
    return Whereabouts() if own or (is_carried and is_lost) else None


def _on_its_way(site: Chart, view: View, state: State, place: Spot, policy: Policy) -> Whereabouts | None:
    held, distances = view.held, site.distances_along(place, view.held)
    if (least := min(distances)) > policy.tolerance:
        return None
    others = (
        (node for node in site.nodes_near(place, least) if node not in held) if least > ON_THE_SPOT else ()
    )
    if any(_is_clearly_on(site, place, node, least) for node in others):
        return None
    reached = progress.claimed(view, state)
    if min(distances[reached:]) > policy.tolerance:
        reached = 0  # It has named the node too early.
    furthest = reached
    if progress.is_idle(state) and not state.driving:
        # After a reboot, a cancellation or a push, its position knows more than its order does.
        passes = _passes(site, view, state, place, distances, reached, policy)
        reached, furthest = passes[0], passes[0 if ids.is_own_order(state.order_id) else -1]
    offset = site.distance_to_node(place, held[reached])
    return Whereabouts(reached=reached, furthest=furthest, offset=offset if offset < math.inf else 0.0)


def _passes(
    site: Chart, view: View, state: State, place: Spot, distances: Sequence[float], first: int, policy: Policy
) -> list[int]:
    """Returns, for each time that its way comes by this place, the index of the last node reached by then."""
    held, least = view.held, min(distances[first:])

    def is_on_next(index: int) -> bool:
        if index + 1 == len(held):
            return False
        following = held[index + 1]
        margin = max(ON_THE_SPOT, deviation_at(site, following, policy))
        if following == state.last_node_id:
            margin = policy.tolerance
        elif ids.kind_of(state.order_id) == ids.Kind.ORDER and site.nodes[following].get("actions"):
            return False  # Its order says that it has yet to do them.
        near = site.distance_to_node(place, following)
        return near <= margin and near < site.distance_to_node(place, held[index])

    return [i + is_on_next(i) for i in range(first, len(held)) if distances[i] <= least + ON_THE_SPOT / 2]


def _in_station(site: Chart, view: View, state: State, place: Spot, policy: Policy) -> Whereabouts | None:
    """It is off its lane for an action on its last node, or is on its way back from there."""
    reached = progress.claimed(view, state)
    if view.room and not view.room_waits_for and progress.is_idle(state) and not state.driving:
        # It may have got to the station ahead unheard, and have lost its order in there.
        choices = reached, max(reached, view.room.sequence - view.sequence)
        reached = min(choices, key=lambda index: site.distance_to_node(place, view.held[index]))
    has_acted = progress.is_acting(state) or (progress.is_idle(state) and progress.order_actions(state))
    offset = site.distance_to_node(place, node := view.held[reached])
    # On its way out it need not pass the node again.
    distance = site.distances_along(place, view.held[reached : reached + 2])[0] if view.room else offset
    if (has_acted or view.room) and distance <= room_at(site, node, policy):
        return Whereabouts("in_station", reached, reached, offset)
    return None


def _is_clearly_on(site: Chart, place: Spot, node: str, rival_distance: float) -> bool:
    """For lanes that lie closer together than the tolerance."""
    return rival_distance > ON_THE_SPOT + 3 * site.distance_to_node(place, node)
