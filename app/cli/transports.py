"""The commands for transports, and for the vehicles that take them."""

import uuid
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL, types
from app.cli.naming import RoadmapName, TransportName
from app.cli.terminal import ApiKey, AsJson, Url, connected, given, say, say_facts, say_json, say_table

commands = typer.Typer()
_one = typer.Typer(no_args_is_help=True, help="Ask for a transport, or see to one.")
commands.add_typer(_one, name="transport")

_OPEN = ["waiting", "assigned", "running", "cancelling"]

Priority = Annotated[int | None, typer.Option(help="The higher goes first.")]
Deadline = Annotated[str | None, typer.Option(help="For its end, such as 2030-01-31T14:00:00Z.")]
Detail = Annotated[str | None, typer.Option(help="What went wrong.")]


@commands.command()
def transports(
    roadmap: RoadmapName,
    state: Annotated[list[str] | None, typer.Option(help="May be repeated.", show_default="all open")] = None,
    ended: Annotated[
        bool, typer.Option("--all", help="With those that have ended, the newest first.")
    ] = False,
    vehicle: Annotated[str | None, typer.Option(help="Only this vehicle's.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most to list.")] = 500,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """List a roadmap's transports, with why each waits."""
    query = given(
        state=state or (None if ended else _OPEN), vehicle=vehicle, order="newest" if ended else None
    )
    with connected(url, api_key) as client:
        found = client.list_transports(roadmap, limit=limit, **query)
    if as_json:
        say_json(found)
    elif found:
        rows = [(t["id"], t["state"], str(t["priority"]), t["vehicle"], _way(t), _note(t)) for t in found]
        say_table(("TRANSPORT", "STATE", "PRIORITY", "VEHICLE", "STOPS", "NOTE"), rows)
    else:
        say("There is no such transport. Ask for one with `aisleway transport add ROADMAP FROM TO`.")


@commands.command()
def enlist(
    roadmap: RoadmapName,
    vehicles: Annotated[list[str] | None, typer.Argument(metavar="[VEHICLE]...", show_default="all")] = None,
    off: Annotated[
        bool, typer.Option("--off", help="They finish what is under way, and take no more.")
    ] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Let vehicles take transports. Aisleway then also parks and charges them."""
    with connected(url, api_key) as client:
        for name in vehicles or [vehicle["id"] for vehicle in client.list_vehicles(roadmap, horizon=0)]:
            client.set_condition(roadmap, name, takes_transports=not off)
            say(f"{name} takes {'no ' * off}transports.")


@_one.command()
def add(
    roadmap: RoadmapName,
    pickup: Annotated[str, typer.Argument(metavar="FROM", help="A node or a station, where it loads.")],
    drop: Annotated[str, typer.Argument(metavar="TO", help="Where it unloads.")],
    name: Annotated[
        str | None, typer.Option("--id", help="With one, the command can be repeated safely.")
    ] = None,
    dwell: Annotated[
        float | None, typer.Option(help="The seconds that each stop is expected to take.")
    ] = None,
    actions: Annotated[
        bool, typer.Option("--actions", help="Have the bridge send `pick` and `drop`.")
    ] = False,
    priority: Priority = None,
    not_before: Annotated[str | None, typer.Option(help="It gets no vehicle until then.")] = None,
    deadline: Deadline = None,
    vehicle: Annotated[str | None, typer.Option(help="The only one that may do it.")] = None,
    vehicle_type: Annotated[list[str] | None, typer.Option(help="For these types alone.")] = None,
    after: Annotated[list[str] | None, typer.Option(help="A transport that must be done first.")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Ask for a load to be taken from one place to another."""
    stops = [
        given(node=node, loaded=loaded, dwell=dwell, actions=[{"type": action}] if actions else None)
        for node, loaded, action in ((pickup, True, "pick"), (drop, False, "drop"))
    ]
    fields = given(stops=stops, priority=priority, not_before=not_before, deadline=deadline, vehicle=vehicle)
    fields |= given(vehicle_types=vehicle_type, after=after)
    with connected(url, api_key) as client:
        _answer(client.put_transport(roadmap, name or f"t-{uuid.uuid4().hex[:12]}", **fields), as_json)


@_one.command()
def show(
    roadmap: RoadmapName,
    transport: TransportName,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Show how far a transport has got."""
    with connected(url, api_key) as client:
        _answer(found := client.get_transport(roadmap, transport), as_json)
    if not as_json:
        times: dict[str, Any] = dict(found)
        names = "priority", "created_at", "started_at", "expected_finish", "deadline", "ended_at"
        say_facts((name.replace("_", " "), times[name]) for name in names if times[name] is not None)


@_one.command()
def change(
    roadmap: RoadmapName,
    transport: TransportName,
    priority: Priority = None,
    deadline: Deadline = None,
    no_deadline: Annotated[bool, typer.Option("--no-deadline", help="Take its deadline away.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Change a transport's priority or deadline."""
    changes = given(priority=priority, deadline=deadline)
    if no_deadline:
        changes["deadline"] = None
    if not changes or (deadline and no_deadline):
        raise typer.BadParameter("Give --priority, or one of --deadline and --no-deadline.")
    with connected(url, api_key) as client:
        _answer(client.change_transport(roadmap, transport, **changes), as_json)


@_one.command()
def report(
    roadmap: RoadmapName,
    transport: TransportName,
    stop: Annotated[int, typer.Argument(min=0, help="Counted from 0.")],
    failed: Annotated[bool, typer.Option("--failed", help="The transport then fails.")] = False,
    detail: Detail = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Say that the work at a stop has ended."""
    fields = given(status="failed" if failed else "done", detail=detail)
    with connected(url, api_key) as client:
        _answer(client.report_stop(roadmap, transport, stop, **fields), as_json)


@_one.command()
def cancel(
    roadmap: RoadmapName,
    transport: TransportName,
    unload_at: Annotated[str | None, typer.Option(help="Where a load on board is to be taken.")] = None,
    keep_load: Annotated[bool, typer.Option("--keep-load", help="A load stays on the vehicle.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Cancel a transport. With a load on board, say what becomes of that."""
    fields = given(unload_at=unload_at, keep_load=keep_load or None)
    with connected(url, api_key) as client:
        _answer(client.cancel_transport(roadmap, transport, **fields), as_json)


@_one.command()
def fail(
    roadmap: RoadmapName,
    transport: TransportName,
    detail: Detail = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Give a transport up. Those that were to come after it fail too."""
    with connected(url, api_key) as client:
        _answer(client.fail_transport(roadmap, transport, detail=detail), as_json)


@_one.command()
def relocate(
    roadmap: RoadmapName,
    transport: TransportName,
    place: Annotated[str, typer.Argument(help="A node or a station.")],
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Say where a load is that has been taken off its vehicle, so that another can fetch it."""
    with connected(url, api_key) as client:
        _answer(client.relocate_load(roadmap, transport, load_at=place), as_json)


def _answer(transport: types.Transport, as_json: bool) -> None:
    if as_json:
        say_json(transport)
    else:
        vehicle = f" with {transport['vehicle']}" if transport["vehicle"] else ""
        sentence = f"{transport['id']} ({_way(transport)}): {transport['state']}{vehicle}."
        say(f"{sentence} {_note(transport)}".strip())


def _way(transport: types.Transport) -> str:
    return " -> ".join(stop["node"] for stop in transport["stops"])


def _note(transport: types.Transport) -> str:
    reason = transport["reason"]
    notes = (
        f"At stop {transport['stop']}." * transport["at_stop"],
        "Late." * transport["late"],
        reason and reason["detail"],
    )
    return " ".join(filter(None, notes))
