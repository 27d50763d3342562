"""What vehicles have done, and why they stood."""

from datetime import datetime
from typing import Annotated

from fastapi import Query, Response

from app.api.context import COMPUTES, RoadmapId, ServiceDep
from app.api.router import Page, json_response, resource_router
from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Id
from app.history.reading import Window, read_spells, snapshot
from app.history.report import Report, report
from app.history.spells import OPEN
from app.history.views import SpellView, spell_view
from app.store.spells import milliseconds
from app.transports.requests import Moment

router = resource_router("History")

Since = Annotated[Moment | None, Query(description="With its zone. By default, where history begins.")]
Until = Annotated[Moment | None, Query(description="With its zone. By default, now.")]

_CURSOR = rf"^[0-9]{{1,15}}:[^\x00-\x1f]{{1,{limits.MAX_ID_LENGTH}}}$"


@router.get(
    "/history",
    summary="List what vehicles have done",
    response_model=Page[SpellView],
    dependencies=[COMPUTES],
)
def list_history(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: Annotated[Id | None, Query(description="It may since have been removed.")] = None,
    since: Since = None,
    until: Until = None,
    cursor: Annotated[
        str | None, Query(pattern=_CURSOR, description="The `next` of the page before.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=limits.MAX_SPELLS, description="The most items in a page.")] = 1000,
) -> Response:
    """A spell is a drive or a stand. The oldest come first, and a vehicle's have no gaps.

    Each that reaches into the time is given whole. With `until` at `since`, they are that moment's.
    """
    window = _window(roadmap, since, until)._replace(vehicle=vehicle)
    time, _, name = (cursor or "0:").partition(":")
    with snapshot(service.engine, roadmap) as connection:
        found = read_spells(connection, window, limit + 1, (int(time), name))
    following = f"{found[limit - 1].since}:{found[limit - 1].vehicle}" if len(found) > limit else None
    return json_response({"items": list(map(spell_view, found[:limit])), "next": following})


@router.get("/report", summary="Sum up a shift", response_model=Report, dependencies=[COMPUTES])
def get_report(
    service: ServiceDep,
    roadmap: RoadmapId,
    since: Since = None,
    until: Until = None,
    max_transports: Annotated[
        int, Query(ge=0, le=limits.MAX_REPORTED_TRANSPORTS, description="The most to list. All are counted.")
    ] = 1000,
) -> Response:
    """Time by state, the transports that ended, and where vehicles waited. Spells are cut to the time."""
    window = _window(roadmap, since, until)
    with snapshot(service.engine, roadmap) as connection:
        return json_response(report(connection, window, max_transports))


def _window(roadmap: str, since: datetime | None, until: datetime | None) -> Window:
    if since and until and until < since:
        raise Invalid("invalid_request", "query.until: It is before `since`.")
    return Window(
        roadmap,
        milliseconds(since.timestamp()) if since else 0,
        milliseconds(until.timestamp()) if until else OPEN,
    )
