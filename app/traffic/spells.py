"""What a change means for history. It follows from the change's events, and so costs only what they do."""

from collections.abc import Iterable, Iterator

import orjson

from app.store.spells import REMOVED, Doing
from app.store.traffic import Traffic
from app.traffic.views import Json
from planners.traffic.protocol.vehicle import Vehicle

HELD = ("fault", "out_of_service", "placement", "acting")
"""The codes of the reasons that lie with the vehicle itself, and not with traffic."""


def doings_in(before: Traffic, after: Traffic, events: Iterable[tuple[str, Json]]) -> Iterator[Doing]:
    """Of the vehicles whose spells may have ended."""
    for kind, data in events:
        if kind == "vehicle_removed":
            node = before.version.roadmap.names[before.fleet.vehicles[data["id"]].node]
            yield Doing(data["id"], REMOVED, node)
        for view in [data] if kind == "vehicle" else data["vehicles"] if kind == "snapshot" else ():
            old, new = before.fleet.vehicles.get(view["id"]), after.fleet.vehicles[view["id"]]
            if old is None or old.placement_ticket != new.placement_ticket:
                yield doing_of(view, placed=True)
            elif not _drives_on(old, new):
                yield doing_of(view)


def doing_of(view: Json, placed: bool = False) -> Doing:
    facts = {name: view[name] for name in ("goal", "transport", "duty", "taken_out", "fault", "reason")}
    if view["released"]:
        # Whom it may have to wait for changes from node to node, and is no cause until it stands.
        next_node, is_held = view["released"][0]["node"], view["reason"] and view["reason"]["code"] in HELD
        facts |= {"reason": is_held and view["reason"], "overdue": view["overdue"]}
    else:
        next_node = next(iter(view["horizon"]), None)
        facts |= {"waiting_for": view["waiting_for"], "blocked_by": view["blocked_by"]}
    facts = {name: value for name, value in facts.items() if value}
    if not view["in_service"]:
        facts["in_service"] = False
    return Doing(view["id"], view["state"], view["node"], next_node, placed, orjson.dumps(facts).decode())


def _drives_on(old: Vehicle, new: Vehicle) -> bool:
    """As after most reports."""
    return bool(old.released and new.released) and (
        (old.goal, old.holds, old.overdue, old.condition) == (new.goal, new.holds, new.overdue, new.condition)
    )
