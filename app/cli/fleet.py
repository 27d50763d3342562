"""The commands for live traffic: vehicles, their goals, and closures."""

import time
from http import HTTPStatus
from typing import Annotated, Any

import orjson
import typer

from aisleway import DEFAULT_URL, ApiError, Client, types
from app.cli.naming import ClosureName, RoadmapName, VehicleName, arcs_between
from app.cli.terminal import ApiKey, AsJson, Url, connected, fail, given, say, say_json, say_table

commands = typer.Typer()

_STANDING = (
    "What was released to it becomes free for others, so it must stand still. A bridge sees to that first, "
    "and the status is 1 while it has not."
)

Force = Annotated[bool, typer.Option("--force", help="Do not wait for its bridge: it has been towed off.")]
IfReleasedUpTo = Annotated[
    int | None, typer.Option(min=0, metavar="SEQUENCE", help="Refuse if more has been released to it.")
]


@commands.command()
def vehicles(
    roadmap: RoadmapName, url: Url = DEFAULT_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """List a roadmap's vehicles, with what each is doing or waiting for."""
    with connected(url, api_key) as client:
        fleet = client.list_vehicles(roadmap, horizon=None if as_json else 0)
    if as_json:
        say_json(fleet)
    elif fleet:
        titles = "VEHICLE", "TYPE", "NODE", "GOAL", "STATE", "NOTE"
        say_table(titles, [(v["id"], v["type"], v["node"], v["goal"], v["state"], _note(v)) for v in fleet])
    else:
        say("There is no vehicle yet. Add one with `aisleway place ROADMAP VEHICLE NODE`.")


@commands.command(epilog=_STANDING)
def place(
    roadmap: RoadmapName,
    vehicle: VehicleName,
    node: Annotated[str, typer.Argument(help="A node or a station.")],
    vehicle_type: Annotated[str | None, typer.Option(help="One of the roadmap's vehicle types.")] = None,
    loaded: Annotated[bool | None, typer.Option("--loaded/--unloaded", help="The vehicle's state.")] = None,
    heading: Annotated[float | None, typer.Option(help="The way that it faces, in radians.")] = None,
    max_speed: Annotated[float | None, typer.Option(help="Its own, in m/s.")] = None,
    max_acceleration: Annotated[float | None, typer.Option(help="Its own, in m/s².")] = None,
    max_deceleration: Annotated[float | None, typer.Option(help="Its own, in m/s².")] = None,
    force: Force = False,
    if_released_up_to: IfReleasedUpTo = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Put a vehicle on a node. One that is there already keeps whatever is not given."""
    fields = given(
        type=vehicle_type,
        loaded=loaded,
        heading=heading,
        max_speed=max_speed,
        max_acceleration=max_acceleration,
        max_deceleration=max_deceleration,
        force=force or None,
        if_released_up_to=if_released_up_to,
    )
    with connected(url, api_key) as client:
        known = _as_it_is(client, roadmap, vehicle, force)
        placed = client.place_vehicle(roadmap, vehicle, node, **known | fields)
    if as_json or not _waits(placed):
        _answer(placed, as_json, f"{vehicle} stands on {placed['node']}.")
    _exit_if_it_waits(placed)


@commands.command(epilog=_STANDING)
def remove(
    roadmap: RoadmapName,
    vehicle: VehicleName,
    force: Force = False,
    if_released_up_to: IfReleasedUpTo = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Take a vehicle off the roadmap."""
    with connected(url, api_key) as client:
        if kept := client.remove_vehicle(
            roadmap, vehicle, force=force or None, if_released_up_to=if_released_up_to
        ):
            _exit_if_it_waits(kept)
    say(f"Removed {vehicle}.")


@commands.command()
def command(
    roadmap: RoadmapName,
    vehicle: VehicleName,
    action: Annotated[str, typer.Argument(help="Such as cancelOrder, startPause, stopPause or trigger.")],
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="A value is JSON, or else text.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, help="The most seconds to wait for its end.")] = 15,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Have the bridge send a vehicle an instant action, once. The status is 1 if it fails."""
    stated = [_parameter(text) for text in parameters or ()]
    with connected(url, api_key) as client:
        sent, deadline = (
            client.send_command(roadmap, vehicle, type=action, parameters=stated),
            time.monotonic() + wait,
        )
        while sent["status"] in ("waiting", "running") and time.monotonic() < deadline:
            time.sleep(0.1)
            latest = client.get_vehicle(roadmap, vehicle, horizon=0)["commands"]
            sent = {one["id"]: one for one in latest}.get(sent["id"], sent)
    _answer(sent, as_json, f"{action} for {vehicle}: {sent['status']}. {sent['result'] or ''}".strip())
    if sent["status"] == "failed":
        raise typer.Exit(1)


@commands.command()
def goal(
    roadmap: RoadmapName,
    vehicle: VehicleName,
    node: Annotated[str | None, typer.Argument(help="A node or a station.")] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Drop its goal instead.")] = False,
    dwell: Annotated[float | None, typer.Option(help="The seconds that it is expected to stay.")] = None,
    priority: Annotated[int | None, typer.Option(help="The higher goes first.", show_default="0")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Send a vehicle to a node or a station."""
    fields = given(dwell=dwell, priority=priority)
    if clear == (node is not None) or (clear and fields):
        raise typer.BadParameter("Give either a NODE with its options, or --clear.")
    with connected(url, api_key) as client:
        if node is None:
            client.clear_goal(roadmap, vehicle)
            _answer(client.get_vehicle(roadmap, vehicle), as_json, f"{vehicle} has no goal.")
        else:
            sent = client.set_goal(roadmap, vehicle, node, **fields)
            _answer(sent, as_json, f"{vehicle} has the goal {sent['goal']}.")


@commands.command()
def closures(
    roadmap: RoadmapName, url: Url = DEFAULT_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """List what is closed on a roadmap."""
    with connected(url, api_key) as client:
        found = client.list_closures(roadmap)
    if as_json:
        say_json(found)
    elif found:
        rows = [(closure["id"], _closed(closure), _lacking(closure)) for closure in found]
        say_table(("CLOSURE", "CLOSES", "NOTE"), rows)
    else:
        say("Nothing is closed.")


@commands.command()
def close(
    roadmap: RoadmapName,
    closure: ClosureName,
    nodes: Annotated[list[str] | None, typer.Argument(metavar="[NODE]...")] = None,
    sources: Annotated[
        list[str] | None, typer.Option("--from", help="An arc's start. May be repeated.")
    ] = None,
    targets: Annotated[list[str] | None, typer.Option("--to", help="Its end: one for each --from.")] = None,
    two_way: Annotated[bool, typer.Option("--two-way", help="Close each arc's way back too.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Close nodes and arcs to new routes, plans and releases. It replaces a closure of the same name."""
    arcs = arcs_between(sources, targets, two_way)
    if not (nodes or arcs):
        raise typer.BadParameter("Give the nodes to close, or a --from and a --to for each arc.")
    with connected(url, api_key) as client:
        stored = client.set_closure(roadmap, closure, nodes=nodes or [], arcs=arcs)
    _answer(stored, as_json, f"{closure} closes {_closed(stored)}.")


@commands.command()
def reopen(
    roadmap: RoadmapName, closure: ClosureName, url: Url = DEFAULT_URL, api_key: ApiKey = None
) -> None:
    """Lift a closure."""
    with connected(url, api_key) as client:
        client.remove_closure(roadmap, closure)
    say(f"Lifted {closure}.")


def _answer(answer: object, as_json: bool, sentence: str) -> None:
    if as_json:
        say_json(answer)
    else:
        say(sentence)


def _waits(vehicle: types.Vehicle) -> str | None:
    """Returns why a placement or removal has not been made yet."""
    pending = vehicle["placement"]
    return (
        f"{vehicle['id']} waits for its bridge. {pending['result']}"
        if pending and pending["status"] == "waiting"
        else None
    )


def _exit_if_it_waits(vehicle: types.Vehicle) -> None:
    if reason := _waits(vehicle):
        fail(reason)


def _parameter(text: str) -> types.ActionParameter:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise typer.BadParameter(f"Write '{text}' as KEY=VALUE.")
    try:
        # Ids are text, however they look.
        return {"key": key, "value": value if key.endswith("Id") else orjson.loads(value)}
    except orjson.JSONDecodeError:
        return {"key": key, "value": value}


def _as_it_is(client: Client, roadmap: str, name: str, force: bool) -> dict[str, Any]:
    """Its own limits, which a placement would drop, and how far it is released, which makes a retry safe."""
    try:
        vehicle = client.get_vehicle(roadmap, name, horizon=0)
    except ApiError as error:
        if error.status != HTTPStatus.NOT_FOUND:
            raise
        return {"if_released_up_to": 0}
    limits = {field: vehicle.get(field) for field in types.Limits.__annotations__}
    if vehicle["guarded"] and not force:
        return limits  # It may drive on until its bridge has stopped it.
    return limits | {"if_released_up_to": vehicle["sequence"] + len(vehicle["released"])}


def _note(vehicle: types.Vehicle) -> str:
    """Why it does not get on, or else what else an operator should know."""
    causes = [vehicle["fault"], vehicle["reason"] if vehicle["in_service"] else None, *vehicle["alarms"]]
    notes = list(dict.fromkeys(cause["detail"] for cause in causes if cause))
    if vehicle["taken_out"]:
        notes.insert(0, "Out of service.")
    if vehicle["waiting_for"] and not notes:
        notes.append(f"Waits for {', '.join(vehicle['waiting_for'])}.")
    if reason := _waits(vehicle):
        notes.append(reason)
    if vehicle["room"] and vehicle["room"]["waiting_for"]:
        notes.append(f"Its action waits for {', '.join(vehicle['room']['waiting_for'])} to pass.")
    if vehicle["overdue"]:
        notes.append("Overdue.")
    if vehicle["duty"]:
        notes.append(
            f"On {vehicle['transport']}." if vehicle["transport"] else f"{vehicle['duty'].capitalize()}."
        )
    if vehicle["battery"] is not None:
        notes.append(f"Battery {vehicle['battery']:.0f}%.")
    return " ".join(notes)


def _lacking(closure: types.Closure) -> str:
    missing = closure["missing"]
    return f"Check it: the roadmap no longer has {_closed(missing)}." if missing else ""


def _closed(closure: types.Closure | types.MissingParts) -> str:
    return "; ".join([*closure["nodes"], *(f"{arc['from']} -> {arc['to']}" for arc in closure["arcs"])])
