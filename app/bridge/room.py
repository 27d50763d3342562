"""Room to drive into a station. The service keeps others off it, and the action is not sent until it does."""

from collections.abc import Sequence

from app.bridge import channel, progress
from app.bridge.facts import Memory, Outcome, Report, Situation
from app.bridge.site import Ground, Spot
from app.bridge.views import Room
from app.bridge.whereabouts import room_at

_ASK_AGAIN = 0.25
"""Seconds."""


def claim(memory: Memory, now: Situation, is_halted: bool) -> Outcome:
    """Asks for the room that the vehicle needs, until it is clear, and gives it back afterwards."""
    if not now.where.is_known:
        return Outcome(memory)
    wanted = _wanted(now, may_drive=not (is_halted and channel.is_quiet(memory.sent, now.state)))
    is_due = now.view.room_waits_for and now.now - memory.room_asked_at >= _ASK_AGAIN
    if wanted == now.view.room and not is_due:
        return Outcome(memory)
    request = wanted and {"sequence": wanted.sequence, **wanted.ground.as_request()}
    return Outcome(memory._replace(room_asked_at=now.now), [Report({"room": request})])


def next_station(now: Situation, path: Sequence[str]) -> int | None:
    """Returns the index of the first node after its own at which the layout sends it into a station."""
    return next((i for i, node in enumerate(path) if i and now.site.is_station(node, now.view.type)), None)


def is_granted(now: Situation, index: int) -> bool:
    """Whether it may be sent the actions of the held node with this index."""
    view = now.view
    if not _disc(now, view.held[index]) or (index == 0 and not _has_station_goal(now)):
        return True
    return view.room is not None and view.room.sequence == view.sequence + index and not view.room_waits_for


def _wanted(now: Situation, may_drive: bool) -> Room | None:
    view, site, own = now.view, now.site, now.state.position
    node, ground = view.held[0], Ground()
    is_outside = now.where.kind == "in_station"
    if _has_station_goal(now) or (
        progress.is_acting(now.state) and (is_outside or site.is_station(node, view.type))
    ):
        ground = _disc(now, node)
        if not is_outside or len(view.held) == 1 or progress.is_acting(now.state):
            return Room(view.sequence, ground) if ground else None
    elif is_outside and own:
        way_out = (Spot.of(own), *(site.spots[end] for end in view.held[:2]))
        ground = site.ground_round(way_out, site.reach(view.type))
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
