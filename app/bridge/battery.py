"""A vehicle's battery level, and its charging."""

import math

from app.bridge.facts import Situation, Want
from app.bridge.views import Remark
from app.vda5050.messages import Json, State

_FULL_ENOUGH = 95
"""Percent. From here a vehicle may end its charging by itself."""


def level_of(state: State) -> int | None:
    """In whole percent, so that it seldom changes."""
    return None if state.battery is None else math.floor(state.battery)


def level_report(now: Situation) -> Json:
    """Returns the level if the service does not have it yet."""
    level = level_of(now.state)
    return {} if level in (None, now.view.battery) else {"battery": level}


def stop_charging(now: Situation) -> list[Want]:
    """Some vehicles let `startCharging` run until they are stopped, which would hold them for ever."""
    runs = any(one["type"] == "startCharging" and one["status"] == "running" for one in now.view.actions)
    has_new_goal = now.view.goal not in (None, now.view.held[0])
    return [Want("stopCharging")] if runs and has_new_goal and now.state.charging else []


def not_charging(now: Situation) -> Remark | None:
    view, state = now.view, now.state
    has_tried = view.may_act and all(action["status"] in ("finished", "failed") for action in view.actions)
    if view.duty != "charging" or not has_tried or state.charging or (state.battery or 0) >= _FULL_ENOUGH:
        return None
    return Remark(
        "not_charging", "It stands on its charger, but does not charge. Clear its goal to try again."
    )
