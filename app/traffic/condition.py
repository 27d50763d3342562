"""Changes to a vehicle's condition, and the holds that follow from it.

Planners see only the holds. A vehicle is held while it has a fault, while an operator has taken it out of
service, while a placement waits, and while a blocking action of an earlier goal still runs, since that may
change its load and so its routes.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.contract.problems import Conflict
from app.contract.schema import Id, Model
from app.store.conditions import (
    SOUND,
    ActionView,
    Command,
    CommandState,
    Condition,
    GoalAction,
    Link,
    Notice,
    PendingPlacement,
    Text,
    condition_of,
    is_blocking,
)
from app.store.traffic import Traffic
from app.vda5050.ids import action_id, new_token
from planners.traffic.protocol.vehicle import Hold, Vehicle

Json = dict[str, Any]

MAX_ACTIONS = MAX_ALARMS = MAX_COMMANDS = 20
COMMAND_SECONDS = 30
"""A command that no bridge has taken up by then is not sent. Whoever gave it may have walked on."""
TAKES_TRANSPORTS = "Whether the dispatcher gives it transports, and parks and charges it."

_AS_THEY_COME = ("fault", "alarms", "vda5050", "guarded", "takes_transports", "battery")


class ActionReport(Model):
    id: Id
    status: Literal["running", "finished", "failed"]
    result: Text | None = None


class ConditionView(BaseModel):
    in_service: bool = Field(description="False while it has a `fault`, or has been taken out of service.")
    taken_out: bool = Field(description="Whether it has been taken out of service, which outlasts a `fault`.")
    fault: Notice | None = Field(description="What keeps it out of service until it is cleared.")
    alarms: list[Notice] = Field(description="What an operator should know.")
    actions: list[ActionView] = Field(description="Those of its goal, after any that ran when it was given.")
    vda5050: Link | None = Field(description="Where a bridge hears it.")
    commands: list[CommandState] = Field(description="The last 20, the oldest first.")
    guarded: bool = Field(description="Whether its placements and its removal wait for a bridge.")
    placement: PendingPlacement | None = Field(
        description="A placement or removal that waits, or has failed."
    )
    takes_transports: bool = Field(description=TAKES_TRANSPORTS)
    transport: str | None = Field(description="The one that it has.")
    duty: Literal["transport", "parking", "charging"] | None = Field(description="What its goal is for.")
    battery: float | None = Field(description="In percent, as last reported.")
    pretend: bool = Field(description="It is one of the demo's, which the service drives by itself.")


def condition_view(vehicle: Vehicle) -> Json:
    view: Json = {
        "in_service": not vehicle.is_withdrawn,
        "taken_out": bool(vehicle.holds and vehicle.hold("operator")),
        "fault": None,
        "alarms": (),
        "actions": (),
        "vda5050": None,
        "commands": (),
        "guarded": False,
        "placement": None,
        "takes_transports": False,
        "transport": None,
        "duty": None,
        "battery": None,
        "pretend": False,
    }
    if (condition := condition_of(vehicle)) is not SOUND:
        view |= condition.model_dump(exclude={"placement_request", "true_ground"})
        view["actions"] = view.pop("earlier_actions") + view["actions"]
        if duty := condition.duty:
            view["duty"] = None if duty.kind == "free" else duty.kind
            view["transport"] = duty.target if duty.kind == "transport" else None
    return view


def due_actions(vehicle: Vehicle) -> list[ActionView]:
    """Those of its goal that it has not begun, once it is there."""
    actions = condition_of(vehicle).actions if vehicle.in_service and vehicle.state == "arrived" else ()
    return [action for action in actions if action.status == "waiting"]


def change_condition(traffic: Traffic, vehicle: Vehicle, changes: Mapping[str, Any]) -> None:
    """Any of `loaded`, `in_service`, the fields that are stored as they come, and both kinds of reports."""
    fields = dict(condition_of(vehicle))
    fields |= {key: changes[key] for key in _AS_THEY_COME if key in changes}
    # A command that has since dropped off the list is no error, since only ended ones do.
    for report in changes.get("commands", ()):
        fields["commands"] = [
            _command_reported(command, report, traffic.now) for command in fields["commands"]
        ]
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


def replace_condition(traffic: Traffic, vehicle: Vehicle, **fields: Any) -> None:
    condition = condition_of(vehicle).model_copy(update=fields)
    holds = condition.holds(not vehicle.hold("operator"), vehicle.hold("action"))
    _store(traffic, vehicle, condition, vehicle.traits.loaded, holds)


def give_command(traffic: Traffic, vehicle: Vehicle, command: Command) -> CommandState:
    condition = condition_of(vehicle)
    if condition.vda5050 is None:
        raise Conflict(
            "no_bridge", f"No bridge has taken vehicle '{vehicle.name}' on, so none can send it this."
        )
    kept = [_unless_expired(one, traffic.now) for one in condition.commands]
    if len(kept) >= MAX_COMMANDS:
        if (ended := next((one for one in kept if one.status in ("finished", "failed")), None)) is None:
            raise Conflict(
                "too_many_commands", f"Vehicle '{vehicle.name}' has {len(kept)} commands that are open."
            )
        kept.remove(ended)
    created_at = datetime.fromtimestamp(traffic.now, UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
    new = CommandState(
        id=f"command.{new_token()}", status="waiting", result=None, created_at=created_at, **dict(command)
    )
    replace_condition(traffic, vehicle, commands=(*kept, new))
    return new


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


def _command_reported(command: CommandState, report: Json, now: float) -> CommandState:
    if command.id != report["id"]:
        return command
    command = _unless_expired(command, now)
    return command.model_copy(update=report) if command.status in ("waiting", "running") else command


def _unless_expired(command: CommandState, now: float) -> CommandState:
    if (
        command.status != "waiting"
        or now - datetime.fromisoformat(command.created_at).timestamp() <= COMMAND_SECONDS
    ):
        return command
    result = f"No bridge took it up within {COMMAND_SECONDS} s, so it was not sent."
    return command.model_copy(update={"status": "failed", "result": result})


def _store(
    traffic: Traffic, vehicle: Vehicle, condition: Condition, loaded: bool | None, holds: tuple[Hold, ...]
) -> None:
    kept = None if condition == SOUND else condition
    traffic.fleet.vehicles[vehicle.name] = vehicle._replace(condition=kept)
    traffic.fleet.set_condition(vehicle.name, loaded, holds, traffic.now)
