"""The commands that ask what vehicles have done."""

from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL, types
from app.cli.naming import RoadmapName
from app.cli.terminal import ApiKey, AsJson, Url, connected, say, say_facts, say_json, say_table, warn
from app.contract import limits

commands = typer.Typer()

_WORST_NODES = 5


def _moment(text: str) -> datetime:
    """With no zone it is local, and with no date today's."""
    try:
        is_time = ":" in text[:3]
        found = (
            datetime.combine(date.today(), time.fromisoformat(text))
            if is_time
            else datetime.fromisoformat(text)
        )
        if found.year < 1970:
            raise ValueError
        return found.astimezone()
    except (ValueError, OverflowError):
        raise typer.BadParameter(
            "Write a time such as 14:10, 2030-01-31T14:10 or 2030-01-31T14:10Z."
        ) from None


Until = Annotated[datetime | None, typer.Option(parser=_moment, metavar="TIME", show_default="now")]


def _since(default: str) -> Any:
    text = "Such as 14:10 or 2030-01-31T14:10. With no zone, it is local."
    return typer.Option(parser=_moment, metavar="TIME", help=text, show_default=default)


@commands.command()
def history(
    roadmap: RoadmapName,
    vehicle: Annotated[str | None, typer.Argument(show_default="all")] = None,
    since: Annotated[datetime | None, _since("an hour before --until")] = None,
    until: Until = None,
    limit: Annotated[int, typer.Option(min=1, help="The most to list.")] = limits.MAX_SPELLS,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """List the drives and stands of a vehicle, with why it stood."""
    with connected(url, api_key) as client:
        spells = client.list_history(roadmap, vehicle=vehicle, limit=limit + 1, **_window(since, until, 1))
    if len(spells) > limit:
        warn([f"Only the first {limit:,} are listed. Raise --limit, or ask for a shorter time."])
    if as_json:
        say_json(spells[:limit])
    elif spells:
        titles = "SINCE", "SECONDS", "VEHICLE", "STATE", "NODE", "GOAL", "TRANSPORT", "NOTE"
        say_table(titles, map(_row, spells[:limit]))
    else:
        say(
            "There is no history of that time."
            if vehicle is None
            else f"{vehicle} has no history of that time."
        )


@commands.command()
def report(
    roadmap: RoadmapName,
    since: Annotated[datetime | None, _since("8 hours before --until")] = None,
    until: Until = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Sum up a shift: time by state, transports, and where vehicles waited."""
    with connected(url, api_key) as client:
        listed = limits.MAX_REPORTED_TRANSPORTS if as_json else 0
        found = client.get_report(roadmap, max_transports=listed, **_window(since, until, 8))
    if as_json:
        return say_json(found)
    totals = found["transport_totals"]
    waits = "; ".join(f"{wait['node']} ({wait['seconds']:,.0f} s)" for wait in found["waits"][:_WORST_NODES])
    say(f"From {_local(found['since'])} to {_local(found['until'])}")
    facts = [("transports", "{done:,} done ({late:,} late), {cancelled:,} cancelled, {failed:,} failed")]
    if totals["pickup_seconds_median"] is not None:
        facts.append(
            ("call to pickup", "median {pickup_seconds_median:,.0f} s, most {pickup_seconds_max:,.0f} s")
        )
        facts.append(("call to end", "median {total_seconds_median:,.0f} s, most {total_seconds_max:,.0f} s"))
    say_facts(
        [*((label, text.format(**totals)) for label, text in facts), ("longest waits", waits or "none")]
    )
    rows = [*([one["id"], *_times(one)] for one in found["vehicles"]), ["(all)", *_times(found)]]
    return say_table(["SECONDS", *map(str.upper, found["seconds"]), "(OVERDUE)", "(OUT OF SERVICE)"], rows)


def _times(one: types.Report | types.VehicleTime) -> list[str]:
    times = *one["seconds"].values(), one["overdue_seconds"], one["out_of_service_seconds"]
    return [f"{seconds:,.0f}" for seconds in times]


def _window(since: datetime | None, until: datetime | None, hours: float) -> dict[str, Any]:
    since = since or (until or datetime.now().astimezone()) - timedelta(hours=hours)
    return {"since": since.isoformat(), "until": until and until.isoformat()}


def _row(spell: types.Spell) -> list[str | None]:
    since, until = spell["since"], spell["until"]
    length = (
        until and f"{(datetime.fromisoformat(until) - datetime.fromisoformat(since)).total_seconds():,.1f}"
    )
    fault, reason, awaited = spell["fault"], spell["reason"], ", ".join(spell["waiting_for"])
    notes = (
        "Placed." * spell["placed"],
        "Overdue." * spell["overdue"],
        fault and f"Fault {fault['code']}: {fault['detail']}",
        reason["detail"] if reason else "Out of service." * (not spell["in_service"]),
        awaited and not (reason and reason["vehicles"]) and f"Waits for {awaited}.",
    )
    note = " ".join(note for note in notes if isinstance(note, str) and note)
    return [
        _local(since),
        length,
        spell["vehicle"],
        spell["state"],
        spell["node"],
        spell["goal"],
        spell["transport"],
        note,
    ]


def _local(moment: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M:%S}"
