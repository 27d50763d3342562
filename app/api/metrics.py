"""Prometheus metrics. Requests are this process's own; jobs and vehicles are read from the database."""

import contextlib
import itertools
from collections.abc import Iterator
from http import HTTPMethod
from typing import get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from app.store import alarms, fleet, jobs, transports
from app.store.database import DATABASE_AWAY
from app.store.devices import count_devices
from app.store.outages import try_writing
from app.store.tables import job_totals
from app.store.workers import Role, live_workers
from planners.dispatch.transport import State
from planners.traffic.protocol.devices import Alarm

_own = CollectorRegistry()
ProcessCollector(registry=_own)
_requests = Counter("aisleway_requests", "Requests answered.", ["method", "route", "status"], registry=_own)
_request_seconds = Histogram(
    "aisleway_request_seconds",
    "Time to answer a request.",
    ["method", "route"],
    buckets=(0.001, 0.003, *jobs.SECONDS_BUCKETS),
    registry=_own,
)


def observe_request(method: str, endpoint: str, status: int, seconds: float) -> None:
    """`endpoint` is a template, never a path: callers must not be able to make new series."""
    method = method if method in HTTPMethod.__members__ else "other"
    _requests.labels(method, endpoint, status).inc()
    _request_seconds.labels(method, endpoint).observe(seconds)


def render_metrics(engine: sa.Engine, overdue_plan_seconds: float) -> bytes:
    return generate_latest(_own) + generate_latest(_Stored(engine, overdue_plan_seconds))


class _Stored(Collector):
    def __init__(self, engine: sa.Engine, overdue_plan_seconds: float) -> None:
        self._engine, self._overdue_plan_seconds = engine, overdue_plan_seconds

    def collect(self) -> list[Metric]:
        metrics, is_writable = list[Metric](), False
        with contextlib.suppress(*DATABASE_AWAY), self._engine.begin() as connection:
            metrics = [
                *_gauges(connection),
                *_health(connection, self._overdue_plan_seconds),
                *_transport_gauges(connection),
                *_job_totals(connection),
            ]
            try_writing(connection)
            is_writable = True
        return [
            *metrics,
            GaugeMetricFamily("aisleway_database_up", "Whether the database takes writes.", is_writable),
        ]


def _gauges(connection: sa.Connection) -> Iterator[Metric]:
    unfinished, states = jobs.count_unfinished(connection), fleet.count_by_state(connection)
    yield GaugeMetricFamily("aisleway_queue_depth", "Jobs that wait for a worker.", unfinished["queued"])
    yield GaugeMetricFamily("aisleway_running_jobs", "Jobs that a worker has.", unfinished["running"])
    yield GaugeMetricFamily(
        "aisleway_blocked_vehicles", "Vehicles that cannot reach their goals.", states.get("blocked", 0)
    )
    overdue, out_of_service = fleet.count_troubled(connection)
    yield GaugeMetricFamily(
        "aisleway_overdue_vehicles", "Vehicles that are late to report, or overstay.", overdue
    )
    yield GaugeMetricFamily(
        "aisleway_vehicles_out_of_service", "Vehicles that may not be moved.", out_of_service
    )
    vehicles = GaugeMetricFamily("aisleway_vehicles", "Vehicles on all roadmaps.", labels=["state"])
    for state, count in states.items():
        vehicles.add_metric([state], count)
    yield vehicles
    awaited, counts = count_devices(connection)
    yield GaugeMetricFamily(
        "aisleway_awaited_devices", "Doors and lifts that have yet to get ready.", awaited
    )
    by_code = GaugeMetricFamily("aisleway_device_alarms", "Doors and lifts with an alarm.", labels=["code"])
    for code in get_args(Alarm):
        by_code.add_metric([code], counts[code])
    yield by_code


def _health(connection: sa.Connection, overdue_plan_seconds: float) -> Iterator[Metric]:
    codes = [alarm.code for alarm in alarms.find_alarms(connection, overdue_plan_seconds)]
    by_code = GaugeMetricFamily("aisleway_alarms", "Alarms about the service's own work.", labels=["code"])
    for code in get_args(alarms.Code):
        by_code.add_metric([code], codes.count(code))
    waits = GaugeMetricFamily(
        "aisleway_round_wait_seconds",
        "The longest that goals have waited for the replanner, or transports for the dispatcher.",
        labels=["process"],
    )
    for role in get_args(Role):
        waits.add_metric([role], max(alarms.waits_for(connection, role).values(), default=0))
    names = ["worker", "process"]
    up = GaugeMetricFamily("aisleway_process_up", "Whether it shows signs of life.", labels=names)
    restarts = CounterMetricFamily("aisleway_process_restarts", "After it ended or froze.", labels=names)
    failures = CounterMetricFamily("aisleway_failed_rounds", "Rounds that ended in an error.", labels=names)
    for worker in live_workers(connection):
        for role, child in worker.children.items():
            up.add_metric(labels := [str(worker.id), role], child.status == "ok")
            restarts.add_metric(labels, child.restarts)
            failures.add_metric(labels, child.failures)
    yield from (by_code, waits, up, restarts, failures)


def _transport_gauges(connection: sa.Connection) -> Iterator[Metric]:
    counts = transports.count_by_state(connection)
    by_state = GaugeMetricFamily(
        "aisleway_transports", "Transports that are kept, on all roadmaps.", labels=["state"]
    )
    for state in get_args(State):
        by_state.add_metric([state], counts.get(state, 0))
    yield by_state
    late, longest = transports.count_troubled(connection)
    yield GaugeMetricFamily(
        "aisleway_late_transports", "Open transports that are past their deadlines.", late
    )
    yield GaugeMetricFamily(
        "aisleway_transport_wait_seconds",
        "The longest that a transport has been waiting for a vehicle.",
        longest,
    )
    if (lowest := transports.lowest_battery(connection)) is not None:
        yield GaugeMetricFamily("aisleway_lowest_battery_percent", "Of all vehicles that report one.", lowest)


def _job_totals(connection: sa.Connection) -> Iterator[Metric]:
    names = ["kind", "planner", "outcome"]
    ended = CounterMetricFamily("aisleway_jobs", "Jobs that have ended.", labels=names)
    times = HistogramMetricFamily(
        "aisleway_planner_seconds", "Time from a job's start to its end.", labels=names
    )
    rows = connection.execute(sa.select(job_totals).order_by(*job_totals.primary_key))
    for labels, group in itertools.groupby(rows, key=lambda row: list(row[:3])):
        totals = list(group)
        buckets = [
            (floatToGoString(bound), sum(total.jobs for total in totals if total.bucket <= bound))
            for bound in jobs.SECONDS_BUCKETS
        ]
        ended.add_metric(labels, buckets[-1][1])
        times.add_metric(labels, buckets, sum(total.seconds for total in totals))
    yield from (ended, times)
