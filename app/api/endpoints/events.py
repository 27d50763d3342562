"""The stream of changes to live traffic."""

import contextlib
import math
import time
from typing import Annotated

from fastapi import Header, Query
from fastapi.responses import StreamingResponse

from app.api.context import RoadmapId, ServiceDep
from app.api.router import resource_router
from app.store.database import DATABASE_AWAY
from app.store.traffic import read_traffic
from app.traffic.stream import stream

router = resource_router("Vehicles")

_EVENT_ID = r"^[0-9]{0,18}$"
_EVENT = {"type": "object", "properties": {field: {"type": "string"} for field in ("id", "event", "data")}}
_STREAM = {"text/event-stream": {"schema": _EVENT}}


@router.get(
    "/events",
    summary="Follow a roadmap's traffic",
    response_class=StreamingResponse,
    responses={200: {"description": "Server-sent events.", "content": _STREAM}},
)
def follow_events(
    service: ServiceDep,
    roadmap: RoadmapId,
    last_event_id: Annotated[str, Header(pattern=_EVENT_ID, description="Resumes after this event.")] = "",
    after: Annotated[str, Query(pattern=_EVENT_ID, description="The same, where no header can be set.")] = "",
    duration: Annotated[
        float | None,
        Query(
            ge=0,
            le=1e9,
            description="Ends the stream after so many seconds.",
            openapi_examples={"demo": {"value": 1}},
        ),
    ] = None,
) -> StreamingResponse:
    """The events are `vehicle`, `closure`, `device`, `vehicle_removed`, `closure_removed` and `snapshot`.
    There are also `transport`, `sighting` and `sighting_removed`, which a snapshot leaves out.
    The data of each has the `time` of its change.

    A `snapshot` replaces all that the client knows. It comes first unless the stream is resumed, and
    whenever the events since the given one are no longer kept.
    """
    # No 503: an EventSource gives up for good on any status but 200, and comes back to a stream that ends.
    with contextlib.suppress(*DATABASE_AWAY):
        read_traffic(service.engine, roadmap)  # A missing roadmap is a 404, which a stream could not say.
    resumed, deadline = last_event_id or after, math.inf if duration is None else time.monotonic() + duration

    def is_over() -> bool:
        return service.stopping.is_set() or time.monotonic() >= deadline

    events = stream(service.engine, service.listener, roadmap, int(resumed) if resumed else None, is_over)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(events, headers=headers, media_type="text/event-stream")
