"""The commands for doors and lifts."""

from enum import StrEnum
from typing import Annotated

import typer

from aisleway import DEFAULT_URL, types
from app.cli.naming import DeviceName, RoadmapName, arcs_between
from app.cli.terminal import ApiKey, AsJson, Url, connected, fail, say, say_json, say_table, warn

commands = typer.Typer()


class Answer(StrEnum):
    ready = "ready"
    busy = "busy"
    out_of_order = "out_of_order"


@commands.command()
def devices(
    roadmap: RoadmapName, url: Url = DEFAULT_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """List a roadmap's doors and lifts, with what is wanted of each."""
    with connected(url, api_key) as client:
        found = client.list_devices(roadmap)
    if as_json:
        say_json(found)
    elif found:
        say_table(
            ("DEVICE", "KIND", "REQUEST", "WANTED", "STATUS", "VEHICLES", "ALARM"), list(map(_row, found))
        )
    else:
        say("There is no door or lift. Add one with `aisleway set-device`.")


@commands.command(
    epilog="Vehicles drive in as soon as it is ready. The status is 1 if the request is outdated."
)
def answer(
    roadmap: RoadmapName,
    device: DeviceName,
    request: Annotated[int, typer.Argument(help="The one that you answer, as `aisleway devices` shows it.")],
    status: Answer,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Answer for a door or a lift."""
    with connected(url, api_key) as client:
        state = client.set_device_state(roadmap, device, request=request, status=status.value)
    if as_json:
        say_json(state)
    elif state["status"] == status:
        say(f"{device} is {status.replace('_', ' ')}.")
    if state["status"] != status:
        fail(f"Request {request} is outdated, so that opened nothing. The present one is {state['request']}.")


@commands.command()
def set_device(
    roadmap: RoadmapName,
    device: DeviceName,
    sources: Annotated[list[str] | None, typer.Option("--from", help="The start of a door's arc.")] = None,
    targets: Annotated[list[str] | None, typer.Option("--to", help="Its end: one for each --from.")] = None,
    two_way: Annotated[bool, typer.Option("--two-way", help="The door has each arc's way back too.")] = False,
    cabins: Annotated[list[str] | None, typer.Option("--cabin", help="A lift's node on one level.")] = None,
    seconds: Annotated[float, typer.Option(help="The usual time from a request to its answer.")] = 0,
    remove: Annotated[bool, typer.Option("--remove", help="Go back to what the file says.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Add a door or a lift to a roadmap, or replace one. It outlasts an import."""
    arcs = arcs_between(sources, targets, two_way)
    if bool(arcs) + bool(cabins) + remove != 1:
        raise typer.BadParameter("Give a door's arcs, or a --cabin for each level of a lift, or --remove.")
    with connected(url, api_key) as client:
        if remove:
            summary = client.delete_device(roadmap, device)
        else:
            summary = client.put_device(
                roadmap,
                device,
                kind="door" if arcs else "lift",
                arcs=arcs,
                nodes=cabins or [],
                seconds=seconds,
            )
    if as_json:
        say_json(summary)
    else:
        say(f"{roadmap} is at version {summary['version']}.")
        warn(summary["warnings"])


def _row(device: types.Device) -> list[str | None]:
    state = str(device["request"]), device["wanted"], device["status"], ", ".join(device["vehicles"])
    return [device["id"], device["kind"], *state, device["alarm"]["detail"] if device["alarm"] else None]
