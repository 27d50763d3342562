"""Changes to a vehicle's condition, and the holds that follow from it.

Planners see only the holds. A vehicle is held while it has a fault, while an operator has taken it out of
service, and while a blocking action of an earlier goal still runs, since that may change its load and so its
routes.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.contract.problems import Conflict
from app.contract.schema import Id, Model
from app.contract.vda5050 import action_id, new_token
from app.store.conditions import (
    SOUND,
    ActionView,
    Condition,
    GoalAction,
    Link,
    Notice,
    Text,
    condition_of,
    is_blocking,
)
from app.store.traffic import Traffic
from planners.traffic.protocol.vehicle import Hold, Vehicle

Json = dict[str, Any]

MAX_ACTIONS = MAX_ALARMS = 20


class ActionReport(Model):
    id: Id
    status: Literal["running", "finished", "failed"]
    result: Text | None = None


class ConditionView(BaseModel):
    in_service: bool = Field(description="False while it has a `fault`, or has been taken out of service.")
    fault: Notice | None = Field(description="What keeps it out of service until it is cleared.")
    alarms: list[Notice] = Field(description="What an operator should know.")
    actions: list[ActionView] = Field(description="Those of its goal, after any that ran when it was given.")
    vda5050: Link | None = Field(description="Where a bridge hears it.")


def condition_view(vehicle: Vehicle) -> Json:
    view: Json = {
        "in_service": not vehicle.is_withdrawn,
        "fault": None,
        "alarms": (),
        "actions": (),
        "vda5050": None,
    }
    if (condition := condition_of(vehicle)) is not SOUND:
        view |= condition.model_dump()
        view["actions"] = view.pop("earlier_actions") + view["actions"]
    return view


def due_actions(vehicle: Vehicle) -> list[ActionView]:
    """Those of its goal that it has not begun, once it is there."""
    actions = condition_of(vehicle).actions if vehicle.in_service and vehicle.state == "arrived" else ()
    return [action for action in actions if action.status == "waiting"]


def change_condition(traffic: Traffic, vehicle: Vehicle, changes: Mapping[str, Any]) -> None:
    """Any of `loaded`, `in_service`, `fault`, `alarms`, `vda5050`, and reports of `actions`."""
    fields = dict(condition_of(vehicle))
    fields |= {key: changes[key] for key in ("fault", "alarms", "vda5050") if key in changes}
    if reports := {report["id"]: report for report in changes.get("actions", ())}:
        for key in ("earlier_actions", "actions"):
            fields[key] = [_reported(action, reports.pop(action.id, {})) for action in fields[key]]
    if reports:
        detail = (
            f"actions: Vehicle '{vehicle.name}' has no action '{min(reports)}'. Its goal may have changed."
        )
        raise Conflict("unknown_action", detail)
    is_wanted = changes.get("in_service", not vehicle.hold("operator"))
    condition = Condition(**fields)
    holds = condition.holds(is_wanted, vehicle.hold("action"))
    _store(traffic, vehicle, condition, changes.get("loaded", vehicle.traits.loaded), holds)


def give_actions(
    traffic: Traffic, vehicle: Vehicle, actions: Sequence[GoalAction], is_new_goal: bool
) -> None:
    """Call it before the goal changes. The same goal with the same actions changes nothing."""
    old = condition_of(vehicle)
    if not (actions or old.actions or old.earlier_actions):
        return
    given = [action.model_dump() for action in actions]
    if not is_new_goal and given == [a.model_dump(include=set(GoalAction.model_fields)) for a in old.actions]:
        return
    token = new_token()
    new = tuple(
        ActionView(
            id=action_id(token, i, blocking=action["blocking"]), status="waiting", result=None, **action
        )
        for i, action in enumerate(given)
    )
    running = [action for action in (*old.earlier_actions, *old.actions) if action.status == "running"]
    condition = old.model_copy(update={"earlier_actions": tuple(running[-MAX_ACTIONS:]), "actions": new})
    begun = Hold("action", vehicle.dwell_ends) if any(map(is_blocking, old.actions)) else None
    holds = condition.holds(not vehicle.hold("operator"), begun or vehicle.hold("action"))
    _store(traffic, vehicle, condition, vehicle.traits.loaded, holds)


def _reported(action: ActionView, report: Json) -> ActionView:
    """A late report does not bring an action back to life."""
    is_late = action.status == "finished" and report.get("status") == "running"
    return action if is_late else action.model_copy(update=report)


def _store(
    traffic: Traffic, vehicle: Vehicle, condition: Condition, loaded: bool | None, holds: tuple[Hold, ...]
) -> None:
    kept = None if condition == SOUND else condition
    traffic.fleet.vehicles[vehicle.name] = vehicle._replace(condition=kept)
    traffic.fleet.set_condition(vehicle.name, loaded, holds, traffic.now)
