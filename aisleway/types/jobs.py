# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""Work that runs in a worker, and the state of the service."""

from typing import Any, Generic, Literal, NotRequired, TypedDict, TypeVar

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Result = TypeVar("Result")


class Progress(TypedDict):
    """Each stage adds figures of its own: the cost of the best plan so far, or a simulation's `fraction`."""

    stage: str
    seconds: float


class Notice(TypedDict):
    code: str
    detail: str


class JobHead(TypedDict):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    roadmap: str
    roadmap_version: int
    progress: Progress | None
    """Only while it runs."""
    error: Notice | None
    created_at: str
    started_at: str | None
    finished_at: str | None


class Job(JobHead, Generic[Result]):
    request: dict[str, Any]
    result: Result | None


class JobOptions(TypedDict):
    time_limit: NotRequired[float]
    """Seconds for the whole job, once started."""
    seed: NotRequired[int]
    """Fixes every random choice."""
    wait: NotRequired[float]
    """Seconds to wait for the job's end."""
    idempotency_key: NotRequired[str | None]
    """Sent again, it gives the same job."""


class WorkerProcess(TypedDict):
    status: Literal["ok", "starting", "frozen"]
    """`frozen` after 5 s with no sign of life. After 10 s it is restarted."""
    restarts: int
    """Since its worker started."""
    failures: int
    """Rounds that ended in an error, since its worker started."""


class Worker(TypedDict):
    id: int
    heartbeat_at: str
    """One that is silent for 10 s is not listed."""
    replanner: WorkerProcess
    dispatcher: WorkerProcess


class ServiceAlarm(TypedDict):
    code: Literal[
        "no_worker",
        "replanner_down",
        "dispatcher_down",
        "replanning_fails",
        "dispatching_fails",
        "plan_overdue",
        "dispatch_overdue",
    ]
    detail: str
    roadmap: str | None
    """Null if it bears on all."""


class Health(TypedDict):
    status: Literal["ok"]


class Readiness(TypedDict):
    status: Literal["ok"]
    alarms: list[
        Literal[
            "no_worker",
            "replanner_down",
            "dispatcher_down",
            "replanning_fails",
            "dispatching_fails",
            "plan_overdue",
            "dispatch_overdue",
        ]
    ]
    """The codes of those that `GET /v1/alarms` lists."""
