"""The `aisleway` command."""

import importlib.metadata
from typing import Annotated

import typer

from app.cli import (
    bridge,
    devices,
    fleet,
    history,
    plans,
    policy,
    roadmaps,
    service,
    simulate,
    status,
    transports,
)

cli = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
for module in (
    service,
    status,
    bridge,
    roadmaps,
    policy,
    plans,
    simulate,
    fleet,
    transports,
    devices,
    history,
):
    cli.add_typer(module.commands)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"aisleway {importlib.metadata.version('aisleway')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A traffic manager for fleets of warehouse vehicles."""


def main() -> None:
    cli(prog_name="aisleway")
