"""Room to drive into a station. The service keeps others off it, and the action is not sent until it does."""

from collections.abc import Sequence

from app.bridge import channel, progress
from app.bridge.facts import Memory, Outcome, Report, SetClosure, Situation
from app.bridge.site import Ground, Spot
from app.bridge.views import Room
from app.bridge.whereabouts import room_at

STATION = "station:"
"""With a vehicle's name, the id of the closure round it while it stays in a station."""

_ASK_AGAIN = 0.25
"""Seconds."""


def claim(memory: Memory, now: Situation, is_halted: bool) -> Outcome:
    """Asks for the room that the vehicle needs, until it is clear, and gives it back afterwards."""
    if not now.where.is_known:
        return Outcome(memory)
    memory, detours, _ = _detour(memory, now)
    wanted = _wanted(now, may_drive=not (is_halted and channel.is_quiet(memory.sent, now.state)))
    is_due = now.view.room_waits_for and now.now - memory.room_asked_at >= _ASK_AGAIN
    if wanted == now.view.room and not is_due:
        return Outcome(memory, detours)
    request = wanted and {"sequence": wanted.sequence, **wanted.ground.as_request()}
    return Outcome(memory._replace(room_asked_at=now.now), [Report({"room": request}), *detours])


def next_station(now: Situation, path: Sequence[str]) -> int | None:
    """Returns the index of the first node after its own at which the layout sends it into a station."""
    return next((i for i, node in enumerate(path) if i and now.site.is_station(node, now.view.type)), None)


def is_granted(now: Situation, index: int) -> bool:
    """Whether it may be sent the actions of the held node with this index."""
    view = now.view
    if not _disc(now, view.held[index]) or (index == 0 and not _has_station_goal(now)):
        return True
    return view.room is not None and view.room.sequence == view.sequence + index and not view.room_waits_for


def _detour(memory: Memory, now: Situation) -> Outcome:
    """A room only makes others wait. Round one that stays, as on a charger, they must be planned."""
    view, name, ground = now.view, STATION + now.contact.address.name, Ground()
    if name in view.blocked_by:
        memory = memory._replace(opened_for=view.goal)
    elif memory.opened_for != view.goal:
        memory = memory._replace(opened_for=None)
    stays = now.where.kind == "in_station" and len(view.held) == 1 and progress.is_idle(now.state)
    if stays and view.room and memory.opened_for is None:
        (nodes, arcs), own = _way_out(now), view.held[0]
        ground = Ground(nodes - {own}, frozenset(arc for arc in arcs if own not in arc))
    return Outcome(memory, [] if ground == now.board.closure(name) else [SetClosure(name, ground)])


def _way_out(now: Situation) -> Ground:
    """Returns the ground that it sweeps from the station back onto its way."""
    own = [Spot.of(now.state.position)] if now.state.position else []
    places = (*own, *(now.site.spots[node] for node in now.view.held[:2]))
    return now.site.ground_round(places, now.site.reach(now.view.type))


def _wanted(now: Situation, may_drive: bool) -> Room | None:
    view, site = now.view, now.site
    node, ground = view.held[0], Ground()
    is_outside = now.where.kind == "in_station"
    if _has_station_goal(now) or (
        progress.is_acting(now.state) and (is_outside or site.is_station(node, view.type))
    ):
        ground = _disc(now, node)
        if not is_outside or len(view.held) == 1 or progress.is_acting(now.state):
            return Room(view.sequence, ground) if ground else None
    elif is_outside:
        ground = _way_out(now)
    if may_drive and (index := next_station(now, view.held)) and (disc := _disc(now, view.held[index])):
        return Room(view.sequence + index, ground | disc)
    return Room(view.sequence, ground) if ground else None


def _has_station_goal(now: Situation) -> bool:
    view, due = now.view, ("waiting", "running") if now.view.may_act else ("running",)
    return now.site.enters_station(view.held[0], (dict(one) for one in view.actions if one["status"] in due))


def _disc(now: Situation, node: str) -> Ground:
    meters = room_at(now.site, node, now.policy)
    if not meters or node not in now.site.spots:
        return Ground()
    return now.site.ground_round((now.site.spots[node],), meters + now.site.reach(now.view.type))
