"""The commands that import a layout, report on it, route on it, export it and delete it."""

import enum
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL, ApiError, types
from app.cli.naming import RoadmapName, complete_roadmap
from app.cli.terminal import (
    ApiKey,
    AsJson,
    Columns,
    Decimal,
    Encoding,
    Sheet,
    Units,
    Url,
    connected,
    fail,
    given,
    progress,
    read_file,
    say,
    say_facts,
    say_json,
)

commands = typer.Typer()

DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")]
IfVersion = Annotated[
    int | None, typer.Option(help="Store it only if this is the latest version. 0 is for a new roadmap.")
]


@commands.command("import")
def import_layout(
    file: Annotated[Path, typer.Argument(help="A layout in any supported format.")],
    roadmap: Annotated[
        str | None, typer.Argument(help="The name to store it under.", show_default="the file's")
    ] = None,
    format: Annotated[str | None, typer.Option(help="Overrides recognition by content.")] = None,
    encoding: Encoding = None,
    vehicle_type: Annotated[str | None, typer.Option(help="Keep just this one of the file's types.")] = None,
    graph: Annotated[
        list[str] | None,
        typer.Option(help="Which graph of an Open-RMF building or site, or all. May be repeated."),
    ] = None,
    sheet: Sheet = None,
    node_sheet: Annotated[str | None, typer.Option(help="Which sheet of nodes.")] = None,
    column: Columns = None,
    unit: Units = None,
    decimal: Decimal = None,
    two_way: Annotated[bool, typer.Option("--two-way", help="Add the way back to every arc.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Honor the file's outlines, turn rules, blocks, doors and lifts.")
    ] = False,
    strict_blocks: Annotated[
        bool, typer.Option("--strict-blocks", help="Hold an openTCS block until its path's end is left.")
    ] = False,
    max_speed: Annotated[float | None, typer.Option(help="In m/s, where the file has none.")] = None,
    max_acceleration: Annotated[float | None, typer.Option(help="In m/s², where the file has none.")] = None,
    max_deceleration: Annotated[float | None, typer.Option(help="In m/s², where the file has none.")] = None,
    lateral_acceleration: Annotated[float | None, typer.Option(help="In m/s². Slows curves.")] = None,
    clearance: Annotated[float | None, typer.Option(help="In m, between two vehicles' centers.")] = None,
    as_before: Annotated[
        bool, typer.Option("--as-before", help="Read it with the options of the latest version. Flags win.")
    ] = False,
    dry_run: DryRun = False,
    if_version: IfVersion = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Store a layout file as a roadmap, or as its next version, and show the report."""
    options = given(
        format=format,
        encoding=encoding,
        vehicle_type=vehicle_type,
        graph=graph,
        sheet=sheet,
        node_sheet=node_sheet,
        column=column,
        unit=unit,
        decimal=decimal,
        two_way=two_way or None,
        strict=strict or None,
        strict_blocks=strict_blocks or None,
        max_speed=max_speed,
        max_acceleration=max_acceleration,
        max_deceleration=max_deceleration,
        lateral_acceleration=lateral_acceleration,
        clearance=clearance,
    )
    content, name = read_file(file), roadmap or file.stem
    with connected(url, api_key) as client, progress(f"Importing {file.name}"):
        if as_before:
            options = client.list_versions(name, limit=1)[0].get("options", {}) | options
        if dry_run:
            answer: Any = client.preview_roadmap(name, content, **options)
        else:
            answer = client.put_roadmap(name, content, if_version=if_version, **options)
    (say_json if as_json else _report_preview if dry_run else _report)(answer)


@commands.command()
def restore_version(
    roadmap: RoadmapName,
    version: Annotated[int, typer.Argument(min=1)],
    dry_run: DryRun = False,
    if_version: IfVersion = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Make a copy of an earlier version the latest, with its report and the settings that it had."""
    with connected(url, api_key) as client, progress("Restoring"):
        if dry_run:
            answer: Any = client.preview_restore(roadmap, version)
        else:
            answer = client.restore_version(roadmap, version, if_version=if_version)
    (say_json if as_json else _report_preview if dry_run else _report)(answer)


@commands.command()
def show(
    roadmap: Annotated[
        str | None,
        typer.Argument(help="With none, all roadmaps are listed.", autocompletion=complete_roadmap),
    ] = None,
    version: Annotated[int | None, typer.Option(show_default="the latest")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Show a roadmap's size, vehicle types and warnings. With --json, its whole document."""
    with connected(url, api_key) as client:
        if roadmap is None:
            (say_json if as_json else _list)(client.list_roadmaps())
        else:
            (say_json if as_json else _report)(client.get_roadmap(roadmap, version=version))


@commands.command("set-type")
def set_type(
    roadmap: RoadmapName,
    vehicle_type: Annotated[str, typer.Argument(metavar="TYPE", help="It is added if the roadmap lacks it.")],
    max_speed: Annotated[float | None, typer.Option(help="In m/s.")] = None,
    max_reverse_speed: Annotated[float | None, typer.Option(help="In m/s.")] = None,
    max_acceleration: Annotated[float | None, typer.Option(help="In m/s².")] = None,
    max_deceleration: Annotated[float | None, typer.Option(help="In m/s².")] = None,
    turn_rate: Annotated[float | None, typer.Option(help="In rad/s.")] = None,
    diameter: Annotated[float | None, typer.Option(help="In m.")] = None,
    footprint: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="FRONT REAR WIDTH", help="In m. It takes the place of a diameter."),
    ] = None,
    no_turn: Annotated[
        bool | None, typer.Option("--no-turn/--may-turn", help="Whether it must never turn on the spot.")
    ] = None,
    reaction_time: Annotated[float | None, typer.Option(help="In s.")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Set a vehicle type's limits and size. They join its earlier settings, and outlast an import."""
    fields = given(
        max_speed=max_speed,
        max_reverse_speed=max_reverse_speed,
        max_acceleration=max_acceleration,
        max_deceleration=max_deceleration,
        turn_rate=turn_rate,
        diameter=diameter,
        footprint=footprint and dict(zip(("front", "rear", "width"), footprint, strict=True)),
        no_turn=no_turn,
        reaction_time=reaction_time,
    )
    sizes = {"diameter", "footprint"}
    with connected(url, api_key) as client, progress("Making the next version"):
        earlier = client.get_roadmap(roadmap).get("vehicle_type_settings", {}).get(vehicle_type, {})
        kept = {name: value for name, value in earlier.items() if not (name in sizes and sizes & set(fields))}
        summary = client.put_vehicle_type(roadmap, vehicle_type, **kept | fields)
    (say_json if as_json else _report)(summary)


@commands.command()
def route(
    roadmap: RoadmapName,
    source: Annotated[str, typer.Argument(metavar="FROM", help="A node or a station.")],
    targets: Annotated[list[str], typer.Argument(metavar="TO...", help="Of several, the fastest to reach.")],
    initial_speed: Annotated[float | None, typer.Option(help="In m/s.", show_default="0")] = None,
    vehicle_type: Annotated[str | None, typer.Option(help="One of the roadmap's vehicle types.")] = None,
    loaded: Annotated[bool | None, typer.Option("--loaded/--unloaded", help="The vehicle's state.")] = None,
    heading: Annotated[float | None, typer.Option(help="At the start, in radians.")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Find the fastest route, with the speed at each node."""
    options = given(initial_speed=initial_speed, vehicle_type=vehicle_type, loaded=loaded, heading=heading)
    with connected(url, api_key) as client, progress("Routing"):
        found = client.find_route(roadmap, source, targets, **options)
    (say_json if as_json else _describe_route)(found)


class ExportFormat(enum.StrEnum):
    AISLEWAY = "aisleway"
    LIF = "lif"


@commands.command()
def export(
    roadmap: RoadmapName,
    file: Annotated[Path | None, typer.Argument(show_default="standard output")] = None,
    format: Annotated[
        ExportFormat | None, typer.Option(show_default="lif for FILE.lif or FILE.lif.json, else aisleway")
    ] = None,
    version: Annotated[int | None, typer.Option(show_default="the latest")] = None,
    vehicle_type: Annotated[str | None, typer.Option(help="For LIF: the vehicle type to write.")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Write a roadmap as a file that `import` reads: its own document, or LIF."""
    is_lif = format == ExportFormat.LIF if format else bool(file and ".lif" in map(str.lower, file.suffixes))
    if vehicle_type and not is_lif:
        raise typer.BadParameter("--vehicle-type needs --format lif.")
    with connected(url, api_key) as client, progress("Exporting"):
        layout = (
            client.get_lif(roadmap, version=version, vehicle_type=vehicle_type)
            if is_lif
            else client.get_roadmap(roadmap, version=version)
        )
    if file is None:
        say_json(layout)
        return
    try:
        file.write_text(json.dumps(layout, ensure_ascii=False, separators=(",", ":")) + "\n", "utf-8")
    except OSError as error:
        fail(f"{file}: {error.strerror}.")
    say(f"Wrote {file}.")


@commands.command()
def delete(
    roadmap: RoadmapName,
    force: Annotated[bool, typer.Option("--force", help="Even if it has vehicles.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask, even at a terminal.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Delete a roadmap with all its versions and jobs."""
    if sys.stdin.isatty() and not yes:
        typer.confirm(f"Delete {roadmap!r} with all its versions and jobs?", abort=True, err=True)
    with connected(url, api_key) as client:
        try:
            client.delete_roadmap(roadmap, force=force)
        except ApiError as error:
            if error.code == "roadmap_in_use":
                fail(f"Roadmap '{roadmap}' has vehicles. Remove them, or use --force.")
            raise
    say(f"Deleted {roadmap}.")


def _list(summaries: list[types.Summary]) -> None:
    for summary in summaries:
        say("{id}: version {version}, {node_count:,} nodes, {arc_count:,} arcs".format_map(summary))
    if not summaries:
        say("There is no roadmap yet. Store one with `aisleway import FILE`.")


def _report(summary: Mapping[str, Any]) -> None:
    say("Roadmap {id}, version {version}, read as {format}".format_map(summary))
    reason = summary["max_vehicles_reason"]
    limit = (
        f"{summary['max_vehicles']:,}. {reason['detail']}"
        if reason
        else "not known, because of zones or turn rules."
    )
    say_facts(
        [
            ("Nodes", f"{summary['node_count']:,}"),
            ("Arcs", f"{summary['arc_count']:,}"),
            ("Connected", "strongly" if summary["strongly_connected"] else "not strongly"),
            ("Deadlock limit", f"{limit} For the number of vehicles that pays, run `aisleway simulate`."),
            *(("Vehicle type", _describe_type(kind)) for kind in summary.get("vehicle_types", ())),
            *(("Option", f"{name}={value}") for name, value in _pairs(summary.get("options", {}))),
            *_reading(summary),
        ]
    )


def _report_preview(preview: types.Preview) -> None:
    verdict = "This would change" if preview["changes"] else "Nothing would change"
    say(f"{verdict} against version {preview['base_version']}. Nothing was stored.")
    sizes = [("Nodes", f"{preview['node_count']:,}"), ("Arcs", f"{preview['arc_count']:,}")]
    say_facts([*(("Change", change) for change in preview["changes"]), *sizes, *_reading(preview)])


def _reading(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    columns = [("Column", _describe_column(column)) for column in report.get("columns", ())]
    fit = [("Fit", note["detail"]) for note in report.get("fit", ())]
    return [*columns, *fit, *(("Warning", warning) for warning in report["warnings"])]


def _pairs(options: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(name, one) for name, own in options.items() for one in (own if isinstance(own, list) else [own])]


def _describe_type(kind: dict[str, Any]) -> str:
    return ", ".join([kind["id"], *(_describe_field(*pair) for pair in kind.items() if pair[0] != "id")])


def _describe_field(name: str, value: Any) -> str:
    if isinstance(value, dict):
        return (
            f"{name} ({', '.join(_describe_field(*pair) for pair in value.items() if pair[1] is not None)})"
        )
    return f"{name} {str(value).lower()}" if isinstance(value, bool) else f"{name} {value:g}"


def _describe_column(column: types.ColumnReading) -> str:
    sheet, unit = column["sheet"], column["unit"]
    title = f"'{column['title']}'" + (f" on sheet '{sheet}'" if sheet else "")
    return f"{title}: {column['field'] or 'ignored'}" + (f", in {unit}" if unit else "")


def _describe_route(found: types.Route) -> None:
    standing = "the fastest route" if found["optimal"] else "not proved to be the fastest"
    say(f"{found['duration']:.2f} s over {found['length']:.2f} m: {standing}")
    for node, speed in zip(found["nodes"], found["speeds"], strict=True):
        say(f"  {speed:5.2f} m/s  {node}")
