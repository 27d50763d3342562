"""A ride is not driven. An order ends in the cabin, and the next begins there on the new level's map.

The service releases a ride once the lift is at its end. The vehicle is then told where it is, unless it has
found that out itself, and its word that it is there counts as its arrival.
"""

import cmath
import itertools
from collections.abc import Sequence

from app.bridge import asking, progress
from app.bridge.facts import Asked, Memory, Outcome, Situation
from app.bridge.site import Chart
from app.bridge.views import Remark
from app.bridge.whereabouts import cabin_of


def next_ride(site: Chart, path: Sequence[str]) -> int | None:
    """Returns the index of the cabin in which the first ride begins."""
    return next((i for i, arc in enumerate(itertools.pairwise(path)) if site.ride_end(arc)), None)


def change_map(memory: Memory, now: Situation) -> Outcome | None:
    """Returns what is to be done before a vehicle in a cabin may be sent on, if anything is."""
    state, told = now.state, memory.asked.get("initPosition", Asked())
    if now.view.held[0] not in now.site.lifts or not progress.is_idle(state) or state.driving:
        return None
    # One that is still on its way would move the vehicle's position back into the cabin later.
    is_settled = not told.ids or asking.has_reached_it(told, told.ids[-1:], now)
    if is_settled and not _is_on_wrong_level(now):
        return None
    cabin = now.view.held[now.site.ride_end(now.view.held)]
    return Outcome(memory, wants=[asking.new_position(cabin, *_pose_in(cabin, now))])


def unchanged_map(memory: Memory, now: Situation) -> Remark | None:
    if memory.asked.get("initPosition", Asked()).tries <= asking.BLIND_TRIES or not _is_on_wrong_level(now):
        return None
    cabin = now.view.held[now.site.ride_end(now.view.held)]
    return Remark.of("map_unchanged", f"The lift has taken it to '{cabin}', but it ignores initPosition.")


def _is_on_wrong_level(now: Situation) -> bool:
    """Whether the lift is ready on a level that the vehicle does not know itself to be on."""
    held = now.view.held
    if len(held) == 1 or held[0] not in now.site.lifts:
        return False
    end = now.site.ride_end(held)
    own = cabin_of(now.site, now.state, held[end], now.policy.tolerance)
    return own != held[end] and bool(end or own)


def _pose_in(cabin: str, now: Situation) -> tuple[float, float, float, str]:
    """It keeps its place in the cabin. Two maps are turned against each other as the cabins' headings are."""
    site, position = now.site, now.state.position
    x, y, map_id = site.spots.get(cabin, (0.0, 0.0, ""))
    heading, own = site.heading(cabin, now.view.type), cabin_of(site, now.state, cabin, now.policy.tolerance)
    if position is None or own is None or own not in site.spots:
        return x, y, (position.theta if position else 0.0) if heading is None else heading, map_id
    before = site.heading(own, now.view.type)
    turn = 0.0 if heading is None or before is None else heading - before
    offset = complex(position.x - site.spots[own].x, position.y - site.spots[own].y) * cmath.rect(1, turn)
    return x + offset.real, y + offset.imag, position.theta + turn, map_id
