"""For probes and monitoring. These need no key."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field

from app.api.context import ServiceDep
from app.api.errors import problem_responses
from app.api.metrics import render_metrics
from app.contract.problems import Unavailable
from app.store.alarms import Code, find_alarms
from app.store.outages import try_writing

router = APIRouter(tags=["Operations"])

_NOTHING_RUNS: tuple[Code, ...] = "no_worker", "replanner_down", "dispatcher_down"


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(Health):
    alarms: list[Code] = Field(description="The codes of those that `GET /v1/alarms` lists.")


@router.get("/healthz", summary="Whether the process lives")
async def get_health() -> Health:
    return Health(status="ok")


@router.get(
    "/readyz",
    summary="Whether the database takes writes, the kernels are compiled and traffic is planned",
    responses=problem_responses(503),
)
def get_readiness(service: ServiceDep) -> Readiness:
    """An API with no workers of its own stays ready without any: vehicles must still report to it."""
    if not (service.warm.is_set() and service.workers_ready()):
        raise Unavailable("compiling", "The kernels are still being compiled.")
    with service.engine.begin() as connection:
        try_writing(connection)
        alarms = find_alarms(connection, service.settings.overdue_plan_seconds)
    if service.settings.workers and alarms and alarms[0].code in _NOTHING_RUNS:
        raise Unavailable(alarms[0].code, alarms[0].detail)
    return Readiness(status="ok", alarms=list(dict.fromkeys(alarm.code for alarm in alarms)))


@router.get(
    "/metrics",
    summary="Prometheus metrics",
    response_class=PlainTextResponse,
    responses=problem_responses(403),
)
def get_metrics(service: ServiceDep) -> Response:
    metrics = render_metrics(service.engine, service.settings.overdue_plan_seconds)
    return Response(metrics, media_type=CONTENT_TYPE_PLAIN_0_0_4)
