"""The workers that are alive, and the alarms about the service's own work."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.api.context import ServiceDep
from app.api.router import Page, resource_router
from app.runtime.supervisor import FROZEN_AFTER, KILLED_AFTER, Status
from app.store.alarms import Code, find_alarms
from app.store.workers import SILENCE_SECONDS, live_workers

router = resource_router("Operations", "/v1")


class WorkerProcess(BaseModel):
    status: Status = Field(
        description=f"`frozen` after {FROZEN_AFTER} s with no sign of life. After {KILLED_AFTER} s it is "
        "restarted."
    )
    restarts: int = Field(description="Since its worker started.")
    failures: int = Field(description="Rounds that ended in an error, since its worker started.")


class Worker(BaseModel):
    id: int
    heartbeat_at: datetime = Field(description=f"One that is silent for {SILENCE_SECONDS} s is not listed.")
    replanner: WorkerProcess
    dispatcher: WorkerProcess


class ServiceAlarm(BaseModel):
    code: Code
    detail: str
    roadmap: str | None = Field(description="Null if it bears on all.")


@router.get("/workers", summary="List the workers that are alive")
def list_workers(service: ServiceDep) -> Page[Worker]:
    """With none, what is planned is still released, but nothing more is planned and no job runs."""
    with service.engine.begin() as connection:
        workers = live_workers(connection)
    items = [
        Worker.model_validate(
            worker._asdict() | {role: one._asdict() for role, one in worker.children.items()}
        )
        for worker in workers
    ]
    return Page(items=items, next=None)


@router.get("/alarms", summary="List what is wrong with the service")
def list_alarms(service: ServiceDep) -> Page[ServiceAlarm]:
    """The gravest first. Each ends by itself with its cause. Vehicles and devices carry their own."""
    with service.engine.begin() as connection:
        alarms = find_alarms(connection, service.settings.overdue_plan_seconds)
    return Page(items=[ServiceAlarm(**alarm._asdict()) for alarm in alarms], next=None)
