"""The command that shows and changes a roadmap's traffic policy."""

import re
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL
from app.cli.naming import RoadmapName
from app.cli.terminal import ApiKey, AsJson, Url, connected, fail, say_json, say_table

commands = typer.Typer()


@commands.command()
def policy(
    roadmap: RoadmapName,
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FIELD=VALUE]...", help="Such as grace_seconds=5, or grace_seconds=default."),
    ] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Show or change the settings of a roadmap's live traffic. They outlast an import."""
    fields: dict[str, Any] = dict(map(_parsed, changes or ()))
    with connected(url, api_key) as client:
        found: dict[str, Any] = dict(
            client.set_policy(roadmap, **fields) if fields else client.get_policy(roadmap)
        )
    if as_json:
        say_json(found)
    else:
        meanings = _meanings()
        say_table(("FIELD", "VALUE", "MEANING"), ((n, f"{v:g}", meanings.get(n)) for n, v in found.items()))


def _meanings() -> dict[str, str | None]:
    # Here, so that the other commands start without the planners.
    from app.roadmaps.policy import PolicyChanges

    return {name: field.description for name, field in PolicyChanges.model_fields.items()}


def _parsed(change: str) -> tuple[str, float | None]:
    name, _, text = change.partition("=")
    if name not in _meanings():
        fail(f"A policy has no field '{name}', only: {', '.join(_meanings())}.")
    if text != "default" and not re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]+)?", text):
        fail(f"{name}: Give a number or 'default' after the '=' (got '{text}').")
    return name, None if text == "default" else float(text)
