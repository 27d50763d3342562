"""The command that drives VDA 5050 vehicles."""

from pathlib import Path
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL
from app.cli.configuring import configured

commands = typer.Typer()


def _option(text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, show_default=default)


@commands.command()
def bridge(
    roadmap: Annotated[
        str, typer.Argument(envvar="AISLEWAY_ROADMAP", help="The one that the vehicles are on.")
    ],
    broker: Annotated[str | None, _option("mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.")] = None,
    url: Annotated[str | None, _option("The service's address.", DEFAULT_URL)] = None,
    interface: Annotated[
        list[str] | None,
        _option("The topics' levels before the version. May be repeated.", "uagv and vda5050"),
    ] = None,
    vehicle_type: Annotated[
        list[str] | None, _option("NAME=TYPE, for a serial number, a series, a maker or *. May be repeated.")
    ] = None,
    stitched_actions: Annotated[
        list[str] | None,
        _option("NAME=repeat or NAME=omit: for the actions of an update's first node.", "omit in 2.0"),
    ] = None,
    knows_curves: Annotated[
        list[str] | None, _option("NAME of vehicles that follow curves with no trajectory. May be repeated.")
    ] = None,
    takes_transports: Annotated[
        list[str] | None,
        _option("NAME of vehicles that take transports once it has placed them. May be repeated."),
    ] = None,
    map_id: Annotated[str | None, _option("The mapId of the nodes that state no map.")] = None,
    tolerance: Annotated[float | None, _option("Meters that a vehicle may be off its way.", "0.75")] = None,
    deviation: Annotated[
        float | None, _option("Meters within which a node counts as reached.", "0.1")
    ] = None,
    action_room: Annotated[float | None, _option("Meters that it may drive into a station.", "2")] = None,
    silence: Annotated[
        float | None, _option("Seconds with no state until it is out of service.", "35")
    ] = None,
    horizon: Annotated[int | None, _option("The most unreleased nodes in an order.", "10")] = None,
    client_id: Annotated[
        str | None, _option("The bridge's name on the broker.", "aisleway and 15 digits")
    ] = None,
    broker_ca_file: Annotated[Path | None, _option("Who signed the broker's certificate.")] = None,
    broker_cert_file: Annotated[Path | None, _option("The bridge's own certificate.")] = None,
    broker_key_file: Annotated[Path | None, _option("The key of that certificate.")] = None,
    metrics_port: Annotated[int | None, _option("Serve /healthz and /metrics on this port.")] = None,
    metrics_host: Annotated[str | None, _option("The address to serve them on.", "127.0.0.1")] = None,
) -> None:
    """Drive the VDA 5050 vehicles on an MQTT broker. Each option is also a variable, such as AISLEWAY_BROKER.

    Secrets are variables only: AISLEWAY_API_KEY, AISLEWAY_BROKER_USER and AISLEWAY_BROKER_PASSWORD.
    """
    options = dict(locals())
    from app.bridge.loop import run
    from app.bridge.settings import BridgeSettings

    with configured(BridgeSettings, **options) as settings:
        run(settings)
