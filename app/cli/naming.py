"""Arguments that name something stored, which the shell completes by asking the service."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer

from aisleway import ApiError, Client, types

_TIMEOUT = 2.0
# The shell puts an offer into the command line unquoted, so a name that it would interpret is not offered.
_INERT = re.compile(r"\w[\w.,+-]*")


def _completer(listing: Callable[[Client, str], Iterable[Mapping[str, Any]]]) -> Callable[..., list[str]]:
    def complete(ctx: typer.Context, incomplete: str) -> list[str]:
        try:
            with Client(
                ctx.params.get("url"), ctx.params.get("api_key"), timeout=_TIMEOUT, retry_for=0
            ) as client:
                names = [item["id"] for item in listing(client, ctx.params.get("roadmap") or "")]
        except ApiError:
            return []
        return [name for name in names if name.startswith(incomplete) and _INERT.fullmatch(name)]

    return complete


complete_roadmap = _completer(lambda client, _: client.list_roadmaps())
_complete_vehicle = _completer(lambda client, roadmap: client.list_vehicles(roadmap, horizon=0))
_complete_closure = _completer(lambda client, roadmap: client.list_closures(roadmap))
_complete_device = _completer(lambda client, roadmap: client.list_devices(roadmap))
_complete_transport = _completer(
    lambda client, roadmap: client.list_transports(roadmap, order="newest", limit=500)
)

RoadmapName = Annotated[str, typer.Argument(autocompletion=complete_roadmap)]
VehicleName = Annotated[str, typer.Argument(autocompletion=_complete_vehicle)]
DeviceName = Annotated[str, typer.Argument(autocompletion=_complete_device)]
TransportName = Annotated[str, typer.Argument(autocompletion=_complete_transport)]
ClosureName = Annotated[str, typer.Argument(help="A name of your choice.", autocompletion=_complete_closure)]


def arcs_between(sources: list[str] | None, targets: list[str] | None, two_way: bool) -> list[types.ArcEnds]:
    """From the options --from, --to and --two-way."""
    if len(sources or ()) != len(targets or ()):
        raise typer.BadParameter("Give a --from and a --to for each arc.")
    ends = list(zip(sources or (), targets or (), strict=True))
    ends += [(target, source) for source, target in ends if two_way]
    return [{"from": source, "to": target} for source, target in ends]
